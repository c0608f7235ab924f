"""A reservoir as the one vector of numbers that its kernels read.

The vector holds a header, a row for each month, and then the area and level curves.
"""

from typing import NamedTuple

import numpy as np

from hydroswarm.problems.reservoir.curves import Curve, Polynomial
from hydroswarm.problems.reservoir.system import Reservoir
from hydroswarm.search.compiling import inlined
from hydroswarm.search.spaces import Floats


class Header(NamedTuple):
    months: int
    initial: float
    per_flow: float
    """One over the reservoir's `flow_scale`."""
    is_rule: bool
    is_power: bool
    tailwater: float
    tolerance: float
    barrier: float
    """More than any feasible operation costs."""
    rule_scale: float
    per_capacity: float
    area_at: int
    level_at: int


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
    relative_inflow: float


_HEADER = len(Header._fields)
_MONTH = len(Month._fields)
POLYNOMIAL, TABLE = 0.0, 1.0


def pack(reservoir: Reservoir, floor: Floats, *, is_rule: bool = False) -> Floats:
    """Pack `reservoir` for a policy that releases nothing below `floor`."""
    months = np.column_stack([
        reservoir.months.of_year,
        reservoir.inflow - reservoir.evaporation_mcm,
        reservoir.evaporation_mm / 1000,
        floor,
        reservoir.storage_max,
        reservoir.release_min,
        reservoir.ceiling,
        reservoir.counted,
        reservoir.demand,
        reservoir.load_per_mcm_metre,
        reservoir.inflow / rule_scales(reservoir).inflow,
    ])  # fmt: skip
    area = _packed_curve(reservoir.area if reservoir.evaporation_mm.any() else Polynomial((0.0,)))
    header = Header(
        months=reservoir.months.count,
        initial=reservoir.initial,
        per_flow=1 / reservoir.flow_scale,
        is_rule=is_rule,
        is_power=reservoir.objective == "hydropower",
        tailwater=reservoir.plant.tailwater if reservoir.plant else 0.0,
        tolerance=reservoir.tolerance,
        barrier=_greatest_objective(reservoir),
        rule_scale=rule_scales(reservoir).release,
        per_capacity=1 / rule_scales(reservoir).storage,
        area_at=_HEADER + months.size,
        level_at=_HEADER + months.size + len(area),
    )
    return np.concatenate([header, months.ravel(), area, _packed_curve(reservoir.level)])


class RuleScales(NamedTuple):
    """The greatest release, storage and inflow, which make a rule's coefficients free of units."""

    release: float
    storage: float
    inflow: float


def rule_scales(reservoir: Reservoir) -> RuleScales:
    inflow = float(np.abs(reservoir.inflow).max()) or 1.0
    return RuleScales(float(reservoir.release_max.max()), reservoir.capacity, inflow)


def has_simple_curves(reservoir: Reservoir) -> bool:
    """Whether the balance is linear and the level at most cubic, as the fastest kernels need."""
    linear = not reservoir.evaporation_mm.any() or reservoir.area.up_to(1) is not None
    return linear and (reservoir.objective != "hydropower" or reservoir.level.up_to(3) is not None)


@inlined
def header_of(model: Floats) -> Header:
    return Header(
        int(model[0]), model[1], model[2], model[3] > 0, model[4] > 0, model[5],
        model[6], model[7], model[8], model[9], int(model[10]), int(model[11]),
    )  # fmt: skip


@inlined
def month_of(model: Floats, step: int) -> Month:
    at = _HEADER + step * _MONTH
    return Month(
        int(model[at]), model[at + 1], model[at + 2], model[at + 3], model[at + 4], model[at + 5],
        model[at + 6], model[at + 7], model[at + 8], model[at + 9], model[at + 10],
    )  # fmt: skip


def _packed_curve(curve: Curve) -> list[float]:
    """The kind, a length, and then at least four coefficients, or rows of storage, value, slope."""
    coefficients = curve.up_to(3)
    if isinstance(curve, Polynomial) or coefficients:
        coefficients = coefficients or curve.coefficients  # type: ignore[union-attr]
        return [POLYNOMIAL, len(coefficients), *coefficients]
    slopes = np.diff(curve.values) / np.diff(curve.storages)
    rows = np.column_stack([curve.storages[:-1], curve.values[:-1], slopes])
    return [TABLE, len(rows), *rows.ravel()]


def _greatest_objective(reservoir: Reservoir) -> float:
    if reservoir.objective != "deviation":
        return float(reservoir.months.count)
    flood = reservoir.outflow(slice(None), reservoir.capacity, reservoir.floor)
    excess = np.minimum(flood, reservoir.counted) / reservoir.flow_scale
    return float((np.maximum(excess, 1.0) ** 2).sum())
