"""Our objective as the peers get it. Runs in the peers' environment.

A batch goes to our very kernel. A lone candidate goes to its scalar twin, which spares the peer
seven empty lanes. Counting and stopping are compiled too, to cost the peer next to nothing.
"""

from importlib import import_module

import numba
import numpy as np

from benchmarks.speed.twins import twin_of
from hydroswarm.kernels.arrays import padded
from hydroswarm.kernels.packs import aligned_zeros

EVALUATIONS, BEST, GOAL, STOP_AFTER = range(4)
WIDEST = 128


class FinishedError(Exception):
    """The goal is reached or the time is up. It is the one way to stop every peer at once."""


@numba.njit(forceinline=True)
def _note(score, count, least):
    score[EVALUATIONS] += count
    score[BEST] = min(score[BEST], least)
    if least <= score[GOAL] or score[EVALUATIONS] >= score[STOP_AFTER]:
        raise FinishedError


class Objective:
    """`one(x, state)` and `many(flat_rows, state)` give costs, or raise FinishedError."""

    def __init__(self, module, kernel, lower, upper, model, scratch_rows, integer):
        self.lower, self.upper, self.integer = np.array(lower), np.array(upper), integer
        variables, batch = len(lower), getattr(import_module(module), kernel)
        twin, evaluate = twin_of(batch), batch.compile()

        # All is in one array, as each argument of a compiled function costs time to pass.
        points_at = padded(4 + len(model))
        scratch_at = points_at + variables * WIDEST
        model_end = 4 + len(model)
        self.state = aligned_zeros((scratch_at + scratch_rows * WIDEST,))
        self.state[4:model_end] = model

        @numba.njit("float64[::1](float64[::1], float64[::1])")
        def one(x, state):
            cost = np.empty(1)
            twin(x.reshape(variables, 1), 1, state[4:model_end], state[:0].reshape(0, 1), cost)
            _note(state, 1, cost[0])
            return cost

        @numba.njit("float64[::1](float64[::1], float64[::1])")
        def many(rows, state):
            count = len(rows) // variables
            width = padded(count)
            points = state[points_at:][: variables * width].reshape(variables, width)
            scratch = state[scratch_at:][: scratch_rows * width].reshape(scratch_rows, width)
            for variable in range(variables):
                for candidate in range(count):
                    points[variable, candidate] = rows[candidate * variables + variable]
            costs = np.empty(width)
            evaluate(points, count, state[4:model_end], scratch, costs)
            _note(state, count, costs[:count].min())
            return costs[:count]

        self.one, self.many = one, many

    def start(self, goal=-np.inf):
        self.state[:4] = 0, np.inf, goal, np.inf

    def stop_after(self, evaluations):
        self.state[STOP_AFTER] = evaluations

    def progress(self):
        return {"evaluations": self.state[EVALUATIONS], "cost": self.state[BEST]}
