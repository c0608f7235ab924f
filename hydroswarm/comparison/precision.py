"""How well a mean is known, and how many seeds it takes to know it as well as a study asks."""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # loads scipy.special at its first use

from hydroswarm.comparison.significance import LEVEL
from hydroswarm.kernels.arrays import Floats
from hydroswarm.ledger.findings import Amount
from hydroswarm.wording import percent, rough

FIRST_BLOCK = 30
PATIENCE = 300
"""If so many runs show no other result, under 1% of all runs do, with 95% confidence."""
_FEWEST_CARRIERS = 6
_SKEWED_RUNS = 75
"""Results need 100 times their squared skewness in runs, up to this. Few often miss a tail."""
_ALIKE = 1e-4
"""Results this close, as a share of their size, may be one optimum found to a tolerance."""
_LEAST_GROWTH, _WARY_GROWTH, _MOST_GROWTH, _HEADROOM = 1.1, 2, 4, 1.05
_NORMAL_QUANTILE, _TAIL_GAIN = 1.96, 2.5


@dataclass(frozen=True)
class Mean:
    """The mean of some values, with its 95% interval."""

    count: int
    value: float
    margin: float
    """Half the interval's width."""
    error: float
    """The standard error."""
    span: float
    """The greatest value less the least."""
    carriers: float
    """How many values the variance rests on: a third of normal ones, or the few that stand out."""
    skewness: float

    @classmethod
    def of(cls, values: Floats) -> "Mean | None":
        """The mean of two or more finite values, and otherwise None.

        The interval is Student's, but a variance that rests on a few values has only their degrees
        of freedom. These follow from the kurtosis, by Satterthwaite's matching of moments. A heavy
        tail is mostly seen too small, so the quantile also grows with the excess kurtosis over n.
        """
        count, size = len(values), float(np.abs(values).max(initial=0))
        if count < 2 or not math.isfinite(size):
            return None
        if values.min() == values.max():
            return cls(count, float(values[0]), 0.0, 0.0, 0.0, 0.0, 0.0)
        scaled = values / size  # so that no power overflows
        deviations = scaled - scaled.mean()
        squares = deviations**2
        carriers = float(squares.sum() ** 2 / (squares**2).sum())
        freedom = 2 / (1 / carriers - (count - 3) / (count * (count - 1)))
        quantile = scipy.special.stdtrit(min(freedom, count - 1), 1 - LEVEL / 2)
        error = size * math.sqrt(squares.sum() / (count * (count - 1)))
        margin = error * (float(quantile) + _TAIL_GAIN * max(1 / carriers - 3 / count, 0))
        span = size * float(np.ptp(scaled))
        skewness = float((squares * deviations).mean() / squares.mean() ** 1.5)
        return cls(count, size * float(scaled.mean()), margin, error, span, carriers, skewness)

    @property
    def margin_percent(self) -> float | None:
        return 100 * self.margin / abs(self.value) if self.value else None

    @property
    def rests_on_few(self) -> bool:
        """Whether a few values that stand out make most of the spread."""
        return 0 < self.carriers < _FEWEST_CARRIERS

    def margin_as(self, precision: Amount) -> str:
        """The margin in words, as a percentage if the precision is one and the mean is not zero."""
        as_percent = precision.percent and self.value
        return percent(self.margin_percent) if as_percent else rough(self.margin)

    def is_within(self, precision: Amount) -> bool:
        """Whether the interval is as narrow as asked, and rests on enough runs to be believed."""
        return self.values_needed(precision) <= self.count

    def is_alike(self, precision: Amount) -> bool:
        """Whether the values are as good as one result, which says nothing of a rarer one."""
        return self.span <= min(precision.of(self.value), _ALIKE * abs(self.value))

    def values_needed(self, precision: Amount) -> float:
        """About how many values would make the mean that precise. It may be infinite."""
        wanted, alike = precision.of(self.value), self.is_alike(precision)
        believable = PATIENCE if alike else self.count * _FEWEST_CARRIERS / self.carriers
        for_skew = min(100 * self.skewness**2, _SKEWED_RUNS)
        enough = 0.0
        if self.margin > wanted:  # the quantile will fall about halfway to the normal one
            excess = self.margin / wanted if wanted else math.inf
            estimate = self.count * excess * excess * _NORMAL_QUANTILE * self.error / self.margin
            enough = max(estimate, self.count + 1)
        return max(FIRST_BLOCK, min(believable, PATIENCE), for_skew, enough)


def seeds_needed(objectives: Floats, seeds: int, precision: Amount) -> float:
    """About how many seeds a setting needs in all, given the feasible objectives of its first.

    It is at most `seeds` when more would serve nothing: the mean is known, or there is none.
    """
    if not np.isfinite(objectives).all():
        return seeds
    if not len(objectives):
        return PATIENCE
    mean = Mean.of(objectives)
    return seeds * ((mean.values_needed(precision) if mean else FIRST_BLOCK) / len(objectives))


def next_look(objectives: Floats, seeds: int, precision: Amount, most: int) -> int:
    """The number of seeds at which to judge the mean again. It is `seeds` if the setting is done.

    A block goes straight for the estimate, so there are few, and each keeps many workers busy.
    It is shorter while that estimate hangs on a few results.
    """
    if (needed := seeds_needed(objectives, seeds, precision)) <= seeds:
        return seeds
    is_exact = needed in (PATIENCE, _SKEWED_RUNS)
    aim = needed if is_exact else max(_HEADROOM * needed, _LEAST_GROWTH * seeds)
    is_wary = (mean := Mean.of(objectives)) and mean.rests_on_few
    return math.ceil(min(aim, (_WARY_GROWTH if is_wary else _MOST_GROWTH) * seeds, most))
