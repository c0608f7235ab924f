"""Daily or monthly values as complete months: the period, its gaps, and filling on request."""

import numpy as np
import pandas as pd

from hydroswarm.errors import InputError
from hydroswarm.records.entry import RESULT_UNITS, Quantity, RecordEntry
from hydroswarm.records.layout.observations import Observations
from hydroswarm.records.months.result import MonthlySeries
from hydroswarm.records.months.time_steps import daily_from_readings, without_duplicates
from hydroswarm.records.values.units import DAY_SECONDS, Unit, parse_unit
from hydroswarm.records.words import MONTHS, listed, rows_named

_MEAN_FEBRUARY = 28.25
_FILLS = {"linear": "a straight line", "mean": "the mean of their calendar month", "zero": "zero"}


def monthly_series(
    found: Observations,
    frame: pd.DataFrame,
    step: str,
    unit: Unit,
    entry: RecordEntry,
    quantity: Quantity,
    notices: list[str],
) -> MonthlySeries:
    """`frame` is from `dated_values`, and `step` from `step_of`."""
    present = frame.day[frame.value.notna()]
    wanted = _period(found, present.min(), present.max(), entry)
    notices += _blank_ends(found, frame, entry)
    single = without_duplicates(found, frame, step, entry.duplicates, wanted)
    if step == "reading":
        how = "last" if quantity == "storage" else "mean" if unit.per else "sum"
        single = daily_from_readings(found, single, how, notices)
        if single.empty:
            raise InputError(f"{found.name}: no day is covered by readings at a regular interval.")

    grain = "M" if step == "month" else "D"
    values = pd.Series(single.value.to_numpy(), pd.PeriodIndex(single.day.dt.to_period(grain)))
    months = _whole_months(found, values, wanted, quantity, notices)
    needed = pd.period_range(months[0].asfreq(grain, "S"), months[-1].asfreq(grain, "E"))
    if quantity == "storage":
        needed = months.asfreq(grain, "E")
    absent = needed[~needed.isin(values.index)]
    if absent.size:
        if entry.fill is None:
            raise _gap(found, frame, absent, months)
        values = _filled(found, values, absent, entry.fill, notices)

    month_days = needed.days_in_month.to_numpy().astype(float)
    if not found.dates.has_years:
        month_days[needed.month == 2] = _MEAN_FEBRUARY
    seconds = DAY_SECONDS * (month_days if step == "month" else np.ones(len(needed)))
    factors = unit.amounts(seconds, month_days) / parse_unit(RESULT_UNITS[quantity]).size
    totals = (values.reindex(needed) * factors).groupby(needed.asfreq("M")).sum()
    year = months[0].year if found.dates.has_years else None
    return MonthlySeries(np.array(totals, dtype=np.float64), year, months[0].month)


def _spelt(found: Observations, month: pd.Period) -> str:
    return MONTHS[month.month - 1] + (f" {month.year}" if found.dates.has_years else "")


def _blank_ends(found: Observations, frame: pd.DataFrame, entry: RecordEntry) -> list[str]:
    """A notice for the months before the first value or after the last that have rows."""
    months = frame.day.dt.to_period("M")
    valued = months[frame.value.notna()]
    early = (months < valued.min()) & (entry.from_ is None)
    late = (months > valued.max()) & (entry.to is None)
    # The first and last years of a wide table have empty cells as a matter of course.
    blank = [i for i in frame.index[early | late] if found.cells[i] or len(found.columns) == 1]
    if not blank:
        return []
    return [
        f"{found.name}, {rows_named(found.lines[i] for i in blank)}: values are missing, so the "
        f"record runs from {_spelt(found, valued.min())} to {_spelt(found, valued.max())}."
    ]


def _period(
    found: Observations, first: pd.Timestamp, last: pd.Timestamp, entry: RecordEntry
) -> pd.PeriodIndex:
    """The months of the record that lie between `from` and `to`."""
    months = pd.period_range(first, last, freq="M")
    chosen = months
    for key, bound in (("from", entry.from_), ("to", entry.to)):
        if bound is None:
            continue
        if not found.dates.has_years:
            raise InputError(f"{found.name} has no years to choose from. Remove `{key}: {bound}`.")
        named = months[months.astype(str).str.startswith(bound[:7])]
        if named.empty:
            raise InputError(
                f"{found.name} runs from {months[0]} to {months[-1]}; `{key}: {bound}` lies "
                "outside it."
            )
        chosen = chosen[chosen >= named[0]] if key == "from" else chosen[chosen <= named[-1]]
    if chosen.empty:
        raise InputError(f"{found.name}: `from: {entry.from_}` comes after `to: {entry.to}`.")
    return chosen


def _whole_months(
    found: Observations,
    values: "pd.Series[float]",
    months: pd.PeriodIndex,
    quantity: Quantity,
    notices: list[str],
) -> pd.PeriodIndex:
    """`months` without those in which the record begins late or ends early."""
    dates = pd.PeriodIndex(values.index)
    starts_late = (months.asfreq(dates.freqstr, "S") < dates[0]) & (quantity != "storage")
    partial = starts_late | (months.asfreq(dates.freqstr, "E") > dates[-1])
    told = listed(
        [
            f"{_spelt(found, month)} ({(dates.asfreq('M') == month).sum()} of "
            f"{month.days_in_month} days)"
            for month in months[partial]
        ]
    )
    if partial.all():
        raise InputError(f"{found.name} has no complete month, only {told}.")
    if partial.any():
        notices.append(f"{found.name}: dropped the partial month(s) {told}.")
    return months[~partial]


def _gap(
    found: Observations, frame: pd.DataFrame, absent: pd.PeriodIndex, months: pd.PeriodIndex
) -> InputError:
    broken = absent.asfreq("M").unique()
    month = broken[0]
    if absent.freqstr == "M":
        cause = f"{_spelt(found, month)} is missing"
    else:
        have = month.days_in_month - (absent.asfreq("M") == month).sum()
        cause = f"{_spelt(found, month)} has {have} of {month.days_in_month} days"
        cause += f" ({absent[0]} is missing)"

    dates = frame.day.dt.to_period(absent.freqstr)
    marked = frame[dates.isin(absent[absent.asfreq("M") == month]) & frame.value.isna()]
    if marked.empty:
        around = [frame.line[dates < absent[0]].tail(1), frame.line[dates >= absent[0]].head(1)]
        place = rows_named(pd.concat(around))
    else:
        place = rows_named(marked.line)
        cause += f", marked {mark!r}" if (mark := found.cells[marked.index[0]]) else ""
    if len(broken) > 1:
        cause += f"; there are gaps in {listed([str(other) for other in broken[1:]])} too"

    remedy = "Fill the gaps with `fill: linear`, `fill: mean` or `fill: zero`"
    whole = pd.Series(months.difference(broken))
    if found.dates.has_years and not whole.empty:
        runs = whole.groupby(broken.searchsorted(whole.array))
        longest = max((run for _, run in runs), key=len)
        remedy += (
            f", or choose a period: the longest without gaps is `from: {longest.iloc[0]}` "
            f"`to: {longest.iloc[-1]}`"
        )
    return InputError(f"{found.name}, {place}: {cause}. {remedy}.")


def _filled(
    found: Observations,
    values: "pd.Series[float]",
    absent: pd.PeriodIndex,
    fill: str,
    notices: list[str],
) -> "pd.Series[float]":
    known = pd.PeriodIndex(values.index)
    if fill == "linear":
        guesses = np.interp(absent.astype("int64"), known.astype("int64"), values)
    elif fill == "mean":
        guesses = np.array(values.groupby(known.month).mean().reindex(absent.month), np.float64)
    else:
        guesses = np.zeros(len(absent))
    if np.isnan(guesses).any():
        month = MONTHS[absent[np.isnan(guesses)][0].month - 1]
        raise InputError(f"{found.name} has no value for any {month}. Use `fill: linear`.")
    notices.append(
        f"{found.name}: filled {len(absent):,} {'month' if absent.freqstr == 'M' else 'day'}(s) "
        f"with {_FILLS[fill]}, in {listed([str(m) for m in absent.asfreq('M').unique()])}."
    )
    return pd.concat([values, pd.Series(guesses, absent)])
