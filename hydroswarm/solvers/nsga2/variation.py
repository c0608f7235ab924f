"""Making children: simulated binary crossover and polynomial mutation, cut to the bounds."""

from typing import NamedTuple

import numpy as np
from numba import types
from numpy.random import SeedSequence

from hydroswarm.kernels.arrays import VECTOR, Floats
from hydroswarm.kernels.compiling import inlined, inlined_without_refcounts, jitted
from hydroswarm.kernels.powers import logarithm, power
from hydroswarm.solvers.nsga2.survival import Pool
from hydroswarm.solvers.numerics.population import clipped
from hydroswarm.solvers.numerics.uniform import (
    STREAMS,
    WORDS,
    Words,
    fill_uniform,
    new_generator,
    next_uniform,
)
from hydroswarm.solvers.parameter import Settings
from hydroswarm.spaces.space import Box

_TINY = 2.0**-60


class Variation(NamedTuple):
    """The operators' settings, and room for their random draws."""

    lower: Floats
    upper: Floats
    whole: Floats
    """By variable: 1 if it is a whole number, else 0."""
    generator: Words
    draws: Floats
    crossover: float
    crossover_exponent: float
    """1 / (distribution index + 1), as is the next."""
    mutation_exponent: float
    mutation_rate: float
    """The chance that a variable mutates."""


VARIATION = types.NamedTuple(
    (VECTOR, VECTOR, VECTOR, WORDS, VECTOR, *[types.float64] * 4), Variation
)


def new_variation(box: Box, settings: Settings, seed: SeedSequence) -> Variation:
    variables = len(box.lower)
    return Variation(
        lower=np.array(box.lower, dtype=float),
        upper=np.array(box.upper, dtype=float),
        whole=box.whole.astype(float),
        generator=new_generator(seed),
        draws=np.empty(-(-variables // STREAMS) * STREAMS),
        crossover=float(settings["crossover"]),
        crossover_exponent=1.0 / (float(settings["crossover_index"]) + 1.0),
        mutation_exponent=1.0 / (float(settings["mutation_index"]) + 1.0),
        mutation_rate=min(float(settings["mutations"]) / variables, 1.0),
    )


@jitted
def scatter(variation: Variation, pool: Pool, count: int) -> None:
    """The first generation. A whole variable's two end values are as likely as the others."""
    lower, upper, whole = variation.lower, variation.upper, variation.whole
    for row in range(count):
        fill_uniform(variation.generator, variation.draws)
        for i in range(len(lower)):
            value = lower[i] + variation.draws[i] * (upper[i] - lower[i] + whole[i])
            value = np.floor(value) if whole[i] else value
            pool.points[row, i] = clipped(value, lower[i], upper[i])


@jitted
def breed(variation: Variation, pool: Pool, parents: int, count: int) -> None:
    """Put `count` children into the rows that follow the `parents` in the pool's order."""
    points, order = pool.points, pool.order
    for child in range(parents, parents + count):
        row, mother = order[child], order[_tournament(variation, parents)]
        crossed = _draw(variation) < variation.crossover
        father = order[_tournament(variation, parents)] if crossed else mother
        _cross(variation, points, mother, father, row)
        _mutate(variation, points, row)
        if _is_copy(points, row, mother) or _is_copy(points, row, father):
            # A copy would waste its evaluation, as many children of whole variables otherwise do.
            _mutate_variable(variation, points, row, int(_draw(variation) * points.shape[1]))


@inlined_without_refcounts
def _draw(variation: Variation) -> float:
    return next_uniform(variation.generator, 0)


@inlined_without_refcounts
def _tournament(variation: Variation, parents: int) -> int:
    """The better of two parents, who stand best first."""
    return int(min(_draw(variation), _draw(variation)) * parents)


@inlined
def _spread(draw: float, exponent: float) -> float:
    """The spread factor β of Deb and Agrawal (1995), for a draw from [0, 1)."""
    narrowing = draw < 0.5
    factor = power(max(2.0 * (draw if narrowing else 1.0 - draw), _TINY), exponent)
    return factor if narrowing else 1.0 / factor


@inlined_without_refcounts
def _cross(variation: Variation, points: Floats, mother: int, father: int, row: int) -> None:
    """Half of the variables stay the mother's. Each other one falls near either parent's."""
    lower, upper, draws = variation.lower, variation.upper, variation.draws
    fill_uniform(variation.generator, draws)
    for i in range(len(draws)):  # one draw's quarter picks the side, and the rest the spread
        quarter = np.floor(4.0 * draws[i])
        spread = _spread(4.0 * draws[i] - quarter, variation.crossover_exponent)
        towards_father = 0.5 + 0.5 * (spread if quarter == 3.0 else -spread)
        draws[i] = towards_father if quarter >= 2.0 else 0.0
    for i in range(len(lower)):
        value = points[mother, i] + draws[i] * (points[father, i] - points[mother, i])
        draws[i] = clipped(np.rint(value) if variation.whole[i] else value, lower[i], upper[i])
    for i in range(len(lower)):
        points[row, i] = draws[i]


@inlined_without_refcounts
def _mutate(variation: Variation, points: Floats, row: int) -> None:
    """Draws the gaps between the variables that mutate, which spares a draw for each other one."""
    if variation.mutation_rate < 1e-12:
        return
    per_gap = logarithm(max(1.0 - variation.mutation_rate, _TINY))
    i = int(logarithm(1.0 - _draw(variation)) / per_gap)
    while i < points.shape[1]:
        _mutate_variable(variation, points, row, i)
        i += 1 + int(logarithm(1.0 - _draw(variation)) / per_gap)


@inlined_without_refcounts
def _mutate_variable(variation: Variation, points: Floats, row: int, i: int) -> None:
    """Polynomial mutation. A whole variable moves by at least one, inwards from a bound."""
    value, low, high = points[row, i], variation.lower[i], variation.upper[i]
    step = (1.0 - power(1.0 - _draw(variation), variation.mutation_exponent)) * (high - low)
    upwards = _draw(variation) < 0.5
    if variation.whole[i]:
        step = np.floor(step) + 1.0
        upwards = value <= low or (upwards and value < high)
    points[row, i] = clipped(value + step if upwards else value - step, low, high)


@inlined_without_refcounts
def _is_copy(points: Floats, row: int, parent: int) -> bool:
    i = 0
    while i < points.shape[1] and points[row, i] == points[parent, i]:
        i += 1
    return bool(i == points.shape[1])
