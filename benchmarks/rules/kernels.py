"""The batch kernels over scalar Numba with the same arithmetic, for 100 candidates."""

from time import process_time

import numba
import numpy as np

from hydroswarm.kernels.arrays import LANES
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.reservoir.kernels.curve_rows import cubic, cubic_of, greater
from hydroswarm.problems.reservoir.kernels.packing import HEDGING, balance_of, header_of, month_of
from hydroswarm.problems.reservoir.kernels.simple import (
    asked_release,
    final_cost,
    hedging_lines,
    idle_capacity,
    linear_month,
    squared_miss,
)
from hydroswarm.spaces.space import EVALUATE

CANDIDATES = 100
DAM = {"name": "synthetic-reservoir", "months": 480, "evaporation": True}
BOTH = {"objectives": {name: {"best": 0, "worst": 200} for name in ("deficit", "hydropower")}}
CASES = {
    "hedging": {"policy": "hedging"},
    "hedging, hydropower": {"policy": "hedging", "objective": "hydropower"},
    "hedging, inflow unknown": {"policy": "hedging", "inflow_known": False},
    "hedging, 1,000 years": {"policy": "hedging", "ensemble": {"years": 1000}},
    "linear rule, 1,000 years": {"policy": "linear-rule", "ensemble": {"years": 1000}},
    "hedging, two objectives": {"policy": "hedging", **BOTH},
    "linear rule, two objectives": {"policy": "linear-rule", **BOTH},
}


def measure(small):
    print(f"{'ns a candidate and month':30}{'batch':>8}{'scalar':>8}{'ratio':>8}")
    twins = {}
    for name, keys in CASES.items():
        box = build_problem(DAM | keys).space()
        header = header_of(box.model)
        switches = header.policy, header.has_deviation, header.has_deficit, header.has_power
        if switches not in twins:
            twins[switches] = _one_at_a_time(*switches)
        width = -(-CANDIDATES // LANES) * LANES
        points = np.random.default_rng(0).random((len(box.lower), width))
        scratch = np.empty((box.scratch_rows, width))
        costs = np.zeros((2, box.objectives, width))
        cells = CANDIDATES * header.months
        calls, turns = max(2_000_000 // cells, 1), 3 if small else 15
        seconds = np.zeros((turns, 2))
        for turn, side in np.ndindex(turns, 2):
            evaluate = (box.kernel.compile(), twins[switches])[side]
            started = process_time()
            for _ in range(calls):
                evaluate(points, CANDIDATES, box.model, scratch, costs[side].ravel())
            seconds[turn, side] = process_time() - started
        assert np.array_equal(*costs[..., :CANDIDATES]), "the twins differ"
        batch, scalar = np.median(seconds, axis=0) * 1e9 / (calls * cells)
        print(f"{name:30}{batch:8.2f}{scalar:8.2f}{scalar / batch:8.1f}", flush=True)


def _one_at_a_time(policy, has_deviation, has_deficit, has_power):
    """A kernel whose switches are constants. It suits a dam whose limits no rule can break."""

    @numba.njit(EVALUATE, error_model="numpy")
    def evaluate(points, count, model, scratch, costs):
        header = header_of(model)
        half_head_curve = cubic_of(model, header.half_head_at)
        if policy == HEDGING:
            hedging_lines(points, model, scratch, count)
        for j in range(count):
            storage = half_head = supply = power = 0.0
            for step in range(header.months):
                month, balance = month_of(model, step), balance_of(model, step)
                if month.starts_trace:
                    storage, half_head = header.initial, cubic(half_head_curve, header.initial)
                asked = asked_release(policy, points, scratch, j, step, storage, header, month)
                outflow, storage = linear_month(asked, storage, balance)
                if has_deviation:
                    supply += squared_miss(outflow, month)
                if has_deficit:
                    supply += squared_miss(min(outflow, month.demand), month)
                if has_power:
                    half_head_before, half_head = half_head, cubic(half_head_curve, storage)
                    release, head = min(outflow, month.most), half_head_before + half_head
                    power += greater(idle_capacity(release, head, header, month), 0.0)
            costs[j] = final_cost(supply, 0.0, header)
            if has_power:
                costs[has_deficit * points.shape[1] + j] = final_cost(power, 0.0, header)

    return evaluate
