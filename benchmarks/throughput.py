"""Runs of 100 ms: two workers, with everything logged, against two bare solver processes.

    python benchmarks/throughput.py [--runs 100 --repeats 1]

Start-up is set aside by timing from the first result to the last.
"""

import argparse
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from numpy.random import SeedSequence
from timed_study import time_study

from hydroswarm.problems.catalogue import build_problem
from hydroswarm.solvers.catalogue import built_in_solver

PROBLEM, SOLVER = "four-reservoir", "aco"
RUN_SECONDS = 0.1


def bare_rate(budget: int, seeds: range) -> float:
    """Runs a second of the solver alone."""
    space, solver = build_problem(PROBLEM).space(), built_in_solver(SOLVER)
    settings = solver.settings({})
    solver.solve(space, settings, budget, SeedSequence(0))
    started = time.perf_counter()
    for seed in seeds:
        solver.solve(space, settings, budget, SeedSequence(seed))
    return len(seeds) / (time.perf_counter() - started)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    runs = options.runs
    budget = 100_000
    for _ in range(2):  # a short run's pace is not a long one's
        budget = int(budget * RUN_SECONDS * bare_rate(budget, range(20)))
    study = {"problem": PROBLEM, "solver": SOLVER, "budget": budget}

    shares = []
    for _ in range(options.repeats):
        with ProcessPoolExecutor(2, get_context("spawn")) as two:
            bare = sum(two.map(bare_rate, [budget] * 2, [range(0, runs, 2), range(1, runs, 2)]))
        ours = time_study(study | {"seeds": runs}, "--workers", "2").rate
        shares.append(ours / bare)
        print(f"bare {bare:.1f} runs a second ({2e3 / bare:.0f} ms each), hydroswarm {ours:.1f}")
    print(
        f"Two workers deliver {statistics.median(shares):.0%} of two bare processes "
        f"({min(shares):.0%} to {max(shares):.0%})."
    )


if __name__ == "__main__":
    main()
