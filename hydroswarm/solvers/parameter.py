"""A solver's parameter, declared once for validation, tuning, help and the docs."""

import math
from collections.abc import Collection, Mapping, Set
from dataclasses import dataclass
from numbers import Real
from typing import SupportsFloat

from hydroswarm.errors import InputError, choose_from, quoted
from hydroswarm.solvers.conditions import Clause, Condition

Value = bool | int | float | str
Settings = Mapping[str, Value]


@dataclass(frozen=True)
class Parameter:
    """A parameter of a solver, which studies can set, sweep and tune.

    `name`, `meaning`: its key in a study file, and a few words that explain it.
    `default`: its type is the parameter's: a switch, a whole number, a number or a word.
    `legal`: the least and the greatest value of a number.
    `tune`: the range that tuning searches, if narrower than the legal one.
    `log`: whether to tune on a logarithmic scale.
    `choices`: the legal values of a word.
    `only_if`: an earlier parameter, and the value or values with which this one plays a part.
    """

    name: str
    default: Value
    meaning: str
    legal: tuple[float, float] = (-math.inf, math.inf)
    tune: tuple[float, float] | None = None
    log: bool = False
    choices: tuple[str, ...] = ()
    only_if: tuple[str, Value | Collection[Value]] | None = None

    @property
    def is_ordered(self) -> bool:
        """Whether its choices have an order, so that neighbours are likely to do alike."""
        return False

    @property
    def condition(self) -> Condition | None:
        """When the parameter plays a part. None if it always does."""
        if self.only_if is None:
            return None
        return Condition(((Clause(self.only_if[0], tuple(self.enabling_values)),),))

    @property
    def enabling_values(self) -> list[Value]:
        """The values that `only_if` names, as a list."""
        values = self.only_if[1] if self.only_if else ()
        if isinstance(values, str) or not isinstance(values, Collection):
            return [values]
        return sorted(values, key=str) if isinstance(values, Set) else list(values)

    def applies(self, settings: Settings) -> bool:
        """Whether the parameter plays a part, given the others' values in `settings`."""
        return (condition := self.condition) is None or condition.holds(settings)

    def checked(self, value: object) -> Value:
        """`value` in the parameter's own type, or an InputError with no key path yet."""
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise InputError(f"is {quoted(value)}; it must be true or false.")
            return value
        if isinstance(self.default, str):
            if not isinstance(value, str) or value not in self.choices:
                raise InputError(f"is {quoted(value)}. {choose_from(value, self.choices)}")
            return value
        if isinstance(value, bool) or not isinstance(value, Real) or not _is_finite(value):
            raise InputError(f"is {quoted(value)}; it must be a number.")
        number = float(value)
        if not self.legal[0] <= number <= self.legal[1]:
            raise InputError(f"is {value}; it must {self._legal_range()}.")
        if not isinstance(self.default, int):
            return number
        if not number.is_integer():
            raise InputError(f"is {value}; it must be a whole number.")
        return int(number)

    def _legal_range(self) -> str:
        low, high = (f"{limit:,.12g}" for limit in self.legal)
        if math.isinf(self.legal[1]):
            return f"be at least {low}"
        return (
            f"be at most {high}" if math.isinf(self.legal[0]) else f"lie between {low} and {high}"
        )


def _is_finite(number: SupportsFloat) -> bool:
    try:
        return math.isfinite(number)
    except OverflowError:  # a whole number too long for a float
        return False
