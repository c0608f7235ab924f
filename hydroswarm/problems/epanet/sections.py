"""The parts of an `epanet` entry: the price list and the limits."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    Discriminator,
    Field,
    StrictFloat,
    StrictInt,
    Tag,
    model_validator,
)

from hydroswarm.errors import InputError
from hydroswarm.problems.epanet.units import unit_named
from hydroswarm.sections import Section, Text

MAX_SIZES = 1000

Id = str | StrictInt | StrictFloat
NotNegative = Annotated[float, Field(ge=0)]


def number_and_unit(text: str) -> tuple[float, str | None]:
    found = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*([a-zA-Z]\w*)?\s*", text)
    if not found or (found[2] and not unit_named(found[2])):
        raise InputError(f"is {text!r}; it must be a number, alone or with m, ft, psi, kPa or bar.")
    return float(found[1]), unit_named(found[2] or "")


def _with_unit(text: str) -> str:
    number_and_unit(text)
    return text


Pressure = StrictFloat | Annotated[str, AfterValidator(_with_unit)]


class TableFile(Section):
    file: str
    """A CSV, text or Excel file, relative to the study file."""
    sheet: Text | None = None
    """The sheet of a workbook, by name or by number from 1."""


class PriceList(Section):
    """The sizes on sale, in the units of the EPANET file."""

    diameter: Annotated[list[NotNegative], Field(min_length=1, max_length=MAX_SIZES)]
    """Inside diameters, in mm or inches. 0 lets a pipe go unbuilt."""
    price: list[Annotated[float, Field(ge=0, le=1e30)]]
    """Of a metre or a foot of each."""

    @model_validator(mode="after")
    def _one_price_a_size(self) -> Self:
        if len(self.price) != len(self.diameter):
            cause = f"has {len(self.price)} items for {len(self.diameter)} diameters."
            raise InputError(cause, "price")
        for index, diameter in enumerate(self.diameter):
            if diameter in self.diameter[:index]:
                raise InputError(f"is {diameter:g} again; list each size once.", "diameter", index)
        if not any(self.diameter):
            raise InputError("has no size above 0.", "diameter")
        return self


def _form(value: object) -> str:
    """A junction may be called file, but then its limit is a number."""
    if isinstance(value, Mapping):
        name = value.get("file")
        names_a_file = isinstance(name, str) or ("file" in value and name is None)
        return "in a file" if names_a_file else "listed"
    return "in a file" if isinstance(value, TableFile) else "alone"


Prices = Annotated[
    Annotated[PriceList, Tag("listed")] | Annotated[TableFile, Tag("in a file")],
    Discriminator(lambda value: _form(value).replace("alone", "listed")),
]
Limit = Annotated[
    Annotated[Pressure, Tag("alone")]
    | Annotated[dict[Id, Pressure], Tag("listed")]
    | Annotated[TableFile, Tag("in a file")],
    Discriminator(_form),
]


class PressureLimits(Section):
    """Each limit is a number, a mapping by junction (with `default` for the rest) or a file."""

    min: Limit
    """In the file's unit of pressure, or with one: 20 m."""
    max: Limit | None = None
    junctions: Literal["all", "with-demand"] = "all"
    """Where a number or a `default` holds."""


class VelocityLimits(Section):
    """For every open pipe, in m/s or ft/s as the file has it."""

    min: NotNegative = 0
    max: Annotated[float, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.max is not None and self.min >= self.max:
            raise InputError(f"is {self.min:g}; it must be below `max`, {self.max:g}.", "min")
        return self
