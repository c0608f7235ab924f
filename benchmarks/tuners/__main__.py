"""Tuners at equal numbers of solver runs, judged by their winner's gap on fresh seeds.

python -m benchmarks.tuners [--runs 500] [--repeats 10] [--rscript PATH] [--no-smac] [--racers-only]
"""

import argparse
import json
import logging
import os
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import stats

from benchmarks.tuners import irace_client, rivals, smac_client
from benchmarks.tuners.task import TASKS, Task

OURS = "hydroswarm"


def contest(name, repeat, options):
    """Each tuner's winning gap, in percent, for one task and one tuning seed."""
    logging.getLogger("hydroswarm").setLevel(logging.ERROR)
    task, runs = Task(name, repeat), options.runs
    winners = {
        OURS: rivals.hydroswarm(task, runs),
        "hydroswarm, window: 4": rivals.hydroswarm(task, runs, window=4),
    }
    if options.rscript:
        winners["irace"] = irace_client.tune(task, runs, options.rscript)
    if options.smac_python:
        winners["SMAC3"] = smac_client.tune(task, runs, options.smac_python)
    if not options.racers_only:
        tpe, tpe_doubled = rivals.fixed_seed_optuna(task, "tpe", [runs, 2 * runs])
        winners |= {
            "Optuna TPE, twice the runs": tpe_doubled,
            "Optuna TPE": tpe,
            "random search": rivals.fixed_seed_optuna(task, "random", [runs])[0],
            "one at a time": rivals.one_at_a_time(task, runs),
            "untuned": task.start,
        }
    gaps = {tuner: task.fresh_gap(winner) for tuner, winner in winners.items()}
    print(json.dumps([name, repeat, gaps]), file=sys.stderr, flush=True)
    return gaps


def print_table(gaps):
    """`gaps[task][tuner]` lists a gap for each tuning seed."""
    print(f"| Tuner | {' | '.join(gaps)} | Ours wins : loses | Wilcoxon p |")
    print("|---" * (len(gaps) + 3) + "|")
    for tuner in next(iter(gaps.values())):
        cells = [f"{np.mean(g[tuner]):.3g} ± {stats.sem(g[tuner]):.2g}" for g in gaps.values()]
        leads = np.concatenate(
            [np.subtract(g[tuner], g[OURS]) / np.mean(g[OURS]) for g in gaps.values()]
        )
        comparison = (
            f"{(leads > 0).sum()} : {(leads < 0).sum()} | {stats.wilcoxon(leads).pvalue:.2g}"
            if leads.any()
            else " | "
        )
        print(f"| {tuner} | {' | '.join(cells)} | {comparison} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500, help="solver runs a tuner may spend")
    parser.add_argument("--repeats", type=int, default=10, help="tuning seeds")
    parser.add_argument("--first", type=int, default=0, help="the first tuning seed")
    parser.add_argument("--no-smac", action="store_true")
    parser.add_argument("--racers-only", action="store_true", help="leave out fixed-seed tuners")
    parser.add_argument("--rscript", default="Rscript", help="that of an R with irace")
    options = parser.parse_args()
    options.smac_python = None if options.no_smac else smac_client.install()
    options.rscript = irace_client.find(options.rscript)
    if options.rscript is None:
        print(f"irace is left out. {irace_client.HOW_TO_INSTALL}")
    # For SMAC3 and R, since the contests share the cores.
    os.environ.update(OPENBLAS_NUM_THREADS="1", LOKY_MAX_CPU_COUNT="1")
    gaps = {name: defaultdict(list) for name in TASKS}
    with ProcessPoolExecutor() as pool:
        contests = [
            (name, pool.submit(contest, name, repeat, options))
            for repeat in range(options.first, options.first + options.repeats)
            for name in TASKS
        ]
        for name, outcome in contests:
            for tuner, gap in outcome.result().items():
                gaps[name][tuner].append(gap)
    print(f"Gap in % (mean ± standard error), {options.runs} runs, {options.repeats} tuning seeds")
    print_table(gaps)


if __name__ == "__main__":
    main()
