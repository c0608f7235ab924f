"""The batch kernels of a reservoir whose balance is linear and whose level is at most cubic.

Time runs in the outer loop and candidates in the inner one, which has no branch and so fills the
processor's vector registers. The four kernels are one function with two constant switches.
"""

from hydroswarm.problems.reservoir.packing import Header, Month, header_of, month_of
from hydroswarm.search.compiling import inlined, kernel
from hydroswarm.search.spaces import EVALUATE, Floats, padded

SCRATCH_ROWS = 3
STORAGE, LEVEL, LACKING = range(SCRATCH_ROWS)

CUT_WEIGHT = 1.0
"""What a schedule pays for a release that had to be cut, per squared share of the flow scale."""


@inlined
def lesser(a: float, b: float) -> float:
    return a if a < b else b


@inlined
def greater(a: float, b: float) -> float:
    return a if a > b else b


@inlined
def rule_release(points: Floats, j: int, storage: float, header: Header, month: Month) -> float:
    """What candidate `j`'s rule asks for: Rmax (a + b S/Smax + c I/Imax)."""
    row = 3 * month.of_year
    a, b, c = points[row, j], points[row + 1, j], points[row + 2, j]
    share = a + c * month.relative_inflow + b * header.per_capacity * storage
    return header.rule_scale * share  # type: ignore[no-any-return]


@inlined
def supply_cost(outflow: float, header: Header, month: Month) -> float:
    miss = (lesser(outflow, month.counted) - month.demand) * header.per_flow
    return miss * miss


@inlined
def idle_share(outflow: float, two_levels: float, header: Header, month: Month) -> float:
    """The share of the plant's capacity left unused; negative where there is water to spare."""
    head = 0.5 * two_levels - header.tailwater
    return 1.0 - month.load_per_mcm_metre * lesser(outflow, month.counted) * head


@inlined
def cut_penalty(asked: float, outflow: float, header: Header, month: Month) -> float:
    """Without it, all requests beyond what storage allows would tie, and a search would stall."""
    cut = (asked - lesser(outflow, month.most)) * header.per_flow
    return CUT_WEIGHT * cut * cut


@inlined
def breach_penalty(lacking: float, header: Header) -> float:
    """Ranks a rule that breaks a limit behind all that keep them, and by how much it lacks."""
    return header.barrier + lacking * header.per_flow if lacking > header.tolerance else 0.0


@inlined
def _cubic(c: tuple[float, float, float, float], x: float) -> float:
    return c[0] + x * (c[1] + x * (c[2] + x * c[3]))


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
    area_when_empty, area_slope = model[header.area_at + 2], model[header.area_at + 3]
    at = header.level_at + 2
    level_curve = (model[at], model[at + 1], model[at + 2], model[at + 3])
    for j in range(width):
        scratch[STORAGE, j] = header.initial
        scratch[LEVEL, j] = _cubic(level_curve, header.initial)
        scratch[LACKING, j] = costs[j] = 0.0

    for step in range(header.months):
        # The balance is (1 + k) after = (1 − k) before + gain − outflow.
        month = month_of(model, step)
        k = 0.5 * month.depth_m * area_slope
        gain = month.gain - month.depth_m * area_when_empty
        empty, full, shrink = (1 + k) * month.empty, (1 + k) * month.full, 1 / (1 + k)
        for j in range(width):
            before = scratch[STORAGE, j]
            asked = rule_release(points, j, before, header, month) if is_rule else points[step, j]
            water = (1 - k) * before + gain
            available = water - empty
            release = lesser(lesser(greater(asked, month.least), month.most), available)
            outflow = greater(greater(release, 0.0), water - full)
            after = greater((water - outflow) * shrink, 0.0)
            scratch[STORAGE, j] = after
            if is_power:
                level = _cubic(level_curve, after)
                cost = greater(idle_share(outflow, scratch[LEVEL, j] + level, header, month), 0.0)
                scratch[LEVEL, j] = level
            else:
                cost = supply_cost(outflow, header, month)
            if is_rule:
                scratch[LACKING, j] += greater(month.least - available, 0.0)
            else:
                cost += cut_penalty(asked, outflow, header, month)
            costs[j] += cost

    for j in range(width):
        costs[j] += breach_penalty(scratch[LACKING, j], header)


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
