"""How often, and how closely, the solvers reach the best known costs."""

import statistics
import time
from dataclasses import replace
from pathlib import Path

from numpy.random import SeedSequence

from benchmarks.epanet.networks import NETWORKS, problem_of
from hydroswarm.runs.run import Run
from hydroswarm.runs.runner import Runner
from hydroswarm.solvers.catalogue import built_in_solver
from hydroswarm.study.reading import read_plan

STUDIES = Path(__file__).parents[2] / "studies" / "pipe-networks"
LARGE = {
    "modena": ("rde", {"population": 160, "mutation": 0.4, "recombination": 0.5}),
    "balerma": ("cmaes", {"population": 200, "covariance": "diagonal", "patience": 100}),
}


def hits(solver, seeds, budget=None):
    """The runs of the shipped studies that EPANET finds feasible at the best known cost."""
    for name in ("two-loop", "new-york", "hanoi"):
        plan = read_plan(STUDIES / f"{name}-solvers.yaml")
        (labelled,), runner = plan.all_problems, Runner(plan.inputs)
        configured = next(each for each in plan.solvers if each.solver.name == solver)
        setting = plan.setting(labelled, configured)
        setting = replace(setting, budget=budget or setting.budget)
        results = [runner.solve(Run(setting, seed=seed)) for seed in range(seeds)]
        best = NETWORKS[name].cost + 0.01
        found = sum(result.feasible and result.objective <= best for result in results)
        print(f"{solver} on {name}, {setting.budget:,} evaluations: {found} of {seeds}", flush=True)


def large(seconds, names, evaluations=None):
    """One run each, by default with the budget that short runs show to fit into the time."""
    for name in names:
        solver_name, given = LARGE[name]
        solver = built_in_solver(solver_name)
        problem, settings = problem_of(name), solver.settings(given)
        box = problem.space()
        solver.solve(box, settings, 1, SeedSequence(0))
        pace = statistics.median(_timed(solver, box, settings, 20_000)[1] for _ in range(3))
        budget = evaluations or int(0.95 * seconds / pace * 20_000)
        outcome, spent = _timed(solver, box, settings, budget)
        assessment = problem.assess(outcome.solution)
        gap = assessment.objective / NETWORKS[name].best_published - 1
        print(
            f"{solver.name} on {name}: {assessment.objective:,.0f} "
            f"({gap:+.2%} on the best published), "
            f"{'feasible' if assessment.feasible else 'INFEASIBLE'} by EPANET, "
            f"{budget:,} evaluations in {spent:.0f} s",
            flush=True,
        )


def _timed(solver, box, settings, budget):
    started = time.process_time()
    outcome = solver.solve(box, settings, budget, SeedSequence(0))
    return outcome, time.process_time() - started
