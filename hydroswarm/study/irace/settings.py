"""The settings to start from: those of a configurations file, or one that nothing forbids."""

import math
import random
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from hydroswarm.errors import choose_from, quoted
from hydroswarm.notices import notify
from hydroswarm.solvers.conditions import Condition
from hydroswarm.study.irace.parameters import IraceParameter
from hydroswarm.study.irace.r_syntax import QUOTED, unquoted
from hydroswarm.study.irace.r_values import as_number
from hydroswarm.study.irace.source import Place, read_text

MAX_CONFIGURATIONS = 1_000
_DRAWS = 1_000
_CELL = re.compile(rf"{QUOTED}|#.*|[^\s#]+")

Values = dict[str, str | int | float]


@dataclass(frozen=True)
class Space:
    """The parameters, and the combinations of them that may be run."""

    parameters: Mapping[str, IraceParameter]
    only_if: Mapping[str, Condition]
    """When each parameter is in play, parents first."""
    forbidden: list[tuple[Place, Condition]]
    digits: int

    def in_play(self, value_of: Callable[[IraceParameter], str | int | float]) -> Values:
        """A setting that asks `value_of` for just the parameters in play."""
        setting: Values = {}
        for name, condition in self.only_if.items():
            if condition.holds(setting):
                setting[name] = value_of(self.parameters[name])
        return setting

    def forbidden_at(self, setting: Values) -> Place | None:
        return next((place for place, each in self.forbidden if each.holds(setting)), None)

    def value_at(self, parameter: IraceParameter, share: float = 0.5) -> str | int | float:
        """The value at that share of a range or a list."""
        if parameter.choices:
            return parameter.choices[math.floor(share * len(parameter.choices))]
        low, high = parameter.low, parameter.high
        value = low * (high / low) ** share if parameter.is_log else low + share * (high - low)
        return round(value) if parameter.is_whole else round(value, self.digits)

    def usual(self, parameter: IraceParameter) -> str | int | float:
        """The middle of a range or of ordered values, or the first of other values."""
        return self.value_at(parameter, 0.0 if parameter.type == "c" else 0.5)

    def any_start(self) -> Values:
        """The usual values, or if those are forbidden, the first random ones that are not."""
        setting, draws = self.in_play(self.usual), random.Random(0)
        for _ in range(_DRAWS):
            if not (place := self.forbidden_at(setting)):
                return setting
            setting = self.in_play(lambda parameter: self.value_at(parameter, draws.random()))
        assert place
        raise place.fault(f"With this, all of {_DRAWS:,} random settings are forbidden.")


def read_configurations(file: Path, named_at: Place, space: Space) -> list[Values]:
    """The settings of a table whose first row names the parameters, without forbidden ones."""
    rows = [
        (Place(file, number), cells)
        for number, line in enumerate(read_text(file, named_at).split("\n"), 1)
        if (cells := [cell for cell in _CELL.findall(line) if not cell.startswith("#")])
    ]
    if not 1 < len(rows) <= MAX_CONFIGURATIONS + 1:
        cause = f"It must have a row of names, and from 1 to {MAX_CONFIGURATIONS:,} of values."
        raise Place(file).fault(cause)
    names = _names(*rows[0], space)
    settings = []
    for place, cells in rows[1:]:
        if len(cells) - len(names) not in (0, 1):  # R may have written a name before each row
            raise place.fault(f"This has {len(cells)} values for {len(names)} parameters.")
        setting = _setting(dict(zip(names, cells[-len(names) :], strict=True)), place, space)
        if forbidding := space.forbidden_at(setting):
            notify(f"{place}: left out this setting, which is forbidden by {forbidding}.")
        elif setting not in settings:
            settings.append(setting)
    return settings


def _names(place: Place, cells: list[str], space: Space) -> list[str]:
    names = [_text(cell, place) for cell in cells]
    for name in names:
        if name not in space.parameters and name not in (".ID.", ".PARENT."):
            raise place.fault(
                f"{quoted(name)} is no parameter. {choose_from(name, space.parameters)}"
            )
        if names.count(name) > 1:
            raise place.fault(f"{name} heads two columns.")
    return names


def _setting(cells: dict[str, str], place: Place, space: Space) -> Values:
    def value_of(parameter: IraceParameter) -> str | int | float:
        name, choices = parameter.name, parameter.choices
        if len(choices) == 1 and name not in cells:
            return choices[0]
        if cells.get(name, "NA") in ("NA", "<NA>"):
            raise place.fault(f"{name} is in play here, so it needs a value.")
        text = _text(cells[name], place)
        number = as_number(text)
        if choices:
            alike = [c for c in choices if number is not None and as_number(c) == number]
            if text not in choices and not alike:
                raise place.fault(f"{name} is {quoted(text)}. {choose_from(text, choices)}")
            return text if text in choices else alike[0]
        is_legal = number is not None and parameter.low <= number <= parameter.high
        if number is None or not is_legal or (parameter.is_whole and not number.is_integer()):
            kind = "a whole number" if parameter.is_whole else "a number"
            raise place.fault(
                f"{name} is {quoted(text)}; it must be {kind} from {parameter.low:g} to "
                f"{parameter.high:g}."
            )
        return int(number) if parameter.is_whole else round(number, space.digits)

    return space.in_play(value_of)


def _text(cell: str, place: Place) -> str:
    return unquoted(cell, place) if re.fullmatch(QUOTED, cell) else cell
