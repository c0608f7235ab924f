"""Observations as one value for each day or month, with duplicates and times of day resolved."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydroswarm.errors import InputError
from hydroswarm.records.layout.observations import Observations
from hydroswarm.records.values.units import DAY_SECONDS
from hydroswarm.records.words import listed, rows_named

_LONGEST_PAUSE = 2 * 3600  # within a day of rates; a change of the clocks leaves one this long


def dated_values(
    found: Observations, values: NDArray[np.float64], notices: list[str]
) -> pd.DataFrame:
    """Columns day, second, value and line, in order of time. The index is into `found`."""
    dates = found.dates
    frame = pd.DataFrame(
        {
            "day": dates.days.astype("datetime64[s]"),
            "second": 0 if dates.seconds is None else dates.seconds,
            "value": values,
            "line": found.lines,
        }
    )
    impossible = frame.day.isna()
    if (bad := frame.line[impossible & frame.value.notna()]).size:
        raise InputError(
            f"{found.name}, {rows_named(bad)}: there is a value for a day that does not exist, "
            "such as 30 February. Correct the date, or empty the cell."
        )
    frame = frame[~impossible]
    if frame.value.isna().all():
        raise InputError(f"{found.name}, {rows_named(found.lines)}: every value is missing.")
    in_order = frame.day.is_monotonic_increasing or frame.day.is_monotonic_decreasing
    if not in_order and len(found.columns) == 1 and dates.has_years:
        steps = frame.day.diff().dt.days
        against = frame.line[steps < 0 if steps.median() >= 0 else steps > 0]
        notices.append(f"{found.name}, {rows_named(against)}: out of order, and sorted by date.")
    return frame.sort_values(["day", "second"], kind="stable")


def step_of(found: Observations, frame: pd.DataFrame) -> str:
    """One of "month", "day", and "reading" for several a day."""
    if found.dates.monthly:
        return "month"
    if frame.groupby("day").second.nunique().median() > 1:
        return "reading"
    days = frame.drop_duplicates("day")
    apart = days.day.diff().dt.days.dropna()
    if apart.empty or (apart == 1).mean() >= 0.5:
        return "day"
    if apart.between(28, 31).mean() >= 0.5:
        return "month"
    at = int(np.argmax(apart.to_numpy() > 1))
    raise InputError(
        f"{found.name}, {rows_named(days.line.iloc[at : at + 2])}: the dates are "
        f"{apart.iloc[at]:.0f} days apart. A record needs a value for each day or each month."
    )


def without_duplicates(
    found: Observations, frame: pd.DataFrame, step: str, keep: str | None, months: pd.PeriodIndex
) -> pd.DataFrame:
    """One row with a value for each date. Duplicates outside `months` do not matter."""
    frame = frame.dropna(subset="value")
    if step == "month":
        frame = frame.assign(day=frame.day.dt.to_period("M").dt.start_time)
    key = ["day", "second"] if step == "reading" else ["day"]
    twice = frame[frame.duplicated(key, keep=False) & frame.day.dt.to_period("M").isin(months)]
    if not twice.empty and keep is None:
        first = twice[(twice[key] == twice[key].iloc[0]).all(axis=1)]
        date = f"{first.day.iloc[0]:%Y-%m}" if step == "month" else f"{first.day.iloc[0]:%Y-%m-%d}"
        others = len(twice.drop_duplicates(key)) - 1
        raise InputError(
            f"{found.name}, {rows_named(first.line)}: duplicate values for {date} "
            f"({listed([found.cells[i] for i in first.index])})"
            f"{f', and for {others:,} more dates' if others else ''}. "
            + _remedy_for_duplicates(found, twice, key)
        )
    merged = frame.groupby(key, as_index=False).agg({"value": keep or "first", "line": "first"})
    return pd.DataFrame(merged)


def _remedy_for_duplicates(found: Observations, twice: pd.DataFrame, key: list[str]) -> str:
    """Look for a column, of stations or variables, that tells the duplicates apart."""
    table = found.table
    for column in range(table.grid.width):
        cells = np.array(found.beside(column), dtype=object)[twice.index].tolist()
        kinds = list(dict.fromkeys(cells))
        if column in found.columns or "" in kinds or len(kinds) > len(cells) / 10:
            continue
        if not twice.assign(kind=cells).duplicated([*key, "kind"]).any():
            label = table.label(column)
            return (
                f"Column {label} tells them apart ({listed(kinds)}): choose one, as in "
                f"`where: {{{label}: {kinds[0]}}}`."
            )
    return (
        "Delete the wrong rows, or write `duplicates: first`, `duplicates: last` or "
        "`duplicates: mean`."
    )


def daily_from_readings(
    found: Observations, frame: pd.DataFrame, how: str, notices: list[str]
) -> pd.DataFrame:
    """The "mean", "sum" or "last" of each day that its readings cover."""
    by_day = frame.groupby("day")
    wait = (
        by_day.second.shift(-1).fillna(by_day.second.transform("first") + DAY_SECONDS)
        - frame.second
    )
    usual = wait.median()
    longest = wait.groupby(frame.day).max()
    if how == "mean":  # weighted by time, since loggers change their interval
        values = (frame.value * wait).groupby(frame.day).sum() / DAY_SECONDS
        covered = longest <= max(usual, _LONGEST_PAUSE)
        paused = covered & (longest > wait.groupby(frame.day).median())
        if paused.any():
            notices.append(
                f"{found.name}: {paused.sum():,} day(s), from {paused.idxmax():%Y-%m-%d} on, lack "
                "readings for up to two hours; the reading before holds for that time."
            )
    else:
        values = by_day.value.agg(how)
        covered = (longest <= usual) | (how == "last")
    return pd.DataFrame({"value": values, "line": by_day.line.first()})[covered].reset_index()
