"""An operation as the tables and drawings that an engineer asks for."""

import calendar
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer, Drawing
from hydroswarm.problems.reservoir.foresight import perfect_foresight
from hydroswarm.problems.reservoir.performance import energy_gwh, measures, power_mw, shortfall
from hydroswarm.problems.reservoir.simulation import Operation, release_the_demand
from hydroswarm.problems.reservoir.system import Reservoir

_STANDARD = "release the demand"


def lay_out(policy: str, periods: Mapping[str, Operation]) -> Answer:
    """Set each period's operation beside the standard policy and perfect foresight.

    A lone period may have the empty name, which leaves it out of tables and titles.
    """
    rows: list[dict[str, Any]] = []
    schedules, drawings = [], []
    for period, operation in periods.items():
        named = {"period": period} if period else {}
        standard = release_the_demand(operation.reservoir)
        rivals = {
            policy: operation,
            _STANDARD: standard,
            "perfect foresight": perfect_foresight(operation.reservoir).operation,
        }
        rows += [named | {"policy": name} | measures(rival) for name, rival in rivals.items()]
        schedules.append(pd.DataFrame(named | _schedule(operation)))
        drawings += list(_drawings(operation, standard, f", {period}" if len(periods) > 1 else ""))
    tables = {
        "performance": pd.DataFrame(rows),
        "schedule": pd.concat(schedules, ignore_index=True),
    }
    return Answer(tables, drawings)


def rule_table(reservoir: Reservoir, coefficients: Floats, in_mcm: Floats) -> pd.DataFrame:
    """Release = base + per_storage × storage + per_inflow × inflow, kept between min and max."""
    months = reservoir.months
    columns: dict[str, Any] = {
        "month": np.arange(1, 13) if months.year is None else list(calendar.month_name[1:]),
        **dict(zip(("base_mcm", "per_storage", "per_inflow"), in_mcm.T, strict=True)),
    }
    # Months of unequal length make a limit in m³/s differ between years: show its widest.
    by_month = pd.DataFrame({"min": reservoir.release_min, "max": reservoir.ceiling})
    limits = by_month.groupby(months.of_year).agg({"min": "min", "max": "max"}).reindex(range(12))
    columns |= {"min_mcm": limits["min"].to_numpy(), "max_mcm": limits["max"].to_numpy()}
    table = pd.DataFrame(columns | dict(zip("abc", coefficients.T, strict=True)))
    return table[table["max_mcm"].notna()].reset_index(drop=True)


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
    if reservoir.spill == "counts-as-release":
        flows = {"Release and spill": operation.outflow}
    limits = {"Demand": reservoir.demand, "Minimum flow": reservoir.release_min}
    yield Drawing(
        f"Release{period}",
        x_label,
        "Flow (MCM a month)",
        x,
        flows,
        {name: series for name, series in limits.items() if series.any()},
        steps=True,
    )
    if reservoir.plant and reservoir.objective == "hydropower":
        yield Drawing(
            f"Power{period}",
            x_label,
            "Power (MW)",
            x,
            {"Power": power_mw(operation)},
            {"Capacity": np.full(months.count, reservoir.plant.capacity)},
            steps=True,
        )
