"""A solver whose runs go wrong to order, for testing executors."""

import os
import signal
import sys
import time

import numpy as np
from threadpoolctl import threadpool_info

from hydroswarm.problems.catalogue import build_problem
from hydroswarm.runs.run import Run, Setting
from hydroswarm.runs.runner import StudyInputs
from hydroswarm.solvers.solver import Outcome, Solver

UNLUCKY_SEED = 40
_prepared = set()


class Scripted(Solver):
    """Returns (seed, 0), whose sphere is seed squared. The unlucky seed meets the `mishap`."""

    name = summary = "scripted"
    parameters = ()

    def check(self, space, settings):
        pass

    def prepare(self, space, settings):
        if (seconds := settings.get("compile_seconds", 0)) not in _prepared:
            time.sleep(seconds)
            _prepared.add(seconds)

    def solve(self, space, settings, budget, seed):
        number = seed.spawn_key[1]
        match settings["mishap"] if number == UNLUCKY_SEED else None:
            case "raise":
                raise ZeroDivisionError("no water")
            case "exit":
                sys.exit("gave up")
            case "crash":
                os.kill(os.getpid(), signal.SIGKILL)
            case "hang":
                while True:
                    time.sleep(0.05)
            case "count threads":
                blas = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
                number = max(pool["num_threads"] for pool in blas)
        return Outcome(np.array([number, 0.0]), number**2, 1, np.array([[1.0, number**2]]))


SPHERE = build_problem({"name": "sphere", "dimensions": 2})
INPUTS = StudyInputs({SPHERE.fingerprint(): SPHERE}, {"scripted": Scripted()})


def runs(seeds, mishap="none", **more):
    setting = Setting(SPHERE.fingerprint(), "scripted", "1", {"mishap": mishap, **more}, 1)
    return [Run(setting, seed) for seed in seeds]


def carry_out(executor, submitted):
    """The results by seed, each of which must come exactly once."""
    executor.submit(submitted)
    seeds = {run.key: run.seed for run in submitted}
    results = {}
    while seeds:
        for result in executor.collect(timeout=1):
            results[seeds.pop(result.key)] = result
    return results
