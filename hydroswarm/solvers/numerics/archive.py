"""The best points of a whole search with several objectives, in bounded room.

A candidate enters unless a member is as good in every objective, and drives out the members that
it dominates. Past the bound, one member leaves: with two objectives the one that adds the least
hypervolume (Knowles and Corne 2003), and with more, the worse of the two that lie closest.
"""

import math

import numpy as np
from numba import types
from numpy.typing import NDArray

from hydroswarm.kernels.arrays import MATRIX, VECTOR, Floats
from hydroswarm.kernels.compiling import inlined, jitted, kernel
from hydroswarm.spaces.feasibility import LEAST_INFEASIBLE_COST
from hydroswarm.spaces.space import Box

Indices = NDArray[np.int64]

DEFAULT_ARCHIVE = 200


class Archive:
    """Members are rows of `costs`, in the order of their first cost. `slots` finds their points."""

    def __init__(self, box: Box, bound: int) -> None:
        self._box = box
        self.size = 0
        self.costs = np.empty((bound + 1, box.objectives))
        self.slots = np.arange(bound + 1)
        """A member's row in `points`, which are too long to move. Past `size`, the free rows."""
        self.points = np.empty((bound + 1, len(box.lower)))
        self.worst = box.objective_box.worst if box.objective_box else np.zeros(1)

    def offer(self, points: Floats, costs: Floats) -> None:
        """Offer the rows of `points` (candidates, variables), with their `costs`, in order."""
        self.size = offer_rows(
            self.costs, self.slots, self.points, self.size, self.worst,
            np.ascontiguousarray(costs), np.ascontiguousarray(points),
        )  # fmt: skip

    def members(self) -> Floats:
        """(members, variables)"""
        return self.points[self.slots[: self.size]]

    def cost(self) -> float:
        """Minus the members' hypervolume. Until one is feasible, the cost of the nearest."""
        if not self.size:
            return math.inf
        if self._box.objective_box is None or self.costs[0, 0] >= LEAST_INFEASIBLE_COST:
            return float(self.costs[0, 0])
        return -self._box.objective_box.hypervolume(self.costs[: self.size])


@inlined
def _move(costs: Floats, slots: Indices, source: int, target: int) -> None:
    """Move a member to another row, and that row's slot to where the member was."""
    for k in range(costs.shape[1]):
        costs[target, k] = costs[source, k]
    slots[target], slots[source] = slots[source], slots[target]


@inlined
def _no_worse(one: Floats, i: int, other: Floats, j: int) -> bool:
    no_worse = True
    for k in range(one.shape[1]):
        no_worse &= one[i, k] <= other[j, k]
    return no_worse


@inlined
def _place(costs: Floats, size: int, first_cost: float) -> int:
    """How many members have a first cost that is not above `first_cost`."""
    low, high = 0, size
    while low < high:
        middle = (low + high) >> 1
        if costs[middle, 0] <= first_cost:
            low = middle + 1
        else:
            high = middle
    return low


@jitted
def _least_area(costs: Floats, size: int, worst: Floats) -> int:
    """The member that alone dominates the least of the box. The two ends stay.

    Members outside the box add nothing, so they leave first, the most crowded leading.
    """
    leaving, least = size - 1, math.inf
    for i in range(1, size - 1):
        if costs[i, 0] < worst[0] and costs[i, 1] < worst[1]:
            right, top = min(costs[i + 1, 0], worst[0]), min(costs[i - 1, 1], worst[1])
            area = (right - costs[i, 0]) * (top - costs[i, 1])
        else:
            area = -1.0 / ((costs[i + 1, 0] - costs[i, 0]) * (costs[i - 1, 1] - costs[i, 1]))
        if area < least:
            leaving, least = i, area
    return leaving


@jitted
def _worse_of_closest(costs: Floats, size: int) -> int:
    """The member that another comes nearest to dominating, by the additive epsilon indicator.

    Each objective counts by its span over the members (Zitzler and Künzli 2004).
    """
    objectives = costs.shape[1]
    weights = np.empty(objectives)
    for k in range(objectives):
        span = costs[:size, k].max() - costs[:size, k].min()
        weights[k] = 1.0 / span if span > 0.0 else 0.0
    leaving, least = 0, math.inf
    for i in range(size):
        # In the order of the first cost, the members that follow fall ever further short.
        for j in range(size):
            if (costs[j, 0] - costs[i, 0]) * weights[0] >= least:
                break
            shortfall = 0.0
            for k in range(objectives):
                shortfall = max(shortfall, (costs[j, k] - costs[i, k]) * weights[k])
            if shortfall < least and j != i:
                leaving, least = i, shortfall
    return leaving


@inlined
def is_news(costs: Floats, size: int, offered: Floats, row: int) -> bool:
    """Whether row `row` of `offered` is finite, and no member is as good in every objective."""
    for k in range(offered.shape[1]):
        if not abs(offered[row, k]) < math.inf:
            return False
    place = _place(costs, size, offered[row, 0])
    # With two objectives, the second cost falls as the first rises: one member tells.
    first = max(place - 1, 0) if costs.shape[1] == 2 else 0
    for member in range(place - 1, first - 1, -1):
        if _no_worse(costs, member, offered, row):
            return False
    return True


@jitted
def admit(
    costs: Floats, slots: Indices, points: Floats, size: int, worst: Floats,
    offered: Floats, row: int, point: Floats,
) -> int:  # fmt: skip
    """Take in a candidate that `is_news`. Returns the new size."""
    kept = 0
    for member in range(size):
        if not _no_worse(offered, row, costs, member):
            if kept < member:
                _move(costs, slots, member, kept)
            kept += 1
    place = _place(costs, kept, offered[row, 0])
    for member in range(kept, place, -1):
        _move(costs, slots, member - 1, member)
    for k in range(costs.shape[1]):
        costs[place, k] = offered[row, k]
    for i in range(len(point)):
        points[slots[place], i] = point[i]
    size = kept + 1
    if size < len(costs):
        return size
    two = costs.shape[1] == 2
    leaving = _least_area(costs, size, worst) if two else _worse_of_closest(costs, size)
    for member in range(leaving + 1, size):
        _move(costs, slots, member, member - 1)
    return size - 1


@kernel(types.int64(MATRIX, types.int64[::1], MATRIX, types.int64, VECTOR, MATRIX, MATRIX))
def offer_rows(
    costs: Floats, slots: Indices, points: Floats, size: int, worst: Floats,
    offered: Floats, candidates: Floats,
) -> int:  # fmt: skip
    for row in range(len(offered)):
        if is_news(costs, size, offered, row):
            size = admit(costs, slots, points, size, worst, offered, row, candidates[row])
    return size
