"""`hydroswarm check` and `reference`: what can be known of a study before it runs."""

import json
import os
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydroswarm.cli.options import Overrides, StudyFile
from hydroswarm.cli.terminal import say

if TYPE_CHECKING:
    from hydroswarm.problems.problem import Reference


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


def reference(
    study: StudyFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    overrides: Overrides = None,
) -> None:
    """Compute each problem's exact optimum, bound or best known value."""
    from hydroswarm.study.reading import read_plan
    from hydroswarm.wording import KINDS

    problems = read_plan(study, overrides or ()).all_problems
    found = {labelled.label: labelled.problem.references() for labelled in problems}
    if as_json:
        objects = [_as_object(label, references) for label, references in found.items()]
        print(json.dumps(objects if len(objects) > 1 else objects[0], indent=2))
        return
    for label, references in found.items():
        for each in references:
            say(f"{label}: {each.objective:.8g} ({KINDS[each.kind]}; {each.method})")
        if not references:
            say(f"{label}: no reference is known.")


def _as_object(label: str, references: "list[Reference]") -> dict[str, Any]:
    objects: list[dict[str, Any]] = [
        {"objective": r.objective, "method": r.method, "exact": r.kind == "exact", "kind": r.kind}
        for r in references
    ] or [{"objective": None, "method": None, "exact": False, "kind": None}]
    return {"problem": label, **objects[0], "others": objects[1:]}
