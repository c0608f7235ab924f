"""The monthly series that a record becomes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydroswarm.records.calendars import GREGORIAN, Calendar


@dataclass(frozen=True, eq=False)
class MonthlySeries:
    """Consecutive months: MCM a month, mm a month, or MCM in store at each month's end."""

    values: NDArray[np.float64]
    first_year: int | None
    """The first year; None for a file that names months but no years, such as twelve demands."""
    first_month: int
    """1 is January, or Farvardin."""
    calendar: Calendar = GREGORIAN
    daily_peaks: NDArray[np.float64] | None = None
    """The greatest value of a day in each month, where the record is finer than monthly."""

    def label(self, index: int) -> str:
        """The month of `values[index]` as YYYY-MM, or as MM where there are no years."""
        years, month = divmod(self.first_month - 1 + index % len(self.values), 12)
        year = "" if self.first_year is None else f"{self.first_year + years}-"
        return f"{year}{month + 1:02}"
