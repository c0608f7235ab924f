"""`hydroswarm check`."""

import os

from hydroswarm.cli.options import Overrides, StudyFile
from hydroswarm.cli.terminal import say


def check(study: StudyFile, overrides: Overrides = None) -> None:
    """Validate a study, count its runs and estimate its time."""
    from hydroswarm.driver.estimate import solving_seconds
    from hydroswarm.driver.progress import duration
    from hydroswarm.study.reading import read_plan
    from hydroswarm.wording import counted

    plan = read_plan(study, overrides or ())
    if plan.tuning:
        most = "at most "
        parts = f"up to {plan.tuning.trials:,} trials, a final race and validation"
    else:
        most = ""
        counts = {
            "problem": len(plan.problems),
            "setting": len(plan.solvers),
            "seed": plan.keys.seeds,
        }
        parts = " × ".join(counted(n, noun) for noun, n in counts.items())
    say(f"{study} is valid: {most}{counted(plan.most_runs, 'run')} ({parts}).")
    seconds, cores = solving_seconds(plan), min(os.cpu_count() or 1, plan.most_runs)
    shared = f", or {duration(seconds / cores)} on {cores} cores" if cores > 1 else ""
    say(f"Solving takes {most}about {duration(seconds)} on one core{shared}, after start-up.")
