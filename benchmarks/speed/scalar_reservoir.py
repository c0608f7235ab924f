"""The reservoir's kernels in scalar Numba: the same arithmetic, one candidate at a time."""

import numba

from hydroswarm.problems.reservoir.kernels.curve_rows import cubic, cubic_of, greater, lesser
from hydroswarm.problems.reservoir.kernels.packing import balance_of, header_of, month_of
from hydroswarm.problems.reservoir.kernels.simple import (
    cut_penalty,
    final_cost,
    idle_capacity,
    linear_lack,
    linear_month,
    rule_release,
    squared_miss,
)
from hydroswarm.spaces.space import EVALUATE


def one_at_a_time(is_rule, is_power):
    """A kernel whose switches are constants, as they are in the batch kernels."""

    @numba.njit(EVALUATE, error_model="numpy")
    def evaluate(points, count, model, scratch, costs):
        header = header_of(model)
        half_head_curve = cubic_of(model, header.half_head_at)
        for j in range(count):
            storage, half_head = header.initial, cubic(half_head_curve, header.initial)
            total = lacking = 0.0
            for step in range(header.months):
                month, balance = month_of(model, step), balance_of(model, step)
                if is_rule and header.can_lack:
                    lacking += linear_lack(storage, month, balance)
                asked = (
                    rule_release(points, j, storage, header, month) if is_rule else points[step, j]
                )
                outflow, storage = linear_month(asked, storage, balance)
                release = lesser(outflow, month.most)
                if not is_rule:
                    total += cut_penalty(asked, release)
                if is_power:
                    half_head_before, half_head = half_head, cubic(half_head_curve, storage)
                    head = half_head_before + half_head
                    total += greater(idle_capacity(release, head, header, month), 0.0)
                else:
                    total += squared_miss(outflow, month)
            costs[j] = final_cost(total, lacking, header)

    return evaluate
