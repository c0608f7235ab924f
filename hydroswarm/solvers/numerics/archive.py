"""The best points of a whole search with several objectives, in bounded room.

A candidate enters unless a member is as good in every objective, and drives out the members that
it dominates. Past the bound, one member leaves: with two objectives the one that adds the least
hypervolume, and with more, the one that another comes nearest to dominating.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from hydroswarm.kernels.arrays import MATRIX, VECTOR, Floats
from hydroswarm.kernels.compiling import inlined_without_refcounts, jitted, kernel
from hydroswarm.solvers.numerics.sorting import INDICES, Indices, no_worse
from hydroswarm.spaces.feasibility import LEAST_INFEASIBLE_COST
from hydroswarm.spaces.space import Box

DEFAULT_ARCHIVE = 200


class Archive(NamedTuple):
    """The best points so far, with room for one member more than its bound."""

    size: Indices
    """(1,): the number of members."""
    costs: Floats
    """(room, objectives): the members, in the order of their first cost."""
    slots: Indices
    """Each member's row in the arrays below, which never move. Past `size`, the free rows."""
    points: Floats
    margins: Floats
    """With three objectives or more: by how much its rival falls short of dominating a member."""
    rivals: Indices
    """That rival's slot."""
    worst: Floats
    """The worst corner of the box of objectives."""
    weights: Floats
    """One over each side of that box."""

    def members(self) -> Floats:
        """The members' points, (members, variables)."""
        return self.points[self.slots[: self.size[0]]]


ARCHIVE = types.NamedTuple(
    (INDICES, MATRIX, INDICES, MATRIX, VECTOR, INDICES, VECTOR, VECTOR), Archive
)


def new_archive(box: Box, bound: int) -> Archive:
    room, corners = bound + 1, box.objective_box
    best, worst = (corners.best, corners.worst) if corners else (np.zeros(1), np.ones(1))
    return Archive(
        np.zeros(1, np.int64), np.empty((room, box.objectives)), np.arange(room),
        np.empty((room, len(box.lower))), np.empty(room), np.empty(room, np.int64),
        np.array(worst, dtype=float), 1.0 / (worst - best),
    )  # fmt: skip


def front_cost(box: Box, costs: Floats) -> float:
    """Minus the hypervolume of an archive's `costs`. Until one is feasible, the nearest's cost."""
    if not len(costs):
        return math.inf
    if box.objective_box is None or costs[0, 0] >= LEAST_INFEASIBLE_COST:
        return float(costs[0, 0])
    return -box.objective_box.hypervolume(costs)


@kernel(types.void(ARCHIVE, MATRIX, MATRIX))
def offer_rows(archive: Archive, points: Floats, costs: Floats) -> None:
    """Offer each row of `points` in turn, with its row of `costs`."""
    for row in range(len(costs)):
        offer(archive, points, costs, row)


@inlined_without_refcounts
def offer(archive: Archive, points: Floats, costs: Floats, row: int) -> None:
    """Take in one row of `points`, if its costs are finite and no member is as good."""
    for k in range(costs.shape[1]):
        if not abs(costs[row, k]) < math.inf:
            return
    place = _place(archive.costs, archive.size[0], costs[row, 0])
    # With two objectives, the second cost falls as the first rises, so one member tells.
    first = max(place - 1, 0) if costs.shape[1] == 2 else 0
    for member in range(place - 1, first - 1, -1):
        if no_worse(archive.costs, member, costs, row):
            return
    _admit(archive, points, costs, row)


@jitted
def _admit(archive: Archive, points: Floats, costs: Floats, row: int) -> None:
    size = archive.size[0]
    kept = _place(archive.costs, size, np.nextafter(costs[row, 0], -math.inf))
    place = kept
    for member in range(place, size):
        if not no_worse(costs, row, archive.costs, member):
            _move(archive, member, kept)
            kept += 1
    for member in range(kept, place, -1):
        _move(archive, member - 1, member)
    for k in range(costs.shape[1]):
        archive.costs[place, k] = costs[row, k]
    for variable in range(points.shape[1]):
        archive.points[archive.slots[place], variable] = points[row, variable]
    archive.size[0] = kept + 1
    if costs.shape[1] > 2:
        _meet_rivals(archive, place)
    if archive.size[0] == len(archive.costs):
        _evict(archive, _least_margin(archive) if costs.shape[1] > 2 else _least_area(archive))


@inlined_without_refcounts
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


@inlined_without_refcounts
def _move(archive: Archive, source: int, target: int) -> None:
    """Move a member to another row, and that row's slot to where the member was."""
    costs, slots = archive.costs, archive.slots
    for k in range(costs.shape[1]):
        costs[target, k] = costs[source, k]
    slots[target], slots[source] = slots[source], slots[target]


@inlined_without_refcounts
def _evict(archive: Archive, leaving: int) -> None:
    slot = archive.slots[leaving]
    for member in range(leaving + 1, archive.size[0]):
        _move(archive, member, member - 1)
    archive.size[0] -= 1
    if archive.costs.shape[1] > 2:
        for member in range(archive.size[0]):
            if archive.rivals[archive.slots[member]] == slot:
                _find_rival(archive, member)


@inlined_without_refcounts
def _least_area(archive: Archive) -> int:
    """The member that alone dominates the least of the box. The two ends stay.

    Members outside the box add nothing, so they leave first, the most crowded leading.
    """
    costs, right, top = archive.costs, archive.worst[0], archive.worst[1]
    leaving, least = 1, math.inf
    for i in range(1, archive.size[0] - 1):
        x, y = costs[i, 0], costs[i, 1]
        if x < right and y < top:
            area = (min(costs[i + 1, 0], right) - x) * (min(costs[i - 1, 1], top) - y)
        else:
            area = -1.0 / ((costs[i + 1, 0] - x) * (costs[i - 1, 1] - y))
        if area < least:
            leaving, least = i, area
    return leaving


@inlined_without_refcounts
def _least_margin(archive: Archive) -> int:
    leaving, least = 0, math.inf
    for member in range(archive.size[0]):
        if archive.margins[archive.slots[member]] < least:
            leaving, least = member, archive.margins[archive.slots[member]]
    return leaving


@inlined_without_refcounts
def _challenge(archive: Archive, member: int, rival: int) -> None:
    """Note `rival` if it comes nearer to dominating `member`, by the additive epsilon indicator."""
    costs, slot, margin = archive.costs, archive.slots[member], 0.0
    for k in range(costs.shape[1]):
        margin = max(margin, (costs[rival, k] - costs[member, k]) * archive.weights[k])
    if margin <= archive.margins[slot] and rival != member:
        archive.margins[slot], archive.rivals[slot] = margin, archive.slots[rival]


@inlined_without_refcounts
def _find_rival(archive: Archive, member: int) -> None:
    archive.margins[archive.slots[member]] = math.inf
    for rival in range(archive.size[0]):
        _challenge(archive, member, rival)


@inlined_without_refcounts
def _meet_rivals(archive: Archive, newcomer: int) -> None:
    """Update the rivals. One that the newcomer drove out was no nearer, and so is replaced too."""
    _find_rival(archive, newcomer)
    for member in range(archive.size[0]):
        _challenge(archive, member, newcomer)
