"""Which month of which year each step of a horizon is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydroswarm.kernels.arrays import Floats
from hydroswarm.records.calendars import GREGORIAN, Calendar


@dataclass(frozen=True)
class Months:
    """Consecutive months. An undated horizon has no `year`."""

    count: int
    month: int = 1
    """The calendar month of the first step, from 1 for January or Farvardin."""
    year: int | None = None
    calendar: Calendar = GREGORIAN

    @property
    def start(self) -> str | int:
        """The first month as the key `start` gives it. A month's name shows its calendar."""
        if self.calendar == GREGORIAN:
            return self.month if self.year is None else self.label(0)
        name = self.calendar.month_names[self.month - 1]
        return name if self.year is None else f"{name} {self.year}"

    @property
    def of_year(self) -> NDArray[np.int64]:
        """The calendar month of each step, from 0 for January or Farvardin."""
        return (self.month - 1 + np.arange(self.count)) % 12

    def part(self, steps: range) -> "Months":
        years, month = divmod(self.month - 1 + steps.start, 12)
        year = None if self.year is None else self.year + years
        return Months(len(steps), month + 1, year, self.calendar)

    def step_of(self, year: int, month: int) -> int:
        """The step at which a month falls. It may lie outside the horizon."""
        assert self.year is not None
        return (year - self.year) * 12 + month - self.month

    def label(self, step: int) -> str:
        """A step as a message names it: ``1987-03``, or ``month 27`` without dates."""
        one = self.part(range(step, step + 1))
        return f"month {step + 1}" if one.year is None else f"{one.year:04}-{one.month:02}"

    @property
    def span(self) -> str:
        return f"{self.label(0)} to {self.label(self.count - 1)}"

    def days(self) -> Floats:
        """The real length of each month in days. An undated horizon has no leap years."""
        if self.year is None:
            months = 12 * self.calendar.common_year + self.of_year
        else:
            months = 12 * self.year + self.month - 1 + np.arange(self.count)
        return self.calendar.lengths(months).astype(float)
