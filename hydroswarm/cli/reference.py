"""`hydroswarm reference`."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydroswarm.cli.options import Overrides, StudyFile
from hydroswarm.cli.terminal import say

if TYPE_CHECKING:
    from hydroswarm.problems.reference import Reference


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
