"""Ways to watch a colony: every tour that it scores, and the pheromone that it leaves."""

import numpy as np

from hydroswarm.kernels.compiling import kernel
from hydroswarm.solvers.aco.solver import AntColony, search
from hydroswarm.spaces.space import EVALUATE, Box

PLAIN = {"pri": False, "restart": False, "ppr_fraction": 0, "random_start_fraction": 0}
"""Every mechanism off, so that a test sees only the one that it turns on."""


@kernel(EVALUATE)
def _logged_sum(points, count, model, scratch, costs):
    """Cost is offset + slope × Σx. The model is [offset, slope, tours logged, the log...]."""
    variables = len(points)
    for tour in range(count):
        costs[tour] = model[0]
        for variable in range(variables):
            costs[tour] += model[1] * points[variable, tour]
            model[3 + int(model[2]) * variables + variable] = points[variable, tour]
        model[2] += 1


class Watch:
    """One search of a box whose variables take the whole numbers below `values`."""

    def __init__(
        self, budget, variables=12, values=5, offset=1, slope=1, heuristic=None, seed=0, **given
    ):
        model = np.append([offset, slope, 0.0], np.zeros(budget * variables))
        upper = np.full(variables, values - 1.0)
        box = Box(0 * upper, upper, _logged_sum, model, integer=True, heuristic=heuristic)
        _, self.colony = searched(box, budget, seed, **given)
        self.tours = model[3:].reshape(budget, variables).astype(int)
        self.costs = offset + slope * self.tours.sum(axis=1)
        self.pheromone = pheromone(self.colony).reshape(variables, values)
        self._values = values

    def marks(self, tour):
        """(variables, values): 1 where that tour passed."""
        return np.eye(self._values)[self.tours[tour]]

    def best(self, first, last):
        """The best of those tours; of several, the latest."""
        return last - 1 - np.argmin(self.costs[first:last][::-1])

    def shares(self, first, last=None):
        """(variables, values): how often those tours made each choice."""
        return np.eye(self._values)[self.tours[first:last]].mean(axis=0)


def searched(space, budget, seed=0, **given):
    parameters = AntColony().settings(PLAIN | given)
    return search(space, parameters, budget, np.random.SeedSequence(seed))


def pheromone(colony):
    return colony.pheromone * colony.counters["scale"]
