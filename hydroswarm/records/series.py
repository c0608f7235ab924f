"""A record as a study file names it, and the monthly series that it becomes."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, ConfigDict, Field, field_validator

from hydroswarm.errors import InputError
from hydroswarm.records.values.units import parse_unit
from hydroswarm.sections import Section

Quantity = Literal["volume", "depth", "storage"]


def _as_text(value: object) -> object:
    return str(value) if type(value) in (int, float) else value


Text = Annotated[str, BeforeValidator(_as_text, json_schema_input_type=str | float)]


class RecordEntry(Section):
    """A series in a file. Only `file` is needed unless the file leaves something open."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    file: str
    """A CSV, text or Excel file, relative to the study file."""
    column: Text | None = None
    """The column of values, by heading or by number from 1."""
    unit: str | None = None
    """The unit of the values, such as m3/s, cfs, ML/day, MCM, TAF or mm."""
    sheet: Text | None = None
    """The sheet of a workbook, by name or by number from 1."""
    from_: Text | None = Field(None, alias="from")
    """The first month to use, as 1990-10, or a year."""
    to: Text | None = None
    """The last month to use, as 2015-09, or a year."""
    fill: Literal["linear", "mean", "zero"] | None = None
    """Fill gaps with a straight line, the mean of that calendar month, or zero."""
    where: dict[str, Text] = Field(default_factory=dict)
    """Use only the rows with these values, in a file of several stations or variables."""
    duplicates: Literal["first", "last", "mean"] | None = None
    """Which value counts when a date appears twice."""
    missing: list[float] | None = None
    """The numbers that mark a missing value, in place of the usual -999 and its like."""
    dates: Literal["day-first", "month-first", "year-first"] | None = None
    """The order within dates such as 01/02/03."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, for numbers such as 1,234."""
    water_year: Literal["ends", "starts"] | None = None
    """Whether water year 1990 ends or starts in 1990."""
    start: Text | None = None
    """For a file without dates, its first month (1990-10) or, if it is daily, its first day."""

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, unit: str | None) -> str | None:
        if unit is not None:
            parse_unit(unit)
        return unit

    @field_validator("from_", "to", "start")
    @classmethod
    def _iso_date(cls, date: str | None) -> str | None:
        if date is None:
            return None
        try:
            if not re.fullmatch(r"[12]\d{3}(-\d\d?){0,2}", date):
                raise ValueError(date)
            return str(np.datetime64("-".join(part.zfill(2) for part in date.split("-"))))
        except ValueError:
            raise InputError(f"is {date!r}; write a year and a month, as in 1990-10.") from None

    @field_validator("missing", mode="before", json_schema_input_type=list[float] | float | None)
    @classmethod
    def _one_or_many(cls, marks: object) -> object:
        return [marks] if isinstance(marks, int | float) else marks


@dataclass(frozen=True, eq=False)
class MonthlySeries:
    """Consecutive months: MCM a month, mm a month, or MCM in store at each month's end."""

    values: NDArray[np.float64]
    first_year: int | None
    """None for a file that names months but no years, such as twelve monthly demands."""
    first_month: int
    """1 is January."""

    def label(self, index: int) -> str:
        """The month of `values[index]` as YYYY-MM, or as MM where there are no years."""
        years, month = divmod(self.first_month - 1 + index % len(self.values), 12)
        year = "" if self.first_year is None else f"{self.first_year + years}-"
        return f"{year}{month + 1:02}"


def read_record(entry: RecordEntry, folder: Path, quantity: Quantity = "volume") -> MonthlySeries:
    """Read the complete months of a record, and log what the user should know about them."""
    from hydroswarm.records.reading import understand  # imports pandas

    reading = understand(entry, folder, quantity)
    for notice in reading.notices:
        logging.getLogger("hydroswarm").warning("%s", notice)
    return reading.series
