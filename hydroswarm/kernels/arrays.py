"""The arrays that kernels take, and the width to which populations are padded."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from hydroswarm.kernels.compiling import inlined

Floats = NDArray[np.float64]

VECTOR = types.float64[::1]
MATRIX = types.float64[:, ::1]

LANES = 8
"""A population is padded to a multiple of this many candidates: one AVX-512 register."""


@inlined
def padded(count: int) -> int:
    """`count` rounded up to a multiple of LANES."""
    return (count + LANES - 1) // LANES * LANES
