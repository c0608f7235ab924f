"""How a scenario calls its target runner, and on which instances, as keys of a study."""

import os
import re
import shlex
import shutil
from pathlib import Path
from typing import Any

from hydroswarm.errors import quoted
from hydroswarm.notices import notify
from hydroswarm.study.irace.r_values import as_text
from hydroswarm.study.irace.scenario import Scenario
from hydroswarm.study.irace.source import Place, read_text

_USUAL_LINE = "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}"
# Runners name their scratch files by the two ids, and several seeds of an instance may run at once
# here. So the seed, which differs from one instance to the next, also serves as the instance's id.
_PLACES = {
    "configurationID": "{{setting_id}}", "instanceID": "{{seed}}", "seed": "{{seed}}",
    "instance": "{{instance}}", "targetRunnerArgs": "{{switches}}",
}  # fmt: skip
_FIRST_WORD = r"^\s*(\S+)"


def runner_keys(scenario: Scenario, study_folder: Path) -> dict[str, Any]:
    """The keys of a solver that runs the target runner where irace would, with its arguments."""
    folder = _folder(scenario, "execDir") or scenario.file.parent.absolute()
    runner = _program(scenario, "targetRunner", folder, "target-runner")
    launcher = _program(scenario, "targetRunnerLauncher", folder)
    if not launcher and "/" in runner and not os.access(folder / runner, os.X_OK):
        cause = f"{runner} may not be run. Allow it with chmod +x, or give a targetRunnerLauncher."
        raise scenario.place("targetRunner").fault(cause)
    limits = _limits(scenario)
    bound = "{{bound}}" if "bound" in limits else as_text(scenario.number("boundMax") or "")
    places = {**_PLACES, "targetRunner": runner, "bound": bound}
    return {
        "folder": _spelt(folder, study_folder),
        "in_place": True,
        "command": [launcher or runner, *_arguments(scenario, places, launched=bool(launcher))],
        "cost": {"pattern": _FIRST_WORD},
        **limits,
    }


def _limits(scenario: Scenario) -> dict[str, float]:
    """The keys of time-outs. Only under capping does irace take the cost for a time."""
    limits = {}
    if timeout := scenario.number("targetRunnerTimeout"):
        limits["timeout"] = timeout
    bound, capping = scenario.number("boundMax"), scenario.number("capping")
    if capping and not bound:
        raise scenario.place("capping").fault("capping needs a boundMax.")
    if bound and (scenario.number("maxTime", 1e12) if capping is None else capping):
        notify(
            f"{scenario.place('capping', 'boundMax')}: every run gets all of boundMax; none is cut "
            "short for being behind, as under irace's capping."
        )
        limits |= {"bound": bound, "failure_cost": bound * max(scenario.number("boundPar") or 1, 1)}
    return limits


def _arguments(scenario: Scenario, places: dict[str, str], *, launched: bool) -> list[str]:
    line = scenario.text("targetCmdline") or _USUAL_LINE
    if launched and (around := scenario.text("targetRunnerLauncherArgs")):  # before irace 4
        line = around.replace("{targetRunnerArgs}", line)
    elif launched and "{targetRunner}" not in line:
        line = f"{{targetRunner}} {line}"
    place = scenario.place("targetCmdline", "targetRunnerLauncherArgs")
    if sign := re.search(r"[`$;&|<>*]", line):
        raise place.fault(f"The command line has {sign[0]}, but no shell will read it.")
    try:
        words = shlex.split(line)
    except ValueError:
        raise place.fault("A quote in the command line is not closed.") from None
    if "{instance}" not in line or "{targetRunnerArgs}" not in words:
        raise place.fault("The command line needs {instance}, and {targetRunnerArgs} as a word.")

    def filled(found: re.Match[str]) -> str:
        if found[1] not in places:
            raise place.fault(f"{quoted(found[0])} is none of irace's places: {', '.join(places)}.")
        return places[found[1]]

    arguments = [re.sub(r"\{([^}]*)\}", filled, word) for word in words]
    return [
        argument for argument, word in zip(arguments, words, strict=True) if argument or not word
    ]


def _program(scenario: Scenario, key: str, folder: Path, default: str = "") -> str:
    """A program as a command in `folder` names it: by its path, or its name if it is installed."""
    if not (path := scenario.path(key, default)):
        return ""
    if path.is_file():
        spelt = _spelt(path, folder)
        return spelt if spelt.startswith("../") or Path(spelt).is_absolute() else f"./{spelt}"
    if (name := scenario.text(key)) == path.name and shutil.which(name):
        return name
    raise scenario.place(key).fault(f"{key} is {path}, but there is no such file.")


def instance_keys(scenario: Scenario, group: str, study_folder: Path) -> dict[str, Any] | None:
    """The problem entry of the group "train" or "test". None if the scenario has none."""
    folder_key, file_key = f"{group}InstancesDir", f"{group}InstancesFile"
    inline_key = "instances" if group == "train" else "testInstances"
    inline = [as_text(value) for value in scenario.values(inline_key)]
    folder = None if inline else _folder(scenario, folder_key)
    file = None if inline else scenario.path(file_key)
    lines = _lines(file, scenario.place(file_key)) if file else []
    lines = lines or [(scenario.place(inline_key), text) for text in inline]
    home = _folder(scenario, "execDir") or scenario.file.parent.absolute()
    old_default = scenario.file.parent.absolute() / "Instances"  # before irace 4
    if group == "train" and not folder and not inline and old_default.is_dir():
        folder = old_default if not lines or _has_file(old_default, lines[0][1]) else None
    if not lines and not folder:
        return None
    keys = {"type": "instances", "folder": _spelt(folder or home, study_folder), "in_place": True}
    if not lines:
        return keys | {"files": "."}
    lacking = [(place, text) for place, text in lines if not _has_file(folder or home, text)]
    if 0 < len(lacking) < len(lines):
        place, text = lacking[0]
        raise place.fault(f"{quoted(text)} is no file in {folder or home}, though others are.")
    if lacking and folder:
        notify(f"{file}: no line names a file in {folder}, so each is passed behind that path.")
        return keys | {"lines": [f"{shlex.quote(str(folder))}/{text}" for _, text in lines]}
    return keys | {"lines": _spelt(file, folder or home) if file else inline}


def _lines(file: Path, named_at: Place) -> list[tuple[Place, str]]:
    texts = (line.partition("#")[0].strip() for line in read_text(file, named_at).split("\n"))
    if not (lines := [(Place(file, number), t) for number, t in enumerate(texts, 1) if t]):
        raise Place(file).fault("It names no instance.")
    return lines


def _has_file(folder: Path, line: str) -> bool:
    first = re.match(r"\s*(?:\"([^\"]*)\"|'([^']*)'|(\S*))", line)
    assert first
    return os.path.isfile(folder / first[first.lastindex or 0])  # noqa: PTH113 (Path raises for a long name)


def _folder(scenario: Scenario, key: str) -> Path | None:
    if (path := scenario.path(key)) and not path.is_dir():
        raise scenario.place(key).fault(f"{key} is {path}, but there is no such folder.")
    return path


def _spelt(path: Path, start: Path) -> str:
    """A path from `start`, unless the two share no folder and so will not move together."""
    path, start = path.parent.resolve() / path.name, start.resolve()
    shared = path.parts[:2] == start.parts[:2]
    return Path(os.path.relpath(path, start) if shared else path).as_posix()
