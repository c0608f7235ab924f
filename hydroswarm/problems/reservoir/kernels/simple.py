"""The batch kernels of a reservoir whose balance is linear and whose level is at most cubic.

Time runs in the outer loop and candidates in the inner one, which has no branch and so fills the
processor's vector registers. The kernels are one function with two constant switches.
"""

from hydroswarm.kernels.arrays import Floats, padded
from hydroswarm.kernels.compiling import inlined, jitted, kernel
from hydroswarm.problems.reservoir.kernels.curve_rows import cubic, cubic_of, greater, lesser
from hydroswarm.problems.reservoir.kernels.packing import (
    HEDGING,
    LINEAR_RULE,
    SCHEDULE,
    Balance,
    Header,
    Month,
    balance_of,
    header_of,
    month_of,
)
from hydroswarm.spaces.space import EVALUATE

_LINE_ROWS = 24
"""The first rows of the scratch hold a hedging rule's line for each calendar month."""
SCRATCH_ROWS = _LINE_ROWS + 4
STORAGE, RELEASE, HALF_HEAD, LACKING = range(_LINE_ROWS, SCRATCH_ROWS)


@inlined
def rule_release(points: Floats, j: int, storage: float, header: Header, month: Month) -> float:
    """What candidate `j`'s rule asks for: Rmax (a + b S/Smax + c I/Imax), within the limits."""
    row = 3 * month.of_year
    a, b, c = points[row, j], points[row + 1, j], points[row + 2, j]
    share: float = a + c * month.seen + b * header.per_capacity * storage
    return lesser(greater(header.rule_scale * share, month.least), month.most)


@jitted
def hedging_lines(points: Floats, model: Floats, scratch: Floats, width: int) -> None:
    """Turn each month's two points into a line: the share of the demand against the water."""
    header = header_of(model)
    for of_year in range(12):
        row, demand = 2 * of_year, model[header.mean_demands_at + of_year]
        for j in range(width):
            least_share = points[row, j]
            start, end = least_share * demand, demand + points[row + 1, j] * header.active_storage
            slope = (1.0 - least_share) / greater(end - start, header.tolerance)
            scratch[row, j], scratch[row + 1, j] = least_share - slope * start, slope


@inlined
def hedged_release(points: Floats, scratch: Floats, j: int, storage: float, month: Month) -> float:
    """What candidate `j`'s hedging rule asks for, within the limits."""
    row = 2 * month.of_year
    on_line = scratch[row, j] + scratch[row + 1, j] * (storage + month.seen)
    share = lesser(greater(on_line, points[row, j]), 1.0)
    return lesser(greater(share * month.demand, month.least), month.most)


@inlined
def asked_release(
    policy: int, points: Floats, scratch: Floats, j: int, step: int, storage: float,
    header: Header, month: Month,
) -> float:  # fmt: skip
    if policy == LINEAR_RULE:
        return rule_release(points, j, storage, header, month)
    if policy == HEDGING:
        return hedged_release(points, scratch, j, storage, month)
    scheduled: float = points[step, j]
    return scheduled


@inlined
def linear_month(asked: float, before: float, balance: Balance) -> tuple[float, float]:
    """The month's outflow, and the storage at its end."""
    water = balance.keep * before + balance.gain
    emptying, filling = water - balance.empty, water - balance.full
    outflow = greater(greater(lesser(asked, emptying), 0.0), filling)
    return outflow, greater((water - outflow) * balance.shrink, 0.0)


@inlined
def linear_lack(before: float, month: Month, balance: Balance) -> float:
    """The water that the month lacks for its minimum flow and its least storage."""
    return greater(month.least - (balance.keep * before + balance.gain - balance.empty), 0.0)


@inlined
def squared_miss(outflow: float, month: Month) -> float:
    miss = lesser(outflow, month.counted) - month.demand
    return miss * miss


@inlined
def idle_capacity(release: float, head: float, header: Header, month: Month) -> float:
    """The plant's unused capacity; negative where there is water to spare."""
    return header.cost_unit - month.load_per_mcm_metre * release * head


@inlined
def cut_penalty(asked: float, release: float) -> float:
    """A cut request's cost. Without it, all beyond the storage would tie and stall a search."""
    return (asked - release) * (asked - release)


@inlined
def final_cost(total: float, lacking: float, header: Header) -> float:
    """A candidate's cost. Rules that break a limit rank behind the rest, by how much they lack."""
    cost = total / header.cost_unit * header.weight
    if lacking > header.tolerance:
        return cost + header.barrier * (1.0 + lacking * header.per_capacity)
    return cost


@inlined
def _operate(
    points: Floats,
    count: int,
    model: Floats,
    scratch: Floats,
    costs: Floats,
    policy: int,
    is_power: bool,
) -> None:
    header, width = header_of(model), padded(count)
    half_head_curve, is_rule = cubic_of(model, header.half_head_at), policy != SCHEDULE
    for j in range(width):
        scratch[LACKING, j] = costs[j] = 0.0
    if policy == HEDGING:
        hedging_lines(points, model, scratch, width)

    for step in range(header.months):
        month, balance = month_of(model, step), balance_of(model, step)
        if month.starts_trace:
            for j in range(width):
                scratch[STORAGE, j] = header.initial
                scratch[HALF_HEAD, j] = cubic(half_head_curve, header.initial)
        if is_rule and header.can_lack:
            for j in range(width):
                scratch[LACKING, j] += linear_lack(scratch[STORAGE, j], month, balance)
        for j in range(width):
            before = scratch[STORAGE, j]
            asked = asked_release(policy, points, scratch, j, step, before, header, month)
            outflow, scratch[STORAGE, j] = linear_month(asked, before, balance)
            release = lesser(outflow, month.most)
            if not is_rule:
                costs[j] += cut_penalty(asked, release)
            if is_power:
                scratch[RELEASE, j] = release
            else:
                costs[j] += squared_miss(outflow, month)
        if is_power:  # in a loop of its own: the processor overlaps short ones better
            for j in range(width):
                half_head = cubic(half_head_curve, scratch[STORAGE, j])
                head = scratch[HALF_HEAD, j] + half_head
                scratch[HALF_HEAD, j] = half_head
                costs[j] += greater(idle_capacity(scratch[RELEASE, j], head, header, month), 0.0)

    for j in range(width):
        costs[j] = final_cost(costs[j], scratch[LACKING, j], header)


@kernel(EVALUATE)
def supply_by_schedule(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    _operate(points, count, model, scratch, costs, SCHEDULE, False)


@kernel(EVALUATE)
def supply_by_rule(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    _operate(points, count, model, scratch, costs, LINEAR_RULE, False)


@kernel(EVALUATE)
def power_by_schedule(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    _operate(points, count, model, scratch, costs, SCHEDULE, True)


@kernel(EVALUATE)
def power_by_rule(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    _operate(points, count, model, scratch, costs, LINEAR_RULE, True)


@kernel(EVALUATE)
def supply_by_hedging(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    _operate(points, count, model, scratch, costs, HEDGING, False)


@kernel(EVALUATE)
def power_by_hedging(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    _operate(points, count, model, scratch, costs, HEDGING, True)
