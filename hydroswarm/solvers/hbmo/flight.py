"""The mating flight: simulated annealing picks the drones whose genes the queen stores."""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from hydroswarm.kernels.arrays import MATRIX, Floats
from hydroswarm.kernels.compiling import inlined, jitted
from hydroswarm.kernels.elementary import decayed
from hydroswarm.solvers.numerics.sorting import INDICES, Indices

DRAWS_A_MEETING = 2
_HOPELESS = 20.0  # times the speed: a chance of two in a billion


class Spermatheca(NamedTuple):
    """The queen's store of the genes in which each mate differs from her, which are usually few."""

    mates: Indices
    lengths: Indices
    genes: Indices
    values: Floats
    """(mates, variables), as is `genes`."""


SPERMATHECA = types.NamedTuple((INDICES, INDICES, types.int64[:, ::1], MATRIX), Spermatheca)


def new_spermatheca(size: int, variables: int) -> Spermatheca:
    mates, lengths = np.zeros((2, size), np.int64)
    genes = np.zeros((size, variables), np.int64)
    return Spermatheca(mates, lengths, genes, np.zeros(genes.shape))


@jitted
def fly(
    costs: Floats, queen_cost: float, speed: float, slowing: float, draws: Floats, mates: Indices
) -> int:
    """Meet drones at random until `mates` is full or her energy, the draws, is used up.

    A drone that costs Δ more than the queen is accepted with probability exp(−Δ/speed), where Δ
    is in units of the typical gap. Her equals, herself among them, are passed over. Returns the
    number of mates.
    """
    speed *= _typical_gap(costs, queen_cost)
    mate_count = 0
    for meeting in range(len(draws) // DRAWS_A_MEETING):
        drone = int(draws[DRAWS_A_MEETING * meeting] * len(costs))
        gap = costs[drone] - queen_cost
        if 0.0 < gap < _HOPELESS * speed:
            mates[mate_count] = drone
            mate_count += draws[DRAWS_A_MEETING * meeting + 1] >= decayed(gap / speed)
            if mate_count == len(mates):
                break
        speed *= slowing
    return mate_count


@inlined
def _typical_gap(costs: Floats, queen_cost: float) -> float:
    """The harmonic mean of the drones' excess over the queen, which a hopeless one cannot sway."""
    total = 0.0
    for drone in range(len(costs)):
        gap = costs[drone] - queen_cost
        total += 1.0 / (gap if gap > 0.0 else math.inf)
    return len(costs) / total


@jitted
def store_sperm(drones: Floats, queen: Floats, mate_count: int, spermatheca: Spermatheca) -> None:
    mates, lengths, genes, values = spermatheca
    for mate in range(mate_count):
        drone, length = np.uint64(mates[mate]), 0
        for gene in range(len(queen)):
            if drones[gene, drone] != queen[gene]:
                genes[mate, length], values[mate, length] = gene, drones[gene, drone]
                length += 1
        lengths[mate] = length
