"""What every layout of a record comes down to: cells, each with a date and a row."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.values.dates import Days

STAND_IN_YEAR = 2001
"""The first year of months that come without one."""


@dataclass(frozen=True)
class Dates:
    days: Days
    described: str
    """Where the dates came from, in words."""
    monthly: bool = False
    """Whether the dates are known to name whole months."""
    has_years: bool = True
    from_start: bool = False
    """Whether the dates rest on the entry's `start`."""
    seconds: NDArray[np.int64] | None = None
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
