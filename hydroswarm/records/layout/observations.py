"""What every layout of a record comes down to: cells, each with a date and a row."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from hydroswarm.records.calendars import GREGORIAN, Calendar, Days, Integers
from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.words import rows_named

Step = Literal["month", "dekad", "week", "day", "reading"]
"""The time that a value stands for; "reading" is one of several in a day."""


@dataclass(frozen=True)
class Dates:
    days: Days
    described: str
    """Where the dates came from, in words."""
    step: Step | None = None
    """The step, if the labels name whole months, dekads or weeks. `days` are then their first."""
    calendar: Calendar = GREGORIAN
    has_years: bool = True
    from_start: bool = False
    """Whether the dates rest on the entry's `start`."""
    seconds: Integers | None = None
    """The time of day, where there is one."""


@dataclass(frozen=True)
class Observations:
    table: DataTable
    columns: list[int]
    """One column of a long table, or the months or days of a wide one."""
    dates: Dates
    heading: str
    """The text that stands over these values and no others."""
    other_columns: list[int]
    """The table's other columns of values."""

    @property
    def name(self) -> str:
        return self.table.grid.name

    @cached_property
    def cells(self) -> list[str]:
        return [self.table.grid.cell(i, j) for i in self.table.rows for j in self.columns]

    @cached_property
    def lines(self) -> list[int]:
        return [self.table.grid.line(i, j) for i in self.table.rows for j in self.columns]

    def beside(self, column: int) -> list[str]:
        """For each of `cells`, what its row has in another column."""
        return [cell for cell in self.table.cells(column) for _ in self.columns]

    def place(self, chosen: Iterable[int]) -> str:
        """The file and the rows of some of `cells`, for a message."""
        return f"{self.name}, {rows_named(self.lines[i] for i in chosen)}"
