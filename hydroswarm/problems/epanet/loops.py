"""A network as a spanning tree and a set of short, independent loops.

All reservoirs count as one node, the root, so a path between two of them is a loop too.
"""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

Loop = dict[int, int]
"""By link: 1 if the loop runs from the link's start to its end, and -1 if against it."""


class Branch(NamedTuple):
    """The link by which the tree reaches a node."""

    node: int
    link: int
    direction: int
    """1 if the link runs towards the node, and -1 if away."""


def spanning_tree(ends: Sequence[Sequence[int]], root: int, lengths: Sequence[int]) -> list[Branch]:
    """The tree of shortest paths from the root, the last node. A node comes after its parent."""
    exits = _exits(ends, root, range(len(ends)))
    tree, reached = [], set()
    waiting = [(0, Branch(root, -1, 0))]
    while waiting:
        distance, branch = heapq.heappop(waiting)
        if branch.node not in reached:
            reached.add(branch.node)
            tree.append(branch)
            for onward in exits[branch.node]:
                heapq.heappush(waiting, (distance + lengths[onward.link], onward))
    return tree[1:]


def short_loops(ends: Sequence[Sequence[int]], root: int, tree: list[Branch]) -> list[Loop]:
    """A loop for each link off the tree: the shortest through the tree and the earlier such links.

    Short loops share few links, which keeps Newton's matrix sparse. Each holds a link that no
    earlier one does, so they are independent.
    """
    rank = {root: -1} | {branch.node: place for place, branch in enumerate(tree)}
    in_tree = [branch.link for branch in tree]
    exits = _exits(ends, root, in_tree)
    chords = sorted(set(range(len(ends))) - set(in_tree))
    loops = []
    for chord in sorted(chords, key=lambda link: max(rank[node] for node in ends[link])):
        start, end = ends[chord]
        loops.append({chord: 1} | _shortest_path(exits, end, start))
        exits[start].append(Branch(end, chord, 1))
        exits[end].append(Branch(start, chord, -1))
    return loops


def _exits(ends: Sequence[Sequence[int]], root: int, links: Sequence[int]) -> list[list[Branch]]:
    exits: list[list[Branch]] = [[] for _ in range(root + 1)]
    for link in links:
        start, end = ends[link]
        exits[start].append(Branch(end, link, 1))
        exits[end].append(Branch(start, link, -1))
    return exits


def _shortest_path(exits: list[list[Branch]], source: int, target: int) -> Loop:
    came_by: dict[int, tuple[int, Branch]] = {}
    queue = [source]
    for node in queue:
        if node == target:
            break
        for branch in exits[node]:
            if branch.node != source and branch.node not in came_by:
                came_by[branch.node] = node, branch
                queue.append(branch.node)
    path = {}
    while target != source:
        target, branch = came_by[target]
        path[branch.link] = branch.direction
    return path


def elimination_order(loops: list[Loop]) -> dict[int, list[int]]:
    """The loops in order of least degree, each with the later ones in its column of the factor."""
    sharing: dict[int, set[int]] = {}
    for index, loop in enumerate(loops):
        for link in loop:
            sharing.setdefault(link, set()).add(index)
    neighbours = {
        index: set().union(*(sharing[link] for link in loop)) - {index}
        for index, loop in enumerate(loops)
    }
    columns = {}
    while neighbours:
        pivot = min(neighbours, key=lambda index: len(neighbours[index]))
        column = neighbours.pop(pivot)
        for other in column:
            neighbours[other] = (neighbours[other] | column) - {other, pivot}
        columns[pivot] = sorted(column)
    return columns
