"""An operation as the tables and drawings that an engineer asks for."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hydroswarm.problems.answer import Answer, Drawing
from hydroswarm.problems.reservoir.foresight.bound import FORESIGHT, perfect_foresight
from hydroswarm.problems.reservoir.system.performance import (
    energy_gwh,
    measures,
    power_mw,
    shortfall,
)
from hydroswarm.problems.reservoir.system.simulation import (
    STANDARD_POLICY,
    Operation,
    release_the_demand,
)


def lay_out_schedule(operation: Operation) -> Answer:
    """A schedule's answer, set beside foresight only where there is one objective to serve."""
    reservoir, compared = operation.reservoir, {"schedule": operation}
    if len(reservoir.objectives) == 1:
        compared[STANDARD_POLICY] = release_the_demand(reservoir)
        compared[FORESIGHT] = perfect_foresight(reservoir).operation
    return lay_out({"": compared})


def lay_out(periods: Mapping[str, Mapping[str, Operation]]) -> Answer:
    """Each period's first operation in full, and its performance beside the others'.

    A lone period may have the empty name, which leaves it out of tables and titles.
    """
    rows: list[dict[str, Any]] = []
    schedules, drawings = [], []
    for period, compared in periods.items():
        named = {"period": period} if period else {}
        operation = next(iter(compared.values()))
        standard = compared.get(STANDARD_POLICY) or release_the_demand(operation.reservoir)
        rivals = {**compared, STANDARD_POLICY: standard}
        rows += [named | {"policy": name} | measures(rival) for name, rival in rivals.items()]
        schedules.append(pd.DataFrame(named | _schedule(operation)))
        drawings += list(_drawings(operation, standard, f", {period}" if len(periods) > 1 else ""))
    tables = {
        "performance": pd.DataFrame(rows),
        "schedule": pd.concat(schedules, ignore_index=True),
    }
    return Answer(tables, drawings)


def _schedule(operation: Operation) -> dict[str, Any]:
    reservoir = operation.reservoir
    steps = range(reservoir.months.count)
    dated = reservoir.months.year is not None
    columns = {
        "month": [reservoir.months.label(step) if dated else step + 1 for step in steps],
        "start_storage_mcm": operation.before,
        "inflow_mcm": reservoir.inflow,
        "evaporation_mcm": operation.evaporation,
        "release_mcm": operation.release,
        "spill_mcm": operation.spill,
        "end_storage_mcm": operation.storage,
    }
    if reservoir.demand.any():
        columns |= {"demand_mcm": reservoir.demand, "shortfall_mcm": shortfall(operation)}
    if reservoir.plant:
        columns |= {
            "end_level_m": reservoir.level(operation.storage),
            "power_mw": power_mw(operation),
            "energy_gwh": energy_gwh(operation),
        }
    return columns


def _drawings(operation: Operation, standard: Operation, period: str) -> Iterator[Drawing]:
    reservoir = operation.reservoir
    months = reservoir.months
    if months.year is None:
        x_label, x = "Month", np.arange(1.0, months.count + 1)
    else:
        x_label, x = "Year", months.year + (months.month - 0.5 + np.arange(months.count)) / 12
    yield Drawing(
        f"Storage{period}",
        x_label,
        "Storage (MCM)",
        x,
        {"Storage": operation.storage, "If the demand is released": standard.storage},
        {"Maximum": reservoir.storage_max, "Minimum": reservoir.floor},
    )
    flows = {"Release": operation.release}
    if reservoir.spill == "counts-as-release" or "flood" in reservoir.objectives:
        flows = {"Release and spill": operation.outflow}
    limits = {"Demand": reservoir.demand, "Minimum flow": reservoir.release_min}
    if "flood" in reservoir.objectives:
        limits["Flood limit"] = reservoir.flood_outflow
    yield Drawing(
        f"Release{period}",
        x_label,
        "Flow (MCM a month)",
        x,
        flows,
        {name: series for name, series in limits.items() if series.any()},
        steps=True,
    )
    if reservoir.plant and "hydropower" in reservoir.objectives:
        yield Drawing(
            f"Power{period}",
            x_label,
            "Power (MW)",
            x,
            {"Power": power_mw(operation)},
            {"Capacity": np.full(months.count, reservoir.plant.capacity)},
            steps=True,
        )
