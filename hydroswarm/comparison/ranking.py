"""Ranking settings over the seeds of one problem, or over problems, and testing their pairs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import combinations

import numpy as np
import scipy  # loads scipy.stats at its first use, which a study of one setting never makes

from hydroswarm.comparison.merit import merit
from hydroswarm.comparison.significance import (
    LEVEL,
    PairedTest,
    holm,
    pairs_to_settle,
    sign_test,
    signed_rank_test,
    without_noise,
)
from hydroswarm.kernels.arrays import Floats
from hydroswarm.ledger.endings import Endings
from hydroswarm.ledger.rows import ProblemRow, Summary

TESTED = 10
"""Every pair among this many leading settings is tested."""
CHALLENGERS = 50
"""The leader is tested against this many more."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """How runs ended, as (settings, seeds): less is better in `tiers`, then in `costs`."""

    tiers: Floats
    """0 for a feasible run, 1 for an infeasible one, 2 for a failed one."""
    costs: Floats
    of_pair: "Callable[[int, int], Outcomes] | None" = None
    """Where some settings have more seeds than all share, two settings on all of theirs."""

    @classmethod
    def of(cls, settings: Sequence[Endings], sign: float) -> "Outcomes":
        """The outcomes of the settings' runs, on the seeds that all share."""
        seeds = reduce(partial(np.intersect1d, assume_unique=True), (s.seeds for s in settings))
        places = [(each, np.searchsorted(each.seeds, seeds)) for each in settings]
        tiers = np.array([each.tiers[at] for each, at in places], float)
        costs = without_noise(np.array([each.costs(sign)[at] for each, at in places]))
        if sum(len(each) > len(seeds) for each in settings) < 2 or len(settings) == 2:
            return cls(tiers, costs)
        return cls(tiers, costs, lambda *pair: cls.of([settings[index] for index in pair], sign))

    @classmethod
    def pooled(cls, settings: Sequence[Endings], sign: float) -> "Outcomes":
        """All runs of the settings, one after another, as if they were rivals on one seed."""
        tiers = np.concatenate([each.tiers for each in settings]).astype(float)
        costs = np.concatenate([each.costs(sign) for each in settings])
        return cls(tiers[:, None], without_noise(costs)[:, None])

    def mean_ranks(self) -> Floats:
        """Each setting's mean rank: 1, and for each rival the share of seeds lost to it.

        Among the leading settings, that share is of all the seeds that the two have.
        """
        means = np.asarray(self.ranks().mean(axis=1))
        if self.of_pair:
            for pair in combinations(_best_first(means)[: 2 * TESTED], 2):
                change = self.of_pair(*pair)._lost(0, 1) - self._lost(*pair)
                means[list(pair)] += change, -change
        return without_noise(means) if self.of_pair else means

    def _lost(self, first: int, second: int) -> float:
        """The share of seeds on which `first` is behind `second`. A tie counts half."""
        tiers, costs = self.tiers[[first, second]], self.costs[[first, second]]
        keys = np.where(tiers[0] == tiers[1], costs, tiers)
        return float((keys[0] > keys[1]).mean() + (keys[0] == keys[1]).mean() / 2)

    def ranks(self) -> Floats:
        """Each setting's rank on each seed, from 1. Ties share the mean of their ranks."""
        order = scipy.stats.rankdata(self.costs, axis=0) + self.tiers * len(self.costs)
        return np.asarray(scipy.stats.rankdata(order, axis=0), float)

    def differences(self, first: int, second: int) -> Floats:
        """The differences by seed, below zero where `first` is better.

        Objectives and violations cannot be subtracted, so unless all runs of the two are feasible,
        each run's rank among those of both stands in for it.
        """
        if self.of_pair:
            return self.of_pair(first, second).differences(0, 1)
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
    """Settings in order of their mean rank over some units, which are seeds or problems."""

    order: list[int]
    """The settings' indices, best first."""
    mean_ranks: Floats
    units: int
    comparisons: list[PairedComparison]
    friedman: float | None
    """The p-value of there being no difference among three or more settings."""
    critical_difference: float | None = None
    """Over problems, how far apart two mean ranks must be for a clear difference."""
    seeds_to_settle: float | None = None
    """About how many seeds would part the first from its nearest rival. Infinite without a lean."""

    @property
    def is_tied(self) -> bool:
        """Whether the first place is shared."""
        return bool(self.mean_ranks[self.order[0]] == self.mean_ranks[self.order[1]])

    @property
    def against_first(self) -> list[PairedComparison]:
        return [pair for pair in self.comparisons if pair.first == self.order[0]]

    @property
    def rivals(self) -> list[int]:
        """The settings that the first was tested against, and is not clearly better than."""
        return [pair.second for pair in self.against_first if pair.better != pair.first]

    @property
    def alike(self) -> list[list[int]]:
        """The longest stretches of the leading settings, in order, with no clear difference."""
        clear = {(pair.first, pair.second) for pair in self.comparisons if pair.better is not None}
        order, reached = self.order[:TESTED], 0
        stretches = []
        for first in range(len(order)):
            end = first + 1
            while end < len(order) and clear.isdisjoint(combinations(order[first : end + 1], 2)):
                end += 1
            if end > max(reached, first + 1):
                stretches.append(order[first:end])
            reached = max(reached, end)
        return stretches

    @property
    def seeds_needed(self) -> int:
        """The fewest seeds on which a setting that wins them all passes the corrected test."""
        return math.floor(math.log2(2 * math.comb(len(self.order), 2) / LEVEL)) + 1


def rank_over_seeds(outcomes: Outcomes) -> Ranking:
    """The ranking on one problem, with Wilcoxon's test of each pair.

    The leaders were picked by these same runs, so Holm's correction covers all possible pairs.
    """
    ranks, mean_ranks = outcomes.ranks(), outcomes.mean_ranks()
    order = _best_first(mean_ranks)
    pairs = _tested(order)
    differences = [outcomes.differences(*pair) for pair in pairs]
    tests = [signed_rank_test(each) for each in differences]
    corrected = holm([test.p_value for test in tests], math.comb(len(order), 2))
    comparisons = [
        _compared(pair, each, test.p_value, p_value, test.side)
        for pair, each, test, p_value in zip(pairs, differences, tests, corrected, strict=True)
    ]
    unsettled = (
        pairs_to_settle(each, LEVEL / math.comb(len(order), 2))
        for pair, each in zip(comparisons, differences, strict=True)
        if pair.first == order[0] and pair.better is None
    )
    return Ranking(
        order, mean_ranks, ranks.shape[1], comparisons, _friedman_p(ranks),
        seeds_to_settle=next(unsettled, None),
    )  # fmt: skip


def rank_over_problems(ranks: Floats) -> Ranking:
    """The ranking from ranks of shape (settings, problems), with Nemenyi's test of each pair.

    That test is an approximation, which would call four wins of four clear, and it depends on what
    other settings there are. So a pair must also pass the exact sign test on its own.
    """
    settings, problems = ranks.shape
    order = _best_first(mean_ranks := ranks.mean(axis=1))
    error = math.sqrt(settings * (settings + 1) / (12 * problems))
    ranges = scipy.stats.studentized_range(settings, np.inf)
    comparisons = []
    for pair in _tested(order):
        differences = ranks[pair[0]] - ranks[pair[1]]
        wins, losses = int((differences < 0).sum()), int((differences > 0).sum())
        p_value = sign_test(wins, losses)
        nemenyi = float(ranges.sf(-differences.mean() / error)) if wins > losses else 1.0
        comparisons.append(_compared(pair, differences, p_value, max(p_value, nemenyi), -1))
    critical = float(ranges.isf(LEVEL)) * error
    return Ranking(order, mean_ranks, problems, comparisons, _friedman_p(ranks), critical)


def ranks_by_merit(summaries: Sequence[Summary], problem: ProblemRow) -> Floats:
    """Each setting's rank on one problem, from 1. Ties share the mean of their ranks."""
    merits = without_noise(np.array([merit(summary, problem) for summary in summaries]))
    _, places = np.unique(merits, axis=0, return_inverse=True)
    return np.asarray(scipy.stats.rankdata(places), float)


def worst_defeat(outcomes: Outcomes, setting: int) -> PairedTest | None:
    """The clearest test that `setting` loses to one ranked ahead of it, corrected for all pairs."""
    order = _best_first(outcomes.mean_ranks())
    ahead = order[: min(order.index(setting), TESTED)]
    tests = [signed_rank_test(outcomes.differences(setting, other)) for other in ahead]
    if not (lost := [test for test in tests if test.side > 0]):
        return None
    worst = min(lost, key=lambda test: test.p_value)
    return worst._replace(p_value=min(worst.p_value * math.comb(len(order), 2), 1.0))


def _best_first(mean_ranks: Floats) -> list[int]:
    return [int(index) for index in np.argsort(mean_ranks, kind="stable")]


def _tested(order: list[int]) -> list[tuple[int, int]]:
    challenges = [(order[0], other) for other in order[TESTED : TESTED + CHALLENGERS]]
    return [*combinations(order[:TESTED], 2), *challenges]


def _compared(
    pair: tuple[int, int], differences: Floats, p_value: float, corrected: float, side: int
) -> PairedComparison:
    wins, losses = int((differences < 0).sum()), int((differences > 0).sum())
    better = pair[side > 0] if corrected < LEVEL else None
    return PairedComparison(
        *pair, wins, len(differences) - wins - losses, losses, p_value, corrected, better
    )


def _friedman_p(ranks: Floats) -> float | None:
    if len(ranks) < 3 or ranks.shape[1] < 2 or not np.ptp(ranks, axis=0).any():
        return None
    return float(scipy.stats.friedmanchisquare(*ranks).pvalue)
