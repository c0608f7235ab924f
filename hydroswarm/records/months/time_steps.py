"""The days that each value stands for.

A frame has a row for each of the observations' cells, under that cell's index. Days are counted
from 1970, as NumPy counts them.
"""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydroswarm.errors import InputError
from hydroswarm.records.calendars import GREGORIAN, Integers
from hydroswarm.records.entry import RecordEntry
from hydroswarm.records.layout.observations import Observations, Step
from hydroswarm.records.months.gap_marks import GapMarks
from hydroswarm.records.months.period import asked_months
from hydroswarm.records.words import fold, role_of

# The days of the month by which dekads are dated: their first, their last, or their middle.
_DEKAD_DATES = ({1, 11, 21}, {10, 20, 28, 29, 30, 31}, {5, 6, 15, 16, 24, 25, 26})
_LONGEST_WEEK = 9  # where weeks begin anew each year, the last takes the days that are left
_WEEK_ENDING = re.compile(r"\bweeks? end(s|ing|ed)?\b|\bend of (the )?week\b")


def dated_values(
    found: Observations,
    values: NDArray[np.float64],
    marks: GapMarks,
    entry: RecordEntry,
    notices: list[str],
) -> pd.DataFrame:
    """Columns date, second and value, in the file's order, with NaN for the known marks."""
    dates = found.dates
    values = np.where(np.isin(values, marks.known), np.nan, values)
    impossible = np.isnat(dates.days)
    padded = impossible & ((values <= 0) | np.isin(values, marks.suspects))
    if (bad := np.flatnonzero(impossible & ~padded & ~np.isnan(values))).size:
        example = "week 53 of a year of 52" if dates.step == "week" else "30 February"
        remedy = "Correct the date, or empty the cell."
        if bad.size > 1 and dates.calendar == GREGORIAN and not (dates.step or entry.calendar):
            remedy = (
                "If the years are Solar Hijri ones in two digits, write `calendar: solar-hijri`. "
                "If not, correct the dates, or empty the cells."
            )
        raise InputError(
            f"{found.place(bad)}: there is a value for a day that does not exist in the "
            f"{dates.calendar.name} calendar, such as {example}. {remedy}"
        )
    if padded.any() and not impossible.all():
        before = pd.Series(dates.days).ffill().bfill()
        months, asked = dates.calendar.months_of(before), asked_months(entry)
        padded &= (months >= asked.start) & (months < asked.stop)
    if padded.any():
        notices.append(
            f"{found.place(np.flatnonzero(padded))}: left out as padding, since there are no "
            "such days."
        )
    seconds = 0 if dates.seconds is None else dates.seconds
    frame = pd.DataFrame({"date": dates.days.astype(np.int64), "second": seconds, "value": values})
    if frame.value[~impossible].isna().all():
        raise InputError(f"{found.place(frame.index)}: every value is missing.")
    return frame[~impossible]


def step_of(found: Observations, frame: pd.DataFrame) -> Step:
    if found.dates.step:
        return found.dates.step
    if frame.groupby("date").second.nunique().median() > 1:
        return "reading"
    dates = frame.date.drop_duplicates().sort_values()
    apart = dates.diff().dropna()
    if len(dates) > 3 and set(found.dates.calendar.days_of_month(dates)) == {1, 2, 3}:
        return "dekad"
    steps: dict[Step, tuple[int, int]] = {
        "day": (1, 1),
        "month": (28, 31),
        "week": (7, 7),
        "dekad": (8, 12),
    }
    for step, (least, most) in steps.items():
        if apart.empty or apart.between(least, most).mean() >= 0.5:
            return step
    raise _irregular(found, dates, int(np.argmax(apart.to_numpy() > 1)))


def _irregular(found: Observations, dates: "pd.Series[int]", at: int) -> InputError:
    return InputError(
        f"{found.place(dates.index[at : at + 2])}: the dates are "
        f"{dates.iloc[at + 1] - dates.iloc[at]} days apart. A record needs a value for each day, "
        "week, month, or third of a month (from the 1st, 11th and 21st)."
    )


def with_spans(
    found: Observations, frame: pd.DataFrame, step: Step, entry: RecordEntry, notices: list[str]
) -> pd.DataFrame:
    """The frame in order of time, with each value's first `day`, its `length` in days, and whether
    it is `wanted` under `from` and `to`. `date` is then the day at which a storage was read."""
    calendar, dates = found.dates.calendar, frame.date.to_numpy()
    day, length = dates, np.ones_like(dates)
    if step == "month":
        months = calendar.months_of(dates)
        day, length = calendar.first_days(months).astype(np.int64), calendar.lengths(months)
        notices += _straddling_months(found, dates)
    elif step == "dekad":
        day, length = _dekads(found, frame, notices)
    elif step == "week":
        day, length = _weeks(found, dates, entry, notices)
    if entry.week and (step != "week" or found.dates.step):
        raise InputError(f"{found.name} has no weeks that go by date. Remove `week: {entry.week}`.")
    numbered = step == "dekad" and calendar.days_of_month(dates).max() == 3
    if found.dates.step in ("dekad", "week") or numbered:
        dates = day + length - 1
    asked = asked_months(entry)
    wanted = (calendar.months_of(day) < asked.stop) & (
        calendar.months_of(day + length - 1) >= asked.start
    )
    frame = frame.assign(date=dates, day=day, length=length, wanted=wanted)

    steps = frame.day[frame.wanted].diff()
    if (
        (steps < 0).any()
        and (steps > 0).any()
        and len(found.columns) == 1
        and found.dates.has_years
    ):
        against = steps.index[steps < 0 if steps.median() >= 0 else steps > 0]
        notices.append(f"{found.place(against)}: out of order, and sorted by date.")
    return frame.sort_values(["day", "second"], kind="stable")


def _straddling_months(found: Observations, dates: Integers) -> list[str]:
    """A notice for Solar Hijri months under the Gregorian dates of their first or last days."""
    days = set(found.dates.calendar.days_of_month(dates).tolist())
    if found.dates.calendar != GREGORIAN or len(days) < 3 or not days <= set(range(18, 24)):
        return []
    return [
        f"{found.name}: the dates look like those of Solar Hijri months, but each value was taken "
        "for the Gregorian month of its date. Give Solar Hijri dates, and `calendar: solar-hijri`."
    ]


def _dekads(
    found: Observations, frame: pd.DataFrame, notices: list[str]
) -> tuple[Integers, Integers]:
    calendar = found.dates.calendar
    months, of_month = calendar.months_of(frame.date), calendar.days_of_month(frame.date)
    used = set(of_month.tolist())
    if used in ({1, 2, 3}, {1, 10, 20}):
        dekads = np.searchsorted(sorted(used), of_month)
    elif any(used <= usual for usual in _DEKAD_DATES):
        dekads = np.minimum((of_month - 1) // 10, 2)
    else:
        dates = frame.date.drop_duplicates().sort_values()
        days = calendar.days_of_month(dates)
        usual = max(_DEKAD_DATES, key=lambda usual: np.isin(days, list(usual)).sum())
        raise _irregular(found, dates, max(int(np.argmin(np.isin(days, list(usual)))) - 1, 0))
    if not found.dates.step:
        notices.append(
            f"{found.name}: each value was taken to stand for a third of its month: days 1 to 10, "
            "11 to 20, or 21 to the end."
        )
    lengths = np.where(dekads == 2, calendar.lengths(months) - 20, 10)
    return calendar.first_days(months).astype(np.int64) + 10 * dekads, lengths


def _weeks(
    found: Observations, dates: Integers, entry: RecordEntry, notices: list[str]
) -> tuple[Integers, Integers]:
    """Each week's first day and length. It lasts until the next, or seven days before a gap."""
    ends = not found.dates.step and (
        entry.week == "ends" if entry.week else _end_weeks(found, dates)
    )
    distinct, which = np.unique(dates, return_inverse=True)
    apart = np.diff(distinct)
    apart[apart > _LONGEST_WEEK] = 7
    lengths = (np.append(7, apart) if ends else np.append(apart, 7))[which]
    notice = f"{found.name}: a week that lies in two months is shared between them by days."
    if found.dates.step:
        notice += " Weeks run from Monday, and week 1 is that of 4 January, as in ISO 8601."
    elif not entry.week:
        taken, other = ("ends", "starts") if ends else ("starts", "ends")
        notice += (
            f" Each {taken} on its date: `week: {taken}` confirms it, and `week: {other}` "
            "changes it."
        )
    notices.append(notice)
    return dates - (lengths - 1) * ends, lengths


def _end_weeks(found: Observations, dates: Integers) -> bool:
    """Whether the file says "week ending", or dates ISO weeks by their Sundays."""
    table, headings = found.table, list(map(fold, found.table.headings))
    if any(re.search(r"\b(start|begin|commenc|from\b)", heading) for heading in headings):
        return False
    iso = pd.DatetimeIndex(dates.astype("datetime64[D]")).isocalendar()
    numbers = iso.week.astype(str).tolist() if (iso.day == 7).all() else None
    weeks = (table.cells(j) for j, heading in enumerate(headings) if role_of(heading) == "week")
    texts = [*headings, *(fold(" ".join(cells)) for cells in table.notes.values())]
    numbered = any([cell.lstrip("0") for cell in cells] == numbers for cells in weeks)
    return numbered or any(map(_WEEK_ENDING.search, texts))
