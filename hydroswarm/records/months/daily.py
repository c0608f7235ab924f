"""Readings, weeks and dekads as a value for each day."""

import numpy as np
import pandas as pd

from hydroswarm.errors import InputError
from hydroswarm.records.layout.observations import Observations
from hydroswarm.records.values.units import DAY_SECONDS

_LONGEST_PAUSE = 2 * 3600  # within a day of rates; a change of the clocks leaves one this long
_LONGEST_STEP = 12  # days between two storages of a record without gaps


def from_readings(
    found: Observations, frame: pd.DataFrame, how: str, notices: list[str]
) -> "pd.Series[float]":
    """The "mean", "sum" or "last" of each day that its readings cover."""
    by_day = frame.groupby("day")
    wrapped = by_day.second.transform("first") + DAY_SECONDS
    wait = by_day.second.shift(-1).fillna(wrapped) - frame.second
    usual = wait.median()
    longest = wait.groupby(frame.day).max()
    if how == "mean":  # weighted by time, since loggers change their interval
        values = (frame.value * wait).groupby(frame.day).sum() / DAY_SECONDS
        covered = longest <= max(usual, _LONGEST_PAUSE)
        paused = covered & (longest > wait.groupby(frame.day).median()) & by_day.wanted.first()
        if paused.any():
            since = found.dates.calendar.day_label(paused.index[paused][0])
            notices.append(
                f"{found.name}: {paused.sum():,} day(s), from {since} on, lack readings for up to "
                "two hours; the reading before holds for that time."
            )
    else:
        values = by_day.value.agg(how)
        covered = (longest <= usual) | (how == "last")
    if not covered.any():
        raise InputError(f"{found.name}: no day is covered by readings at a regular interval.")
    return values[covered]


def spread(frame: pd.DataFrame, is_rate: bool) -> "pd.Series[float]":
    """Each day's value. A rate holds for each of its days, and an amount is shared among them."""
    lengths = frame.length.to_numpy()
    within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    values = frame.value if is_rate else frame.value / lengths
    return pd.Series(
        np.repeat(values.to_numpy(), lengths), np.repeat(frame.day.to_numpy(), lengths) + within
    )


def storages_between(
    found: Observations, frame: pd.DataFrame, notices: list[str]
) -> "pd.Series[float]":
    """Each day's storage, on the straight line between the two that were read around it."""
    dates = frame.date.to_numpy()
    days = np.arange(dates[0], dates[-1] + 1)
    apart = dates[np.searchsorted(dates, days)] - dates[np.searchsorted(dates, days, "right") - 1]
    month_ends = found.dates.calendar.days_of_month(days + 1) == 1
    if (apart[month_ends] > 0).any():
        notices.append(
            f"{found.name}: the storage at a month's end lies on a straight line between two dates."
        )
    return pd.Series(np.interp(days, dates, frame.value), days)[apart <= _LONGEST_STEP]
