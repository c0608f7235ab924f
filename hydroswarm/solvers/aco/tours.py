"""How ants choose their way. Equations are those of the re-initiation paper."""

import numpy as np

from hydroswarm.search.compiling import bare
from hydroswarm.search.packs import PACK, first_above, load, spread, store
from hydroswarm.solvers.aco.powers import logarithm, power
from hydroswarm.solvers.aco.state import Colony, Rules, Terrain
from hydroswarm.solvers.aco.trail import FAINT, fade_tour, strongest
from hydroswarm.solvers.draws import fill_uniform, next_uniform


@bare
def draw_below(colony: Colony, limit: int) -> int:
    """A whole number from 0 to ``limit - 1``."""
    return int(next_uniform(colony.generator, 0) * limit)


@bare
def build_tours(terrain: Terrain, rules: Rules, colony: Colony, ants: int) -> None:
    """Fill the first columns of the tours: ordinary ants, then explorers."""
    ordinary = max(ants - rules.explorers, 0)
    first, ceiling = 0, 0.0
    while first < ants:
        if first == ordinary:
            ceiling = strongest(colony)
        last = ordinary if first < ordinary else ants
        if rules.local_decay > 0.0:
            last = first + 1  # the trail changes behind each ant
        colony.standing.outing += 1
        if terrain.staged:
            _walk_graph(terrain, rules, colony, first, last, ceiling)
        else:
            _cross_box(terrain, rules, colony, first, last, ceiling)
        if rules.local_decay > 0.0:
            fade_tour(terrain, rules, colony, first)
        first = last


@bare
def _cross_box(
    terrain: Terrain, rules: Rules, colony: Colony, first: int, last: int, ceiling: float
) -> None:
    """Eq. 2. All ants take the favourites; then the choices left to the wheel are made again.

    The runs of outright choices between those are geometric, so a choice of the favourite costs
    no random number.
    """
    tours, ants = colony.tours, last - first
    for place in range(len(tours)):
        _weigh(terrain, rules, colony, place, ceiling)
        for ant in range(first, last, PACK):
            store(tours[place], ant, spread(colony.favourite[place]))
    if rules.q0 == 1.0:
        return
    runs, spins = colony.draws[0], colony.draws[1]
    per_log = 1.0 / logarithm(rules.q0) if rules.q0 > FAINT else 0.0
    cell, per_ant = -1, 1.0 / ants
    while True:
        fill_uniform(colony.generator, runs)
        fill_uniform(colony.generator, spins)
        for draw in range(len(runs)):
            runs[draw] = logarithm(1.0 - runs[draw]) * per_log
        for draw in range(len(runs)):
            cell += 1 + int(runs[draw])
            if cell >= len(tours) * ants:
                return
            place = int((cell + 0.5) * per_ant)
            ant = first + cell - place * ants
            tours[_index(place), _index(ant)] = _spin(terrain, colony, place, spins[draw])


@bare
def _walk_graph(
    terrain: Terrain, rules: Rules, colony: Colony, first: int, last: int, ceiling: float
) -> None:
    """Each ant walks from its start to the last layer, then from its start back to the first."""
    tours = colony.tours
    stages, nodes, _ = terrain.edge_mark.shape
    for ant in range(first, last):
        at_random = next_uniform(colony.generator, 0) < rules.random_start_fraction
        start = draw_below(colony, stages + 1) if at_random else 0
        for move in range(stages + 1):
            if move == 0:
                place = fork = start
            elif start + move <= stages:
                place = start + move
                fork = stages + 1 + (place - 1) * nodes + tours[place - 1, ant]
            else:
                place = stages - move
                fork = stages + 1 + (stages + place) * nodes + tours[place + 1, ant]
            if colony.weighed[fork] != colony.standing.outing:
                _weigh(terrain, rules, colony, fork, ceiling)
            if move == 0 and at_random:
                option, end = terrain.first_option[fork], terrain.first_option[fork + 1]
                tours[place, ant] = terrain.choice[option + draw_below(colony, end - option)]
            elif next_uniform(colony.generator, 0) < rules.q0:
                tours[place, ant] = colony.favourite[fork]
            else:
                tours[place, ant] = _spin(terrain, colony, fork, next_uniform(colony.generator, 0))


@bare
def _weigh(terrain: Terrain, rules: Rules, colony: Colony, fork: int, ceiling: float) -> None:
    """Eq. 1: set up a fork's wheel and favourite. Explorers weigh the room below a `ceiling`."""
    first, end = _index(terrain.first_option[fork]), _index(terrain.first_option[fork + 1])
    peak = FAINT
    if rules.alpha != 1.0:
        for option in range(first, end):
            peak = max(peak, _scent(terrain, colony, option, ceiling))
    total, heaviest, favourite, tied = 0.0, 0.0, first, 0.0
    for option in range(first, end):
        scent = _scent(terrain, colony, option, ceiling)
        scent = scent if rules.alpha == 1.0 else power(scent / peak, rules.alpha)
        weight = colony.weight[option] = scent * colony.sight[option]
        total = colony.wheel[option] = total + weight
        tied = weight if weight == heaviest else tied
        favourite = option if weight > heaviest else favourite
        heaviest = weight if weight > heaviest else heaviest
    if tied == heaviest:
        favourite = _any_of_weight(colony, first, end, heaviest)
    colony.favourite[fork] = terrain.choice[favourite]
    colony.weighed[fork] = colony.standing.outing


@bare
def _scent(terrain: Terrain, colony: Colony, option: int, ceiling: float) -> float:
    pheromone: float = colony.trail[_index(terrain.mark[option])]
    return max(ceiling - pheromone, FAINT) if ceiling > 0.0 else pheromone


@bare
def _any_of_weight(colony: Colony, first: int, end: int, weight: float) -> int:
    """A fair draw among tied options, so that a blank trail favours no end of the range."""
    chosen, seen = first, 0
    for option in range(first, end):
        if colony.weight[option] == weight:
            seen += 1
            chosen = option if draw_below(colony, seen) == 0 else chosen
    return chosen


@bare
def _spin(terrain: Terrain, colony: Colony, fork: int, draw: float) -> int:
    """The choice at which the fork's wheel stops. A draw is below 1, so it stops in the fork."""
    option, end = terrain.first_option[_index(fork)], terrain.first_option[_index(fork + 1)]
    stop, passed = spread(draw * colony.wheel[_index(end - 1)]), PACK
    while passed == PACK:
        passed = first_above(load(colony.wheel, option), stop)
        option += passed
    return int(terrain.choice[_index(option)])


@bare
def _index(position: int) -> int:
    """Unsigned, which spares the test for an index that counts from the end."""
    return np.uint64(position)  # type: ignore[return-value]
