"""Truncated normal draws in bulk, in loops that vectorise and call no C library.

The *mass* of a point is the probability between it and the mean, doubled and signed, so that it
runs from −1 to 1. A uniform draw between the masses of two bounds, turned back into a point, is a
normal draw truncated to those bounds, and none is ever rejected. Single precision is ample for a
random step, and fits twice as many in a register.
"""

from typing import NamedTuple

import numpy as np
from numba import types
from numpy import float32
from numpy.typing import NDArray

from hydroswarm.kernels.arrays import VECTOR, Floats
from hydroswarm.kernels.compiling import inlined, jitted
from hydroswarm.kernels.packs import aligned_zeros
from hydroswarm.solvers.numerics.population import Population, clipped
from hydroswarm.solvers.numerics.uniform import (
    WORDS,
    Words,
    fill_words,
    new_generator,
    whole_bursts,
)

Singles = NDArray[float32]

# Lowest power first. The first is Abramowitz and Stegun's 7.1.28; the others are minimax fits.
_ERF = (1.0, 0.0705230784, 0.0422820123, 0.0092705272, 0.0001520143, 0.0002765672, 0.0000430638)
_LOG_BULGE = tuple(np.array([0.43872571, -0.23905811, 0.08213059], float32))
_SLOPE = tuple(
    np.array([1.2531235, 0.22774694, 8.2195147e-3, -1.5139186e-3, 7.9363352e-5, -1.4476927e-6], "f")
)


class NormalGenerator(NamedTuple):
    """Room for one draw of every variable of every candidate."""

    generator: Words
    words: Words
    integers: NDArray[np.int32]
    """The memory of `words` again, as (variables, width)."""
    below: Floats
    above: Floats
    """The masses of each variable's bounds, without their sign."""
    scores: Singles
    """(variables, width): first the masses drawn, then their standard scores."""


NORMAL_GENERATOR = types.NamedTuple(
    (WORDS, WORDS, types.int32[:, ::1], VECTOR, VECTOR, types.float32[:, ::1]), NormalGenerator
)


def new_normal_generator(population: Population, seed: np.random.SeedSequence) -> NormalGenerator:
    shape, cells = population.points.shape, population.points.size
    words = aligned_zeros((whole_bursts(cells // 2),), np.uint64)
    integers = words.view(np.int32)[:cells].reshape(shape)
    below, above = np.zeros((2, shape[0]))
    return NormalGenerator(
        new_generator(seed), words, integers, below, above, aligned_zeros(shape, float32)
    )


@jitted
def draw_truncated(
    mean: Floats, sigma: Floats, normals: NormalGenerator, population: Population
) -> None:
    """Draw every variable of every candidate from its own normal density, within its bounds."""
    points, integers, scores = population.points, normals.integers, normals.scores
    fill_words(normals.generator, normals.words)
    _masses(population.lower, mean, sigma, normals.below)
    _masses(population.upper, mean, sigma, normals.above)
    for variable in range(len(mean)):
        middle = float32(0.5 * (normals.above[variable] - normals.below[variable]))
        reach = float32(0.5 * (normals.above[variable] + normals.below[variable]) * 2.0**-31)
        for column in range(points.shape[1]):
            scores[variable, column] = middle + reach * float32(integers[variable, column])
    _to_scores(scores.reshape(scores.size))
    for variable in range(len(mean)):
        centre, deviation = mean[variable], sigma[variable]
        low, high = population.lower[variable], population.upper[variable]
        for column in range(points.shape[1]):
            point = centre + deviation * np.float64(scores[variable, column])
            points[variable, column] = clipped(point, low, high)


@jitted
def _masses(bound: Floats, mean: Floats, sigma: Floats, out: Floats) -> None:
    """erf(|z|/√2), to within 3e-7. Where sigma is zero, any mass will do."""
    c = _ERF
    for variable in range(len(out)):
        x = abs(bound[variable] - mean[variable]) / sigma[variable]
        x = (x if x < 8.0 else 8.0) * 0.5**0.5
        root = c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * (c[4] + x * (c[5] + x * c[6])))))
        root *= root
        root *= root
        root *= root
        out[variable] = 1.0 - 1.0 / (root * root)


@jitted
def _to_scores(masses: Singles) -> None:
    """Replace each mass by its z, to within 1e-4 in probability. The tails end near 5.3."""
    c, least = _SLOPE, float32(2.0**-22)
    for cell in range(len(masses)):
        rest = float32(1.0) - masses[cell] * masses[cell]
        x = -_log2(rest if rest > least else least)
        square = x * x  # terms in pairs, which do not wait for each other
        masses[cell] *= (
            c[0] + c[1] * x + square * (c[2] + c[3] * x) + square * square * (c[4] + c[5] * x)
        )


@inlined
def _log2(x: float32) -> float32:
    """The base-2 logarithm: the float's bits give a straight line, and a fit adds the bulge."""
    bits = float32(x).view(np.int32)
    line = float32(np.int32(bits - (127 << 23))) * float32(2.0**-23)
    fraction = float32(np.int32(bits & 0x7FFFFF)) * float32(2.0**-23)
    square = fraction * fraction
    bulge = _LOG_BULGE[0] + _LOG_BULGE[1] * fraction + _LOG_BULGE[2] * square
    logarithm: float32 = line + (fraction - square) * bulge
    return logarithm
