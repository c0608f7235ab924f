"""pymoo's NSGA-II as a solver of your own. It needs `pip install pymoo`."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

import hydroswarm
from hydroswarm import Parameter


@hydroswarm.solver(
    Parameter("population", 100, "Candidates a generation.", (4, 2000), (20, 200), log=True),
    Parameter("crossover_index", 15.0, "SBX's distribution index.", (0, 200), (2, 50), log=True),
    Parameter("mutation_index", 20.0, "The mutation's index.", (0, 200), (2, 50), log=True),
)
def pymoo_nsga2(task, rng, population, crossover_index, mutation_index):
    """NSGA-II, from pymoo"""
    problem = Problem(n_var=len(task.lower), n_obj=task.objectives, xl=task.lower, xu=task.upper)
    algorithm = NSGA2(
        population, crossover=SBX(eta=crossover_index), mutation=PM(eta=mutation_index)
    )
    algorithm.setup(problem, termination=("n_eval", task.remaining), seed=int(rng.integers(2**31)))
    while task.remaining and (candidates := algorithm.ask()) is not None:
        costs = task.evaluate(candidates.get("X"))  # (candidates, objectives), all minimised
        candidates.set("F", np.minimum(costs, 1e300))  # pymoo takes differences, which inf spoils
        algorithm.tell(infills=candidates)
