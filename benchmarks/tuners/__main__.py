"""Tuners at equal numbers of solver runs, judged by their winner's gap on fresh seeds.

python -m benchmarks.tuners [--runs 500] [--repeats 10] [--no-smac]
"""

import argparse
import logging
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.tuners import rivals, smac_client
from benchmarks.tuners.task import TASKS, Task

OURS = "hydroswarm"


def contest(name, repeat, runs, smac_python):
    """Each tuner's winning gap, in percent, for one task and one tuning seed."""
    logging.getLogger("hydroswarm").setLevel(logging.ERROR)
    task = Task(name, repeat)
    tpe, tpe_doubled = rivals.fixed_seed_optuna(task, "tpe", [runs, 2 * runs])
    winners = {
        OURS: rivals.hydroswarm(task, runs),
        "Optuna TPE, twice the runs": tpe_doubled,
        "Optuna TPE": tpe,
        "random search": rivals.fixed_seed_optuna(task, "random", [runs])[0],
        "one at a time": rivals.one_at_a_time(task, runs),
    }
    if smac_python:
        winners["SMAC3"] = smac_client.tune(task, runs, smac_python)
    winners["untuned"] = task.start
    return {tuner: task.fresh_gap(winner) for tuner, winner in winners.items()}


def print_table(gaps):
    """`gaps[task][tuner]` lists a gap for each tuning seed."""
    print(f"| Tuner | {' | '.join(gaps)} | Ours wins : loses | Wilcoxon p |")
    print("|---" * (len(gaps) + 3) + "|")
    for tuner in next(iter(gaps.values())):
        cells = [f"{np.mean(g[tuner]):.3g} ± {stats.sem(g[tuner]):.2g}" for g in gaps.values()]
        leads = np.concatenate(
            [np.subtract(g[tuner], g[OURS]) / np.mean(g[OURS]) for g in gaps.values()]
        )
        evaluator = (
            f"{(leads > 0).sum()} : {(leads < 0).sum()} | {stats.wilcoxon(leads).pvalue:.2g}"
            if leads.any()
            else " | "
        )
        print(f"| {tuner} | {' | '.join(cells)} | {evaluator} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500, help="solver runs a tuner may spend")
    parser.add_argument("--repeats", type=int, default=10, help="tuning seeds")
    parser.add_argument("--first", type=int, default=0, help="the first tuning seed")
    parser.add_argument("--no-smac", action="store_true")
    options = parser.parse_args()
    smac_python = None if options.no_smac else smac_client.install()
    gaps = {}
    # For SMAC3, since the contests share the cores.
    os.environ.update(OPENBLAS_NUM_THREADS="1", LOKY_MAX_CPU_COUNT="1")
    with ProcessPoolExecutor() as pool:
        for name in TASKS:
            play = partial(contest, name, runs=options.runs, smac_python=smac_python)
            rounds = list(pool.map(play, range(options.first, options.first + options.repeats)))
            gaps[name] = {tuner: [each[tuner] for each in rounds] for tuner in rounds[0]}
            print(f"{name}: done", file=sys.stderr)
    print(f"Gap in % (mean ± standard error), {options.runs} runs, {options.repeats} tuning seeds")
    print_table(gaps)


if __name__ == "__main__":
    main()
