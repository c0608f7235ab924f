"""A model's named variables, and the box in which a solver sees them.

In the box, a variable on a log scale is its decimal logarithm, and one of a list is its position.
"""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from hydroswarm.errors import InputError, quoted
from hydroswarm.sections import Section, Text

if TYPE_CHECKING:
    from hydroswarm.kernels.arrays import Floats

MAX_VARIABLES = 100_000
LARGEST_WHOLE = 2**53
_MAX_SHOWN = 12
Bound = Annotated[float, Field(ge=-1e150, le=1e150)]

Value = bool | int | float | str


class RangeEntry(Section):
    low: Bound
    high: Bound
    log: bool = False
    """Search on a logarithmic scale, for a value that spans orders of magnitude."""
    integer: bool = False
    """Only whole numbers."""

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.low > self.high:
            raise InputError(f"is {self.low:g}, which is above `high`.", "low")
        if self.log and self.low <= 0:
            raise InputError(f"is {self.low:g}; on a logarithmic scale it must be above 0.", "low")
        for key, bound in (("low", self.low), ("high", self.high)):
            if self.integer and not is_whole(bound):
                cause = f"is {bound:g}; with `integer` it must be whole, of at most 15 digits."
                raise InputError(cause, key)
        return self


def is_whole(number: float) -> bool:
    return number.is_integer() and abs(number) <= LARGEST_WHOLE


def _distinct_values(choices: list[Any]) -> list[Any]:
    seen = set()
    for index, choice in enumerate(choices):
        if not isinstance(choice, Value) or (isinstance(choice, float) and math.isnan(choice)):
            raise InputError(f"is {quoted(choice)}; it must be a word or a number.", index)
        if repr(choice) in seen:
            raise InputError(f"is {quoted(choice)} again. List each value once.", index)
        seen.add(repr(choice))
    return choices


Choices = Annotated[list[Any], Field(min_length=1), AfterValidator(_distinct_values)]
VariablesEntry = Annotated[
    dict[Text, RangeEntry | Choices], Field(min_length=1, max_length=MAX_VARIABLES)
]


class Variables:
    """Variables by name, with the bounds between which a solver sees them."""

    def __init__(self, entries: Mapping[str, RangeEntry | list[Value]]) -> None:
        self.entries = dict(entries)
        axes = [_axis(entry) for entry in entries.values()]
        self.lower: Floats = np.array([low for low, _, _ in axes])
        self.upper: Floats = np.array([high for _, high, _ in axes])
        self.whole = np.array([whole for _, _, whole in axes])

    @classmethod
    def of_bounds(cls, bounds: Sequence[Sequence[float]], integer: bool | list[bool]) -> Self:
        """Unnamed variables, which are called x[0], x[1] and so on."""
        whole = integer if isinstance(integer, list) else [integer] * len(bounds)
        return cls({
            f"x[{index}]": RangeEntry.model_construct(low=low, high=high, integer=whole[index])
            for index, (low, high) in enumerate(bounds)
        })  # fmt: skip

    def values(self, point: "Floats") -> dict[str, Value]:
        """The user's own values at a point of the box."""
        coordinates = zip(self.entries.items(), point.tolist(), strict=True)
        return {name: _value(entry, coordinate) for (name, entry), coordinate in coordinates}

    def shown(self, point: "Floats") -> str:
        """The first values, for a message."""
        pairs = [f"{name}={value}" for name, value in self.values(point).items()]
        return ", ".join(pairs[:_MAX_SHOWN]) + (", …" if len(pairs) > _MAX_SHOWN else "")

    def middle(self) -> "Floats":
        point: Floats = 0.5 * self.lower + 0.5 * self.upper
        return np.where(self.whole, np.rint(point), point)

    def range_of(self, name: str) -> tuple[float, float] | tuple[None, None]:
        entry = self.entries[name]
        return (None, None) if isinstance(entry, list) else (entry.low, entry.high)

    def numbers(self, point: "Floats") -> "Floats":
        """The values as a vector, in which a word stands as its position in its list."""
        pairs = zip(self.values(point).values(), np.rint(point), strict=True)
        return np.array([at if isinstance(value, str) else value for value, at in pairs], float)


def _axis(entry: RangeEntry | list[Value]) -> tuple[float, float, bool]:
    if isinstance(entry, list):
        return 0.0, len(entry) - 1.0, True
    if entry.log:
        return _steady(math.log10(entry.low)), _steady(math.log10(entry.high)), False
    return entry.low, entry.high, entry.integer


def _value(entry: RangeEntry | list[Value], coordinate: float) -> Value:
    if isinstance(entry, list):
        return entry[round(coordinate)]
    if entry.log:
        coordinate = min(max(_steady(10.0**coordinate), entry.low), entry.high)
    return round(coordinate) if entry.integer else coordinate


def _steady(number: float) -> float:
    """Without the last digits, which differ between the C libraries of a mixed cluster."""
    return float(f"{number:.12g}")
