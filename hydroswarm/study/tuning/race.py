"""A setting that runs a few seeds at a time, and the test that stops it."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtr

from hydroswarm.ledger.rows import Phase, Placement
from hydroswarm.runs.run import Result, Stream
from hydroswarm.study.entries import Case, Contender
from hydroswarm.study.keys import MAX_TRIALS
from hydroswarm.study.lab import Lab, Order
from hydroswarm.study.plan import Plan

_PHASES: dict[Stream, Phase] = {
    Stream.SEARCH: "tune",
    Stream.FINAL: "final",
    Stream.VALIDATION: "validate",
}


class Runner:
    """One trial's setting on the seeds of one stream, on several problems at once."""

    def __init__(
        self,
        plan: Plan,
        lab: Lab,
        contender: Contender,
        trial: int,
        stream: Stream,
        cases: Sequence[Case],
    ) -> None:
        self.contender = contender
        self.trial = trial
        self.seeds = 0
        self._lab = lab
        self._orders: list[list[Order]] = [[] for _ in cases]
        first = (stream * MAX_TRIALS + trial) * len(cases)
        self._placed = [
            (
                plan.setting(case, contender, stream),
                Placement(case.label, contender.label, _PHASES[stream], trial, first + index),
            )
            for index, case in enumerate(cases)
        ]

    @property
    def runs(self) -> int:
        return self.seeds * len(self._placed)

    @property
    def setting_keys(self) -> list[str]:
        return [setting.key for setting, _ in self._placed]

    @property
    def arrived(self) -> bool:
        return all(orders[-1].done for orders in self._orders)

    def run_to(self, seeds: int) -> None:
        """Order the seeds up to this count."""
        for (setting, placement), orders in zip(self._placed, self._orders, strict=True):
            orders.append(self._lab.order(setting, placement, range(self.seeds, seeds)))
        self.seeds = seeds

    def results(self) -> list[list[Result]]:
        """By problem, then by seed. Waits for those that are still out."""
        self._lab.finish(orders[-1] for orders in self._orders)
        return [[r for order in orders for r in order.results()] for orders in self._orders]


def next_rung(seeds: int, most: int) -> int:
    """The seeds at which a race is next judged: 1, 2, 3, 5, 8, 12, 18 and so on."""
    return min(max(math.ceil(1.5 * seeds), 1), most)


def is_behind(scores: Sequence[float], rival: Sequence[float], level: float) -> bool:
    """Whether `scores` are worse than the rival's on the same seeds, by a one-sided paired t-test.

    A single seed allows no test: it is behind if it is worse than every run of the rival.
    """
    if len(scores) == 1:
        return scores[0] > max(rival)
    differences = np.subtract(scores, rival[: len(scores)])
    error = differences.std(ddof=1) / math.sqrt(len(scores))
    if error == 0:
        return bool(differences.mean() > 0)
    return bool(stdtr(len(scores) - 1, -differences.mean() / error) < level)
