"""Hedging on Folsom's generated years: ms of processor time, and kB, for each 100 years."""

import tracemalloc
from time import process_time

import numpy as np

from benchmarks.rules.quality import FOLSOM
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.solvers.catalogue import built_in_solver

STEPS = ("build", "references", "pack", "2,000 evals", "assess")


def measure(small):
    _seconds(12)  # compiles and imports
    print(f"{'years':>8}{''.join(f'{step:>13}' for step in STEPS)}{'peak kB':>10}")
    for years in (100, 300) if small else (100, 1000, 10_000):
        cells = "".join(f"{1e5 * each / years:13.1f}" for each in _seconds(years))
        tracemalloc.start()
        problem = _problem(years)
        problem.assess(problem.space().upper)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{years:8,}{cells}{peak / 10 / years:10.0f}", flush=True)


def _problem(years):
    return build_problem(FOLSOM | {"policy": "hedging", "ensemble": {"years": years}})


def _seconds(years):
    solver, clock = built_in_solver("hbmo"), [process_time()]

    def timed(result):
        clock.append(process_time())
        return result

    problem = timed(_problem(years))
    timed(problem.references())
    box = timed(problem.space())
    found = timed(solver.solve(box, solver.settings({}), 2000, np.random.SeedSequence(0)))
    timed(problem.assess(found.solution))
    return np.diff(clock)
