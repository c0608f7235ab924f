"""Sparse linear algebra on rows of the work array, as lists of steps that are made once.

The pattern of a network's matrix is the same for every design, so the kernel only follows these
lists, for sixteen designs at a time.
"""

from collections.abc import Iterable, Mapping

from hydroswarm.kernels.arrays import Floats
from hydroswarm.kernels.compiling import inlined_without_refcounts
from hydroswarm.kernels.packs import spread
from hydroswarm.problems.epanet.layout import ONE, get, put

Terms = Iterable[tuple[int, float]]
"""Rows, each with its weight."""


def sum_steps(sums: Iterable[tuple[int, Terms]]) -> list[float]:
    """For each row to be set: the row, the number of its terms, and the terms."""
    steps: list[float] = []
    for row, terms in sums:
        flat = [number for term in terms for number in term]
        steps += [row, len(flat) // 2, *flat]
    return steps


@inlined_without_refcounts
def add_up(steps: Floats, work: Floats) -> None:
    """Carry out `sum_steps`."""
    at = 0
    while at < len(steps):
        row, end = int(steps[at]), at + 2 + 2 * int(steps[at + 1])
        total = spread(0.0)
        for term in range(at + 2, end, 2):
            total = total + get(work, int(steps[term])) * spread(steps[term + 1])
        put(work, row, total)
        at = end


class SymmetricSystem:
    """The rows that hold A x = b, and the steps that solve it by A = L D Lᵀ.

    An entry of L D is followed by its quotient by the pivot, which is the entry of L. The right
    side is eliminated as one more line of the matrix.
    """

    def __init__(self, columns: Mapping[int, list[int]], first_row: int) -> None:
        """`columns` has the unknowns in their order, each with the later ones in its column."""
        self._columns = columns
        self.entries: dict[tuple[int, int], int] = {}
        """By line and column: the row for that entry of A."""
        self.right_side: dict[int, int] = {}
        self.end = first_row
        for column, lines in columns.items():
            for line in (column, *lines):
                self.entries[line, column] = self.end
                self.end += 2
            self.right_side[column] = self.end
            self.end += 3

    def solution(self, unknown: int) -> int:
        return self.right_side[unknown] + 1

    def steps(self) -> list[float]:
        """For each: a row, the pivot's, a number of products to take from it, and their rows."""
        entries, steps = self.entries, list[float]()
        earlier: dict[int, list[int]] = {column: [] for column in self._columns}

        def step(row: int, pivot: int, products: list[tuple[int, int]]) -> None:
            steps.extend([row, pivot, len(products), *(one for pair in products for one in pair)])

        for column, lines in self._columns.items():
            pivot = entries[column, column]
            factors = [(k, entries[column, k] + 1) for k in earlier[column]]
            for line in (column, *lines):
                products = [(entries[line, k], row) for k, row in factors if (line, k) in entries]
                step(entries[line, column], pivot, products)
            step(self.right_side[column], pivot, [(self.right_side[k], row) for k, row in factors])
            for line in lines:
                earlier[line].append(column)
        for column, lines in reversed(list(self._columns.items())):
            products = [(entries[line, column] + 1, self.solution(line)) for line in lines]
            step(self.solution(column), ONE, products)
        return steps


@inlined_without_refcounts
def eliminate(steps: Floats, work: Floats) -> None:
    """Carry out `SymmetricSystem.steps`."""
    at = 0
    while at < len(steps):
        row, pivot, end = int(steps[at]), int(steps[at + 1]), at + 3 + 2 * int(steps[at + 2])
        entry = get(work, row)
        for pair in range(at + 3, end, 2):
            entry = entry - get(work, int(steps[pair])) * get(work, int(steps[pair + 1]))
        put(work, row, entry)
        put(work, row + 1, entry / get(work, pivot))
        at = end
