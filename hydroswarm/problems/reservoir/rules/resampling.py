"""How much a sum over years owes to the luck of which years they were."""

from collections.abc import Sequence

import numpy as np

from hydroswarm.kernels.arrays import Floats

FEWEST_YEARS = 5
_RESAMPLES = 4000


def interval_of_sum(by_year: Floats | Sequence[float]) -> tuple[float, float] | None:
    """A 95% interval by the circular block bootstrap. None for too few years to tell.

    Years are drawn in blocks as long as the cube root of their number. A drought outlasts a year,
    and what a rule saves in one it gains in the next, so single years are not independent.
    Few blocks would make plain percentiles too narrow, so they are widened as Student's t widens
    the normal distribution's.
    """
    from scipy.special import ndtr, stdtrit

    years = len(by_year)
    if years < FEWEST_YEARS:
        return None
    length = round(years ** (1 / 3))
    blocks = -(-years // length)
    firsts = np.random.default_rng(0).integers(years, size=(_RESAMPLES, blocks, 1))
    drawn = (firsts + np.arange(length)).reshape(_RESAMPLES, -1)[:, :years] % years
    tail = float(ndtr(stdtrit(blocks - 1, 0.025) * (blocks / (blocks - 1)) ** 0.5))
    low, high = np.quantile(np.asarray(by_year)[drawn].sum(axis=1), [tail, 1 - tail])
    return float(low), float(high)
