"""Laying, evaporating and resetting pheromone. Equations are those of the re-initiation paper."""

import math

from hydroswarm.search.compiling import bare
from hydroswarm.solvers.aco.state import (
    ANT_SYSTEM,
    CHAMPION,
    ITERATION_BEST,
    LEADER,
    Colony,
    Rules,
    Terrain,
    Tours,
)

FAINT = 1e-100
"""The least pheromone. It keeps weights clear of zero and of slow subnormal arithmetic."""


@bare
def reset_trail(rules: Rules, colony: Colony) -> None:
    """Put tau0 on every option."""
    colony.standing.scale = 1.0
    trail = colony.trail
    for mark in range(len(trail)):
        trail[mark] = rules.tau0


@bare
def update_trail(terrain: Terrain, rules: Rules, colony: Colony, ants: int) -> None:
    """Eq. 3: tau = (1 - rho) tau + rho delta."""
    if rules.update == ANT_SYSTEM:
        tours, costs, first, last = colony.tours, colony.costs, 0, ants
    else:
        first = CHAMPION if rules.update == ITERATION_BEST else LEADER
        tours, costs, last = colony.elite, colony.elite_costs, first + 1
    if rules.evaporate_everywhere:
        _evaporate(colony, rules.rho)
    else:
        _evaporate_where_laid(terrain, colony, tours, first, last, rules.rho)
    least, most = math.inf, -math.inf
    for tour in range(first, last):
        if costs[tour] < math.inf:
            least, most = min(least, costs[tour]), max(most, costs[tour])
    for tour in range(first, last):
        if costs[tour] < math.inf:
            amount = _deposit(costs[tour], least, most, rules.inverse_deposit)
            amount *= rules.rho / colony.standing.scale
            for place in range(len(tours)):
                colony.trail[_mark_at(terrain, tours, place, tour)] += amount


@bare
def _deposit(cost: float, least: float, most: float, inverse: bool) -> float:
    """Eq. 4, or 1 for the best of the tours that lay pheromone, falling to 0 for the worst."""
    if inverse and cost > FAINT:
        return 1.0 / cost
    return (0.5 * most - 0.5 * cost) / (0.5 * most - 0.5 * least) if cost > least else 1.0


@bare
def _evaporate(colony: Colony, rho: float) -> None:
    scale = colony.standing.scale * (1.0 - rho)
    if scale < 1e-30:
        trail = colony.trail
        for mark in range(len(trail)):
            trail[mark] = max(trail[mark] * scale, FAINT)
        scale = 1.0
    colony.standing.scale = scale


@bare
def _evaporate_where_laid(
    terrain: Terrain, colony: Colony, tours: Tours, first: int, last: int, rho: float
) -> None:
    """Once on each mark, however many tours share it: a minus sign shows which are done."""
    trail = colony.trail
    for place in range(len(tours)):
        for tour in range(first, last):
            mark = _mark_at(terrain, tours, place, tour)
            if trail[mark] > 0.0:
                trail[mark] = -max(trail[mark] * (1.0 - rho), FAINT)
        for tour in range(first, last):
            mark = _mark_at(terrain, tours, place, tour)
            trail[mark] = abs(trail[mark])


@bare
def fade_tour(terrain: Terrain, rules: Rules, colony: Colony, ant: int) -> None:
    """The local update: tau = (1 - phi) tau + phi tau0 along one ant's tour."""
    gain = rules.local_decay * rules.tau0 / colony.standing.scale
    for place in range(len(colony.tours)):
        mark = _mark_at(terrain, colony.tours, place, ant)
        colony.trail[mark] = (1.0 - rules.local_decay) * colony.trail[mark] + gain


@bare
def promote_leader(terrain: Terrain, colony: Colony) -> None:
    """Raise the leading tour to the strongest pheromone there is."""
    level = strongest(colony)
    for place in range(len(colony.elite)):
        colony.trail[_mark_at(terrain, colony.elite, place, LEADER)] = level


@bare
def strongest(colony: Colony) -> float:
    level = 0.0
    for mark in range(len(colony.trail)):
        level = max(level, colony.trail[mark])
    return level


@bare
def _mark_at(terrain: Terrain, tours: Tours, place: int, tour: int) -> int:
    if terrain.by_edge and place > 0:
        return int(terrain.edge_mark[place - 1, tours[place - 1, tour], tours[place, tour]])
    return int(terrain.first_mark[place] + tours[place, tour])
