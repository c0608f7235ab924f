"""What a race over problems buys, and whether its verdict can be trusted. Solvers are simulated.

python -m benchmarks.racing settings [--studies 5]     what 1,000 runs on 40 + 40 problems find
python -m benchmarks.racing no-gain [--studies 200]    verdicts on a start that no setting beats
"""

import argparse
import logging
import tempfile
from collections import Counter
from pathlib import Path
from statistics import fmean

from benchmarks.racing.families import FAMILIES, Family, Simulated, study_keys
from benchmarks.scaling.simulation import SimulatedCluster
from hydroswarm.driver.execution import begin
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.runs.runner import Runner
from hydroswarm.study.plan import make_plan
from hydroswarm.study.scheduler import Progress, RunScheduler
from hydroswarm.study.tuning.design import tune

NO_GAIN = {
    "all settings are as good": Family(numbers=3, noise=0.3, pull=0, quirks=0.3),
    "the start is the best": Family(numbers=3, noise=0.3, unlike=0, start_off=0, quirks=0.1),
}


def tuned(keys):
    """A study's findings, from the real tuner and ledger."""
    plan = make_plan({"name": "benchmark", **keys}, "", Path())
    cluster = SimulatedCluster(Runner(plan.inputs).carry_out, 1, lambda _: 1, driver_time=False)
    with (
        tempfile.TemporaryDirectory() as folder,
        LedgerWriter(Workspace(folder), plan.keys.name, plan.edition()) as ledger,
    ):
        begin(plan, ledger)
        scheduler = RunScheduler(ledger, cluster, Progress(plan.most_runs))
        return tune(plan, plan.tuning, scheduler).tuning


def settings(studies):
    print("1,000 runs on 40 + 40 problems. Costs are free of luck, on 100 other problems.")
    for name, family in FAMILIES.items():
        tried, before, after = [], [], []
        for seed in range(100, 100 + studies):
            solver = Simulated(family, seed)
            found = tuned(study_keys(solver, 40, 40, seed=seed, max_runs=1000))
            tried.append(len({tuple(trial.parameters.items()) for trial in found.trials}))
            before.append(solver.excess(found.trials[0].parameters))
            after.append(solver.excess(found.trials[found.winner].parameters))
        print(
            f"{name}: {min(tried)} to {max(tried)} distinct settings; the mean logarithm of the "
            f"cost goes from {fmean(before):.2f} to {fmean(after):.2f}"
        )


def no_gain(studies):
    print("200 runs on 12 + 16 problems.")
    for name, family in NO_GAIN.items():
        ends = Counter()
        for seed in range(studies):
            found = tuned(study_keys(Simulated(family, seed), 12, 16, seed=seed, max_runs=200))
            ends[found.verdicts[0].conclusion if found.winner else "start kept"] += 1
        print(f"Where {name}, {ends['better']} of {studies} are called a gain: {dict(ends)}")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=["settings", "no-gain"])
    parser.add_argument("--studies", type=int, help="of each family")
    options = parser.parse_args()
    logging.getLogger("hydroswarm").setLevel(logging.ERROR)
    if options.what == "settings":
        settings(options.studies or 5)
    else:
        no_gain(options.studies or 200)


if __name__ == "__main__":
    main()
