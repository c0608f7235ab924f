"""How likely a race is to ask for more seeds. This orders spare runs, and changes no result."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import NormalDist, fmean

from hydroswarm.study.tuning.race import STOPPING_LEVEL, next_rung

_NORMAL = NormalDist()
_ALLOWANCE = _NORMAL.inv_cdf(1 - STOPPING_LEVEL)
"""The standard errors by which a trial may trail its rival."""


class Survival:
    """How far a new race tends to go, learnt from those that have ended."""

    def __init__(self, most_seeds: int) -> None:
        self._rungs = [1]
        while self._rungs[-1] < most_seeds:
            self._rungs.append(next_rung(self._rungs[-1], most_seeds))
        self._reached: Counter[int] = Counter()

    def note(self, seeds: int) -> None:
        """A race has ended after this many seeds."""
        self._reached.update(rung for rung in self._rungs if rung <= seeds)

    def chances(
        self, requested: int, scores: Sequence[float], rival: Sequence[float]
    ) -> Iterator[tuple[int, float]]:
        """Each rung beyond the seeds `requested`, with the chance that the race gets there."""
        chance = 1.0
        for judged, following in zip(self._rungs, self._rungs[1:], strict=False):
            if judged < requested:
                continue
            if scores:
                chance = 0.99 * min(chance, _chance_to_pass(judged, scores, rival))
            else:
                chance *= (self._reached[following] + 1) / (self._reached[judged] + 2)
            yield following, chance


def _chance_to_pass(rung: int, scores: Sequence[float], rival: Sequence[float]) -> float:
    """A trial's chance to pass a rung, by a normal model in which it is as noisy as its rival."""
    if rung == len(scores) == 1:
        return float(scores[0] <= max(rival))
    seen, centre = len(scores), fmean(rival)
    noise = math.sqrt(2 * fmean([(score - centre) ** 2 for score in rival]))
    lag = fmean(scores) - fmean(rival[:seen])
    doubt = noise * math.sqrt(1 / seen - 1 / rung)
    margin = _ALLOWANCE * noise / math.sqrt(rung) - lag
    return _NORMAL.cdf(margin / doubt) if doubt else float(margin >= 0)
