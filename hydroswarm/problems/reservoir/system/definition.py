"""A reservoir written back as the study-file entry that builds it."""

from dataclasses import asdict
from typing import Any

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.reservoir.system.curves import FLAT
from hydroswarm.problems.reservoir.system.reservoir import Reservoir


def define(reservoir: Reservoir) -> dict[str, Any]:
    """The keys that all policies share, in MCM and mm, with every series inline."""
    months = reservoir.months

    def shortest(series: Floats) -> float | list[float]:
        if (series == series[0]).all():
            return float(series[0])
        year = np.zeros(12)
        year[months.of_year] = series
        repeats = len(series) >= 12 and (year[months.of_year] == series).all()
        return list((year if repeats else series).tolist())

    entry: dict[str, Any] = {
        "type": "reservoir",
        "start": months.start,
        "inflow": reservoir.inflow.tolist(),
        "demand": shortest(reservoir.demand),
        "storage": {
            "min": shortest(reservoir.storage_min),
            "max": shortest(reservoir.storage_max),
            "initial": reservoir.initial,
        },
        "release": {"min": shortest(reservoir.release_min), "max": shortest(reservoir.release_max)},
        **({"objective": reservoir.objective} if len(reservoir.objectives) == 1 else {}),
        "spill": reservoir.spill,
    }
    if "flood" in reservoir.objectives:
        entry["flood_outflow"] = shortest(reservoir.flood_outflow)
    if reservoir.final is not None:
        entry["storage"]["final"] = reservoir.final
    for key, loss in (("depth", reservoir.evaporation_mm), ("volume", reservoir.evaporation_mcm)):
        if loss.any():
            entry.setdefault("evaporation", {})[key] = shortest(loss)
    for key, curve in (("area", reservoir.area), ("level", reservoir.level)):
        if curve != FLAT:
            entry[key] = curve.definition()
    if reservoir.plant:
        entry["plant"] = asdict(reservoir.plant)
    return entry
