"""The Gregorian and the Solar Hijri calendar.

A day is a NumPy date in either. A month is counted as 12 × year + month - 1 of its own calendar.
"""

from dataclasses import dataclass, field
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

CalendarKey = Literal["gregorian", "solar-hijri"]
Days = NDArray[np.datetime64]
Integers = NDArray[np.int64]

NO_DAY = np.datetime64("NaT", "D")
_NUMPY_FIRST_MONTH = 12 * 1970


@dataclass(frozen=True)
class Calendar:
    key: CalendarKey
    name: str = field(repr=False)
    month_names: tuple[str, ...] = field(repr=False)
    years: range = field(repr=False)
    """The numbers that are taken for years of this calendar in a file."""
    common_year: int = field(repr=False)
    """A year without a leap day, which stands in where months have no year."""
    leap_month: int = field(repr=False)
    """The month, from 1, that a leap year lengthens."""

    def first_days(self, months: ArrayLike) -> Days:
        counted = np.asarray(months, dtype=np.int64)
        if self.key == "gregorian":
            return (counted - _NUMPY_FIRST_MONTH).astype("datetime64[M]").astype("datetime64[D]")
        distinct, which = np.unique(counted, return_inverse=True)
        firsts = np.array([_solar_hijri_first_day(month) for month in distinct.tolist()], "M8[D]")
        return firsts[which].reshape(counted.shape)

    def months_of(self, days: ArrayLike) -> Integers:
        dates = np.asarray(days).astype("datetime64[D]")
        months = dates.astype("datetime64[M]").astype(np.int64) + _NUMPY_FIRST_MONTH
        if self.key == "gregorian":
            return months
        begun = months - 12 * 621 - 2  # Farvardin 1380 begins in March 2001, and so on in turn
        return np.asarray(begun - (dates < self.first_days(begun)))

    def this_year(self) -> int:
        return int(self.months_of(np.datetime64("today"))) // 12

    def lengths(self, months: ArrayLike) -> Integers:
        """The months' lengths in days."""
        return (self.first_days(np.add(months, 1)) - self.first_days(months)).astype(np.int64)

    def days(self, months: ArrayLike, days_of_month: ArrayLike) -> Days:
        """These days of these months, with NO_DAY for 30 February and its like."""
        dates = self.first_days(months) + (np.asarray(days_of_month) - 1).astype("timedelta64[D]")
        return np.where(np.asarray(days_of_month) <= self.lengths(months), dates, NO_DAY)

    def days_of_month(self, days: ArrayLike) -> Integers:
        dates = np.asarray(days).astype("datetime64[D]")
        return np.asarray(dates - self.first_days(self.months_of(dates)), dtype=np.int64) + 1

    def day_label(self, day: ArrayLike) -> str:
        """A day written as in 1990-10-01."""
        if np.isnat(np.asarray(day).astype("datetime64[D]")):
            return "no day"
        return f"{month_label(int(self.months_of(day)))}-{int(self.days_of_month(day)):02}"


def month_label(month: int) -> str:
    """A month written as in 1990-10."""
    return f"{month // 12:04}-{month % 12 + 1:02}"


@cache
def _solar_hijri_first_day(month: int) -> np.datetime64:
    import jdatetime

    return np.datetime64(jdatetime.date(month // 12, month % 12 + 1, 1).togregorian())


GREGORIAN = Calendar(
    "gregorian",
    "Gregorian",
    (
        *("January", "February", "March", "April", "May", "June"),
        *("July", "August", "September", "October", "November", "December"),
    ),
    years=range(1700, 2301),
    common_year=2001,
    leap_month=2,
)
SOLAR_HIJRI = Calendar(
    "solar-hijri",
    "Solar Hijri",
    (
        *("Farvardin", "Ordibehesht", "Khordad", "Tir", "Mordad", "Shahrivar"),
        *("Mehr", "Aban", "Azar", "Dey", "Bahman", "Esfand"),
    ),
    years=range(1300, 1500),
    common_year=1380,
    leap_month=12,
)
CALENDARS = {calendar.key: calendar for calendar in (GREGORIAN, SOLAR_HIJRI)}


def calendar_of_year(year: int) -> Calendar | None:
    return next((calendar for calendar in CALENDARS.values() if year in calendar.years), None)
