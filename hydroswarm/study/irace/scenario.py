"""irace's scenario file: the keys that we follow, those that we leave out, and those we refuse."""

import math
import os
import re
from pathlib import Path

from hydroswarm.errors import choose_from, quoted
from hydroswarm.notices import notify
from hydroswarm.paths import stated_path
from hydroswarm.study.irace import r_syntax
from hydroswarm.study.irace.r_syntax import Constant, Token
from hydroswarm.study.irace.r_values import Vector, as_number, value_of
from hydroswarm.study.irace.source import Place, read_text
from hydroswarm.wording import listed

MAX_STATEMENTS = 200

_FOLLOWED = """
    parameterFile forbiddenFile configurationsFile digits execDir targetRunner targetRunnerLauncher
    targetRunnerLauncherArgs targetCmdline targetRunnerTimeout trainInstancesDir trainInstancesFile
    instances testInstancesDir testInstancesFile testInstances maxExperiments minExperiments maxTime
    deterministic capping boundMax boundPar seed
""".split()  # noqa: SIM905
_STEERING = """
    blockSize boundAsTimeout boundDigits boundType budgetEstimation cappingAfterFirstTest
    cappingType confidence debugLevel eachTest elitist elitistLimit elitistNewInstances firstTest
    loadBalancing logFile minMeasurableTime minNbSurvival mpi mu nbConfigurations
    nbExperimentsPerIteration nbIterations parallel postselection quiet recoveryFile
    sampleInstances scenarioFile softRestart softRestartThreshold targetRunnerData
    targetRunnerRetries testIterationElites testNbElites testType
""".split()  # noqa: SIM905
_NO_JOBS = "Let the runner run the solver itself; hydroswarm has its own way onto a cluster."
_REFUSED = {
    "targetEvaluator": "A run's cost must come from that run alone: let the runner print it.",
    "batchmode": _NO_JOBS,
    "sgeCluster": _NO_JOBS,
    "targetRunnerParallel": _NO_JOBS,
    "aclib": "Use a target runner that takes irace's own arguments.",
    "repairConfiguration": "Forbid the settings that it repairs, or repair them in the runner.",
    "parameters": "Put the parameters in a parameterFile.",
    "initConfigurations": "Put the settings in a configurationsFile.",
    "forbiddenExps": "Put the expressions under [forbidden] in the parameter file.",
}
_OFF = ("0", "FALSE", "F", "NULL", "NA", '""', "''")


class Scenario:
    """The values of a scenario file. An empty one counts as not given, as it does in irace."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self._values: dict[str, Vector] = {}
        self._places: dict[str, Place] = {}
        self._left_out: dict[str, None] = {}
        for count, (place, tokens) in enumerate(r_syntax.statements(read_text(file), file), 1):
            if count > MAX_STATEMENTS:
                raise place.fault(f"The limit is {MAX_STATEMENTS} keys.")
            self._assign(place, tokens)

    def _assign(self, place: Place, tokens: list[Token]) -> None:
        if len(tokens) < 3 or tokens[0].kind != "name" or tokens[1].text not in ("=", "<-"):
            raise place.fault("Only lines of `key = value` can be read, since R is never run.")
        key, value = tokens[0].text, tokens[2:]
        if key in _STEERING:
            self._left_out[key] = None
        elif key in _REFUSED:
            if len(value) > 1 or value[0].text not in _OFF:
                raise place.fault(f"{key} cannot be honoured. {_REFUSED[key]}")
        elif key not in _FOLLOWED and not key.startswith("."):  # irace leaves those to the user
            raise place.fault(f"{key} is no key that we know. {choose_from(key, _FOLLOWED)}")
        elif value[0].text == "function":
            raise place.fault(f"{key} is an R function, and R is never run. Make it a script.")
        else:
            self._values[key] = value_of(r_syntax.parse(value, place), self._values, place)
            self._places[key] = place

    def note_left_out(self) -> None:
        if self._left_out:
            names = listed(list(self._left_out), len(_STEERING))
            notify(f"{self.file}: left out what only steers irace itself: {names}.")

    def place(self, *keys: str) -> Place:
        """The line of the first of these keys that is given, or else just the file."""
        return next((self._places[key] for key in keys if self.values(key)), Place(self.file))

    def values(self, key: str) -> Vector:
        return [value for value in self._values.get(key, []) if value not in (None, "")]

    def text(self, key: str) -> str:
        value = self._single(key)
        if value is not None and not isinstance(value, str):
            raise self.place(key).fault(f"{key} must be a text in quotes.")
        return value or ""

    def path(self, key: str, default: str = "") -> Path | None:
        """A key's absolute path. A relative one starts from the scenario's folder."""
        text = self.text(key) or default
        if len(text) > 1000 or any(len(part.encode()) > 255 for part in re.split(r"[/\\]", text)):
            raise self.place(key).fault(f"{key} is too long for a path.")
        return Path(os.path.abspath(stated_path(self.file.parent, text))) if text else None  # noqa: PTH100 (a link keeps its name)

    def as_named(self, path: Path) -> Path:
        """A path as messages name it: from the current folder, if it lies in that."""
        return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path

    def number(self, key: str, most: float = 1e8) -> float | None:
        """A key's number, with TRUE as 1."""
        if (value := self._single(key)) is None:
            return None
        if (number := as_number(value)) is None or not 0 <= number <= most:
            cause = f"{key} is {quoted(value)}; it must be a number from 0 to {most:,.0f}."
            raise self.place(key).fault(cause)
        return number

    def whole(self, key: str, most: float = 1e8) -> int:
        """A key's number without its fraction, or 0 if it is not given."""
        return math.floor(self.number(key, most) or 0)

    def _single(self, key: str) -> Constant:
        if len(values := self.values(key)) > 1:
            raise self.place(key).fault(f"{key} takes one value.")
        return values[0] if values else None
