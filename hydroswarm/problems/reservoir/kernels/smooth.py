"""A schedule's cost as a smooth function of its storages, for gradient methods.

In releases the cost has a kink wherever the lake fills or empties. In storages those are bounds.
"""

from hydroswarm.kernels.arrays import Floats, padded
from hydroswarm.kernels.compiling import inlined, kernel
from hydroswarm.problems.reservoir.kernels.curve_rows import greater, lesser, read_curve
from hydroswarm.problems.reservoir.kernels.packing import header_of, month_of
from hydroswarm.problems.reservoir.kernels.simple import idle_capacity, squared_miss
from hydroswarm.spaces.space import EVALUATE

SMOOTH_SCRATCH_ROWS = 7
_STORAGE, _MEAN, _OUTFLOW, _AREA, _SLOPE, _HALF_HEAD_BEFORE, _HALF_HEAD = range(SMOOTH_SCRATCH_ROWS)

_LIMIT_WEIGHT = 100.0
"""What passing a release limit costs, per squared share of the flow scale."""
_KNEE = 0.003
"""The corner at full load is rounded over this share of the plant's capacity."""


@inlined
def _rounded(idle: float, knee: float) -> float:
    """max(idle, 0), with its corner rounded between −knee and knee."""
    near = lesser(greater(idle + knee, 0.0), 2 * knee)
    return near * near * (0.25 / knee) + greater(idle - knee, 0.0)


@kernel(EVALUATE)
def score_storages(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    """Score candidates that each give the storage at every month's end."""
    header, width = header_of(model), padded(count)
    for j in range(width):
        scratch[_STORAGE, j] = header.initial
        costs[j] = 0.0
    read_curve(model, header.half_head_at, scratch, _STORAGE, _HALF_HEAD_BEFORE, _SLOPE, width)

    for step in range(header.months):
        month = month_of(model, step)
        for j in range(width):
            before, after = scratch[_STORAGE, j], points[step, j]
            scratch[_STORAGE, j], scratch[_MEAN, j] = after, 0.5 * (before + after)
            scratch[_OUTFLOW, j] = before - after + month.gain
        read_curve(model, header.area_at, scratch, _MEAN, _AREA, _SLOPE, width)

        # Outflow beyond the outlets matters only where it is counted, and a full lake may spill.
        per_room = header.per_capacity if month.counted > month.most else 0.0
        for j in range(width):
            scratch[_OUTFLOW, j] = outflow = (
                scratch[_OUTFLOW, j] - month.depth_m * scratch[_AREA, j]
            )
            room = (month.full - scratch[_STORAGE, j]) * per_room
            breach = greater(month.least - outflow, 0.0) + greater(outflow - month.most, 0.0) * room
            supply = 0.0 if header.has_power else squared_miss(outflow, month)
            costs[j] += supply + _LIMIT_WEIGHT * breach * breach

        if header.has_power:
            read_curve(model, header.half_head_at, scratch, _STORAGE, _HALF_HEAD, _SLOPE, width)
            for j in range(width):
                head = scratch[_HALF_HEAD_BEFORE, j] + scratch[_HALF_HEAD, j]
                scratch[_HALF_HEAD_BEFORE, j] = scratch[_HALF_HEAD, j]
                idle = idle_capacity(lesser(scratch[_OUTFLOW, j], month.most), head, header, month)
                costs[j] += _rounded(idle, _KNEE * header.cost_unit)

    for j in range(width):
        costs[j] /= header.cost_unit
