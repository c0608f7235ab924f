"""A program's parameters: their keys in a study file, and how a command line spells them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from hydroswarm.errors import InputError, at, quoted
from hydroswarm.sections import Section, parse
from hydroswarm.solvers.conditions import Condition
from hydroswarm.solvers.parameter import Parameter, Value
from hydroswarm.spaces.variables import Bound, Choices, RangeEntry

ConditionKeys = dict[str, Any] | list[dict[str, Any]]


class Plain(float):
    """A number that is never written in scientific notation, unless a format asks for it."""

    def __format__(self, form: str) -> str:
        return format(float(self), form) if form else np.format_float_positional(self + 0, trim="-")


def as_word(value: Value) -> str:
    """A value as a program is given it."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{Plain(value) if isinstance(value, float) else value}"


@dataclass(frozen=True)
class ProgramParameter(Parameter):
    """A parameter of a program. Its choices are words, even those that were written as numbers."""

    switch: str | None = None
    ordered: bool = False
    digits: int | None = None
    when: Condition | None = None

    @property
    def is_ordered(self) -> bool:
        return self.ordered

    @property
    def condition(self) -> Condition | None:
        return self.when

    @property
    def can_vary(self) -> bool:
        """Whether it has a range or several values."""
        low, high = self.legal
        return isinstance(self.default, bool) or len(self.choices) > 1 or 0 < high - low < math.inf

    def checked(self, value: object) -> Value:
        if self.choices and isinstance(value, Value) and value not in self.choices:
            number = number_in(word := as_word(value))
            alike = (each for each in self.choices if word == each or number == number_in(each))
            value = next(alike, value)
        checked = super().checked(value)
        if isinstance(checked, float) and self.digits is not None:
            return round(checked, self.digits) + 0.0
        return checked

    def switches(self, value: Value) -> list[str]:
        """The arguments that give the program this value."""
        if self.switch is None:
            return []
        if not self.switch:
            return as_word(value).split()
        if isinstance(value, bool) and self.switch[-1] not in " =":
            return self.switch.split() if value else []
        *before, last = self.switch.split(" ")
        return [word for word in (*before, last + as_word(value)) if word]


def number_in(word: str) -> float:
    """The number that a word spells, or NaN."""
    try:
        return float(word)
    except ValueError:
        return math.nan


class ParameterEntry(Section):
    default: Any = None
    """The value to start from. By default, the middle of the range or the first choice."""
    low: Bound | None = None
    high: Bound | None = None
    log: bool = False
    """Search on a logarithmic scale, for a value that spans orders of magnitude."""
    integer: bool = False
    """Only whole numbers."""
    choices: Choices | None = None
    """The words or numbers that it may be."""
    ordered: bool = False
    """The choices are listed in an order, as low, medium and high are."""
    switch: str | None = None
    """The text before the value in {{switches}}. A space in it begins a new argument."""
    only_if: ConditionKeys | None = None
    """The other parameters' values with which this one plays a part."""

    @model_validator(mode="after")
    def _has_one_kind(self) -> Self:
        ranged = self.model_dump(include=set(RangeEntry.model_fields), exclude_defaults=True)
        if self.choices and ranged:
            raise InputError("cannot stand beside `choices`.", next(iter(ranged)))
        if ranged.keys() - {"integer"}:
            parse(RangeEntry, ranged)
        if self.ordered and not self.choices:
            raise InputError("needs `choices` beside it.", "ordered")
        if self.default is None and self.low is None and not self.choices:
            raise InputError("needs `low` and `high`, `choices`, or a `default`.")
        if not isinstance(self.default, Value | None):
            raise InputError(
                f"is {quoted(self.default)}; it must be a word or a number.", "default"
            )
        return self

    def declared(self, name: str, digits: int | None) -> ProgramParameter:
        """The parameter, as yet without its condition."""
        keys: dict[str, Any] = {"name": name, "meaning": "", "switch": self.switch}
        keys |= self._as_choice() or self._as_number(digits)
        with at("default"):
            start = keys["default"] if self.default is None else self.default
            keys["default"] = ProgramParameter(**keys).checked(start)
        return ProgramParameter(**keys)

    def _as_choice(self) -> Mapping[str, Any]:
        """What declares a word or a truth value. Empty for a number."""
        choices = self.choices
        if choices is None:
            if self.low is not None or self.integer or not isinstance(self.default, bool | str):
                return {}
            choices = [False, True] if isinstance(self.default, bool) else [self.default]
        if len(choices) == 2 and all(isinstance(choice, bool) for choice in choices):
            return {"default": choices[0]}
        words = tuple(map(as_word, choices))
        if len(set(words)) < len(words):
            raise InputError("lists a value twice.", "choices")
        return {"default": words[0], "choices": words, "ordered": self.ordered}

    def _as_number(self, digits: int | None) -> Mapping[str, Any]:
        low, high = self.low, self.high
        if low is None or high is None:
            return {"default": 0 if self.integer else 0.0, "digits": digits}
        for key, end in (("low", low), ("high", high)):
            if digits is not None and round(end, digits) != end:
                raise InputError(f"is {as_word(end)}, which `digits: {digits}` cannot write.", key)
        middle = math.sqrt(low * high) if self.log else low / 2 + high / 2
        short = float(f"{middle:.4g}")
        default = round(middle) if self.integer else short if low <= short <= high else middle
        return {"default": default, "legal": (low, high), "log": self.log, "digits": digits}
