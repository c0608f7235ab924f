"""Who survives a generation: non-dominated sorting, then crowding distance."""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from hydroswarm.kernels.arrays import MATRIX, Floats
from hydroswarm.kernels.compiling import inlined_without_refcounts, jitted
from hydroswarm.solvers.numerics.sorting import INDICES, Indices, no_worse, sort_rows
from hydroswarm.spaces.space import Box


class Pool(NamedTuple):
    """Parents and their children, a row each. Rows never move: `order` says who is who."""

    points: Floats
    costs: Floats
    order: Indices
    """The rows of the parents, best first, and then those of the children."""
    crowding: Floats
    """(rows, 1): minus the crowding distance, so that less is better."""
    last: Indices
    """Each front's latest member."""
    previous: Indices
    """The member that joined each row's front before it, or -1."""
    front: Indices
    """Room for the rows of one front."""
    spare: Indices


POOL = types.NamedTuple((MATRIX, MATRIX, INDICES, MATRIX, INDICES, INDICES, INDICES, INDICES), Pool)


def new_pool(box: Box, population: int) -> Pool:
    rows = 2 * population
    last, previous, front, spare = np.zeros((4, rows), np.int64)
    points, costs = np.zeros((rows, len(box.lower))), np.zeros((rows, box.objectives))
    return Pool(points, costs, np.arange(rows), np.zeros((rows, 1)), last, previous, front, spare)


@jitted
def rank(pool: Pool, count: int) -> None:
    """Put the first `count` of `order` best first, by the crowded comparison."""
    fronts = _sort_into_fronts(pool, count)
    placed = 0
    for number in range(fronts):
        size, row = 0, pool.last[number]
        while row >= 0:
            pool.front[size], pool.crowding[row, 0] = row, 0.0
            size, row = size + 1, pool.previous[row]
        if placed < len(pool.order) // 2:  # the later fronts die whole
            _measure_crowding(pool, size)
            sort_rows(pool.crowding, 0, pool.front, size, pool.spare)
        for member in range(size):
            pool.order[placed + member] = pool.front[member]
        placed += size


@inlined_without_refcounts
def _sort_into_fronts(pool: Pool, count: int) -> int:
    """The efficient non-dominated sort of Zhang, Tian, Cheng and Jin (2015), by bisection.

    In the order of the costs, only earlier rows can dominate a row. A copy counts as dominated,
    which keeps copies from filling the population. Returns the number of fronts.
    """
    sort_rows(pool.costs, 0, pool.order, count, pool.spare)
    fronts = 0
    for place in range(count):
        row, low, high = pool.order[place], 0, fronts
        while low < high:
            middle = (low + high) >> 1
            if _is_beaten(pool, row, middle):
                low = middle + 1
            else:
                high = middle
        pool.previous[row] = pool.last[low] if low < fronts else -1
        pool.last[low] = row
        fronts = max(fronts, low + 1)
    return fronts


@inlined_without_refcounts
def _is_beaten(pool: Pool, row: int, front: int) -> bool:
    member = pool.last[front]
    if pool.costs.shape[1] <= 2:  # the latest member has the front's least second cost
        return no_worse(pool.costs, member, pool.costs, row)
    while member >= 0 and not no_worse(pool.costs, member, pool.costs, row):
        member = pool.previous[member]
    return bool(member >= 0)


@inlined_without_refcounts
def _measure_crowding(pool: Pool, size: int) -> None:
    """The sides of the cuboid between each member's neighbours, as shares of the front's extent."""
    costs, front = pool.costs, pool.front
    for k in range(costs.shape[1]):
        if k > 0 and costs.shape[1] > 2:  # with two objectives, one order serves both
            sort_rows(costs, k, front, size, pool.spare)
        extent = costs[front[size - 1], k] - costs[front[0], k]
        if extent != 0.0:
            for i in range(1, size - 1):
                side = costs[front[i + 1], k] - costs[front[i - 1], k]
                pool.crowding[front[i], 0] -= side / extent
            pool.crowding[front[0], 0] = pool.crowding[front[size - 1], 0] = -math.inf
