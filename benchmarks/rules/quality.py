"""Folsom, held out from 1980-10: medians of seeds 0 to 4 of hbmo at 100,000 evaluations."""

from statistics import median
from time import perf_counter

import numpy as np

from hydroswarm.problems.catalogue import build_problem
from hydroswarm.solvers.catalogue import built_in_solver

FOLSOM = {"name": "folsom", "holdout": {"from": "1980-10"}}
GENERATED = {"ensemble": {"years": 1000, "seed": 0}}


def measure(small):
    print(f"{'':56}{'fitting years':>14}{'held out':>10}")
    for known in (True, False):
        entry = FOLSOM | {"inflow_known": known}
        sight = "" if known else ", inflow unknown"
        problem = build_problem(entry | {"policy": "hedging"})
        started = perf_counter()
        problem.baselines(problem.fitting)
        seconds = perf_counter() - started
        for each in problem.references()[0 if known else 2 :]:
            _print_row(each.method + sight, each.objective, each.holdout_objective)
        print(f"  (SDP took {seconds:.2f} s)")
        for policy in ("linear-rule", "hedging"):
            for where, keys in (("the record", {}), ("1,000 generated years", GENERATED)):
                problem = build_problem(entry | keys | {"policy": policy})
                _print_row(f"{policy} on {where}{sight}", *_medians(problem, small))


def _medians(problem, small):
    """On the record's fitting years, whatever the rule was fitted on, and on those held out."""
    solver, box = built_in_solver("hbmo"), problem.space()
    budget, seeds = (2000, 1) if small else (100_000, 5)
    rules = [
        solver.solve(box, solver.settings({}), budget, np.random.SeedSequence(seed)).solution
        for seed in range(seeds)
    ]
    return [
        median(problem.operate(rule, period).objective for rule in rules)
        for period in (problem.fitting, problem.held_out)
    ]


def _print_row(label, fitted, held_out):
    print(f"{label:56}{fitted:14.3f}{held_out:10.3f}", flush=True)
