"""`hydroswarm reference`."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydroswarm.cli.options import Overrides, StudyFile
from hydroswarm.cli.terminal import print_result

if TYPE_CHECKING:
    from hydroswarm.problems.reference import Reference


def reference(
    study: StudyFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    overrides: Overrides = None,
) -> None:
    """Compute each problem's exact optimum, bound or best known value."""
    from hydroswarm.gaps import KINDS
    from hydroswarm.study.reading import read_plan

    problems = read_plan(study, overrides or ()).all_problems
    found = {labelled.label: labelled.problem.references() for labelled in problems}
    if as_json:
        objects = [_as_object(label, references) for label, references in found.items()]
        print(json.dumps(objects if len(objects) > 1 else objects[0], indent=2))
        return
    for label, references in found.items():
        for each in references:
            kind = f"{KINDS[each.kind]}; {each.method}"
            print_result(f"{label}: {each.objective:.8g} ({kind}){_held_out(each)}")
        if not references:
            print_result(f"{label}: no reference is known.")


def _held_out(known: "Reference") -> str:
    if known.holdout_objective is None:
        return ""
    breach = ", where it breaks a limit" if known.holdout_violation else ""
    return f"; {known.holdout_objective:.6g} on the years held out{breach}"


def _as_object(label: str, references: "list[Reference]") -> dict[str, Any]:
    objects: list[dict[str, Any]] = [
        {
            "objective": each.objective,
            "method": each.method,
            "exact": each.kind == "exact",
            "kind": each.kind,
            "holdout_objective": each.holdout_objective,
        }
        for each in references
    ] or [
        {"objective": None, "method": None, "exact": False, "kind": None, "holdout_objective": None}
    ]
    return {"problem": label, **objects[0], "others": objects[1:]}
