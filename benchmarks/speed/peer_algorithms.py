"""The peers, each searching until the objective stops it. Runs in the peers' environment.

Their stopping rules are off. All settings that are not given here are their own defaults.
"""

from functools import partial

import mealpy
import numpy as np
import pygmo
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

FOR_EVER = 10**8
GACO_EVALUATIONS = 100_000
"""gaco narrows its search over the generations that it is given, so it needs an end in sight."""
NO_TOLERANCE = {"ftol": 0.0, "xtol": 0.0}
COLD = {"Ts": 1e-3, "Tf": 1e-7, "n_T_adj": 10, "n_range_adj": 2, "bin_size": 5}
"""The default temperatures, 10 to 0.1, exceed the differences of cost that matter here."""


def _pygmo_problem(objective):
    one, many, state = objective.one, objective.many, objective.state

    class Reservoirs:
        def fitness(self, x):
            return one(x, state)

        def batch_fitness(self, rows):
            return many(rows, state)

        def get_bounds(self):
            return objective.lower, objective.upper

        def get_nix(self):
            return len(objective.lower) if objective.integer else 0

    return pygmo.problem(Reservoirs())


def _with_pygmo(make, objective, size, seed):
    batched, algorithm = pygmo.bfe(pygmo.member_bfe()), make(size, seed)
    if hasattr(algorithm, "set_bfe"):
        algorithm.set_bfe(batched)
    population = pygmo.population(_pygmo_problem(objective), size, b=batched, seed=seed)
    algorithm = pygmo.algorithm(algorithm)
    while True:
        population = algorithm.evolve(population)


def _with_pymoo(make, objective, size, seed):
    class Reservoirs(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = objective.many(x.ravel(), objective.state)

    problem = Reservoirs(len(objective.lower), 1, xl=objective.lower, xu=objective.upper)
    minimize(problem, make(size), ("n_eval", FOR_EVER), seed=seed, copy_algorithm=False)


def _with_mealpy(make, objective, size, seed):
    problem = {
        "obj_func": lambda x: objective.one(np.ascontiguousarray(x), objective.state)[0],
        "bounds": mealpy.FloatVar(objective.lower, objective.upper),
        "minmax": "min",
        "log_to": None,
    }
    make(epoch=1000, pop_size=size).solve(problem, seed=seed)


_PYGMO = {
    "gaco": lambda size, seed: pygmo.gaco(GACO_EVALUATIONS // size, ker=min(size, 13), seed=seed),
    "pso_gen": lambda _, seed: pygmo.pso_gen(FOR_EVER, seed=seed),
    "pso_gen, fully informed": lambda _, seed: pygmo.pso_gen(FOR_EVER, variant=6, seed=seed),
    "de": lambda _, seed: pygmo.de(FOR_EVER, seed=seed, **NO_TOLERANCE),
    "sade": lambda _, seed: pygmo.sade(FOR_EVER, seed=seed, **NO_TOLERANCE),
    "de1220": lambda _, seed: pygmo.de1220(FOR_EVER, seed=seed, **NO_TOLERANCE),
    "cmaes": lambda _, seed: pygmo.cmaes(FOR_EVER, force_bounds=True, seed=seed, **NO_TOLERANCE),
    "sea": lambda _, seed: pygmo.sea(FOR_EVER, seed=seed),
    "sga": lambda _, seed: pygmo.sga(FOR_EVER, seed=seed),
    "bee_colony": lambda _, seed: pygmo.bee_colony(FOR_EVER, limit=1000, seed=seed),
    "simulated_annealing": lambda _, seed: pygmo.simulated_annealing(seed=seed, **COLD),
    "compass_search": lambda *_: pygmo.compass_search(FOR_EVER, stop_range=1e-9),
}
_PYMOO = {"DE": lambda size: DE(pop_size=size), "CMAES": lambda size: CMAES(pop_size=size)}
_MEALPY = {"ACOR": mealpy.ACOR.OriginalACOR, "L-SHADE": mealpy.SHADE.L_SHADE}

PEERS = {
    f"{library} {name}": partial(search, make)
    for library, search, algorithms in [
        ("pygmo", _with_pygmo, _PYGMO),
        ("pymoo", _with_pymoo, _PYMOO),
        ("mealpy", _with_mealpy, _MEALPY),
    ]
    for name, make in algorithms.items()
}
