"""Logarithms and powers from basic arithmetic, to about 13 digits.

The last bit of the C library's versions differs between processors, and so would an ant's path.
"""

import math

import numpy as np

from hydroswarm.kernels.compiling import inlined

_LN2 = 0.6931471805599453
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Taylor series, highest power first.
_ATANH = tuple(2 / (2 * k + 1) for k in reversed(range(9)))
_EXP = tuple(1 / math.factorial(k) for k in reversed(range(12)))


@inlined
def logarithm(x: float) -> float:
    """The natural logarithm of x > 0."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    near_one = float(np.int64(bits - (exponent << 52)).view(np.float64))
    ratio = (near_one - 1.0) / (near_one + 1.0)
    series = 0.0
    for coefficient in _ATANH:
        series = series * (ratio * ratio) + coefficient
    return float(exponent) * _LN2 + ratio * series


@inlined
def power(share: float, exponent: float) -> float:
    """A share between 0 and 1 to a power that is not negative; never below 2 ** -300."""
    halvings = max(exponent * logarithm(share) / _LN2, -300.0)
    whole = np.rint(halvings)
    rest = (halvings - whole) * _LN2
    series = 0.0
    for coefficient in _EXP:
        series = series * rest + coefficient
    return series * float(np.int64((np.int64(whole) + 1023) << 52).view(np.float64))
