"""How ants choose their way. Equations are those of the re-initiation paper."""

import numpy as np

from hydroswarm.search.compiling import inlined, step
from hydroswarm.solvers.aco.powers import logarithm, power
from hydroswarm.solvers.aco.state import Colony, Rules, Terrain
from hydroswarm.solvers.aco.trail import FAINT, fade_tour, strongest
from hydroswarm.solvers.draws import fill_uniform, next_uniform


@inlined
def draw_below(colony: Colony, limit: int) -> int:
    """A whole number from 0 to ``limit - 1``."""
    return int(next_uniform(colony.generator, 0) * limit)


@step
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


@step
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
        row, favourite = tours[place, first:last], colony.favourite[place]
        for ant in range(ants):
            row[ant] = favourite
    if rules.q0 == 1.0:
        return
    runs, spins = colony.draws[0], colony.draws[1]
    per_log = 1.0 / logarithm(rules.q0) if rules.q0 > FAINT else 0.0
    cell = -1
    while True:
        fill_uniform(colony.generator, runs)
        fill_uniform(colony.generator, spins)
        for draw in range(len(runs)):
            runs[draw] = logarithm(1.0 - runs[draw]) * per_log
        for draw in range(len(runs)):
            cell += 1 + int(runs[draw])
            if cell >= len(tours) * ants:
                return
            place = int(np.uint64(cell) // np.uint64(ants))
            tours[place, first + cell - place * ants] = _spin(terrain, colony, place, spins[draw])


@step
def _walk_graph(
    terrain: Terrain, rules: Rules, colony: Colony, first: int, last: int, ceiling: float
) -> None:
    """Each ant walks from its start to the last layer, then from its start back to the first."""
    tours = colony.tours
    stages, nodes, _ = terrain.edge_mark.shape
    for ant in range(first, last):
        start = draw_below(colony, stages + 1) if rules.random_start else 0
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
            if move == 0 and rules.random_start:
                option, end = terrain.first_option[fork], terrain.first_option[fork + 1]
                tours[place, ant] = terrain.choice[option + draw_below(colony, end - option)]
            elif next_uniform(colony.generator, 0) < rules.q0:
                tours[place, ant] = colony.favourite[fork]
            else:
                tours[place, ant] = _spin(terrain, colony, fork, next_uniform(colony.generator, 0))


@step
def _weigh(terrain: Terrain, rules: Rules, colony: Colony, fork: int, ceiling: float) -> None:
    """Eq. 1: set up a fork's wheel and favourite. Explorers weigh the room below a `ceiling`."""
    first, end = terrain.first_option[fork], terrain.first_option[fork + 1]
    wheel, sight, marks = colony.wheel[first:end], colony.sight[first:end], terrain.mark[first:end]
    peak = 0.0
    for option in range(len(wheel)):
        scent = colony.trail[marks[option]]
        wheel[option] = max(ceiling - scent, FAINT) if ceiling > 0.0 else scent
        peak = max(peak, wheel[option])
    if rules.alpha != 1.0:
        for option in range(len(wheel)):
            wheel[option] = power(wheel[option] / peak, rules.alpha)
    total, heaviest, favourite, ties = 0.0, 0.0, 0, 0
    for option in range(len(wheel)):
        wheel[option] *= sight[option]
        heaviest = max(heaviest, wheel[option])
    for option in range(len(wheel)):
        if wheel[option] == heaviest:
            ties += 1
            if ties == 1 or draw_below(colony, ties) == 0:
                favourite = option
        total += wheel[option]
        wheel[option] = total
    colony.favourite[fork] = terrain.choice[first + favourite]
    colony.weighed[fork] = colony.standing.outing


@inlined
def _spin(terrain: Terrain, colony: Colony, fork: int, draw: float) -> int:
    """The choice at which the fork's wheel stops."""
    first, last = terrain.first_option[fork], terrain.first_option[fork + 1] - 1
    wheel, stop = colony.wheel[first:last], draw * colony.wheel[last]
    passed = 0
    for option in range(len(wheel)):
        passed += wheel[option] <= stop
    return int(terrain.choice[first + passed])
