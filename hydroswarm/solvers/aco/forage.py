"""The colony's loop."""

import math
from collections.abc import Callable

from numba import types

from hydroswarm.search.compiling import bare, kernel
from hydroswarm.search.packs import PACK, load, smaller, spread, store
from hydroswarm.search.spaces import EVALUATOR, Floats
from hydroswarm.solvers.aco.grafts import exchange_sections, replace_partial_paths
from hydroswarm.solvers.aco.powers import power
from hydroswarm.solvers.aco.state import (
    BEST,
    CHAMPION,
    LEADER,
    Colony,
    Rules,
    Terrain,
    Tours,
    compiled_type,
)
from hydroswarm.solvers.aco.tours import build_tours
from hydroswarm.solvers.aco.trail import promote_leader, reset_trail, update_trail
from hydroswarm.solvers.progress import note_progress

Evaluate = Callable[[Floats, int, Floats, Floats, Floats], None]


@kernel(types.void(EVALUATOR, compiled_type(Terrain), compiled_type(Rules), compiled_type(Colony)))
def forage(evaluate: Evaluate, terrain: Terrain, rules: Rules, colony: Colony) -> None:
    """Spend the budget. The result is the BEST column of the colony's elite."""
    standing, elite_costs = colony.standing, colony.elite_costs
    offspring, offspring_costs = colony.offspring, colony.offspring_costs
    for option in range(len(colony.sight)):
        colony.sight[option] = power(terrain.promise[option], rules.beta)
    reset_trail(rules, colony)
    idle, improved_at = 0, 0
    while standing.spent < rules.budget:
        to_beat, elite_costs[CHAMPION] = elite_costs[LEADER], math.inf

        ants = min(rules.ants, rules.budget - standing.spent)
        build_tours(terrain, rules, colony, ants)
        _score(evaluate, terrain, colony, colony.tours, ants, colony.costs)
        if rules.lenders:
            made = replace_partial_paths(
                terrain, rules, colony, ants, rules.budget - standing.spent
            )
            _score(evaluate, terrain, colony, offspring, made, offspring_costs)
        if rules.exchanges:
            made = exchange_sections(terrain, rules, colony, ants, rules.budget - standing.spent)
            _score(evaluate, terrain, colony, offspring, made, offspring_costs)

        idle += 1
        if elite_costs[LEADER] < to_beat:
            idle, improved_at = 0, standing.spent
        if 0 < rules.restart_patience <= standing.spent - improved_at:
            reset_trail(rules, colony)
            idle, improved_at, elite_costs[LEADER] = 0, standing.spent, math.inf
            continue
        if 0 < rules.pri_patience <= idle:
            reset_trail(rules, colony)
            idle = 0
        update_trail(terrain, rules, colony, ants)
        if rules.promotion and elite_costs[LEADER] < to_beat:
            promote_leader(terrain, colony)


@bare
def _score(
    evaluate: Evaluate, terrain: Terrain, colony: Colony, tours: Tours, count: int, costs: Floats
) -> None:
    """Evaluate the first `count` tours, and let the best of them into the elite."""
    if count == 0:
        return
    for place in range(len(tours)):
        lower, spacing = spread(terrain.lower[place]), spread(terrain.spacing[place])
        upper, choices, values = spread(terrain.upper[place]), tours[place], colony.points[place]
        for tour in range(0, count, PACK):
            store(values, tour, smaller(lower + load(choices, tour) * spacing, upper))
    evaluate(colony.points, count, terrain.model, colony.scratch, costs)

    winner = 0
    for tour in range(count):
        if not math.isfinite(costs[tour]):
            costs[tour] = math.inf
        if costs[tour] <= costs[winner]:
            winner = tour
    for rank in range(len(colony.elite_costs)):
        # A tie takes the place too, so that the colony drifts across level ground.
        if costs[winner] <= colony.elite_costs[rank]:
            colony.elite_costs[rank] = costs[winner]
            for place in range(len(tours)):
                colony.elite[place, rank] = tours[place, winner]

    standing = colony.standing
    standing.spent += count
    standing.noted = note_progress(
        colony.curve, standing.noted, standing.spent, colony.elite_costs[BEST]
    )
