"""The batch kernels that take any area and level curves, tables included."""

from hydroswarm.problems.reservoir.kernels import (
    HALF_HEAD,
    LACKING,
    STORAGE,
    allowed_outflow,
    cubic,
    cut_penalty,
    final_cost,
    greater,
    idle_capacity,
    lesser,
    rule_release,
    squared_miss,
)
from hydroswarm.problems.reservoir.packing import TABLE, cubic_of, header_of, month_of
from hydroswarm.search.compiling import inlined, kernel, step
from hydroswarm.search.spaces import EVALUATE, Floats, padded

CHART_SCRATCH_ROWS = 5
_BEFORE, _MEAN, _AREA, _HALF_HEAD_BEFORE, _HALF_HEAD_AFTER = range(CHART_SCRATCH_ROWS)

_LIMIT_WEIGHT = 100.0
"""What the chart charges for passing a release limit, per squared share of the flow scale."""
_KNEE = 0.003
"""The chart rounds the corner at full load over this share of the plant's capacity."""


@inlined
def _value_and_slope(model: Floats, curve_at: int, storage: float) -> tuple[float, float]:
    length, first = int(model[curve_at + 1]), curve_at + 2
    if model[curve_at] == TABLE:
        row = first
        while (
            length > 1
        ):  # bisection whose steps do not depend on the data, so none is mispredicted
            half = length >> 1
            row += 3 * half if model[row + 3 * half] <= storage else 0
            length -= half
        return model[row + 1] + model[row + 2] * (storage - model[row]), model[row + 2]
    value = slope = 0.0
    for at in range(first + length - 1, first - 1, -1):
        slope = slope * storage + value
        value = value * storage + model[at]
    return value, slope


@inlined
def _value(model: Floats, curve_at: int, storage: float) -> float:
    return _value_and_slope(model, curve_at, storage)[0]


@inlined
def _settle(water: float, depth_m: float, model: Floats, area_at: int, before: float) -> float:
    """The storage S with S = water − depth × area((S + before) / 2), by Newton's method."""
    after = water
    for _ in range(30):
        area, slope = _value_and_slope(model, area_at, 0.5 * (before + after))
        excess = after - water + depth_m * area
        if not abs(excess) > 1e-14 * abs(water):
            break
        after -= excess / (1 + 0.5 * depth_m * slope)
    return after


@kernel(EVALUATE)
def operate_on_curves(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    """Score schedules or rules as the kernels for simple curves do."""
    header = header_of(model)
    area_at, half_head_at = header.area_at, header.half_head_at
    for j in range(count):
        scratch[STORAGE, j] = header.initial
        scratch[HALF_HEAD, j] = _value(model, half_head_at, header.initial)
        scratch[LACKING, j] = costs[j] = 0.0

    for t in range(header.months):
        month = month_of(model, t)
        for j in range(count):
            before = scratch[STORAGE, j]
            asked = (
                rule_release(points, j, before, header, month) if header.is_rule else points[t, j]
            )
            water = before + month.gain
            area_empty = _value(model, area_at, 0.5 * (before + month.empty))
            area_full = _value(model, area_at, 0.5 * (before + month.full))
            emptying = water - month.empty - month.depth_m * area_empty
            filling = water - month.full - month.depth_m * area_full
            outflow = allowed_outflow(asked, emptying, filling)
            release = lesser(outflow, month.most)
            after = greater(_settle(water - outflow, month.depth_m, model, area_at, before), 0.0)
            scratch[STORAGE, j] = after
            if header.is_power:
                half_head = _value(model, half_head_at, after)
                head = scratch[HALF_HEAD, j] + half_head
                cost = greater(idle_capacity(release, head, header, month), 0.0)
                scratch[HALF_HEAD, j] = half_head
            else:
                cost = squared_miss(outflow, month)
            if header.is_rule:
                scratch[LACKING, j] += greater(month.least - emptying, 0.0)
            else:
                cost += cut_penalty(asked, release)
            costs[j] += cost

    for j in range(count):
        costs[j] = final_cost(costs[j], scratch[LACKING, j], header)


@step
def _along_row(
    model: Floats, curve_at: int, scratch: Floats, source: int, target: int, width: int
) -> None:
    """Fill one row of `scratch` with a curve's values at the storages in another."""
    if model[curve_at] != TABLE and model[curve_at + 1] == 4:
        curve = cubic_of(model, curve_at)
        for j in range(width):
            scratch[target, j] = cubic(curve, scratch[source, j])
    else:
        for j in range(width):
            scratch[target, j] = _value(model, curve_at, scratch[source, j])


@inlined
def _rounded(idle: float, knee: float) -> float:
    """max(idle, 0), with its corner rounded between −knee and knee."""
    near = lesser(greater(idle + knee, 0.0), 2 * knee)
    return near * near * (0.25 / knee) + greater(idle - knee, 0.0)


@kernel(EVALUATE)
def score_storages(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    """The chart of a schedule: a smooth cost of the storages at each month's end."""
    header, width = header_of(model), padded(count)
    for j in range(width):
        scratch[_BEFORE, j] = header.initial
        costs[j] = 0.0
    _along_row(model, header.half_head_at, scratch, _BEFORE, _HALF_HEAD_BEFORE, width)

    for t in range(header.months):
        month = month_of(model, t)
        for j in range(width):
            scratch[_MEAN, j] = 0.5 * (scratch[_BEFORE, j] + points[t, j])
            scratch[_BEFORE, j] = points[t, j]
        _along_row(model, header.area_at, scratch, _MEAN, _AREA, width)
        if header.is_power:
            _along_row(model, header.half_head_at, scratch, _BEFORE, _HALF_HEAD_AFTER, width)
        # Outflow beyond the outlets matters only where it is counted, and a full lake may spill.
        per_room = header.per_capacity if month.counted > month.most else 0.0
        for j in range(width):
            after = points[t, j]
            drawdown = 2 * (scratch[_MEAN, j] - after)
            outflow = drawdown + month.gain - month.depth_m * scratch[_AREA, j]
            if header.is_power:
                head = scratch[_HALF_HEAD_BEFORE, j] + scratch[_HALF_HEAD_AFTER, j]
                idle = idle_capacity(lesser(outflow, month.most), head, header, month)
                cost = _rounded(idle, _KNEE * header.cost_unit)
                scratch[_HALF_HEAD_BEFORE, j] = scratch[_HALF_HEAD_AFTER, j]
            else:
                cost = squared_miss(outflow, month)
            too_much = greater(outflow - month.most, 0.0) * (month.full - after) * per_room
            breach = greater(month.least - outflow, 0.0) + too_much
            costs[j] += cost + _LIMIT_WEIGHT * breach * breach

    for j in range(width):
        costs[j] /= header.cost_unit
