"""From a study file to its plan, with the file's line in every error."""

import copy
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydroswarm.errors import InputError, KeyPath
from hydroswarm.study.document import parse_value, read_document
from hydroswarm.study.plan import Plan, make_plan
from hydroswarm.study.unpacked import restore_modes
from hydroswarm.study.writing import as_yaml


def read_plan(path: Path, overrides: Sequence[str] = ()) -> Plan:
    """Read and check a study file. `overrides` are ``key=value``, as `--set` takes them."""
    if not path.exists() and (meant := Path(f"{path}.yaml")).is_file():
        raise InputError(f"{path} does not exist. Did you mean {meant}?")
    document = read_document(path)
    if not isinstance(document.data, dict):
        raise InputError(
            f"{path} is not a study file: it needs the keys problem, solver and budget. "
            "`hydroswarm new NAME` writes one."
        )
    restore_modes(path)
    data = {"name": path.stem, **copy.deepcopy(document.data)}
    changed = {_override(data, override): override for override in overrides}
    source = document.text
    if overrides:
        source = f"# {json.dumps(path.name)} with the changes made by --set\n{as_yaml(data)}"
    try:
        return make_plan(data, source, path.resolve().parent, path.resolve())
    except InputError as error:
        if not error.source:
            flags = [flag for key, flag in changed.items() if error.path[: len(key)] == key]
            line = f"{path}, line {document.line_of(error.path)}"
            error.source = f"--set {flags[-1]}" if flags else line
        raise


def _override(data: dict[str, Any], override: str) -> KeyPath:
    key, equals, text = override.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {override}: write key=value, such as solver.ants=50.")
    path: list[str | int] = []
    holder: Any = data
    parts = key.strip().replace("[", ".").replace("]", "").split(".")
    for depth, part in enumerate(parts, start=1):
        if isinstance(holder, list):
            if not part.isdecimal() or int(part) >= len(holder):
                raise InputError(
                    f"--set {override}: {parts[depth - 2]} is a list, so a position from 0 to "
                    f"{len(holder) - 1} must follow it."
                )
            path.append(int(part))
        else:
            path.append(part)
            holder.setdefault(part, None)
        if depth == len(parts):
            break
        if not isinstance(inner := holder[path[-1]], dict | list):
            # `solver: aco` is short for `solver: {name: aco}`
            holder[path[-1]] = {"name": inner} if isinstance(inner, str) else {}
        holder = holder[path[-1]]
    try:
        holder[path[-1]] = parse_value(text)
    except InputError as error:
        error.source = f"--set {override}"
        raise
    if holder[path[-1]] is None and text.strip():  # null, which takes the key away
        del holder[path[-1]]
    return tuple(path)
