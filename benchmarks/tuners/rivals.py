"""The tuners. Each starts from the same setting, and returns its winner's parameters."""

import tempfile
from pathlib import Path
from statistics import fmean

import numpy as np
import optuna

from benchmarks.scaling.simulation import SimulatedCluster
from hydroswarm.driver.execution import begin
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.study.plan import make_plan
from hydroswarm.study.scheduler import Progress, RunScheduler
from hydroswarm.study.tuning.design import tune

FIXED_SEEDS = 10
"""Today's practice: every setting on the same ten seeds."""


def hydroswarm(task, runs, **keys):
    """The defaults but for `keys`, under a cap that covers the search and the final race."""
    keys |= {"validation_seeds": 2, "max_runs": runs + 2 * 2}
    plan = make_plan({**task.keys, "tune": {**task.keys["tune"], **keys}}, "", Path())
    cluster = SimulatedCluster(task.result, 1, lambda _: 1.0, driver_time=False)
    with (
        tempfile.TemporaryDirectory() as folder,
        LedgerWriter(Workspace(folder), plan.keys.name, plan.edition()) as ledger,
    ):
        begin(plan, ledger)
        found = tune(plan, plan.tuning, RunScheduler(ledger, cluster, Progress(runs))).tuning
    return found.trials[found.winner].parameters


def _fixed_seed_mean(task, parameters):
    return fmean(task.gap(parameters, seed) for seed in range(FIXED_SEEDS))


def fixed_seed_optuna(task, method, allowances):
    """Plain Optuna on the mean over fixed seeds: its winner at each allowance of runs."""

    def objective(trial):
        for name, dimension in task.dimensions.items():
            low, high, log = dimension.low, dimension.high, dimension.log
            if task.is_whole(name):
                trial.suggest_int(name, int(low), int(high), log=log)
            else:
                trial.suggest_float(name, low, high, log=log)
        return _fixed_seed_mean(task, trial.params)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = {"tpe": optuna.samplers.TPESampler, "random": optuna.samplers.RandomSampler}[method]
    study = optuna.create_study(sampler=sampler(seed=task.seed))
    study.enqueue_trial(task.start)
    winners = []
    for runs in allowances:
        study.optimize(objective, n_trials=runs // FIXED_SEEDS - len(study.trials))
        winners.append(study.best_params)
    return winners


def one_at_a_time(task, runs):
    """Try evenly spaced values of each parameter in turn, keeping the best as the papers do."""
    levels = (runs // FIXED_SEEDS - 1) // len(task.dimensions)
    best, least = task.start, _fixed_seed_mean(task, task.start)
    for name, dimension in task.dimensions.items():
        spaced = np.geomspace if dimension.log else np.linspace
        for value in spaced(dimension.low, dimension.high, levels):
            tried = {**best, name: round(value) if task.is_whole(name) else float(value)}
            if (mean := _fixed_seed_mean(task, tried)) < least:
                best, least = tried, mean
    return best
