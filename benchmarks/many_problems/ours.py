"""hydroswarm's tuner, with its defaults, on a task's study."""

import tempfile
from dataclasses import replace

from benchmarks.scaling.simulation import SimulatedCluster
from hydroswarm.driver.execution import begin
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.runs.runner import Runner
from hydroswarm.study.plan import make_plan
from hydroswarm.study.scheduler import Progress, RunScheduler
from hydroswarm.study.tuning.design import choose, search_of
from hydroswarm.study.tuning.plan import plan_tuning


def tune(task, runs):
    """Our winner after `runs` for the search and the final race. Validation is not run."""
    keys = {"name": "benchmark", "seed": task.seed, **task.study()}
    keys["tune"] |= {"max_runs": runs, "spare_runs": False}
    plan = _with_validation_on_top(make_plan(keys, "", task.folder), runs)
    runner = Runner(plan.inputs)

    def solve(run):
        task.runs += 1
        return runner.carry_out(run)

    cluster = SimulatedCluster(solve, 1, lambda _: 1.0, driver_time=False)
    with (
        tempfile.TemporaryDirectory() as folder,
        LedgerWriter(Workspace(folder), plan.keys.name, plan.edition()) as ledger,
    ):
        begin(plan, ledger)
        scheduler = RunScheduler(ledger, cluster, Progress(runs))
        search = search_of(plan, plan.tuning, scheduler)
        _, winner = choose(plan, plan.tuning, scheduler, search, lambda _: ())
    return {name: winner.configured.parameters[name] for name in task.start}


def _with_validation_on_top(plan, runs):
    """The plan with the greatest `max_runs` that leaves no more than `runs` to choose a winner."""
    for most in range(3 * runs // 2, runs, -1):
        keys = plan.keys.tune.model_copy(update={"max_runs": most})
        tuning = plan_tuning(keys, plan.keys.seeds, plan.space, plan.problems, [])
        if tuning.most_runs - tuning.validation_runs <= runs:
            return replace(plan, keys=plan.keys.model_copy(update={"tune": keys}), tuning=tuning)
    return plan
