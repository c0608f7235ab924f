"""`hydroswarm new`."""

import json
import re
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Literal

import typer

from hydroswarm.cli.terminal import command_line, print_result
from hydroswarm.errors import InputError, writing

SCHEMA_FILE = "hydroswarm.schema.json"


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The study, written to NAME.yaml.")],
    kind: Annotated[
        Literal["reservoir", "network", "pipeline", "epanet", "python", "command", "instances"]
        | None,
        typer.Option("--type", help="A template for your own system. By default, a built-in one."),
    ] = None,
) -> None:
    """Write a commented study file that runs as it is."""
    from hydroswarm.study.keys import MAX_NAME_LENGTH
    from hydroswarm.study.schema import study_schema
    from hydroswarm.study.writing import as_yaml

    stem = re.sub(r"\.ya?ml$", "", name)
    if not re.fullmatch(r"\w[\w .+-]*", stem) or len(stem) > MAX_NAME_LENGTH:
        raise InputError(
            f"{name!r} cannot name a file here. Use up to {MAX_NAME_LENGTH} letters, digits, "
            "spaces, dots and dashes."
        )
    package = files(f"hydroswarm.problems.{kind}" if kind else "hydroswarm.study")
    text = package.joinpath("template.yaml").read_text(encoding="utf-8")
    named = as_yaml({"name": stem}).strip()
    text = re.sub(
        r"name: NAME\b|\bNAME\b", lambda found: stem if found[0] == "NAME" else named, text
    )
    contents = {Path(f"{stem}.yaml"): f"# yaml-language-server: $schema={SCHEMA_FILE}\n{text}"}
    for file in sorted(package.iterdir(), key=lambda file: file.name):
        if re.match(r"template[.-](?!yaml)", file.name):  # what the study file names
            ending = file.name.removeprefix("template").replace(".py.txt", ".py")
            contents[Path(stem + ending)] = file.read_text(encoding="utf-8")
    for path in contents:
        if path.exists() and path.stat().st_size:  # a full disk leaves an empty one
            raise InputError(f"{path} exists already and was left as it is. Choose another name.")
    with writing():
        for path, content in contents.items():
            path.write_text(content, encoding="utf-8")
        Path(SCHEMA_FILE).write_text(json.dumps(study_schema(), indent=1), encoding="utf-8")
    print_result(
        f"Wrote {', '.join(map(str, contents))}, and {SCHEMA_FILE} for your editor's completion."
    )
    print_result(f"Next: {command_line('run', f'{stem}.yaml')}")
