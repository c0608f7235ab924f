"""What many seeds say of a single run: its quantiles, its bad tail, and its chance of a target.

Each figure has a 95% interval. All but the tail's mean are exact, whatever the distribution.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # loads scipy.stats at its first use

from hydroswarm.comparison.precision import Mean
from hydroswarm.comparison.significance import LEVEL
from hydroswarm.kernels.arrays import Floats

SURE = 0.95
_FEWEST_IN_TAIL = 10
ROUNDING = 1e-9
"""A run that misses a target by this share of it has reached it."""


class Estimate(NamedTuple):
    """A figure, and the ends of its 95% interval. NaN is an end that the runs do not give."""

    value: float
    low: float
    high: float


class Distribution:
    """A setting's runs in order of cost. An infeasible or failed one costs infinitely much."""

    def __init__(self, feasible_costs: Floats, runs: int) -> None:
        self.runs = runs
        self.costs = np.concatenate(
            [np.sort(feasible_costs), np.full(runs - len(feasible_costs), np.inf)]
        )

    def quantile(self, share: float) -> Estimate:
        """The cost that this share of runs reach. Its interval lies between two of the runs."""
        low, high = np.asarray(scipy.stats.binom.ppf([LEVEL / 2, 1 - LEVEL / 2], self.runs, share))
        places = max(math.ceil(share * self.runs - ROUNDING), 1), int(low), int(high) + 1
        return Estimate(
            *(float(self.costs[p - 1]) if 1 <= p <= self.runs else math.nan for p in places)
        )

    def best_of(self, restarts: int, chance: float) -> Estimate:
        """The cost that the best of so many runs reaches with this chance."""
        return self.quantile(1 - (1 - chance) ** (1 / restarts))

    def tail_mean(self, share: float) -> Estimate | None:
        """The mean cost of the worst `share` of runs. None if they are few, or one is infinite."""
        edge = self.quantile(1 - share).value
        if share * self.runs < _FEWEST_IN_TAIL or not np.isfinite(self.costs).all():
            return None
        mean = Mean.of(edge + np.maximum(self.costs - edge, 0) / share)
        if mean is None:
            return None
        return Estimate(mean.value, mean.value - mean.margin, mean.value + mean.margin)

    def reaching(self, cost: float) -> int:
        """The number of runs that cost no more than this."""
        return int(np.searchsorted(self.costs, cost + ROUNDING * abs(cost), side="right"))


def chance(hits: int, runs: int) -> Estimate:
    """The chance of a hit, with Clopper and Pearson's interval."""
    inverse = scipy.special.betaincinv
    low = inverse(hits, runs - hits + 1, LEVEL / 2) if hits else 0.0
    high = inverse(hits + 1, runs - hits, 1 - LEVEL / 2) if hits < runs else 1.0
    return Estimate(hits / runs, float(low), float(high))


def restarts(of_one: Estimate) -> Estimate:
    """The fewest runs of which one hits with the chance SURE, given the chance of one run."""

    def needed(p: float) -> float:
        if not 0 < p < SURE:
            return 1 if p else math.inf
        return math.ceil(math.log1p(-SURE) / math.log1p(-p))

    return Estimate(needed(of_one.value), needed(of_one.high), needed(of_one.low))
