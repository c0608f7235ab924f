"""The batch kernel for several objectives, on a lake with simple curves.

Each month is operated in one loop over the candidates, and then scored in one short loop for each
objective that is wanted. The kernel for any curves scores its months in the same way.
"""

from hydroswarm.kernels.arrays import Floats, padded
from hydroswarm.kernels.compiling import inlined_without_refcounts, jitted, kernel
from hydroswarm.problems.reservoir.kernels.curve_rows import cubic, cubic_of, greater, lesser
from hydroswarm.problems.reservoir.kernels.packing import (
    HEDGING,
    LINEAR_RULE,
    OBJECTIVES,
    SCHEDULE,
    Balance,
    Header,
    Month,
    balance_of,
    header_of,
    month_of,
)
from hydroswarm.problems.reservoir.kernels.simple import (
    HALF_HEAD,
    LACKING,
    SCRATCH_ROWS,
    STORAGE,
    asked_release,
    cut_penalty,
    final_cost,
    hedging_lines,
    idle_capacity,
    linear_lack,
    linear_month,
    squared_miss,
)
from hydroswarm.spaces.feasibility import infeasible_cost
from hydroswarm.spaces.space import EVALUATE

OUTFLOW, PENALTY, _TOTALS = range(SCRATCH_ROWS, SCRATCH_ROWS + 3)
FRONT_SCRATCH_ROWS = _TOTALS + len(OBJECTIVES)
_DEVIATION, _DEFICIT, _POWER, _FLOOD = range(_TOTALS, FRONT_SCRATCH_ROWS)


@kernel(EVALUATE)
def score_objectives(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    header, width = header_of(model), padded(count)
    half_head_curve = cubic_of(model, header.half_head_at)
    begin(points, model, scratch, width)
    for step in range(header.months):
        month, balance = month_of(model, step), balance_of(model, step)
        if month.starts_trace:
            for j in range(width):
                scratch[STORAGE, j] = header.initial
                scratch[HALF_HEAD, j] = cubic(half_head_curve, header.initial)
        if header.can_lack:
            for j in range(width):
                scratch[LACKING, j] += linear_lack(scratch[STORAGE, j], month, balance)
        if header.policy == LINEAR_RULE:
            _operate_month(LINEAR_RULE, points, scratch, step, header, month, balance, width)
        elif header.policy == HEDGING:
            _operate_month(HEDGING, points, scratch, step, header, month, balance, width)
        else:
            _operate_month(SCHEDULE, points, scratch, step, header, month, balance, width)
        if header.has_power:
            for j in range(width):
                add_power(scratch, j, cubic(half_head_curve, scratch[STORAGE, j]), header, month)
        add_flows(scratch, header, month, width)
    finish(model, scratch, width, costs)


@inlined_without_refcounts
def _operate_month(
    policy: int, points: Floats, scratch: Floats, step: int,
    header: Header, month: Month, balance: Balance, width: int,
) -> None:  # fmt: skip
    """Operate one month for all candidates. `policy` is a constant, so the loop has no branch."""
    for j in range(width):
        before = scratch[STORAGE, j]
        asked = asked_release(policy, points, scratch, j, step, before, header, month)
        outflow, scratch[STORAGE, j] = linear_month(asked, before, balance)
        scratch[OUTFLOW, j] = outflow
        if policy == SCHEDULE:
            scratch[PENALTY, j] = cut_penalty(asked, lesser(outflow, month.most))


@jitted
def begin(points: Floats, model: Floats, scratch: Floats, width: int) -> None:
    for j in range(width):
        scratch[LACKING, j] = scratch[PENALTY, j] = 0.0
        scratch[_DEVIATION, j] = scratch[_DEFICIT, j] = 0.0
        scratch[_POWER, j] = scratch[_FLOOD, j] = 0.0
    if header_of(model).policy == HEDGING:
        hedging_lines(points, model, scratch, width)


@inlined_without_refcounts
def add_power(scratch: Floats, j: int, half_head: float, header: Header, month: Month) -> None:
    """Add candidate `j`'s unused capacity to its total, given half its head at the month's end."""
    head, scratch[HALF_HEAD, j] = scratch[HALF_HEAD, j] + half_head, half_head
    idle = idle_capacity(lesser(scratch[OUTFLOW, j], month.most), head, header, month)
    scratch[_POWER, j] += scratch[PENALTY, j] + greater(idle, 0.0)


@inlined_without_refcounts
def add_flows(scratch: Floats, header: Header, month: Month, width: int) -> None:
    """Add the month's terms to the totals of the objectives that need only its outflow."""
    if header.has_deviation:
        for j in range(width):
            scratch[_DEVIATION, j] += scratch[PENALTY, j] + squared_miss(scratch[OUTFLOW, j], month)
    if header.has_deficit:
        for j in range(width):
            supplied = lesser(scratch[OUTFLOW, j], month.demand)
            scratch[_DEFICIT, j] += scratch[PENALTY, j] + squared_miss(supplied, month)
    if header.has_flood:
        for j in range(width):
            excess = greater(scratch[OUTFLOW, j] * month.per_flood_outflow - 1.0, 0.0)
            scratch[_FLOOD, j] += scratch[PENALTY, j] + header.cost_unit * excess * excess


@jitted
def finish(model: Floats, scratch: Floats, width: int, costs: Floats) -> None:
    """Turn the totals into costs, in the order in which the objectives were named."""
    header = header_of(model)
    for k in range(header.objective_count):
        row, first = _TOTALS + int(model[header.objectives_at + k]), k * scratch.shape[1]
        for j in range(width):
            total, lacking = scratch[row, j], scratch[LACKING, j]
            if header.objective_count > 1 and lacking > header.tolerance:
                costs[first + j] = infeasible_cost(lacking)
            else:
                costs[first + j] = final_cost(total, lacking, header)
