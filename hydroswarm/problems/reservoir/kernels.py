"""The batch kernels of a reservoir whose balance is linear and whose level is at most cubic.

Time runs in the outer loop and candidates in the inner one, which has no branch and so fills the
processor's vector registers. The four kernels are one function with two constant switches.
"""

from hydroswarm.kernels.arrays import Floats, padded
from hydroswarm.kernels.compiling import inlined, kernel
from hydroswarm.problems.reservoir.curve_rows import cubic, cubic_of, greater, lesser
from hydroswarm.problems.reservoir.packing import (
    Balance,
    Header,
    Month,
    balance_of,
    header_of,
    month_of,
)
from hydroswarm.spaces.space import EVALUATE

SCRATCH_ROWS = 4
STORAGE, RELEASE, HALF_HEAD, LACKING = range(SCRATCH_ROWS)


@inlined
def rule_release(points: Floats, j: int, storage: float, header: Header, month: Month) -> float:
    """What candidate `j`'s rule asks for: Rmax (a + b S/Smax + c I/Imax), within the limits."""
    row = 3 * month.of_year
    a, b, c = points[row, j], points[row + 1, j], points[row + 2, j]
    share: float = a + c * month.relative_inflow + b * header.per_capacity * storage
    return lesser(greater(header.rule_scale * share, month.least), month.most)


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
    """Without it, all requests beyond what storage allows would tie, and a search would stall."""
    return (asked - release) * (asked - release)


@inlined
def final_cost(total: float, lacking: float, header: Header) -> float:
    """A rule that breaks a limit ranks behind all that keep them, and by how much it lacks."""
    cost = total / header.cost_unit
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
    is_rule: bool,
    is_power: bool,
) -> None:
    header, width = header_of(model), padded(count)
    half_head_curve = cubic_of(model, header.half_head_at)
    for j in range(width):
        scratch[STORAGE, j] = header.initial
        scratch[HALF_HEAD, j] = cubic(half_head_curve, header.initial)
        scratch[LACKING, j] = costs[j] = 0.0

    for step in range(header.months):
        month, balance = month_of(model, step), balance_of(model, step)
        if is_rule and header.can_lack:
            for j in range(width):
                scratch[LACKING, j] += linear_lack(scratch[STORAGE, j], month, balance)
        for j in range(width):
            before = scratch[STORAGE, j]
            asked = rule_release(points, j, before, header, month) if is_rule else points[step, j]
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
    _operate(points, count, model, scratch, costs, False, False)


@kernel(EVALUATE)
def supply_by_rule(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    _operate(points, count, model, scratch, costs, True, False)


@kernel(EVALUATE)
def power_by_schedule(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    _operate(points, count, model, scratch, costs, False, True)


@kernel(EVALUATE)
def power_by_rule(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    _operate(points, count, model, scratch, costs, True, True)
