"""Logarithms and powers of packs, to about 10 digits and with the same bits on any processor.

The series are summed in pairs of terms (Estrin's scheme), which need not wait for each other.
"""

import math

import numpy as np

from hydroswarm.kernels.compiling import inlined_without_refcounts
from hydroswarm.kernels.packs import (
    Pack,
    bits_added,
    bits_subtracted,
    shifted_down,
    shifted_up,
    spread,
)

_LN2 = 0.6931471805599453
_ATANH = tuple(2 / ((2 * k + 1) * _LN2) for k in range(6))
_EXP2 = tuple(math.prod([_LN2] * k) / math.factorial(k) for k in range(10))
_ROOT_HALF_TO_ONE = float(
    (np.float64(1.0).view(np.int64) - np.float64(math.sqrt(0.5)).view(np.int64)).view(np.float64)
)
_WHOLE = 2.0**52 + 1023
"""A term that leaves a small number's nearest whole one in the lowest bits, as an exponent."""


@inlined_without_refcounts
def log2(x: Pack) -> Pack:
    """The base-2 logarithm of x > 0."""
    exponent = shifted_down(bits_added(x, spread(_ROOT_HALF_TO_ONE)))
    near_one = bits_added(bits_subtracted(x, shifted_up(exponent)), spread(1.0))
    ratio = (near_one - spread(1.0)) / (near_one + spread(1.0))
    r2 = ratio * ratio
    r4 = r2 * r2
    series = _pair(_ATANH, 0, r2) + r4 * (_pair(_ATANH, 2, r2) + r4 * _pair(_ATANH, 4, r2))
    return (bits_added(exponent, spread(2.0**52)) - spread(_WHOLE)) + ratio * series


@inlined_without_refcounts
def raised(x: Pack, exponent: float) -> Pack:
    """x > 0 to a power, if the result lies between 1e-300 and 1e300."""
    doublings = log2(x) * spread(exponent)
    whole = doublings + spread(_WHOLE)
    t = doublings - (whole - spread(_WHOLE))
    t2 = t * t
    t4 = t2 * t2
    high = _pair(_EXP2, 4, t) + t2 * _pair(_EXP2, 6, t) + t4 * _pair(_EXP2, 8, t)
    return (_pair(_EXP2, 0, t) + t2 * _pair(_EXP2, 2, t) + t4 * high) * shifted_up(whole)


@inlined_without_refcounts
def _pair(series: tuple[float, ...], first: int, x: Pack) -> Pack:
    return spread(series[first]) + spread(series[first + 1]) * x
