"""The hive's life: flights, broods and new queens, until the budget is spent."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types

from hydroswarm.kernels.arrays import MATRIX, VECTOR, Floats
from hydroswarm.kernels.compiling import jitted, kernel
from hydroswarm.kernels.packs import aligned_zeros
from hydroswarm.solvers.hbmo.breeding import CROSSOVERS, DRAWS_A_BIRTH, breed
from hydroswarm.solvers.hbmo.flight import (
    DRAWS_A_MEETING,
    SPERMATHECA,
    Spermatheca,
    fly,
    new_spermatheca,
    store_sperm,
)
from hydroswarm.solvers.hbmo.operators import OPERATORS, UNUSED, Operators, new_operators, reward
from hydroswarm.solvers.hbmo.workers import DRAWS_A_FEED, WORKERS, feed
from hydroswarm.solvers.numerics.convergence import note_progress
from hydroswarm.solvers.numerics.population import (
    POPULATION,
    Population,
    cheapest,
    clipped,
    new_population,
    read_column,
    score,
)
from hydroswarm.solvers.numerics.uniform import (
    WORDS,
    Words,
    fill_uniform,
    new_generator,
    whole_bursts,
)
from hydroswarm.spaces.space import EVALUATOR, Box

# The workers' steps reach this many halvings below those that lately made a new queen.
_LEAST_OCTAVES, _SPARE_OCTAVES, _MAX_OCTAVES = 8.0, 3.0, 60.0
_DEPTH_MEMORY = 20.0


class HiveSettings(NamedTuple):
    """The settings, as the compiled loop takes them."""

    bees: int
    broods: int
    """The bees that the queen breeds. The others are random newcomers."""
    energy: int
    speed: float
    slowing: float
    feeding: float
    adaptation: float


class Hive(NamedTuple):
    bees: Population
    """Each flight's broods and newcomers, which are the next flight's drones."""
    queen: Floats
    spermatheca: Spermatheca
    crossovers: Operators
    workers: Operators
    depths: Floats
    generator: Words
    draws: Floats
    """The random draws of one flight's meetings, births and feeds, in that order."""
    fresh_genes: Floats


_HIVE_SETTINGS = types.NamedTuple((types.int64,) * 3 + (types.float64,) * 4, HiveSettings)
_HIVE = types.NamedTuple(
    (POPULATION, VECTOR, SPERMATHECA, OPERATORS, OPERATORS, VECTOR, WORDS, VECTOR, VECTOR), Hive
)


def new_hive(box: Box, settings: HiveSettings, mates: int, seed: np.random.SeedSequence) -> Hive:
    variables = len(box.lower)
    draws = DRAWS_A_MEETING * settings.energy + (DRAWS_A_BIRTH + DRAWS_A_FEED) * settings.broods
    return Hive(
        bees=new_population(box, settings.bees),
        queen=np.zeros(variables),
        spermatheca=new_spermatheca(mates, variables),
        crossovers=new_operators(CROSSOVERS, settings.broods),
        workers=new_operators(WORKERS, settings.broods),
        depths=np.zeros(settings.broods),
        generator=new_generator(seed),
        draws=aligned_zeros((whole_bursts(draws),)),
        fresh_genes=aligned_zeros((whole_bursts(variables),)),
    )


@kernel(types.float64(EVALUATOR, _HIVE, _HIVE_SETTINGS, types.int64, MATRIX))
def run_hive(
    evaluate: Any, hive: Hive, settings: HiveSettings, budget: int, curve: Floats
) -> float:
    """Spend the whole budget. Returns the cost of `hive.queen`."""
    bees, queen, spermatheca, crossovers, workers, depths, generator, draws, fresh_genes = hive
    first_birth = DRAWS_A_MEETING * settings.energy
    first_feed = first_birth + DRAWS_A_BIRTH * settings.broods
    meetings, births, feeds = draws[:first_birth], draws[first_birth:], draws[first_feed:]
    drone_costs, brood_costs = bees.costs[: settings.bees], bees.costs[: settings.broods]
    evaluations = noted = 0
    queen_cost, depth = math.inf, 0.0

    _admit_newcomers(bees, 0, settings.bees, generator, fresh_genes)
    while True:
        count = min(settings.bees, budget - evaluations)
        score(evaluate, bees, count)
        evaluations += count
        fittest, reigning_cost = cheapest(bees.costs, count), queen_cost
        if bees.costs[fittest] <= queen_cost:  # a tie, too, so that she can cross a plateau
            queen_cost = bees.costs[fittest]
            read_column(bees.points, fittest, queen)
        noted = note_progress(curve, noted, evaluations, queen_cost)
        if evaluations == budget:
            return queen_cost

        reward(crossovers, brood_costs, reigning_cost, settings.adaptation)
        reward(workers, brood_costs, reigning_cost, settings.adaptation)
        was_fed = fittest < settings.broods and workers.applied[fittest] != UNUSED
        if was_fed and queen_cost < reigning_cost:
            depth += (depths[fittest] - depth) / _DEPTH_MEMORY
        octaves = clipped(depth + _SPARE_OCTAVES, _LEAST_OCTAVES, _MAX_OCTAVES)

        fill_uniform(generator, draws)
        mate_count = fly(
            drone_costs, queen_cost, settings.speed, settings.slowing, meetings, spermatheca.mates
        )
        store_sperm(bees.points, queen, mate_count, spermatheca)
        breed(queen, spermatheca, mate_count, crossovers, births, bees.points)
        feed(bees, crossovers.applied, workers, settings.feeding, octaves, feeds, depths)
        _admit_newcomers(bees, settings.broods, settings.bees, generator, fresh_genes)


@jitted
def _admit_newcomers(
    bees: Population, start: int, stop: int, generator: Words, shares: Floats
) -> None:
    """Draw the bees from `start` to `stop` evenly from the box."""
    points, lower, upper = bees.points, bees.lower, bees.upper
    for bee in range(start, stop):
        fill_uniform(generator, shares)
        for gene in range(len(lower)):
            value = lower[gene] + shares[gene] * (upper[gene] - lower[gene])
            points[gene, bee] = min(value, upper[gene])
