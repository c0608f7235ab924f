"""irace's parameters, forbidden settings and configurations, as keys of a study."""

from typing import Any

from hydroswarm.notices import notify
from hydroswarm.solvers.conditions import Clause, Condition
from hydroswarm.solvers.program.entry import RESERVED_NAMES
from hydroswarm.study.irace.conditions import Translator
from hydroswarm.study.irace.parameters import IraceParameter, ParameterFile, read_parameters
from hydroswarm.study.irace.scenario import Scenario
from hydroswarm.study.irace.settings import Space, Values
from hydroswarm.study.irace.source import Place, read_text
from hydroswarm.wording import listed

_USUAL_DIGITS, _MOST_DIGITS = 4, 15
_FROM_THE_OTHER_SIDE = {"min": "max", "max": "min", "above": "below", "below": "above"}


def read_space(scenario: Scenario) -> Space:
    """The space of a scenario's parameter file, and of its forbidden file if it has one."""
    path = scenario.path("parameterFile", "parameters.txt")
    assert path
    file = read_parameters(scenario.as_named(path), scenario.place("parameterFile"))
    if path := scenario.path("forbiddenFile"):
        path = scenario.as_named(path)
        file.forbid(read_text(path, scenario.place("forbiddenFile")), path)
    translator = Translator(file)
    forbidden = [(place, translator.condition(each, place)) for place, each in file.forbidden]
    return Space(file.parameters, translator.only_if, forbidden, _digits(scenario, file))


def _digits(scenario: Scenario, file: ParameterFile) -> int:
    digits = file.digits or scenario.whole("digits", _MOST_DIGITS) or _USUAL_DIGITS
    for parameter in file.parameters.values():
        stated = digits
        while any(round(end, digits) != end for end in (parameter.low, parameter.high)):
            if (digits := digits + 1) > _MOST_DIGITS:
                raise parameter.place.fault(f"A bound may have up to {_MOST_DIGITS} decimals.")
        if digits > stated:
            notify(f"{parameter.place}: digits is raised to {digits}, to write these bounds.")
    return digits


class SpaceKeys:
    """Spells a space and its settings as a study file does."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._names: dict[str, str] = {}
        for name in space.parameters.keys() & RESERVED_NAMES:
            self._names[name] = f"{name}_"
            while self._names[name] in space.parameters:
                self._names[name] += "_"
        if self._names:
            changes = listed([f"{old} to {new}" for old, new in sorted(self._names.items())])
            notify(f"Renamed {changes}, since a study file has its own use for such a name.")

    def of_solver(self, start: Values) -> dict[str, Any]:
        """The solver's `digits`, `parameters` and `forbidden`, with `start` as the defaults."""
        space = self._space
        has_reals = any(p.type.startswith("r") for p in space.parameters.values())
        forbidden = [each for found in space.forbidden for each in self._alternatives(*found)]
        keys = {
            "digits": space.digits if has_reals else None,
            "parameters": {
                self._name(name): self._entry(parameter, start.get(name, space.usual(parameter)))
                for name, parameter in space.parameters.items()
            },
            "forbidden": forbidden,
        }
        return {key: value for key, value in keys.items() if value}

    def of_setting(self, setting: Values) -> Values:
        return {self._name(name): self._value(name, value) for name, value in setting.items()}

    def _name(self, name: str) -> str:
        return self._names.get(name, name)

    def _value(self, name: str, value: Any) -> Any:
        """A value as written. One of several words takes its switch along, and is then split."""
        parameter = self._space.parameters[name]
        return parameter.switch + value if _holds_spaces(parameter) else value

    def _entry(self, parameter: IraceParameter, default: object) -> dict[str, Any]:
        name = parameter.name
        entry: dict[str, Any] = {"default": self._value(name, default)}
        if parameter.choices:
            entry["choices"] = [self._value(name, choice) for choice in parameter.choices]
        else:
            entry |= {"low": parameter.low, "high": parameter.high}
        kinds = {"integer": parameter.is_whole, "log": parameter.is_log}
        entry |= {key: True for key, is_so in kinds.items() if is_so}
        entry |= {"ordered": True} if parameter.type == "o" else {}
        entry["switch"] = "" if _holds_spaces(parameter) else parameter.switch.replace("\t", " ")
        alternatives = self._alternatives(parameter.place, self._space.only_if[name])
        if all(alternatives):
            entry["only_if"] = alternatives if len(alternatives) > 1 else alternatives[0]
        return entry

    def _alternatives(self, place: Place, condition: Condition) -> list[dict[str, Any]]:
        return [self._tests(place, clauses) for clauses in condition.alternatives]

    def _tests(self, place: Place, clauses: tuple[Clause, ...]) -> dict[str, Any]:
        """The clauses of one alternative as a mapping, which has room for one test a parameter."""
        tests: dict[str, Any] = {}
        for clause in clauses:
            if len(clause.names) == 1:
                values = [self._value(clause.name, value) for value in clause.values]
                tests[clause.name] = dict(clause.limits) or values
        for clause in clauses:
            for key, other in clause.limits:
                if isinstance(other, str):
                    sides = [
                        (clause.name, key, other),
                        (other, _FROM_THE_OTHER_SIDE[key], clause.name),
                    ]
                    self._put_limit(tests, sides, place)
        return {self._name(name): self._shortest(name, test) for name, test in tests.items()}

    def _put_limit(
        self, tests: dict[str, Any], sides: list[tuple[str, str, str]], place: Place
    ) -> None:
        """Put a limit between two parameters on whichever has room for it."""
        for name, key, other in sides:
            test, limit = tests.get(name, {}), self._name(other)
            if isinstance(test, dict) and test.get(key, limit) == limit:
                tests[name] = test | {key: limit}
                return
        raise place.fault(f"This tests {sides[0][0]} and {sides[1][0]} in too many ways at once.")

    def _shortest(self, name: str, test: Any) -> Any:
        """A test, or the one value that passes it."""
        if isinstance(test, list):
            return test if len(test) > 1 else test[0]
        parameter, value = self._space.parameters[name], test.get("min")
        if test != {"min": value, "max": value} or isinstance(value, str):
            return test
        can_be = round(value, 0 if parameter.is_whole else self._space.digits) == value
        return value if can_be and parameter.low <= value <= parameter.high else test


def _holds_spaces(parameter: IraceParameter) -> bool:
    return any(character.isspace() for choice in parameter.choices for character in choice)
