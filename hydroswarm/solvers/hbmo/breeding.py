"""Breeding: each brood is a copy of the queen, crossed with one of her mates."""

from hydroswarm.kernels.arrays import Floats
from hydroswarm.kernels.compiling import inlined, jitted
from hydroswarm.solvers.hbmo.flight import Spermatheca
from hydroswarm.solvers.hbmo.operators import UNUSED, Operators, choose

CROSSOVERS = 4
QUEEN_LEFT, QUEEN_RIGHT, QUEEN_IN_MIDDLE, QUEEN_AT_ENDS = range(CROSSOVERS)
DRAWS_A_BIRTH = 4


@jitted
def breed(
    queen: Floats, spermatheca: Spermatheca, mate_count: int, crossovers: Operators,
    draws: Floats, broods: Floats,
) -> None:  # fmt: skip
    """Fill the columns of `broods`. One that got nothing from its father has no crossover."""
    for gene in range(len(queen)):
        value = queen[gene]
        for brood in range(broods.shape[1]):
            broods[gene, brood] = value
    chances, applied = crossovers.chances, crossovers.applied
    _, lengths, genes, values = spermatheca
    for brood in range(len(applied)):
        applied[brood] = UNUSED
        if mate_count == 0:
            continue
        at = DRAWS_A_BIRTH * brood
        father, crossover = int(draws[at] * mate_count), choose(chances, draws[at + 1])
        start, stop = _stretch(crossover, len(queen), draws[at + 2], draws[at + 3])
        gives_stretch = (crossover == QUEEN_LEFT) | (crossover == QUEEN_AT_ENDS)
        crossed = False
        for held in range(lengths[father]):
            gene = genes[father, held]
            given = ((start <= gene) & (gene < stop)) == gives_stretch
            his, hers = values[father, held], queen[gene]
            broods[gene, brood] = his if given else hers
            crossed |= given
        applied[brood] = crossover if crossed else UNUSED


@inlined
def _stretch(crossover: int, genes: int, first: float, second: float) -> tuple[int, int]:
    """The genes between two cuts, or from one cut to the end. A cut lies between two genes."""
    one, other = 1 + int(first * (genes - 1)), 1 + int(second * (genes - 1))
    other = other if crossover >= QUEEN_IN_MIDDLE else genes
    return min(one, other), max(one, other)
