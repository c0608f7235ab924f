"""Writing study files."""

import io
from collections.abc import Mapping
from typing import Any

from ruamel.yaml import YAML

from hydroswarm.problems.problem import Problem
from hydroswarm.sections import as_if_read
from hydroswarm.solvers.solver import Solver


def as_yaml(data: Mapping[str, Any]) -> str:
    """A study's keys as a file. A problem or solver given as an object is described."""
    yaml = YAML(typ="safe", pure=True)
    yaml.width = 100
    yaml.representer.sort_base_mapping_type_on_output = False
    text = io.StringIO()
    for key, value in data.items():
        # One key at a time, since inner lists of numbers read best in a row, and the top level not.
        plain = _plain(as_if_read(value))
        yaml.representer.default_flow_style = None if isinstance(plain, dict | list) else False
        yaml.dump({key: plain}, text)
    return text.getvalue()


def _plain(value: object) -> object:
    if isinstance(value, Problem):
        return _plain(as_if_read(value.definition()))
    if isinstance(value, Solver):
        return value.name
    if isinstance(value, Mapping):
        return {str(key): _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    return value if value is None or isinstance(value, bool | int | float) else str(value)
