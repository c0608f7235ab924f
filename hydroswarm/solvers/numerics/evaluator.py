"""The bookkeeping of a search that is driven from Python."""

import math

import numpy as np
from numpy.typing import ArrayLike

from hydroswarm.kernels.arrays import Floats
from hydroswarm.solvers.numerics.convergence import blank_curve, finished_curve
from hydroswarm.solvers.solver import Outcome
from hydroswarm.spaces.space import Box


class SearchHistory:
    """The evaluations spent, the best candidate so far and the curve, in any space."""

    def __init__(self, budget: int, fallback: Floats) -> None:
        self.budget = budget
        self.evaluations = 0
        self.best = fallback
        """The candidate of least cost; `fallback` until one has a finite cost."""
        self.best_cost = math.inf
        self._curve = blank_curve(budget)
        self._noted = 0

    @property
    def remaining(self) -> int:
        """The evaluations left in the budget."""
        return self.budget - self.evaluations

    def record(self, candidates: Floats, costs: Floats) -> None:
        """Count the rows of `candidates` as evaluated, in order. No cost may be NaN."""
        spent = self.evaluations + len(costs)
        while self._noted < len(self._curve) and self._curve[self._noted, 0] <= spent:
            due = int(self._curve[self._noted, 0]) - self.evaluations
            self._curve[self._noted, 1] = costs[:due].min(initial=self.best_cost)
            self._noted += 1
        self.evaluations = spent
        if costs.min(initial=math.inf) < self.best_cost:
            winner = costs.argmin()
            self.best, self.best_cost = candidates[winner].copy(), float(costs[winner])

    def outcome(self) -> Outcome:
        curve = finished_curve(self._curve, self.evaluations, self.best_cost)
        return Outcome(self.best, self.best_cost, self.evaluations, curve)


class Evaluator(SearchHistory):
    """Scores points of a box, so that no search can leave its bounds or overspend its budget."""

    def __init__(self, box: Box, budget: int) -> None:
        super().__init__(budget, 0.5 * box.lower + 0.5 * box.upper)
        self.box = box

    def costs(self, points: ArrayLike) -> Floats:
        """The cost of each row of `points` (candidates, variables), once cut to the bounds.

        A cost that is not finite becomes inf, and so ranks last. Rows past the budget are not
        evaluated and get inf too.
        """
        rows = np.asarray(points, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != len(self.box.lower):
            shape = f"(candidates, {len(self.box.lower)})"
            raise ValueError(f"points have the shape {rows.shape}; it must be {shape}")
        costs = np.full(len(rows), math.inf)
        inside = np.fmin(np.fmax(rows[: self.remaining], self.box.lower), self.box.upper)
        if len(inside):
            scored = self.box.costs(inside)
            np.copyto(costs[: len(inside)], scored, where=np.isfinite(scored))
            self.record(inside, costs[: len(inside)])
        return costs

    def unit_costs(self, shares: Floats) -> Floats:
        """As `costs`, with each variable given as a share of its range, from 0 to 1."""
        return self.costs(self.box.lower + shares * (self.box.upper - self.box.lower))
