"""A reservoir as the one vector of numbers that its kernels read.

The vector holds a header, a row for each month of each trace, and then the objectives, the mean
demand of each calendar month, and two curves: the area, and half the head.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.kernels.compiling import inlined
from hydroswarm.problems.reservoir.kernels.curve_rows import packed_curve
from hydroswarm.problems.reservoir.system.curves import FLAT, Curve
from hydroswarm.problems.reservoir.system.reservoir import AnyObjective, Reservoir
from hydroswarm.problems.reservoir.system.simulation import EVERY_MONTH, starts

SCHEDULE, LINEAR_RULE, HEDGING = range(3)
OBJECTIVES = get_args(AnyObjective)


class Header(NamedTuple):
    months: int
    initial: float
    cost_unit: float
    """The MCM² that make an objective of 1. Kernels sum costs in MCM², which saves them work."""
    weight: float
    """The reservoir's own months over those of all its traces."""
    policy: int
    has_deviation: bool
    has_deficit: bool
    has_power: bool
    has_flood: bool
    can_lack: bool
    """Whether a policy can leave a month without the water that its limits need."""
    tolerance: float
    barrier: float
    """A cost above that of any feasible operation."""
    rule_scale: float
    per_capacity: float
    active_storage: float
    objective_count: int
    objectives_at: int
    mean_demands_at: int
    area_at: int
    half_head_at: int


class Month(NamedTuple):
    of_year: int
    starts_trace: bool
    gain: float
    """Inflow, less evaporation given as a volume."""
    depth_m: float
    empty: float
    full: float
    least: float
    most: float
    counted: float
    demand: float
    load_per_mcm_metre: float
    """The plant's load from one MCM under one metre of head, in cost units."""
    per_flood_outflow: float
    seen: float


class Balance(NamedTuple):
    """A month of a lake whose area is linear: after = shrink × (keep × before + gain − outflow)."""

    keep: float
    gain: float
    shrink: float
    empty: float
    """The bracket's value when the month ends at its least storage."""
    full: float


_HEADER, _MONTH = len(Header._fields), len(Month._fields)
_ROW = _MONTH + len(Balance._fields)


class Trace(NamedTuple):
    """Months that are operated in one go, from the initial storage."""

    reservoir: Reservoir
    floor: Floats
    """The storage below which nothing is released."""
    seen: Floats
    """What a rule reads in each month besides the storage."""


def has_simple_curves(reservoir: Reservoir) -> bool:
    """Whether the area is linear and the level at most cubic, as the fastest kernels need."""
    area, half_head = _curves(reservoir)
    return area.up_to(1) is not None and half_head.up_to(3) is not None


def pack(reservoir: Reservoir, policy: int, traces: Sequence[Trace]) -> Floats:
    """Pack `reservoir` for a policy that is scored on `traces`: its own months, or an ensemble."""
    area, half_head = _curves(reservoir)
    flow_scale = traces[0].reservoir.flow_scale
    cost_unit = flow_scale * flow_scale
    rows = np.concatenate([_rows(trace, area, cost_unit) for trace in traces])
    weight = reservoir.months.count / len(rows)
    tail = [
        [OBJECTIVES.index(objective) for objective in reservoir.objectives],
        reservoir.monthly_means(reservoir.demand) if policy == HEDGING else [],
        packed_curve(area),
        packed_curve(half_head),
    ]
    places = _HEADER + rows.size + np.cumsum([0, *map(len, tail)])
    header = Header(
        months=len(rows),
        initial=reservoir.initial,
        cost_unit=cost_unit,
        weight=weight,
        policy=policy,
        has_deviation="deviation" in reservoir.objectives,
        has_deficit="deficit" in reservoir.objectives,
        has_power="hydropower" in reservoir.objectives,
        has_flood="flood" in reservoir.objectives,
        can_lack=policy != SCHEDULE and any(map(_can_lack, traces)),
        tolerance=reservoir.tolerance,
        barrier=weight * math.fsum(_greatest_objective(trace.reservoir) for trace in traces),
        rule_scale=float(reservoir.release_max.max()),
        per_capacity=1 / reservoir.capacity,
        active_storage=reservoir.capacity - reservoir.bottom,
        objective_count=len(reservoir.objectives),
        objectives_at=places[0],
        mean_demands_at=places[1],
        area_at=places[2],
        half_head_at=places[3],
    )
    return np.concatenate([header, rows.ravel(), *tail])


@inlined
def header_of(model: Floats) -> Header:
    return Header(
        int(model[0]), model[1], model[2], model[3], int(model[4]),
        model[5] > 0, model[6] > 0, model[7] > 0, model[8] > 0, model[9] > 0,
        model[10], model[11], model[12], model[13], model[14],
        int(model[15]), int(model[16]), int(model[17]), int(model[18]), int(model[19]),
    )  # fmt: skip


@inlined
def month_of(model: Floats, step: int) -> Month:
    at = _HEADER + step * _ROW
    return Month(
        int(model[at]), model[at + 1] > 0, model[at + 2], model[at + 3], model[at + 4],
        model[at + 5], model[at + 6], model[at + 7], model[at + 8], model[at + 9],
        model[at + 10], model[at + 11], model[at + 12],
    )  # fmt: skip


@inlined
def balance_of(model: Floats, step: int) -> Balance:
    at = _HEADER + step * _ROW + _MONTH
    return Balance(model[at], model[at + 1], model[at + 2], model[at + 3], model[at + 4])


def _rows(trace: Trace, area: Curve, cost_unit: float) -> Floats:
    """(months, fields): a Month and a Balance in each row."""
    reservoir, floor, seen = trace
    gain, depth_m = reservoir.inflow - reservoir.evaporation_mcm, reservoir.evaporation_mm / 1000
    area_when_empty, area_slope = area.up_to(1) or (0.0, 0.0)
    k = depth_m * area_slope / 2
    # Of several objectives, the deviation sees the most outflow; a kernel cuts it for the deficit.
    seeing = reservoir.judged_by("deviation") if len(reservoir.objectives) > 1 else reservoir
    return np.column_stack([
        reservoir.months.of_year, np.arange(len(gain)) == 0, gain, depth_m, floor,
        reservoir.storage_max, reservoir.release_min, reservoir.ceiling, seeing.counted,
        reservoir.demand, reservoir.load_per_mcm_metre * cost_unit,
        1 / reservoir.flood_outflow, seen,
        1 - k, gain - depth_m * area_when_empty, 1 / (1 + k),
        (1 + k) * floor, (1 + k) * reservoir.storage_max,
    ])  # fmt: skip


def _can_lack(trace: Trace) -> bool:
    reservoir, floor, _ = trace
    return bool(reservoir.lacking(starts(reservoir, floor)).any())


def _curves(reservoir: Reservoir) -> tuple[Curve, Curve]:
    """The area and half the head, each flat where no objective depends on it."""
    area = reservoir.area if reservoir.evaporation_mm.any() else FLAT
    if reservoir.plant is None or "hydropower" not in reservoir.objectives:
        return area, FLAT
    return area, reservoir.level.scaled(0.5, above=reservoir.plant.tailwater)


def _greatest_objective(reservoir: Reservoir) -> float:
    if reservoir.objective != "deviation":
        return float(reservoir.months.count)
    flood = reservoir.outflow(EVERY_MONTH, reservoir.capacity, reservoir.floor)
    excess = np.minimum(flood, reservoir.counted) / reservoir.flow_scale
    return float(np.ceil(np.maximum(excess, 1.0) ** 2).sum())
