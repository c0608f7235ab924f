"""The workers: two mutations that feed the broods."""

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.kernels.compiling import inlined, jitted
from hydroswarm.solvers.hbmo.operators import UNUSED, Operators, choose
from hydroswarm.solvers.numerics.population import Population, clipped
from hydroswarm.solvers.numerics.sorting import Indices

WORKERS = 2
CREEP, TRANSFER = range(WORKERS)
DRAWS_A_FEED = 6


@jitted
def feed(
    broods: Population, crossed: Indices, workers: Operators, feeding: float, octaves: float,
    draws: Floats, depths: Floats,
) -> None:  # fmt: skip
    """Mutate a share of the broods, and every one that is still a plain copy of the queen.

    CREEP moves one gene. TRANSFER also moves a second, most often a near one, as far the other
    way, which lets a search slide along a limit on their sum. A step is the gene's range, halved
    up to `octaves` times: `depths` receives how often.
    """
    points, lower, upper = broods.points, broods.lower, broods.upper
    chances, applied = workers.chances, workers.applied
    genes = len(lower)
    span_octaves = _octaves_in(genes)
    for brood in range(len(applied)):
        at = DRAWS_A_FEED * brood
        if draws[at] >= feeding and crossed[brood] != UNUSED:
            applied[brood] = UNUSED
            continue
        applied[brood] = worker = choose(chances, draws[at + 1])
        depths[brood] = depth = octaves * draws[at + 2]
        gene, upwards = divmod(np.uint64(draws[at + 3] * 2 * genes), np.uint64(2))
        before = points[gene, brood]
        stride = (2.0 * upwards - 1.0) * halved(depth) * (upper[gene] - lower[gene])
        points[gene, brood] = after = clipped(before + stride, lower[gene], upper[gene])

        reach = draws[at + 4] * draws[at + 4] * draws[at + 4]  # cubed, to favour the neighbours
        distance = min(int(halved(-span_octaves * reach)), genes - 1)
        other = np.int64(gene) + (distance if draws[at + 5] < 0.5 else genes - distance)
        other -= genes if other >= genes else 0
        moved = after - before if (worker == TRANSFER) & (genes > 1) else 0.0
        points[other, brood] = clipped(points[other, brood] - moved, lower[other], upper[other])


@inlined
def halved(times: float) -> float:
    """2 to the power −times, joined by straight lines between whole numbers: a float's own bits."""
    power: float = np.int64((1023.0 - times) * 2.0**52).view(np.float64)
    return power


@inlined
def _octaves_in(count: int) -> float:
    """The inverse of `halved`: how often `count` must be halved to leave one."""
    return float(np.float64(count).view(np.int64)) * 2.0**-52 - 1023.0
