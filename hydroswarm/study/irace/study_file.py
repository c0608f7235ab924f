"""The study file that stands for an irace scenario."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hydroswarm.errors import InputError, KeyPath
from hydroswarm.notices import notify
from hydroswarm.study.document import parse_document
from hydroswarm.study.irace.runner import instance_keys, runner_keys
from hydroswarm.study.irace.scenario import Scenario
from hydroswarm.study.irace.settings import read_configurations
from hydroswarm.study.irace.solver import SpaceKeys, read_space
from hydroswarm.study.keys import MAX_RUNS
from hydroswarm.study.plan import make_plan

_RUNS_WITHOUT_A_COUNT = 1_000
_BLOCKS = {
    "problem",
    "solver",
    "parameters",
    "forbidden",
    "tune",
    "held_out",
    "start_from",
    "lines",
}
"""The keys whose entries each get a line."""
_COMMENTS = {
    "command": "irace's arguments. The seed is also the instance's id, so that runs differ in it.",
    "cost": "The first number that the runner prints.",
    "parameters": "Tuning is judged against the defaults, so make them the setting to beat.",
    "max_runs": "This counts validation too.",
}


def study_from_irace(file: Path, name: str, folder: Path) -> str:
    """The text of a study, to be kept in `folder`, that tunes what the scenario in `file` does."""
    scenario = Scenario(file)
    space = read_space(scenario)
    given = []
    if path := scenario.path("configurationsFile"):
        named_at = scenario.place("configurationsFile")
        given = read_configurations(scenario.as_named(path), named_at, space)
    start, *others = given or [space.any_start()]
    spelling = SpaceKeys(space)
    solver = runner_keys(scenario, folder) | spelling.of_solver(start)
    if not (problem := instance_keys(scenario, "train", folder)):
        raise scenario.place().fault("It has no trainInstancesDir and no trainInstancesFile.")
    repeats = not scenario.number("deterministic")
    tune = {
        "max_runs": _max_runs(scenario),
        "race_over": "problems",
        "validation_seeds": None if repeats else 1,
        "held_out": instance_keys(scenario, "test", folder),
        "start_from": [spelling.of_setting(setting) for setting in others],
    }
    keys = {
        "name": name,
        "seed": scenario.whole("seed", 2**31),
        "seeds": None if repeats else 1,
        "problem": problem,
        "solver": solver,
        "tune": {key: value for key, value in tune.items() if value},
    }
    text = "\n".join(_lines({key: value for key, value in keys.items() if value})) + "\n"
    _check(text, scenario, folder)
    scenario.note_left_out()
    return text


def _max_runs(scenario: Scenario) -> int:
    runs = scenario.whole("maxExperiments", MAX_RUNS) or scenario.whole("minExperiments", MAX_RUNS)
    if not runs:
        notify(
            f"{scenario.place('maxTime')}: a study counts runs, not time, and there is no "
            f"maxExperiments. tune.max_runs is {_RUNS_WITHOUT_A_COUNT:,}; set it as you see fit."
        )
    return runs or _RUNS_WITHOUT_A_COUNT


def _check(text: str, scenario: Scenario, folder: Path) -> None:
    """Read the study as `run` will, and blame the scenario for what that refuses."""
    try:
        make_plan(parse_document(text, "the study").data, text, folder)
    except InputError as error:
        keys: dict[KeyPath, list[str]] = {
            ("tune", "max_runs"): ["maxExperiments", "minExperiments"],
            ("tune", "held_out"): ["testInstances", "testInstancesFile", "testInstancesDir"],
            ("problem",): ["instances", "trainInstancesFile", "trainInstancesDir"],
        }
        blamed = keys.get(error.path[:2]) or keys.get(error.path[:1]) or ["parameterFile"]
        raise scenario.place(*blamed).fault(f"In the study that this makes, {error}") from None


def _lines(keys: dict[str, Any], indent: str = "") -> Iterator[str]:
    for key, value in keys.items():
        if not indent and isinstance(value, dict):
            yield ""
        if key in _COMMENTS:
            yield f"{indent}# {_COMMENTS[key]}"
        if key not in _BLOCKS or isinstance(value, str):
            yield f"{indent}{key}: {_inline(value)}"
            continue
        yield f"{indent}{key}:"
        if isinstance(value, list):
            yield from (f"{indent}  - {_inline(item)}" for item in value)
        elif key == "parameters":
            yield from (f"{indent}  {_inline(name)}: {_inline(v)}" for name, v in value.items())
        else:
            yield from _lines(value, f"{indent}  ")


def _inline(value: object) -> str:
    """A value in YAML's flow style. A word is quoted if it could be taken for anything else."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_inline(key)}: {_inline(v)}' for key, v in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    is_word = isinstance(value, str) and value.lower() not in ("true", "false", "null")
    if is_word and re.fullmatch(r"(?:[A-Za-z]|\.{0,2}/)[\w./-]*", str(value), re.ASCII):
        return str(value)
    return json.dumps(value, ensure_ascii=not str(value).isprintable())
