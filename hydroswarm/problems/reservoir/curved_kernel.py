"""The batch kernel that takes any area and level curves, tables included."""

from hydroswarm.kernels.arrays import Floats, padded
from hydroswarm.kernels.compiling import jitted, kernel
from hydroswarm.problems.reservoir.curve_rows import greater, lesser, read_curve
from hydroswarm.problems.reservoir.kernels import (
    cut_penalty,
    final_cost,
    idle_capacity,
    rule_release,
    squared_miss,
)
from hydroswarm.problems.reservoir.packing import Header, Month, header_of, month_of
from hydroswarm.spaces.space import EVALUATE

CURVED_SCRATCH_ROWS = 10
_BEFORE, _AFTER, _ASKED, _OUTFLOW, _LOWEST, _MEAN, _VALUE, _SLOPE, _HALF_HEAD, _LACKING = range(
    CURVED_SCRATCH_ROWS
)


@kernel(EVALUATE)
def operate_on_curves(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    """Score schedules or rules as the kernels for simple curves do."""
    header, width = header_of(model), padded(count)
    for j in range(width):
        scratch[_AFTER, j] = header.initial
        scratch[_LACKING, j] = costs[j] = 0.0
    read_curve(model, header.half_head_at, scratch, _AFTER, _HALF_HEAD, _SLOPE, width)

    for t in range(header.months):
        month = month_of(model, t)
        for j in range(width):
            scratch[_BEFORE, j] = before = scratch[_AFTER, j]
            asked = (
                rule_release(points, j, before, header, month) if header.is_rule else points[t, j]
            )
            after = lesser(greater(before + month.gain - asked, month.empty), month.full)
            scratch[_ASKED, j], scratch[_AFTER, j], scratch[_LOWEST, j] = asked, after, month.empty
        _settle(model, scratch, header, month, width)
        if header.can_lack and _note_lack(scratch, month, width):
            _settle(model, scratch, header, month, width)
        _add_costs(model, scratch, header, month, width, costs)

    for j in range(width):
        costs[j] = final_cost(costs[j], scratch[_LACKING, j], header)


@jitted
def _settle(model: Floats, scratch: Floats, header: Header, month: Month, width: int) -> None:
    """Move each end storage, within its limits, until the outflow is the one asked for.

    This is Newton's method. A settled candidate stays put, so no neighbour changes its bits.
    """
    for _ in range(50):
        for j in range(width):
            scratch[_MEAN, j] = 0.5 * (scratch[_BEFORE, j] + scratch[_AFTER, j])
        read_curve(model, header.area_at, scratch, _MEAN, _VALUE, _SLOPE, width)
        moved = 0
        for j in range(width):
            after = scratch[_AFTER, j]
            outflow = scratch[_BEFORE, j] - after + month.gain - month.depth_m * scratch[_VALUE, j]
            rise = (outflow - scratch[_ASKED, j]) / (1 + 0.5 * month.depth_m * scratch[_SLOPE, j])
            closer = lesser(greater(after + rise, scratch[_LOWEST, j]), month.full)
            moves = abs(closer - after) * header.per_capacity > 1e-14
            scratch[_OUTFLOW, j], scratch[_AFTER, j] = outflow, closer if moves else after
            moved += moves
        if not moved:
            return


@jitted
def _note_lack(scratch: Floats, month: Month, width: int) -> bool:
    """Count what an emptied lake lacks. One that lacks even without a release sinks further."""
    sinking = 0
    for j in range(width):
        outflow = scratch[_OUTFLOW, j]
        if scratch[_AFTER, j] <= month.empty and outflow < month.least:
            scratch[_LACKING, j] += month.least - outflow
            if outflow < 0:
                scratch[_ASKED, j] = scratch[_LOWEST, j] = 0.0
                sinking += 1
    return sinking > 0


@jitted
def _add_costs(
    model: Floats, scratch: Floats, header: Header, month: Month, width: int, costs: Floats
) -> None:
    if header.is_power:
        read_curve(model, header.half_head_at, scratch, _AFTER, _VALUE, _SLOPE, width)
    for j in range(width):
        outflow = greater(scratch[_OUTFLOW, j], 0.0)
        release = lesser(outflow, month.most)
        head = scratch[_HALF_HEAD, j] + scratch[_VALUE, j]
        scratch[_HALF_HEAD, j] = scratch[_VALUE, j]
        idle = greater(idle_capacity(release, head, header, month), 0.0)
        penalty = 0.0 if header.is_rule else cut_penalty(scratch[_ASKED, j], release)
        costs[j] += penalty + (idle if header.is_power else squared_miss(outflow, month))
