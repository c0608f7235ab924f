"""How an operation serves its users: reliability, resilience, vulnerability, spill and energy."""

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.reservoir.system.simulation import EVERY_MONTH, Operation

SHORT = 0.001
"""A month fails when it lacks more than this share of its target. Less is a solver's noise."""


def shortfall(operation: Operation) -> Floats:
    """The demand not met in each month, in MCM."""
    reservoir = operation.reservoir
    supplied = operation.release if reservoir.spill == "free" else operation.outflow
    return np.maximum(reservoir.demand - supplied, 0.0)


def power_mw(operation: Operation) -> Floats:
    """The plant's output while it runs."""
    reservoir = operation.reservoir
    assert reservoir.plant is not None
    load = reservoir.load(EVERY_MONTH, operation.outflow, operation.before, operation.storage)
    return np.asarray(reservoir.plant.capacity * load)


def energy_gwh(operation: Operation) -> Floats:
    reservoir = operation.reservoir
    assert reservoir.plant is not None
    hours = 1e6 / 3600 / reservoir.m3s_per_mcm
    return power_mw(operation) * reservoir.plant.plant_factor * hours / 1000


def measures(operation: Operation) -> dict[str, float]:
    """An operation's measures against the demand, or for hydropower alone the plant's capacity."""
    reservoir = operation.reservoir
    if reservoir.plant and not reservoir.supplies:
        target = np.full(reservoir.months.count, reservoir.plant.capacity)
        lacking = target - power_mw(operation)
    else:
        target, lacking = reservoir.demand, shortfall(operation)
    share = np.divide(lacking, target, out=np.zeros_like(target), where=target > 0)
    failed = share > SHORT
    onsets = np.flatnonzero(failed & ~np.concatenate(([False], failed[:-1])))
    years = reservoir.months.count / 12
    objectives = {str(name): operation.judged_by(name).objective for name in reservoir.objectives}
    figures = {
        **(objectives if len(objectives) > 1 else {"objective": operation.objective}),
        "short_months": int(failed.sum()),
        "reliability": 1 - failed.mean(),
        "volumetric_reliability": 1 - lacking.sum() / target.sum(),
        "resilience": len(onsets) / failed.sum() if failed.any() else 1.0,
        "vulnerability": np.maximum.reduceat(share, onsets).mean() if failed.any() else 0.0,
        "worst_shortfall": share.max(),
        "spill_mcm_a_year": operation.spill.sum() / years,
    }
    if reservoir.plant:
        figures["energy_gwh_a_year"] = energy_gwh(operation).sum() / years
    return figures | {"violation_mcm": operation.violation}
