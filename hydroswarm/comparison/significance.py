"""Tests of paired differences, and corrections for their number."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # loads scipy.stats at its first use, which a study of one setting never makes

from hydroswarm.kernels.arrays import Floats

LEVEL = 0.05
_POWER = 0.8
FEWEST_PROBLEMS = 6
"""A fair coin falls on one side five times running in 6% of tries, so fewer can show nothing."""


class PairedTest(NamedTuple):
    """What a two-sided test makes of some differences."""

    p_value: float
    side: int
    """-1 if they lean below zero, 1 if above, and 0 if neither."""
    at_floor: bool
    """The test has no smaller p-value for so many differences, however large they are."""
    interval: tuple[float, float] | None = None
    """The 95% confidence interval of their mean, from a t-test."""
    effect_size: float | None = None
    """Their mean over their standard deviation, which is Cohen's d, from a t-test."""

    @property
    def clear_side(self) -> int:
        return self.side if self.p_value < LEVEL else 0


def t_test(differences: Floats) -> PairedTest:
    """Student's paired test. Where all differences are equal, the sign test stands in."""
    mean, spread = float(differences.mean()), float(differences.std(ddof=1))
    side = int(np.sign(mean))
    if spread <= 1e-12 * abs(mean):
        p_value = math.ldexp(2, -len(differences)) if mean else 1.0
        return PairedTest(p_value, side, bool(mean), (mean, mean))
    test = scipy.stats.ttest_1samp(differences, 0)
    low, high = test.confidence_interval(1 - LEVEL)
    return PairedTest(float(test.pvalue), side, False, (float(low), float(high)), mean / spread)


def signed_rank_test(differences: Floats) -> PairedTest:
    """Wilcoxon's test, without the differences that are zero."""
    untied = differences[differences != 0]
    if not untied.size:
        return PairedTest(1.0, 0, False)
    # SciPy's own choice enumerates signs in Python when sizes tie, which takes seconds a pair.
    test = scipy.stats.wilcoxon(untied, method="exact" if untied.size <= 50 else "auto")
    signs = np.sign(untied)
    side = int(np.sign(signs @ scipy.stats.rankdata(np.abs(untied))))
    return PairedTest(float(test.pvalue), side, bool((signs == side).all()))


def pairs_to_settle(differences: Floats, level: float) -> float:
    """About how many pairs Wilcoxon's test needs, to find the lean that these have at `level`.

    Its score grows with the root of their number. The answer gives it four chances in five.
    """
    untied = differences[differences != 0]
    ranks = scipy.stats.rankdata(np.abs(untied))
    if not (lean := float(np.sign(untied) @ ranks)):
        return math.inf
    wanted = float(scipy.special.ndtri(1 - level / 2) + scipy.special.ndtri(_POWER))
    return len(differences) * wanted**2 * float(ranks @ ranks) / lean**2


def rounded_up(count: float) -> str:
    """An estimated count, rounded up to two digits."""
    step = 10 ** max(int(math.log10(count)) - 1, 0)
    return f"{step * math.ceil(count / step):,}"


def t_pairs_to_settle(effect_size: float) -> float:
    """About how many pairs give the t-test four chances in five to find an effect of this size."""
    critical, power = scipy.special.ndtri([1 - LEVEL / 2, _POWER])
    return float(((critical + power) / effect_size) ** 2 + critical**2 / 2)


def rank_sum_test(first: Floats, second: Floats) -> PairedTest:
    """Mann and Whitney's test, for ranks that have no pairs. Side -1 is where `first` is lower."""
    if not np.ptp(np.concatenate([first, second])):
        return PairedTest(1.0, 0, False)
    test = scipy.stats.mannwhitneyu(first, second)
    apart = first.max() < second.min() or second.max() < first.min()
    return PairedTest(float(test.pvalue), int(np.sign(first.mean() - second.mean())), bool(apart))


def sign_test(wins: int, losses: int) -> float:
    """The two-sided p-value of so uneven a count from a fair coin."""
    return min(2 * float(scipy.special.bdtr(min(wins, losses), wins + losses, 0.5)), 1.0)


def holm(p_values: Sequence[float], family: int) -> list[float]:
    """Holm's step-down correction. The family's members that are not given count as p = 1."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values)[order] * (family - np.arange(len(order)))
    corrected = np.empty(len(order))
    corrected[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return [float(each) for each in corrected]


def clear_sides(by_problem: Sequence[PairedTest]) -> list[int]:
    """Each problem's side if it is clear after Holm's correction for their number, and else 0.

    A test at its floor is not corrected. Otherwise, among enough problems, one on which a setting
    loses on every seed could never be named.
    """
    corrected = holm([test.p_value for test in by_problem], len(by_problem))
    return [
        test.clear_side if test.at_floor or p_value < LEVEL else 0
        for test, p_value in zip(by_problem, corrected, strict=True)
    ]


def without_noise(values: Floats, bits: int = 40) -> Floats:
    """The values rounded to about 12 digits, so that one sum added up in two orders is a tie."""
    mantissas, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.round(np.ldexp(mantissas, bits)), exponents - bits))
