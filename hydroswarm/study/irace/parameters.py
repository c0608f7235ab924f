"""irace's parameter file: its parameters, its forbidden settings and its digits."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from hydroswarm.errors import choose_from, quoted
from hydroswarm.study.irace import r_syntax
from hydroswarm.study.irace.r_syntax import QUOTED, Call, Expression, Name
from hydroswarm.study.irace.r_values import as_number, value_of
from hydroswarm.study.irace.source import Place, read_text

MAX_PARAMETERS = 1_000
MAX_CHOICES = 1_000
MAX_FORBIDDEN = 1_000
MAX_CHAIN = 20

_LINE = re.compile(
    rf"(?P<name>[\w.]++)\s*+(?P<switch>{QUOTED})\s*+(?P<type>\w++(?:\s*+,\s*+\w++)?)\s*+"
    rf"\((?P<domain>(?:{QUOTED}|[^\"'()#]|\([^()]*+\))*+)\)\s*+(?:\|(?P<condition>.*)|#.*)?"
)
_VALUE = re.compile(rf"\s*+({QUOTED}|(?:[^,\"'(]|\([^()]*+\))*+)\s*+(?:,|$)")
_TYPES = ("r", "i", "c", "o", "r,log", "i,log")
_FOR_A_SHELL = re.compile(r"[\"'`$\\;&|<>]")


@dataclass(frozen=True)
class IraceParameter:
    """One line of the parameter file."""

    name: str
    place: Place
    switch: str
    type: str
    choices: tuple[str, ...] = ()
    low: float = 0.0
    high: float = 0.0
    condition: Expression = True

    @property
    def is_whole(self) -> bool:
        return self.type.startswith("i")

    @property
    def is_log(self) -> bool:
        return self.type.endswith("log")

    @property
    def values(self) -> Sequence[str | int]:
        """All the values that it can take. There are none to list for a real number."""
        return range(int(self.low), int(self.high) + 1) if self.is_whole else self.choices


@dataclass
class ParameterFile:
    """What a parameter file says."""

    parameters: dict[str, IraceParameter] = field(default_factory=dict)
    """In the order of the file, which is that of the command line."""
    forbidden: list[tuple[Place, Expression]] = field(default_factory=list)
    digits: int | None = None

    def parents_first(self) -> list[IraceParameter]:
        """The parameters, each after those that its condition names."""
        parents = {name: r_syntax.names_in(p.condition) for name, p in self.parameters.items()}
        try:
            order = list(TopologicalSorter(parents).static_order())
        except CycleError as error:
            circle = error.args[1]
            cause = f"These conditions go round in a circle: {', '.join(circle)}."
            raise self.parameters[circle[0]].place.fault(cause) from None
        depths: dict[str, int] = {}
        for name in order:
            depths[name] = 1 + max((depths[parent] for parent in parents.get(name, ())), default=0)
            if depths[name] > MAX_CHAIN:
                cause = f"{name} ends a chain of more than {MAX_CHAIN} conditional parameters."
                raise self.parameters[name].place.fault(cause)
        return [self.parameters[name] for name in order if name in self.parameters]

    def forbid(self, text: str, file: Path, line: int = 1) -> None:
        """Add the expressions of a text, which begins on that line of the file."""
        for place, tokens in r_syntax.statements(text, file, line):
            self.forbidden.append((place, r_syntax.parse(tokens, place)))
            if len(self.forbidden) > MAX_FORBIDDEN:
                raise place.fault(f"The limit is {MAX_FORBIDDEN:,} forbidden expressions.")


def read_parameters(file: Path, named_at: Place) -> ParameterFile:
    found = ParameterFile()
    ends: dict[str, list[Expression]] = {}
    section = ""
    for number, line in enumerate(read_text(file, named_at).split("\n"), 1):
        place, text = Place(file, number), line.strip()
        if not text or text.startswith("#"):
            continue
        if heading := re.fullmatch(r"\[(\w+)\]\s*(#.*)?", text):
            if (section := heading[1]) not in ("forbidden", "global"):
                raise place.fault(f"{heading[0]} is neither [forbidden] nor [global].")
        elif section == "forbidden":
            found.forbid(text, file, number)
        elif section == "global":
            if not (digits := re.fullmatch(r"digits\s*(?:=|<-)\s*([1-9]|1[0-5])\s*(#.*)?", text)):
                raise place.fault("[global] takes only `digits = N`, with N from 1 to 15.")
            found.digits = int(digits[1])
        else:
            parameter, bounds = _read_line(text, place)
            if earlier := found.parameters.get(parameter.name):
                raise place.fault(f"{parameter.name} is on line {earlier.place.line} already.")
            if len(found.parameters) == MAX_PARAMETERS:
                raise place.fault(f"The limit is {MAX_PARAMETERS:,} parameters.")
            found.parameters[parameter.name], ends[parameter.name] = parameter, bounds
    if not found.parameters:
        raise Place(file).fault("It has no parameters.")
    _set_ranges(found, {name: bounds for name, bounds in ends.items() if bounds})
    return found


def _read_line(text: str, place: Place) -> tuple[IraceParameter, list[Expression]]:
    """A line's parameter, still without its range, and the two bounds if it is a number."""
    if not (line := _LINE.fullmatch(text)):
        raise place.fault(
            'A parameter reads as in `ants "--ants " i (5, 100)`, perhaps with `| condition`.'
        )
    name, kind = line["name"], "".join(line["type"].split())
    if kind not in _TYPES:
        raise place.fault(f"The type of {name} is {quoted(kind)}. {choose_from(kind, _TYPES)}")
    condition = True if line["condition"] is None else _expression(line["condition"], place)
    switch, values = r_syntax.unquoted(line["switch"], place), _values(line["domain"], place)
    parameter = IraceParameter(name, place, switch, kind, condition=condition)
    listed = kind in ("c", "o")
    for word in [switch, *values] if listed else [switch]:
        if sign := _FOR_A_SHELL.search(word):
            raise place.fault(f"{quoted(word)} has {sign[0]}, but no shell will read it.")
    if not listed:
        if len(values) != 2:
            raise place.fault(f"{name} is a number, so it takes two bounds, as in (1, 10).")
        return parameter, [_expression(value, place) for value in values]
    if not 0 < len(values) <= MAX_CHOICES or len(set(values)) < len(values):
        raise place.fault(f"{name} must list from 1 to {MAX_CHOICES:,} values, each once.")
    return replace(parameter, choices=tuple(values)), []


def _values(domain: str, place: Place) -> list[str]:
    values, position, domain = [], 0, domain.strip()
    while position < len(domain):
        if not (found := _VALUE.match(domain, position)) or not (text := found[1].strip()):
            raise place.fault(f"Check the commas and the quotes in {quoted(domain)}.")
        values.append(r_syntax.unquoted(text, place) if text[0] in "\"'" else text)
        position = found.end()
    return values


def _expression(text: str, place: Place) -> Expression:
    found = [tokens for _, tokens in r_syntax.statements(text, place.file, place.line)]
    if len(found) > 1:
        raise place.fault("Only one expression can stand here; join them with & or |.")
    return r_syntax.parse(found[0] if found else [], place)


def _set_ranges(found: ParameterFile, ends: dict[str, list[Expression]]) -> None:
    """Give each number its range.

    A bound that names another parameter becomes that one's widest, and to pass it is forbidden.
    """
    while ends:
        ready = [
            name
            for name, bounds in ends.items()
            if not any(isinstance(bound, Name) and bound.text in ends for bound in bounds)
        ]
        if not ready:
            place = found.parameters[next(iter(ends))].place
            raise place.fault("Its bounds go round in a circle.")
        for name in ready:
            found.parameters[name] = _with_range(found, found.parameters[name], ends.pop(name))


def _with_range(
    found: ParameterFile, parameter: IraceParameter, bounds: list[Expression]
) -> IraceParameter:
    place, name, condition, numbers = parameter.place, parameter.name, parameter.condition, []
    for bound, beyond in zip(bounds, "<>", strict=True):
        other = found.parameters.get(bound.text) if isinstance(bound, Name) else None
        if other and not other.choices:
            numbers.append(other.low if beyond == "<" else other.high)
            found.forbidden.append((place, Call(beyond, (Name(name), bound))))
            if other.condition is not True:
                condition = Call("&", (condition, Call("!", (Call("is.na", (bound,)),))))
            continue
        values = [] if r_syntax.names_in(bound) else value_of(bound, {}, place)
        if len(values) != 1 or (number := as_number(values[0])) is None:
            raise place.fault(f"A bound of {name} must be a number, or just another's name.")
        numbers.append(number)
    low, high = numbers
    if low >= high or (parameter.is_log and low <= 0):
        need = "be above 0 on a log scale" if low < high else "be below the upper"
        raise place.fault(f"{name} runs from {low:g} to {high:g}; the lower bound must {need}.")
    if parameter.is_whole and not all(n.is_integer() and abs(n) < 2**53 for n in numbers):
        raise place.fault(f"{name} is of type i, so its bounds must be whole numbers.")
    return replace(parameter, low=low, high=high, condition=condition)
