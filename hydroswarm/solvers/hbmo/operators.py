"""A set of operators whose chances follow what each has lately contributed."""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from hydroswarm.kernels.arrays import VECTOR, Floats
from hydroswarm.kernels.compiling import inlined, jitted
from hydroswarm.solvers.numerics.sorting import INDICES, Indices

UNUSED = -1
SHARED_EQUALLY = 0.2
"""The part of all chances that merit does not decide, so that no operator dies out."""


class Operators(NamedTuple):
    chances: Floats
    applied: Indices
    """The operator that each brood got, or UNUSED."""
    gains: Floats
    uses: Floats


OPERATORS = types.NamedTuple((VECTOR, INDICES, VECTOR, VECTOR), Operators)


def new_operators(count: int, broods: int) -> Operators:
    applied = np.full(broods, UNUSED, np.int64)
    return Operators(np.full(count, 1 / count), applied, np.zeros(count), np.zeros(count))


@inlined
def choose(chances: Floats, draw: float) -> int:
    """A roulette wheel, without a branch for the processor to guess."""
    chosen = 0
    for operator in range(len(chances) - 1):
        draw -= chances[operator]
        chosen += draw >= 0.0
    return chosen


@jitted
def reward(operators: Operators, costs: Floats, queen_cost: float, adaptation: float) -> None:
    """Move the chances towards each operator's mean gain on the queen, if any had one."""
    chances, applied, gains, uses = operators
    for operator in range(len(chances)):
        gains[operator] = uses[operator] = 0.0
    for brood in range(len(costs)):
        if applied[brood] != UNUSED:
            gain = queen_cost - costs[brood]
            gains[applied[brood]] += gain if gain > 0.0 else 0.0
            uses[applied[brood]] += 1.0
    total = 0.0
    for operator in range(len(chances)):
        gains[operator] /= max(uses[operator], 1.0)
        total += gains[operator]
    if 0.0 < total < math.inf:
        for operator in range(len(chances)):
            merit = (1.0 - SHARED_EQUALLY) * gains[operator] / total
            chances[operator] += adaptation * (
                SHARED_EQUALLY / len(chances) + merit - chances[operator]
            )
