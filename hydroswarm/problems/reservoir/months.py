"""Which month of which year each step of a horizon is."""

import calendar
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydroswarm.kernels.arrays import Floats

_DAYS = np.array([31.0, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


@dataclass(frozen=True)
class Months:
    """Consecutive months. An undated horizon has no `year`."""

    count: int
    month: int = 1
    """The calendar month of the first step, from 1 for January."""
    year: int | None = None

    @property
    def of_year(self) -> NDArray[np.int64]:
        """The calendar month of each step, from 0 for January."""
        return (self.month - 1 + np.arange(self.count)) % 12

    def part(self, steps: range) -> "Months":
        years, month = divmod(self.month - 1 + steps.start, 12)
        return Months(len(steps), month + 1, None if self.year is None else self.year + years)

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
        """Real month lengths. An undated horizon has no leap years."""
        days: Floats = _DAYS[self.of_year]
        if self.year is not None:
            for step in np.flatnonzero(self.of_year == 1).tolist():
                days[step] += calendar.isleap(self.year + (self.month - 1 + step) // 12)
        return days
