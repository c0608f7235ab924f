"""Sine and exponential from additions and multiplications alone.

The C library's versions keep a loop from being vectorised, and their last bit differs between
machines. These do neither, and are within a few units of the last place.
"""

import math

import numpy as np

from hydroswarm.kernels.compiling import inlined

# Taylor series, highest power first.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(11)))
_EXPONENTIAL = tuple(1 / math.factorial(k + 1) for k in reversed(range(11)))


@inlined
def sin_pi(x: float) -> float:
    """sin(πx): exactly zero at every whole number."""
    whole = np.rint(x)
    angle = math.pi * (x - whole)
    series = 0.0
    for coefficient in _SINE:
        series = series * (angle * angle) + coefficient
    even = whole == 2.0 * np.rint(0.5 * whole)
    sine: float = angle * series if even else -angle * series
    return sine


@inlined
def decayed(x: float) -> float:
    """1 − exp(−x) for x ≥ 0, without cancellation near zero."""
    small = -(x if x < 40.0 else 40.0) / 256.0
    series = 0.0
    for coefficient in _EXPONENTIAL:
        series = series * small + coefficient
    change = small * series
    for _ in range(8):  # exp(2y) − 1 = (exp(y) − 1)(exp(y) + 1)
        change *= change + 2.0
    return -change
