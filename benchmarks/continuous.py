"""How caco and hbmo spend their time, and how it grows with the problem and the population.

Every figure but the first is a ratio of two timings that alternate within this run.
"""

import logging
import time
import tracemalloc
from functools import partial

import numpy as np
from numba import types

from hydroswarm.problems.catalogue import build_problem
from hydroswarm.search.compiling import kernel
from hydroswarm.search.spaces import EVALUATOR
from hydroswarm.solvers.catalogue import built_in_solver
from hydroswarm.solvers.population import POPULATION, new_population

POPULATION_KEYS = {"caco": "ants", "hbmo": "bees"}
BUDGET = 128_000
REPEATS = 9


@kernel(types.void(EVALUATOR, POPULATION, types.int64, types.int64))
def simulate(evaluate, population, count, times):
    for _ in range(times):
        evaluate(population.points, count, population.model, population.scratch, population.costs)


def dez(months, policy="releases"):
    entry = {"name": "dez", "months": months, "policy": policy}
    return build_problem(entry | {"evaporation": policy == "linear-rule"}).space()


def a_run(name, box, budget=BUDGET, **given):
    solver = built_in_solver(name)
    return partial(solver.solve, box, solver.settings(given), budget, np.random.SeedSequence(0))


def seconds(job):
    started = time.process_time()
    job()
    return time.process_time() - started


def peak_bytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def ratios(job, other):
    job(), other()
    return [seconds(job) / seconds(other) for _ in range(REPEATS)]


def show(label, values, form):
    middle, least, most = (format(v, form) for v in np.percentile(values, [50, 0, 100]))
    print(f"{label:<58} {middle}  ({least} to {most})")


def measure(name, key):
    run = a_run(name, dez(60))
    run()
    rates = [BUDGET / seconds(run) for _ in range(REPEATS)]
    show(f"{name}: evaluations a second, 60 months", rates, ",.0f")

    rule, size = dez(480, "linear-rule"), built_in_solver(name).parameter(key).default
    population = new_population(rule, size)
    population.points[:] = a_run(name, rule)().solution[:, None]
    alone = partial(simulate, rule.kernel.compile(), population, size, BUDGET // size)
    show(
        f"{name}: share in the simulation, 480-month rule", ratios(alone, a_run(name, rule)), ".0%"
    )

    for label, large, small in [
        ("months", a_run(name, dez(480)), a_run(name, dez(48))),
        (key, a_run(name, dez(60), 10 * BUDGET, **{key: 10 * size}), run),
    ]:
        show(f"{name}: time for ten times the {label}", ratios(large, small), ".1f")
        growth = peak_bytes(large) / peak_bytes(small)
        show(f"{name}: memory for ten times the {label}", [growth], ".1f")


if __name__ == "__main__":
    logging.getLogger("hydroswarm").setLevel(logging.ERROR)
    for name, key in POPULATION_KEYS.items():
        measure(name, key)
