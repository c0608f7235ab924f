"""The batch kernel that takes any area and level curves, tables included."""

from hydroswarm.kernels.arrays import Floats, padded
from hydroswarm.kernels.compiling import inlined_without_refcounts, jitted, kernel
from hydroswarm.problems.reservoir.kernels.curve_rows import greater, lesser, read_curve
from hydroswarm.problems.reservoir.kernels.front import (
    FRONT_SCRATCH_ROWS,
    OUTFLOW,
    PENALTY,
    add_flows,
    add_power,
    begin,
    finish,
)
from hydroswarm.problems.reservoir.kernels.packing import (
    HEDGING,
    LINEAR_RULE,
    SCHEDULE,
    Header,
    Month,
    header_of,
    month_of,
)
from hydroswarm.problems.reservoir.kernels.simple import (
    HALF_HEAD,
    LACKING,
    STORAGE,
    asked_release,
    cut_penalty,
)
from hydroswarm.spaces.space import EVALUATE

CURVED_SCRATCH_ROWS = FRONT_SCRATCH_ROWS + 6
_BEFORE, _ASKED, _LOWEST, _MEAN, _VALUE, _SLOPE = range(FRONT_SCRATCH_ROWS, CURVED_SCRATCH_ROWS)


@kernel(EVALUATE)
def operate_on_curves(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    """Score any policy on one objective or several, as the kernels for simple curves do."""
    header, width = header_of(model), padded(count)
    begin(points, model, scratch, width)
    for step in range(header.months):
        month = month_of(model, step)
        if month.starts_trace:
            for j in range(width):
                scratch[STORAGE, j] = header.initial
            read_curve(model, header.half_head_at, scratch, STORAGE, HALF_HEAD, _SLOPE, width)
        if header.policy == LINEAR_RULE:
            _ask(LINEAR_RULE, points, scratch, step, header, month, width)
        elif header.policy == HEDGING:
            _ask(HEDGING, points, scratch, step, header, month, width)
        else:
            _ask(SCHEDULE, points, scratch, step, header, month, width)
        _settle(model, scratch, header, month, width)
        if header.can_lack and _note_lack(scratch, month, width):
            _settle(model, scratch, header, month, width)
        _add_costs(model, scratch, header, month, width)
    finish(model, scratch, width, costs)


@inlined_without_refcounts
def _ask(
    policy: int,
    points: Floats,
    scratch: Floats,
    step: int,
    header: Header,
    month: Month,
    width: int,
) -> None:
    """Note each candidate's request, and guess at its end storage. `policy` is a constant."""
    for j in range(width):
        scratch[_BEFORE, j] = before = scratch[STORAGE, j]
        asked = asked_release(policy, points, scratch, j, step, before, header, month)
        after = lesser(greater(before + month.gain - asked, month.empty), month.full)
        scratch[_ASKED, j], scratch[STORAGE, j], scratch[_LOWEST, j] = asked, after, month.empty


@jitted
def _settle(model: Floats, scratch: Floats, header: Header, month: Month, width: int) -> None:
    """Move each end storage, within its limits, until the outflow is the one asked for.

    This is Newton's method. A settled candidate stays put, so no neighbour changes its bits.
    """
    for _ in range(50):
        for j in range(width):
            scratch[_MEAN, j] = 0.5 * (scratch[_BEFORE, j] + scratch[STORAGE, j])
        read_curve(model, header.area_at, scratch, _MEAN, _VALUE, _SLOPE, width)
        moved = 0
        for j in range(width):
            after = scratch[STORAGE, j]
            outflow = scratch[_BEFORE, j] - after + month.gain - month.depth_m * scratch[_VALUE, j]
            rise = (outflow - scratch[_ASKED, j]) / (1 + 0.5 * month.depth_m * scratch[_SLOPE, j])
            closer = lesser(greater(after + rise, scratch[_LOWEST, j]), month.full)
            moves = abs(closer - after) * header.per_capacity > 1e-14
            scratch[OUTFLOW, j], scratch[STORAGE, j] = outflow, closer if moves else after
            moved += moves
        if not moved:
            return


@jitted
def _note_lack(scratch: Floats, month: Month, width: int) -> bool:
    """Count what an emptied lake lacks. One that lacks even without a release sinks further."""
    sinking = 0
    for j in range(width):
        outflow = scratch[OUTFLOW, j]
        if scratch[STORAGE, j] <= month.empty and outflow < month.least:
            scratch[LACKING, j] += month.least - outflow
            if outflow < 0:
                scratch[_ASKED, j] = scratch[_LOWEST, j] = 0.0
                sinking += 1
    return sinking > 0


@jitted
def _add_costs(model: Floats, scratch: Floats, header: Header, month: Month, width: int) -> None:
    for j in range(width):
        scratch[OUTFLOW, j] = greater(scratch[OUTFLOW, j], 0.0)
    if header.policy == SCHEDULE:
        for j in range(width):
            release = lesser(scratch[OUTFLOW, j], month.most)
            scratch[PENALTY, j] = cut_penalty(scratch[_ASKED, j], release)
    if header.has_power:
        read_curve(model, header.half_head_at, scratch, STORAGE, _VALUE, _SLOPE, width)
        for j in range(width):
            add_power(scratch, j, scratch[_VALUE, j], header, month)
    add_flows(scratch, header, month, width)
