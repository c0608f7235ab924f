"""The continuous ant colony of Afshar, Ketabchi and Rasa. Equation numbers are their paper's.

The pheromone on each variable is a normal density, truncated to the bounds.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numpy.random import SeedSequence

from hydroswarm.kernels.arrays import MATRIX, VECTOR, Floats
from hydroswarm.kernels.compiling import jitted, kernel
from hydroswarm.kernels.lane_sum import weighted_squares
from hydroswarm.solvers.box_solver import BoxSolver
from hydroswarm.solvers.numerics.convergence import blank_curve, finished_curve, note_progress
from hydroswarm.solvers.numerics.normal import (
    NORMAL_GENERATOR,
    NormalGenerator,
    draw_truncated,
    new_normal_generator,
)
from hydroswarm.solvers.numerics.population import (
    POPULATION,
    Population,
    cheapest,
    new_population,
    read_column,
    refuse_oversized,
    score,
)
from hydroswarm.solvers.parameter import Parameter, Settings
from hydroswarm.solvers.solver import Outcome
from hydroswarm.spaces.space import EVALUATOR, Box, Space


class ContinuousColony(BoxSolver):
    name = "caco"
    summary = "Continuous ant colony: a normal pheromone density that narrows around the best ant"
    parameters = (
        Parameter("ants", 64, "Ants an iteration.", (2, 100_000), (10, 300), log=True),
        Parameter("elitism", True, "Copy each iteration's best ant into the next."),
        Parameter(
            "early_stop", False,
            "Stop before the budget is spent, once the best ant's cost has settled.",
        ),
        Parameter(
            "tolerance", 1e-9, "An iteration is idle if its best cost moved by less than this.",
            (0, math.inf), (1e-12, 1e-3), log=True, only_if=("early_stop", True),
        ),
        Parameter(
            "patience", 50, "Idle iterations in a row that end the search.",
            (1, 10**9), (1, 500), log=True, only_if=("early_stop", True),
        ),
    )  # fmt: skip

    def check(self, space: Space, settings: Settings) -> None:
        refuse_oversized(self.box_of(space), int(settings["ants"]), "ants")

    def prepare(self, space: Space, settings: Settings) -> None:
        _run_colony.compile()

    def search(self, box: Box, settings: Settings, budget: int, seed: SeedSequence) -> Outcome:
        ants = int(settings["ants"])
        colony = new_population(box, ants)
        lower, span = colony.lower, colony.upper - colony.lower
        start = lower + span * np.random.default_rng(seed).random(len(span))
        best, curve = start.clip(lower, colony.upper), blank_curve(budget)
        evaluations, cost = _run_colony(
            box.kernel.compile(), colony, best.copy(), span, new_normal_generator(colony, seed),
            np.zeros_like(colony.costs), ants, bool(settings["elitism"]),
            float(settings.get("tolerance", 0.0)), int(settings.get("patience", 1)),
            budget, best, curve,
        )  # fmt: skip
        return Outcome(best, cost, evaluations, finished_curve(curve, evaluations, cost))


@kernel(
    types.Tuple((types.int64, types.float64))(
        EVALUATOR, POPULATION, VECTOR, VECTOR, NORMAL_GENERATOR, VECTOR, types.int64, types.boolean,
        types.float64, types.int64, types.int64, VECTOR, MATRIX,
    )
)  # fmt: skip
def _run_colony(
    evaluate: Any, colony: Population, centre: Floats, sigma: Floats, normals: NormalGenerator,
    weights: Floats, ants: int, elitism: bool, tolerance: float, patience: int, budget: int,
    best: Floats, curve: Floats,
) -> tuple[int, float]:  # fmt: skip
    """Run the colony, and return the evaluations spent and the cost of `best`."""
    evaluations = noted = idle = 0
    best_cost = centre_cost = math.inf
    while evaluations < budget and idle < patience:
        carried = 1 if elitism and centre_cost < math.inf else 0
        count = min(ants - carried, budget - evaluations)
        draw_truncated(centre, sigma, normals, colony)  # eq. 2
        score(evaluate, colony, count)
        evaluations += count
        if carried:
            _add_ant(centre, centre_cost, count, colony)

        best_ant = cheapest(colony.costs, count + carried)  # on a tie, a new ant
        cost = colony.costs[best_ant]
        idle = idle + 1 if abs(cost - centre_cost) < tolerance else 0
        centre_cost = cost
        read_column(colony.points, best_ant, centre)
        if cost < best_cost:
            best_cost = cost
            read_column(colony.points, best_ant, best)
        if weigh_ants(colony.costs, count + carried, cost, weights):
            measure_spread(colony.points, centre, weights, sigma)  # eq. 3
        noted = note_progress(curve, noted, evaluations, best_cost)
    return evaluations, best_cost


@jitted
def _add_ant(point: Floats, cost: float, column: int, colony: Population) -> None:
    colony.costs[column] = cost
    for variable in range(len(point)):
        colony.points[variable, column] = point[variable]


@jitted
def weigh_ants(costs: Floats, count: int, least: float, weights: Floats) -> bool:
    """Fill in weights in proportion to 1/(cost − least) that sum to one. False if no ant has any.

    Ants that tie with the best have none, as theirs would be infinite.
    """
    nearest = math.inf
    for ant in range(len(weights)):
        gap = costs[ant] - least
        weights[ant] = gap if ant < count and gap > 0.0 else math.inf
        nearest = min(nearest, weights[ant])
    if nearest == math.inf:
        return False
    total = 0.0
    for ant in range(len(weights)):
        weights[ant] = nearest / weights[ant]  # at most one, however small the gaps
        total += weights[ant]
    for ant in range(len(weights)):
        weights[ant] /= total
    return True


@jitted
def measure_spread(points: Floats, centre: Floats, weights: Floats, sigma: Floats) -> None:
    """Set each variable's sigma to the ants' weighted root mean square distance from the centre."""
    for variable in range(len(centre)):
        sigma[variable] = math.sqrt(weighted_squares(points[variable], centre[variable], weights))
