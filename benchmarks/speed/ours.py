"""Our problems and solvers, as jobs to time."""

import time
from functools import cache, partial

import numpy as np

from hydroswarm.problems.catalogue import build_problem
from hydroswarm.solvers.catalogue import built_in_solver


@cache
def dez(months, policy="releases", objective="deviation", evaporation=False):
    options = {"policy": policy, "objective": objective, "evaporation": evaporation}
    return build_problem({"name": "dez", "months": months, **options}).space()


def rule_480():
    return dez(480, "linear-rule", evaporation=True)


@cache
def four_reservoirs():
    return build_problem("four-reservoir").space()


def a_run(name, space, budget, seed=0, **given):
    """A whole run, its set-up included, with the solver's defaults and all compiled beforehand."""
    solver = built_in_solver(name)
    settings = solver.settings(given)
    solver.solve(space, settings, 1, np.random.SeedSequence(seed))
    return partial(solver.solve, space, settings, budget, np.random.SeedSequence(seed))


def seconds(job):
    """The processor's time, which other work on the machine disturbs less than the clock's."""
    started = time.thread_time()
    job()
    return time.thread_time() - started


def in_turns(jobs, repeats):
    """(jobs, repeats): the seconds of each job, taking turns so that a drift strikes all alike."""
    return np.transpose([[seconds(job) for job in jobs] for _ in range(repeats)])
