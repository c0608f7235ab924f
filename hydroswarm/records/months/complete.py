"""Values as complete months: the record's ends, its gaps, and filling on request."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydroswarm.errors import InputError
from hydroswarm.records.calendars import Calendar, Integers, month_label
from hydroswarm.records.entry import RESULT_UNITS, Quantity, RecordEntry
from hydroswarm.records.layout.observations import Observations, Step
from hydroswarm.records.months import daily
from hydroswarm.records.months.duplicates import without_duplicates
from hydroswarm.records.months.period import chosen_months
from hydroswarm.records.months.result import MonthlySeries
from hydroswarm.records.values.units import DAY_SECONDS, Unit, parse_unit
from hydroswarm.wording import listed

_FILLS = {"linear": "a straight line", "mean": "the mean of their calendar month", "zero": "zero"}


@dataclass(frozen=True)
class _Axis:
    """What the values are indexed by: a calendar's months, or else days."""

    calendar: Calendar
    monthly: bool

    def starts(self, months: ArrayLike) -> Integers:
        return np.asarray(months if self.monthly else self.calendar.first_days(months), np.int64)

    def ends(self, months: ArrayLike) -> Integers:
        return self.starts(np.add(months, 1)) - 1

    def months(self, index: ArrayLike) -> Integers:
        return np.asarray(index) if self.monthly else self.calendar.months_of(index)


def monthly_series(
    found: Observations,
    frame: pd.DataFrame,
    step: Step,
    unit: Unit,
    entry: RecordEntry,
    quantity: Quantity,
    notices: list[str],
) -> MonthlySeries:
    """The complete months of a `frame` from `with_spans`, in the quantity's own unit."""
    calendar, valued = found.dates.calendar, frame.dropna(subset="value")
    axis = _Axis(calendar, step == "month")
    first, last = calendar.months_of([valued.day.min(), (valued.day + valued.length).max() - 1])
    wanted = chosen_months(found, range(first, last + 1), entry)
    notices += _blank_ends(found, frame, first, last)
    single = without_duplicates(found, frame, step, entry, quantity, notices)
    if step == "month":
        values = pd.Series(single.value.to_numpy(), calendar.months_of(single.day))
    elif step == "reading":
        how = "last" if quantity == "storage" else "mean" if unit.per else "sum"
        values = daily.from_readings(found, single, how, notices)
    elif quantity == "storage" and step != "day":
        values = daily.storages_between(found, single, notices)
    else:
        values = daily.spread(single, is_rate=bool(unit.per))

    months = _whole_months(found, axis, values.index.to_numpy(), wanted, quantity, notices)
    needed = np.arange(axis.starts(months)[0], axis.ends(months)[-1] + 1)
    if quantity == "storage":
        needed = axis.ends(months)
    if (absent := np.setdiff1d(needed, values.index)).size:
        if entry.fill is None:
            raise _gap(found, axis, frame, absent, months)
        values = _filled(found, axis, values, absent, entry.fill, notices)

    month_of = axis.months(needed)
    month_days = calendar.lengths(month_of).astype(float)
    if not found.dates.has_years:
        common = calendar.lengths(12 * calendar.common_year + calendar.leap_month - 1)
        month_days[month_of % 12 == calendar.leap_month - 1] = common + 0.25 * axis.monthly
    seconds = DAY_SECONDS * (month_days if axis.monthly else np.ones(len(needed)))
    factors = unit.amounts(seconds, month_days) / parse_unit(RESULT_UNITS[quantity]).size
    by_month = (values.reindex(needed) * factors).groupby(month_of)
    totals = np.array(by_month.sum(), np.float64)
    peaks = None if axis.monthly else np.array(by_month.max(), np.float64)
    year, month = divmod(int(months[0]), 12)
    return MonthlySeries(
        totals, year if found.dates.has_years else None, month + 1, calendar, peaks
    )


def _spelt(found: Observations, month: int) -> str:
    name = found.dates.calendar.month_names[month % 12]
    return f"{name} {month // 12}" if found.dates.has_years else name


def _blank_ends(found: Observations, frame: pd.DataFrame, first: int, last: int) -> list[str]:
    """A notice for the months before the first value or after the last that have cells."""
    months = found.dates.calendar.months_of(frame.day)
    blank = frame.index[((months < first) | (months > last)) & frame.wanted]
    if blank.empty:
        return []
    return [
        f"{found.place(blank)}: values are missing, so the record runs from "
        f"{_spelt(found, first)} to {_spelt(found, last)}."
    ]


def _whole_months(
    found: Observations,
    axis: _Axis,
    known: Integers,
    wanted: range,
    quantity: Quantity,
    notices: list[str],
) -> Integers:
    """The wanted months without those in which the record begins late or ends early."""
    months = np.array(wanted)
    starts_late = (axis.starts(months) < known[0]) & (quantity != "storage")
    partial = starts_late | (axis.ends(months) < known[0]) | (axis.ends(months) > known[-1])
    told = listed(
        [
            f"{_spelt(found, month)} ({(axis.months(known) == month).sum()} of "
            f"{axis.calendar.lengths(month)} days)"
            for month in months[partial]
        ]
    )
    if partial.all():
        raise InputError(f"{found.name} has no complete month, only {told}.")
    if partial.any():
        notices.append(f"{found.name}: dropped the partial month(s) {told}.")
    return np.asarray(months[~partial])


def _gap(
    found: Observations, axis: _Axis, frame: pd.DataFrame, absent: Integers, months: Integers
) -> InputError:
    calendar, broken = axis.calendar, np.unique(axis.months(absent))
    month = broken[0]
    if axis.monthly:
        days, cause = (
            calendar.first_days([month]).astype(np.int64),
            f"{_spelt(found, month)} is missing",
        )
    else:
        days, length = absent[axis.months(absent) == month], calendar.lengths(month)
        cause = f"{_spelt(found, month)} has {length - len(days)} of {length} days"
        cause += f" ({calendar.day_label(days[0])} is missing)"

    meets = np.searchsorted(days, frame.day) < np.searchsorted(days, frame.day + frame.length)
    cells = frame.index[meets & frame.value.isna()]
    if cells.empty:
        cells = frame.index[frame.day < days[0]][-1:].append(frame.index[frame.day >= days[0]][:1])
    elif mark := found.cells[cells[0]]:
        cause += f", marked {mark!r}"
    if len(broken) > 1:
        cause += f"; there are gaps in {listed([month_label(other) for other in broken[1:]])} too"

    remedy = "Fill the gaps with `fill: linear`, `fill: mean` or `fill: zero`"
    whole = np.setdiff1d(months, broken)
    if found.dates.has_years and whole.size:
        longest = max(np.split(whole, np.flatnonzero(np.diff(whole) > 1) + 1), key=len)
        remedy += (
            f", or choose a period: the longest without gaps is `from: {month_label(longest[0])}` "
            f"`to: {month_label(longest[-1])}`"
        )
    return InputError(f"{found.place(cells)}: {cause}. {remedy}.")


def _filled(
    found: Observations,
    axis: _Axis,
    values: "pd.Series[float]",
    absent: Integers,
    fill: str,
    notices: list[str],
) -> "pd.Series[float]":
    months = axis.months(absent)
    if fill == "linear":
        guesses = np.interp(absent, values.index, values)
    elif fill == "mean":
        means = values.groupby(axis.months(values.index) % 12).mean()
        guesses = np.array(means.reindex(months % 12), np.float64)
    else:
        guesses = np.zeros(len(absent))
    if np.isnan(guesses).any():
        month = axis.calendar.month_names[months[np.isnan(guesses)][0] % 12]
        raise InputError(f"{found.name} has no value for any {month}. Use `fill: linear`.")
    notices.append(
        f"{found.name}: filled {len(absent):,} {'month' if axis.monthly else 'day'}(s) with "
        f"{_FILLS[fill]}, in {listed([month_label(month) for month in np.unique(months)])}."
    )
    return pd.concat([values, pd.Series(guesses, absent)])
