"""The forms in which a study file gives a monthly series, laid on the horizon's months."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import StrictFloat

from hydroswarm.errors import InputError, at
from hydroswarm.kernels.arrays import Floats
from hydroswarm.notices import notify
from hydroswarm.problems.reservoir.system.months import Months
from hydroswarm.records.calendars import GREGORIAN, SOLAR_HIJRI
from hydroswarm.records.entry import RESULT_UNITS
from hydroswarm.records.series import MonthlySeries, Quantity, RecordEntry, read_record
from hydroswarm.records.values.month_names import calendar_named, month_named
from hydroswarm.records.values.units import DAY_SECONDS, amount_in, parse_unit, unit_or_none
from hydroswarm.records.words import with_latin_digits
from hydroswarm.sections import Section

MAX_MONTHS = 24_000


class Values(Section):
    """A list of numbers in a unit of your choice."""

    values: list[float]
    """One for each month of the horizon, or 12 from the first month of the year."""
    unit: str
    """Such as m3/s, cfs, TAF or in."""


Amount = StrictFloat | str
"""A number in the key's own unit, or text such as ``975 TAF``."""

Series = Amount | list[Amount] | Values | RecordEntry

_MEASURES = {"volume": "a volume or a flow", "storage": "a volume", "depth": "a depth"}


class Horizon(NamedTuple):
    """The months that are simulated, and their inflow."""

    months: Months
    inflow: Floats
    """MCM a month."""
    daily_peaks: Floats | None
    """Each month's greatest inflow of a day in MCM, where a record is finer than monthly."""


def horizon(inflow: Series, start: str | int | None, count: int | None, folder: Path) -> Horizon:
    """The months that the inflow covers from `start`, at most `count`."""
    peaks = None
    with at("start"):
        first = Months(0) if start is None else parse_month(start)
    if isinstance(inflow, RecordEntry):
        with at("inflow"):
            record = read_record(inflow, folder, "volume")
        months, values = _from_start(record, None if start is None else first)
        if record.daily_peaks is not None:
            peaks = record.daily_peaks[-months.count :][:count]
    else:
        listed = listed_values(inflow)
        if listed is None and count is None:
            with at("inflow"):  # text that is no amount, such as a file's name, is the real fault
                _converted(inflow, np.arange(1), Months(1), "volume")
            raise InputError("is missing; an inflow of one number does not set it.", "months")
        length = (count or 0) if listed is None else len(listed)
        months = replace(first, count=max(length, count or 0) if length == 12 else length)
        if first.calendar == GREGORIAN and first.year in SOLAR_HIJRI.years:
            notify(
                "`start: %s` is read as a Gregorian month. For the Solar Hijri one, write "
                "`start: %s`.",
                start,
                replace(first, calendar=SOLAR_HIJRI).start,
            )
        with at("inflow"):
            if not 0 < length <= MAX_MONTHS:
                raise InputError(f"has {length:,} values; it needs 1 to {MAX_MONTHS:,}.")
            values = _converted(inflow, np.arange(months.count) % length, months, "volume")
    if count is not None and count > months.count:
        raise InputError(f"is {count:,}, but the inflow covers only {months.count:,}.", "months")
    return Horizon(months.part(range(count or months.count)), values[:count], peaks)


def lay_on(months: Months, series: Series, quantity: Quantity, folder: Path) -> Floats:
    """One value for each of `months`, in MCM or mm. Twelve values repeat each year."""
    if isinstance(series, RecordEntry):
        return _aligned(read_record(series, folder, quantity), months)
    listed = listed_values(series)
    if listed is None or len(listed) == 12:
        return _converted(series, months.of_year, months, quantity)
    if len(listed) != months.count:
        raise InputError(
            f"has {len(listed):,} values; it needs 12, from {months.calendar.month_names[0]}, "
            f"or one for each of the {months.count:,} months."
        )
    return _converted(series, np.arange(months.count), months, quantity)


def parse_month(text: str | int) -> Months:
    """A month as ``1990-10``, or a month without a year as ``10``.

    A Solar Hijri month goes by its name, as ``Mehr 1380`` or ``Mehr``.
    """
    written = with_latin_digits(str(text)).strip()
    named = re.fullmatch(r"([^\W\d]+)(?: (\d{4}))?", written)
    if named and calendar_named(named[1]) == SOLAR_HIJRI:
        year = int(named[2]) if named[2] else None
        if year is None or year in SOLAR_HIJRI.years:
            return Months(0, month_named(named[1]) or 1, year, SOLAR_HIJRI)
    match = re.fullmatch(r"(?:(\d{4,5})[-/])?(0?[1-9]|1[0-2])", written)
    if match is None:
        raise InputError(f"is {text!r}; write a year and a month, as in 1990-10.")
    return Months(0, int(match[2]), int(match[1]) if match[1] else None)


def listed_values(series: Series) -> list[Amount] | list[float] | None:
    if isinstance(series, Values):
        return series.values
    return series if isinstance(series, list) else None


def _converted(
    series: Amount | list[Amount] | Values, picks: np.ndarray, months: Months, quantity: Quantity
) -> Floats:
    """The items `picks` of a list, or a single amount in every month."""
    days = months.days()
    if isinstance(series, Values):
        with at("unit"):
            return np.asarray(np.take(series.values, picks) * _factors(series.unit, days, quantity))
    if not isinstance(series, list):
        return _amounts(series, days, quantity)
    values: Floats = np.array([0.0 if isinstance(item, str) else item for item in series])[picks]
    for index, item in enumerate(series):
        if isinstance(item, str):
            steps = slice(index, index + 1) if len(series) > 12 else picks == index
            with at(index):
                values[steps] = _amounts(item, days[steps], quantity)
    return values


def _amounts(amount: Amount, days: Floats, quantity: Quantity) -> Floats:
    """One amount, which may be a rate, over months of these lengths."""
    if isinstance(amount, str):
        if amount.lower().endswith((".csv", ".tsv", ".txt", ".xls", ".xlsx")):
            raise InputError(f"is {amount!r}; name a file as {{file: {amount}}}.")
        unit = re.sub(r"^[-+\d._]+(?:[eE][-+]?\d+)?", "", amount.strip()).strip()
        if unit and unit_or_none(unit):
            return amount_in(unit, amount) * _factors(unit, days, quantity)
    return np.full(len(days), amount_in(RESULT_UNITS[quantity], amount))


def _factors(text: str, days: Floats, quantity: Quantity) -> Floats:
    """The MCM or mm that a value of 1 comes to in months of these lengths."""
    own, measure = parse_unit(RESULT_UNITS[quantity]), _MEASURES[quantity]
    unit = parse_unit(text)
    if unit.kind != own.kind or (unit.per and quantity == "storage"):
        raise InputError(f"is in {unit.name}, but it must be {measure}.")
    return unit.amounts(days * DAY_SECONDS, days) / own.size


def _months_of(record: MonthlySeries) -> Months:
    return Months(len(record.values), record.first_month, record.first_year, record.calendar)


def _from_start(record: MonthlySeries, first: Months | None) -> tuple[Months, Floats]:
    months = _months_of(record)
    if first is None:
        return months, record.values
    by_name = first.calendar == SOLAR_HIJRI
    in_years = first.year is None or first.year in SOLAR_HIJRI.years
    if not in_years if months.calendar == SOLAR_HIJRI else by_name:
        raise InputError(f"is not in the inflow's calendar, the {months.calendar.name}.", "start")
    if months.year is None or first.year is None:
        skipped = (first.month - months.month) % 12
    else:
        skipped = months.step_of(first.year, first.month)
    year = first.year or months.part(range(skipped, skipped)).year
    if not 0 <= skipped < months.count:
        raise InputError(f"lies outside the inflow, which covers {months.span}.", "start")
    values = record.values[skipped:]
    return Months(len(values), first.month, year, months.calendar), values


def _aligned(record: MonthlySeries, months: Months) -> Floats:
    own = _months_of(record)
    if own.calendar != months.calendar:
        raise InputError(
            f"has {own.calendar.name} months, but the horizon's are {months.calendar.name}. Give "
            "every series in one calendar. A file whose months are bare numbers names its own "
            "with `calendar`, and a list with `start`, as in Mehr 1380."
        )
    if own.year is None and own.count == 12:
        return record.values[(months.of_year - (own.month - 1)) % 12]
    if own.year is None:
        skipped = (months.month - own.month) % 12
    elif months.year is None:
        raise InputError("has dates and the inflow has none. Date the inflow with `start`.")
    else:
        skipped = own.step_of(months.year, months.month)
    if skipped < 0 or skipped + months.count > own.count:
        raise InputError(
            f"covers {own.span}, but the horizon is {months.span}. "
            "Shorten the horizon with `start` and `months`, or give 12 values."
        )
    return record.values[skipped : skipped + months.count]
