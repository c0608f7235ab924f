"""Partial path replacement (PPR) and local search: the best tour, with parts of an ant's."""

from hydroswarm.kernels.compiling import inlined_without_refcounts
from hydroswarm.kernels.packs import PACK, spread, store
from hydroswarm.solvers.aco.state import (
    RESTART_BEST_TOUR,
    Colony,
    ColonySettings,
    ConstructionGraph,
)
from hydroswarm.solvers.aco.tours import draw_below


@inlined_without_refcounts
def replace_partial_paths(
    graph: ConstructionGraph, settings: ColonySettings, colony: Colony, ants: int, room: int
) -> int:
    """PPR: make and count up to `room` offspring, each the best tour with a part of one ant's.

    A part begins where the two tours differ, so that no evaluation goes to a mere copy.
    """
    ppr_ants, made = min(settings.ppr_ants, ants, room), 0
    _copy_best_tour(colony, ppr_ants)
    ant = draw_below(colony, ants)
    for _ in range(ppr_ants):
        ant = ant + 1 if ant + 1 < ants else 0
        length = 1 + draw_below(colony, settings.ppr_length)
        parts, length = (1, length) if settings.contiguous else (length, 1)
        place = -1
        for _ in range(min(parts, len(colony.tours))):
            place = _some_difference(colony, ant)
            if place < 0:
                break
            _copy_segment(
                graph, colony, ant, made, place, min(place + length, len(colony.tours)) - 1
            )
        made += place >= 0
    return made


@inlined_without_refcounts
def exchange_sections(
    graph: ConstructionGraph, settings: ColonySettings, colony: Colony, ants: int, room: int
) -> int:
    """Make up to `room` offspring in pairs, and count them.

    The best tour and a random ant exchange the section between two random places.
    """
    pairs, places = min(settings.exchanges, room // 2), len(colony.tours)
    _copy_best_tour(colony, 2 * pairs)
    for pair in range(pairs):
        ant = draw_below(colony, ants)
        one, other = draw_below(colony, places), draw_below(colony, places)
        first, last = min(one, other), max(one, other)
        _copy_segment(graph, colony, ant, 2 * pair, first, last)
        if first > 0:
            _copy_segment(graph, colony, ant, 2 * pair + 1, 0, first - 1)
        if last < places - 1:
            _copy_segment(graph, colony, ant, 2 * pair + 1, last + 1, places - 1)
    return 2 * pairs


@inlined_without_refcounts
def _copy_best_tour(colony: Colony, copies: int) -> None:
    for place in range(len(colony.elite)):
        for child in range(0, copies, PACK):
            store(colony.offspring[place], child, spread(colony.elite[place, RESTART_BEST_TOUR]))


@inlined_without_refcounts
def _some_difference(colony: Colony, ant: int) -> int:
    """The first place, going round from a random one, where the ant left the best tour; or -1."""
    places = len(colony.tours)
    place = draw_below(colony, places)
    for _ in range(places):
        if colony.tours[place, ant] != colony.elite[place, RESTART_BEST_TOUR]:
            return place
        place = place + 1 if place + 1 < places else 0
    return -1


@inlined_without_refcounts
def _copy_segment(
    graph: ConstructionGraph, colony: Colony, ant: int, child: int, first: int, last: int
) -> None:
    """Give the child the ant's choices from `first` to `last`.

    In a graph the part grows at each end until an edge joins it to the rest of the child.
    """
    tours, offspring, edges = colony.tours, colony.offspring, graph.edge_pheromone_index
    if graph.staged:
        while first > 0 and edges[first - 1, offspring[first - 1, child], tours[first, ant]] < 0:
            first -= 1
        while last < len(edges) and edges[last, tours[last, ant], offspring[last + 1, child]] < 0:
            last += 1
    for place in range(first, last + 1):
        offspring[place, child] = tours[place, ant]
