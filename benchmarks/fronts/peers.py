"""The NSGA-II of pygmo and of pymoo on one of our kernels. Runs in the peers' environment.

The first line of input describes the box. Each further one asks for a run, and is answered with
its CPU time and its last generation.
"""

import json
import sys
import time
from importlib import import_module

import numba
import numpy as np
import pygmo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from hydroswarm.kernels.arrays import padded
from hydroswarm.kernels.packs import aligned_zeros

POPULATION, OBJECTIVES = 100, 2


def batch_objective(module, kernel, lower, upper, model, scratch_rows):
    """A function from a generation's flat rows to their flat costs. All of it is compiled."""
    evaluate = getattr(import_module(module), kernel).compile()
    variables, width = len(lower), padded(POPULATION)
    room = [aligned_zeros((rows, width)) for rows in (variables, scratch_rows, OBJECTIVES)]
    model = np.array(model)

    @numba.njit
    def score(rows, model, points, scratch, costs):
        count = len(rows) // variables
        points[:, :count] = rows.reshape(count, variables).T
        evaluate(points, count, model, scratch, costs.reshape(-1))
        return costs[:, :count].T.copy().reshape(-1)

    return lambda rows: score(rows, model, *room)


def with_pygmo(objective, lower, upper, budget, seed):
    class Rule:
        def fitness(self, x):
            return objective(x)

        def batch_fitness(self, rows):
            return objective(rows)

        def get_bounds(self):
            return lower, upper

        def get_nobj(self):
            return OBJECTIVES

    batched = pygmo.bfe(pygmo.member_bfe())
    generations = budget // POPULATION - 1
    algorithm = pygmo.nsga2(generations, m=1 / len(lower), eta_c=15, eta_m=20, seed=seed)
    algorithm.set_bfe(batched)
    first = pygmo.population(pygmo.problem(Rule()), POPULATION, b=batched, seed=seed)
    return pygmo.algorithm(algorithm).evolve(first).get_x()


def with_pymoo(objective, lower, upper, budget, seed):
    class Rule(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = objective(x.ravel()).reshape(-1, OBJECTIVES)

    problem = Rule(len(lower), OBJECTIVES, xl=np.array(lower), xu=np.array(upper))
    return minimize(problem, NSGA2(POPULATION), ("n_eval", budget), seed=seed).X


def serve():
    box = json.loads(sys.stdin.readline())
    task = batch_objective(**box), box["lower"], box["upper"]
    peers = {"pygmo": with_pygmo, "pymoo": with_pymoo}
    for run in peers.values():  # compiles and imports
        run(*task, 2 * POPULATION, 0)
    for line in sys.stdin:
        peer, budget, seed = json.loads(line)
        started = time.process_time()
        points = peers[peer](*task, budget, seed)
        print(json.dumps([time.process_time() - started, points.tolist()]), flush=True)


if __name__ == "__main__":
    serve()
