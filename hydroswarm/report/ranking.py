"""Ranking settings on paired seeds, and testing the differences between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy  # loads scipy.stats at its first use, which a study of one setting never makes

from hydroswarm.kernels.arrays import Floats
from hydroswarm.ledger.rows import Score

LEVEL = 0.05
TESTED = 10
"""Every pair among this many leading settings is tested."""
CHALLENGERS = 50
"""The leader is tested against this many more."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """(settings, seeds): how runs ended, such that less is better in `tiers`, then in `costs`."""

    tiers: Floats
    """0 for a feasible run, 1 for an infeasible one, 2 for a failed one."""
    costs: Floats
    ranked: bool = False
    """The costs are ranks already."""

    @classmethod
    def of(cls, runs: Sequence[Sequence[Score]], sign: float) -> "Outcomes":
        """From each setting's runs, on the same seeds in the same order."""
        pairs = np.array([[_order_key(run, sign) for run in setting] for setting in runs])
        return cls(pairs[..., 0], without_noise(pairs[..., 1]))

    @classmethod
    def across(cls, problems: Sequence["Outcomes"]) -> "Outcomes":
        """A seed's cost is its mean rank over the problems, so that no problem's scale counts."""
        ranks = np.mean([problem.ranks() for problem in problems], axis=0)
        return cls(np.zeros_like(ranks), ranks, ranked=True)

    def ranks(self) -> Floats:
        """Each setting's rank on each seed, from 1. Ties share the mean of their ranks."""
        if self.ranked:
            return self.costs
        order = scipy.stats.rankdata(self.costs, axis=0) + self.tiers * len(self.costs)
        return np.asarray(scipy.stats.rankdata(order, axis=0), float)

    def differences(self, first: int, second: int) -> Floats:
        """By seed, and below zero where `first` is better.

        Objectives and violations cannot be subtracted, so unless all runs of the two are feasible,
        each run's rank among those of both stands in for it.
        """
        tiers, costs = self.tiers[[first, second]], self.costs[[first, second]]
        if tiers.any():
            costs = Outcomes(tiers.reshape(-1, 1), costs.reshape(-1, 1)).ranks().reshape(2, -1)
        return without_noise(costs[0] - costs[1], bits=30)


@dataclass(frozen=True)
class PairedComparison:
    """Two settings, by their index, the one with the better mean rank first."""

    first: int
    second: int
    wins: int
    ties: int
    losses: int
    p_value: float
    corrected: float
    better: int | None
    """The one that the test favours, if the corrected p-value is below LEVEL."""


@dataclass(frozen=True, eq=False)
class Ranking:
    order: list[int]
    """The settings' indices, best first."""
    mean_ranks: Floats
    comparisons: list[PairedComparison]
    pairs: int
    """How many comparisons the correction allows for."""
    friedman: float | None
    """The p-value of there being no difference among three or more settings."""

    @property
    def seeds_needed(self) -> int:
        """With fewer, even a setting that wins on every seed cannot pass the corrected test."""
        return math.floor(math.log2(2 * self.pairs / LEVEL)) + 1


def rank(outcomes: Outcomes) -> Ranking:
    """The leaders were picked by these same runs, so the correction covers all possible pairs."""
    ranks = outcomes.ranks()
    mean_ranks = ranks.mean(axis=1)
    order = [int(index) for index in np.argsort(mean_ranks, kind="stable")]
    pairs = math.comb(len(order), 2)
    tested = list(combinations(order[:TESTED], 2))
    tested += [(order[0], other) for other in order[TESTED : TESTED + CHALLENGERS]]
    differences = [outcomes.differences(*pair) for pair in tested]
    p_values = [signed_rank_p(each) for each in differences]
    comparisons = [
        _compare(*facts)
        for facts in zip(tested, differences, p_values, holm(p_values, pairs), strict=True)
    ]
    return Ranking(order, mean_ranks, comparisons, pairs, _friedman_p(ranks))


def signed_rank_p(differences: Floats) -> float:
    """Wilcoxon's two-sided test, without the seeds that tie."""
    untied = differences[differences != 0]
    if not untied.size:
        return 1.0
    # SciPy's own choice enumerates signs in Python when sizes tie, which takes seconds a pair.
    test = scipy.stats.wilcoxon(untied, method="exact" if untied.size <= 50 else "auto")
    return float(test.pvalue)


def holm(p_values: Sequence[float], family: int) -> list[float]:
    """Holm's step-down correction. The family's members that are not given count as p = 1."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values)[order] * (family - np.arange(len(order)))
    corrected = np.empty(len(order))
    corrected[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return [float(each) for each in corrected]


def without_noise(values: Floats, bits: int = 40) -> Floats:
    """Rounded to about 12 digits, so that one sum added up in two orders is a tie."""
    mantissas, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.round(np.ldexp(mantissas, bits)), exponents - bits))


def _order_key(run: Score, sign: float) -> tuple[float, float]:
    if run.error is not None or run.objective is None:
        return 2, 0.0
    return (0, sign * run.objective) if run.feasible else (1, run.violation)


def _compare(
    pair: tuple[int, int], differences: Floats, p_value: float, corrected: float
) -> PairedComparison:
    wins, losses = int((differences < 0).sum()), int((differences > 0).sum())
    better = None
    if corrected < LEVEL:
        untied = differences[differences != 0]
        better = pair[int(np.sign(untied) @ scipy.stats.rankdata(np.abs(untied)) > 0)]
    return PairedComparison(
        *pair, wins, len(differences) - wins - losses, losses, p_value, corrected, better
    )


def _friedman_p(ranks: Floats) -> float | None:
    if len(ranks) < 3 or ranks.shape[1] < 2 or not np.ptp(ranks, axis=0).any():
        return None
    return float(scipy.stats.friedmanchisquare(*ranks).pvalue)
