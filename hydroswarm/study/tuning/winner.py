"""The winning setting as a study file that runs as it is, from any folder."""

from pathlib import Path

from hydroswarm.paths import anchored
from hydroswarm.problems.catalogue import portable_entry
from hydroswarm.study.keys import MAX_NAME_LENGTH
from hydroswarm.study.labelled import ConfiguredSolver, LabelledProblem
from hydroswarm.study.plan import Plan
from hydroswarm.study.writing import as_yaml
from hydroswarm.wording import one_line

_SUFFIX = "-tuned"


def winner_file(plan: Plan, winner: ConfiguredSolver, trial: int) -> str:
    entries = [each.family or _portable(each, plan.folder) for each in plan.all_problems]
    problems = list({id(entry): entry for entry in entries}.values())  # each family once
    name = anchored(winner.entry_name, plan.folder)
    study = {
        "name": plan.keys.name[: MAX_NAME_LENGTH - len(_SUFFIX)] + _SUFFIX,
        "description": f"The setting that won {plan.keys.name} (trial {trial}).",
        "problem": problems if len(problems) > 1 else problems[0],
        "solver": {"name": name, **winner.solver.entry(), **winner.parameters},
        **({"budget": winner.budget} if winner.solver.needs_budget else {}),
        "seeds": plan.keys.seeds,
        "seed": (plan.keys.seed + 1) % 2**63,  # the seeds that chose it would flatter it
    }
    for key in ("time_limit", "experiment"):
        if value := getattr(plan.keys, key):
            study[key] = value
    line = one_line(winner.command_line(), limit=10**6)
    return (f"# The winner's command line:\n#   {line}\n" if line else "") + as_yaml(study)


def _portable(labelled: LabelledProblem, folder: Path) -> object:
    entry = portable_entry(labelled.entry, labelled.problem, folder)
    return entry if labelled.label == entry.get("name") else {**entry, "label": labelled.label}
