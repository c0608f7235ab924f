"""Comparing and sorting the rows of a matrix, without allocating."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from hydroswarm.kernels.arrays import Floats
from hydroswarm.kernels.compiling import inlined_without_refcounts, jitted

Indices = NDArray[np.int64]
INDICES = types.int64[::1]


@inlined_without_refcounts
def no_worse(one: Floats, row: int, other: Floats, other_row: int) -> bool:
    """Whether a row of costs dominates or equals another."""
    holds = True
    for k in range(one.shape[1]):
        holds &= one[row, k] <= other[other_row, k]
    return holds


@inlined_without_refcounts
def _precedes(keys: Floats, column: int, one: int, other: int) -> bool:
    while keys[one, column] == keys[other, column] and column < keys.shape[1] - 1:
        column += 1
    return bool(keys[one, column] < keys[other, column])


@jitted
def sort_rows(keys: Floats, column: int, rows: Indices, count: int, spare: Indices) -> None:
    """Sort ``rows[:count]`` by that column of `keys`, and ties by the next ones. It is stable."""
    run = 1
    while run < count:
        for start in range(0, count, 2 * run):
            middle, end = min(start + run, count), min(start + 2 * run, count)
            left, right = start, middle
            for place in range(start, end):
                take_right = left == middle or (
                    right < end and _precedes(keys, column, rows[right], rows[left])
                )
                spare[place] = rows[right if take_right else left]
                right += take_right
                left += not take_right
        for place in range(count):
            rows[place] = spare[place]
        run *= 2
