"""A reservoir as the one vector of numbers that its kernels read.

The vector holds a header, a row for each month, and then two curves: the area, and half the head.
"""

from typing import NamedTuple

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.kernels.compiling import inlined
from hydroswarm.problems.reservoir.curve_rows import packed_curve
from hydroswarm.problems.reservoir.curves import FLAT, Curve
from hydroswarm.problems.reservoir.simulation import EVERY_MONTH, starts
from hydroswarm.problems.reservoir.system import Reservoir


class Header(NamedTuple):
    months: int
    initial: float
    cost_unit: float
    """Kernels sum costs in MCM², which saves them work. This many make an objective of 1."""
    is_rule: bool
    is_power: bool
    can_lack: bool
    """Whether a policy can leave a month without the water that its limits need."""
    tolerance: float
    barrier: float
    """More than any feasible operation costs."""
    rule_scale: float
    per_capacity: float
    area_at: int
    half_head_at: int


class Month(NamedTuple):
    of_year: int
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
    """In cost units."""
    relative_inflow: float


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


class RuleScales(NamedTuple):
    """The greatest release, storage and inflow, which make a rule's coefficients free of units."""

    release: float
    storage: float
    inflow: float


def rule_scales(reservoir: Reservoir) -> RuleScales:
    inflow = float(np.abs(reservoir.inflow).max()) or 1.0
    return RuleScales(float(reservoir.release_max.max()), reservoir.capacity, inflow)


def has_simple_curves(reservoir: Reservoir) -> bool:
    """Whether the area is linear and the level at most cubic, as the fastest kernels need."""
    area, half_head = _curves(reservoir)
    return area.up_to(1) is not None and half_head.up_to(3) is not None


def pack(reservoir: Reservoir, floor: Floats, *, is_rule: bool) -> Floats:
    """Pack `reservoir` for a policy that releases nothing below `floor`."""
    area, half_head = _curves(reservoir)
    scales = rule_scales(reservoir)
    gain, depth_m = reservoir.inflow - reservoir.evaporation_mcm, reservoir.evaporation_mm / 1000
    area_when_empty, area_slope = area.up_to(1) or (0.0, 0.0)
    cost_unit = reservoir.flow_scale * reservoir.flow_scale
    k = depth_m * area_slope / 2
    rows = np.column_stack([
        reservoir.months.of_year, gain, depth_m, floor, reservoir.storage_max,
        reservoir.release_min, reservoir.ceiling, reservoir.counted, reservoir.demand,
        reservoir.load_per_mcm_metre * cost_unit, reservoir.inflow / scales.inflow,
        1 - k, gain - depth_m * area_when_empty, 1 / (1 + k),
        (1 + k) * floor, (1 + k) * reservoir.storage_max,
    ])  # fmt: skip
    when_empty = reservoir.outflow(EVERY_MONTH, starts(reservoir, floor), floor)
    packed_area = packed_curve(area)
    header = Header(
        months=reservoir.months.count,
        initial=reservoir.initial,
        cost_unit=cost_unit,
        is_rule=is_rule,
        is_power=reservoir.objective == "hydropower",
        can_lack=is_rule and bool((when_empty < reservoir.release_min).any()),
        tolerance=reservoir.tolerance,
        barrier=_greatest_objective(reservoir),
        rule_scale=scales.release,
        per_capacity=1 / scales.storage,
        area_at=_HEADER + rows.size,
        half_head_at=_HEADER + rows.size + len(packed_area),
    )
    return np.concatenate([header, rows.ravel(), packed_area, packed_curve(half_head)])


@inlined
def header_of(model: Floats) -> Header:
    return Header(
        int(model[0]), model[1], model[2], model[3] > 0, model[4] > 0, model[5] > 0,
        model[6], model[7], model[8], model[9], int(model[10]), int(model[11]),
    )  # fmt: skip


@inlined
def month_of(model: Floats, step: int) -> Month:
    at = _HEADER + step * _ROW
    return Month(
        int(model[at]), model[at + 1], model[at + 2], model[at + 3], model[at + 4], model[at + 5],
        model[at + 6], model[at + 7], model[at + 8], model[at + 9], model[at + 10],
    )  # fmt: skip


@inlined
def balance_of(model: Floats, step: int) -> Balance:
    at = _HEADER + step * _ROW + _MONTH
    return Balance(model[at], model[at + 1], model[at + 2], model[at + 3], model[at + 4])


def _curves(reservoir: Reservoir) -> tuple[Curve, Curve]:
    """The area and half the head, each flat where the objective does not depend on it."""
    area = reservoir.area if reservoir.evaporation_mm.any() else FLAT
    if reservoir.plant is None or reservoir.objective != "hydropower":
        return area, FLAT
    return area, reservoir.level.scaled(0.5, above=reservoir.plant.tailwater)


def _greatest_objective(reservoir: Reservoir) -> float:
    if reservoir.objective != "deviation":
        return float(reservoir.months.count)
    flood = reservoir.outflow(EVERY_MONTH, reservoir.capacity, reservoir.floor)
    excess = np.minimum(flood, reservoir.counted) / reservoir.flow_scale
    return float(np.ceil(np.maximum(excess, 1.0) ** 2).sum())
