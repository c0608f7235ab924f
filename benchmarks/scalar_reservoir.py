"""The reservoir's kernels in scalar Numba: the same model and arithmetic, one candidate at a time.

Run this file to see how many times faster the batch kernels score 100 candidates.
"""

import logging
import time

import numba
import numpy as np

from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.reservoir.curve_rows import cubic, cubic_of, greater, lesser
from hydroswarm.problems.reservoir.kernels import (
    cut_penalty,
    final_cost,
    idle_capacity,
    linear_lack,
    linear_month,
    rule_release,
    squared_miss,
)
from hydroswarm.problems.reservoir.packing import balance_of, header_of, month_of
from hydroswarm.search.spaces import EVALUATE, padded
from hydroswarm.solvers.population import aligned_zeros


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


def scalar_twin(entry):
    """The twin of the batch kernel of a built-in reservoir's study-file entry."""
    return one_at_a_time(
        entry.get("policy") == "linear-rule", entry.get("objective") == "hydropower"
    )


def compare(entry, candidates=100, repeats=25):
    """(repeats, 2): nanoseconds per candidate and month, of the batch kernel and of its twin."""
    box = build_problem(entry).space()
    width = padded(candidates)
    points, scratch = (
        aligned_zeros((len(box.lower), width)),
        aligned_zeros((box.scratch_rows, width)),
    )
    points[:] = np.random.default_rng(0).uniform(box.lower, box.upper, points.T.shape).T
    costs = aligned_zeros((2, width))
    kernels, times = (box.kernel.compile(), scalar_twin(entry)), np.empty((repeats, 2))
    for repeat in range(repeats):
        for which, kernel in enumerate(kernels):
            started = time.process_time_ns()
            for _ in range(40):
                kernel(points, candidates, box.model, scratch, costs[which])
            times[repeat, which] = (time.process_time_ns() - started) / 40
    assert (costs[0, :candidates] == costs[1, :candidates]).all(), "the twins disagree"
    return times / candidates / entry["months"]


if __name__ == "__main__":
    logging.getLogger("hydroswarm").setLevel(logging.ERROR)
    print(f"{'':24}{'batch ns':>10}{'scalar ns':>11}  ratio (quartiles)")
    for objective in ("deviation", "hydropower"):
        for policy in ("releases", "linear-rule"):
            options = {"objective": objective, "policy": policy, "evaporation": True}
            times = compare({"name": "synthetic-reservoir", "months": 480, **options})
            batch, scalar = np.median(times, axis=0)
            low, ratio, high = np.quantile(times[:, 1] / times[:, 0], [0.25, 0.5, 0.75])
            label = f"{objective}, {policy}"
            print(f"{label:24}{batch:10.2f}{scalar:11.2f}  {ratio:.1f} ({low:.1f} to {high:.1f})")
