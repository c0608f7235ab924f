"""Making children: simulated binary crossover and polynomial mutation, cut to the bounds."""

from typing import NamedTuple

import numpy as np
from numba import types
from numpy.random import SeedSequence
from numpy.typing import NDArray

from hydroswarm.kernels.arrays import VECTOR, Floats
from hydroswarm.kernels.compiling import inlined_without_refcounts
from hydroswarm.kernels.powers import logarithm, power
from hydroswarm.solvers.nsga2.survival import Pool
from hydroswarm.solvers.numerics.population import clipped
from hydroswarm.solvers.numerics.uniform import (
    WORDS,
    Words,
    fill_words,
    new_generator,
    next_uniform,
    whole_bursts,
)
from hydroswarm.solvers.parameter import Settings
from hydroswarm.spaces.space import Box

_QUANTILES = 512
"""The spread factor's quantiles. To look one up takes a fraction of the time of a power."""
_BLENDS = 4 * _QUANTILES


class Variation(NamedTuple):
    """The operators' settings, and room for their random draws."""

    lower: Floats
    upper: Floats
    whole: Floats
    """A flag for each variable: 1 if it is a whole number, else 0."""
    generator: Words
    words: Words
    picks: NDArray[np.uint16]
    """The same memory as `words`: a draw for each variable of each child."""
    blends: Floats
    """Equally likely places for a child's variable, from its mother's at 0 to its father's at 1."""
    crossover: float
    crossover_index: float
    mutation_index: float
    mutation_rate: float
    """The chance that a variable mutates."""


VARIATION = types.NamedTuple(
    (VECTOR, VECTOR, VECTOR, WORDS, WORDS, types.uint16[::1], VECTOR, *[types.float64] * 4),
    Variation,
)


def new_variation(box: Box, settings: Settings, seed: SeedSequence) -> Variation:
    variables = len(box.lower)
    words = np.empty(whole_bursts(int(settings["population"]) * variables // 4 + 1), np.uint64)
    return Variation(
        lower=np.array(box.lower, dtype=float),
        upper=np.array(box.upper, dtype=float),
        whole=box.whole.astype(float),
        generator=new_generator(seed),
        words=words,
        picks=words.view(np.uint16),
        blends=np.zeros(_BLENDS),
        crossover=float(settings["crossover"]),
        crossover_index=float(settings["crossover_index"]),
        mutation_index=float(settings["mutation_index"]),
        mutation_rate=min(float(settings["mutations"]) / variables, 1.0),
    )


@inlined_without_refcounts
def tabulate_blends(variation: Variation) -> None:
    """Tabulate the blends: half keep the mother's value, and the rest fall near either parent's.

    β is the spread factor of Deb and Agrawal (1995): how far apart two children lie, over how far
    their parents do.
    """
    for quantile in range(_QUANTILES):
        u = (quantile + 0.5) / _QUANTILES
        beta = power(2.0 * min(u, 1.0 - u), 1.0 / (variation.crossover_index + 1.0))
        beta = beta if u < 0.5 else 1.0 / beta
        variation.blends[quantile] = 0.5 - 0.5 * beta
        variation.blends[_QUANTILES + quantile] = 0.5 + 0.5 * beta


@inlined_without_refcounts
def scatter(variation: Variation, pool: Pool, count: int) -> None:
    """Draw the first generation. A whole variable's two end values are as likely as the others."""
    lower, upper, whole = variation.lower, variation.upper, variation.whole
    for row in range(count):
        for i in range(len(lower)):
            value = lower[i] + _draw(variation) * (upper[i] - lower[i] + whole[i])
            value = np.floor(value) if whole[i] else value
            pool.points[row, i] = clipped(value, lower[i], upper[i])


@inlined_without_refcounts
def breed(variation: Variation, pool: Pool, count: int) -> None:
    """Put `count` children into the rows that follow the parents in the pool's order."""
    points, order, parents = pool.points, pool.order, len(pool.order) // 2
    variables = points.shape[1]
    fill_words(variation.generator, variation.words)
    gap = _unmutated(variation)
    for child in range(count):
        row, mother = order[parents + child], order[_tournament(variation, parents)]
        crossed = _draw(variation) < variation.crossover
        father = order[_tournament(variation, parents)] if crossed else mother
        picks = variation.picks[child * variables :]
        _cross(variation, picks, points[mother], points[father], points[row])
        while gap < variables:
            _mutate(variation, points[row], gap)
            gap += 1 + _unmutated(variation)
        gap -= variables
        if _is_copy(points[row], points[mother]) or _is_copy(points[row], points[father]):
            # A copy would waste its evaluation, as many children of whole variables otherwise do.
            _mutate(variation, points[row], int(_draw(variation) * variables))


@inlined_without_refcounts
def _draw(variation: Variation) -> float:
    return next_uniform(variation.generator, 0)


@inlined_without_refcounts
def _tournament(variation: Variation, parents: int) -> int:
    """The better of two parents, who stand best first."""
    return int(min(_draw(variation), _draw(variation)) * parents)


@inlined_without_refcounts
def _cross(
    variation: Variation, picks: NDArray[np.uint16], mother: Floats, father: Floats, child: Floats
) -> None:
    for i in range(len(child)):
        value = mother[i] + variation.blends[picks[i] & (_BLENDS - 1)] * (father[i] - mother[i])
        value = np.rint(value) if variation.whole[i] else value
        child[i] = clipped(value, variation.lower[i], variation.upper[i])


@inlined_without_refcounts
def _unmutated(variation: Variation) -> int:
    """How many variables pass before the next that mutates. It spares a draw for each of them."""
    spared = min(max(1.0 - variation.mutation_rate, 2.0**-60), 1.0 - 2.0**-50)
    return int(logarithm(1.0 - _draw(variation)) / logarithm(spared))


@inlined_without_refcounts
def _mutate(variation: Variation, child: Floats, i: int) -> None:
    """Polynomial mutation. A whole variable moves by at least one, inwards from a bound."""
    value, low, high = child[i], variation.lower[i], variation.upper[i]
    share = 1.0 - power(1.0 - _draw(variation), 1.0 / (variation.mutation_index + 1.0))
    step, upwards = share * (high - low), _draw(variation) < 0.5
    if variation.whole[i]:
        step = np.floor(step) + 1.0
        upwards = value <= low or (upwards and value < high)
    child[i] = clipped(value + step if upwards else value - step, low, high)


@inlined_without_refcounts
def _is_copy(child: Floats, parent: Floats) -> bool:
    differences = 0
    for i in range(len(child)):
        differences += child[i] != parent[i]
    return differences == 0
