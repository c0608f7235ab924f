"""The winning setting as a study file that runs as it is, from any folder."""

from collections.abc import Mapping
from pathlib import Path

from hydroswarm.paths import stated_path
from hydroswarm.problems.model.stored import MODEL_TYPES
from hydroswarm.problems.model.terms import FolderKey
from hydroswarm.study.keys import MAX_NAME_LENGTH
from hydroswarm.study.labelled import ConfiguredSolver, LabelledProblem
from hydroswarm.study.plan import Plan
from hydroswarm.study.writing import as_yaml

_SUFFIX = "-tuned"


def winner_file(plan: Plan, winner: ConfiguredSolver, trial: int) -> str:
    problems = [_portable(labelled, plan.folder) for labelled in plan.all_problems]
    study = {
        "name": plan.keys.name[: MAX_NAME_LENGTH - len(_SUFFIX)] + _SUFFIX,
        "description": f"The setting that won {plan.keys.name} (trial {trial}).",
        "problem": problems if len(problems) > 1 else problems[0],
        "solver": {"name": _anchored(winner.entry_name, plan.folder), **winner.parameters},
        "budget": winner.budget,
        "seeds": plan.keys.seeds,
        "seed": (plan.keys.seed + 1) % 2**63,  # the seeds that chose it would flatter it
    }
    for key in ("time_limit", "experiment"):
        if value := getattr(plan.keys, key):
            study[key] = value
    return as_yaml(study)


def _portable(labelled: LabelledProblem, folder: Path) -> object:
    """A built-in by name, a user's model by its full path, and their system with its data."""
    entry = {"name": labelled.entry} if isinstance(labelled.entry, str) else labelled.entry
    if not isinstance(entry, Mapping) or entry.get("type", "python") not in MODEL_TYPES:
        return {**labelled.problem.definition(), "label": labelled.label}
    entry = (
        dict(entry) if labelled.label == entry.get("name") else {**entry, "label": labelled.label}
    )
    if "type" in entry:
        folder = FolderKey(folder=entry.pop("folder", None)).own_folder(folder)
        if entry["type"] == "python":
            entry["objective"] = _anchored(entry["objective"], folder)
        if entry.get("files") or entry["type"] == "command":
            entry["folder"] = str(folder)
    return entry


def _anchored(name: str, folder: Path) -> str:
    file, colon, attribute = name.rpartition(":")
    return f"{stated_path(folder, file).resolve()}:{attribute}" if colon else name
