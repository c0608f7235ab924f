"""Processor time to Hanoi's best known cost: rde against pymoo's algorithms over the toolkit.

The expected time is that of all runs, those that failed too, over the number that succeeded.
Imports and compiling are left out on both sides.
"""

import time
from functools import partial

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling

from benchmarks.epanet.networks import NETWORKS
from benchmarks.epanet.toolkit_loop import ToolkitLoop
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.solvers.catalogue import built_in_solver

TARGET = NETWORKS["hanoi"].cost + 0.01
RIVALS = {
    "DE with rde's settings": partial(DE, pop_size=80, variant="DE/rand/1/bin", F=0.6, CR=0.8),
    "DE": DE,
    "integer GA": partial(
        GA,
        sampling=IntegerRandomSampling(),
        crossover=SBX(prob=1.0, eta=3.0, vtype=float, repair=RoundingRepair()),
        mutation=PM(prob=1.0, eta=3.0, vtype=float, repair=RoundingRepair()),
    ),
    "PSO": partial(PSO, pop_size=80),
}


class OverTheToolkit(Problem):
    def __init__(self, sizing):
        # pymoo seldom lands on a bound, so the end sizes get as wide a range as the others.
        super().__init__(
            n_var=len(sizing.sized), n_ieq_constr=1, xl=-0.49, xu=sizing.largest + 0.49
        )
        self._loop, self.reached = ToolkitLoop(sizing, warm=True), False

    def _evaluate(self, points, out, *args, **kwargs):
        out["F"], out["G"] = self._loop.costs_and_violations(np.rint(points).astype(int))
        self.reached |= bool(((out["F"] <= TARGET) & (out["G"] == 0)).any())


def race(seeds, budget):
    problem = build_problem("hanoi")
    ours = _expected("rde", [_our_run(problem, seed) for seed in range(10 * seeds)])
    for name, algorithm in RIVALS.items():
        runs = [_their_run(problem.sizing, algorithm(), seed, budget) for seed in range(seeds)]
        theirs = _expected(f"pymoo's {name}", runs)
        verb = (
            "reached it in" if any(reached for reached, _ in runs) else "had not reached it after"
        )
        print(f"  it {verb} {theirs / ours:.0f} times rde's time")


def _expected(name, runs):
    """If no run succeeded, the time that they all took."""
    reached, seconds = np.sum(runs, axis=0)
    expected = seconds / max(reached, 1)
    print(f"{name}: {reached:.0f} of {len(runs)} runs, {expected:.3f} s", flush=True)
    return expected


def _our_run(problem, seed):
    """A run cannot stop at a target, so it is repeated with doubled budgets and the last timed."""
    solver, box = built_in_solver("rde"), problem.space()
    for budget in 25_000 * 2 ** np.arange(7):
        started = time.process_time()
        outcome = solver.solve(box, solver.settings({}), int(budget), np.random.SeedSequence(seed))
        seconds = time.process_time() - started
        if outcome.cost <= TARGET:
            return problem.assess(outcome.solution).feasible, seconds
    return False, seconds


def _their_run(sizing, algorithm, seed, budget):
    """It ends at the target, or once the whole population costs the same."""
    problem = OverTheToolkit(sizing)
    started = time.process_time()
    algorithm.setup(problem, termination=("n_eval", budget), seed=seed)
    while algorithm.has_next() and not problem.reached:
        algorithm.next()
        if algorithm.n_iter % 20 == 0 and not np.ptp(algorithm.pop.get("F")):
            break
    return problem.reached, time.process_time() - started
