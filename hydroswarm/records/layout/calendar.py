"""Which calendar a table's dates are in."""

import re
from collections import Counter
from collections.abc import Iterable

from hydroswarm.errors import InputError
from hydroswarm.records.calendars import (
    CALENDARS,
    GREGORIAN,
    SOLAR_HIJRI,
    Calendar,
    CalendarKey,
    calendar_of_year,
)
from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.values.dates import split_time
from hydroswarm.records.values.month_names import calendar_named
from hydroswarm.records.words import fold

_PERSIAN_HEADING = re.compile(r"\b(سال|ماه|روز|تاریخ|saa?l|maa?h|rooz|ruz|tarikh|shamsi|jalali)\b")


def calendar_of_years(cells: Iterable[str]) -> Calendar | None:
    """The calendar of most of the four-digit years in these dates or labels."""
    return _commonest(map(calendar_of_year, _years(cells)))


def settle_calendar(
    table: DataTable, cells: list[str], stated: CalendarKey | None, notices: list[str]
) -> Calendar:
    """The calendar of `cells`, which are dates or parts. Years and months' names must agree."""
    name = table.grid.name
    by_year = calendar_of_years(cells)
    by_name = _commonest(
        next(filter(None, map(calendar_named, re.findall(r"[^\W\d]+", fold(cell)))), None)
        for cell in _some(cells)
    )
    if by_year and by_name and by_year != by_name:
        raise InputError(
            f"{name}: the months have {by_name.name} names, but the years are {by_year.name}. "
            "Write both in one calendar."
        )
    shown = by_name or by_year
    if stated:
        if shown and shown.key != stated:
            raise InputError(f"{name} has {shown.name} dates. Remove `calendar: {stated}`.")
        return CALENDARS[stated]
    if shown is None and _PERSIAN_HEADING.search(fold(" ".join(table.headings))):
        raise InputError(
            f"{name}: neither the years nor the months show their calendar. Write "
            "`calendar: solar-hijri` if month 1 is Farvardin, or `calendar: gregorian` if it is "
            "January."
        )
    if shown == SOLAR_HIJRI and not by_name:
        if min(_years(cells)) > SOLAR_HIJRI.this_year():
            raise InputError(
                f"{name}: its years have not come yet in the Solar Hijri calendar, and lunar dates "
                "are not read. If it is a projection, write `calendar: solar-hijri`."
            )
        notices.append(solar_hijri_notice(name))
    return shown or GREGORIAN


def _years(cells: Iterable[str]) -> list[int]:
    years = (re.search(r"\d{4}", split_time(cell)[0]) for cell in _some(cells))
    return [int(year[0]) for year in years if year]


def solar_hijri_notice(name: str) -> str:
    return (
        f"{name}: its years were taken to be Solar Hijri, so that month 1 is Farvardin. "
        "`calendar: solar-hijri` confirms it."
    )


def _some(cells: Iterable[str]) -> list[str]:
    distinct = list(dict.fromkeys(cells))
    return distinct[:: len(distinct) // 1000 + 1]


def _commonest(calendars: Iterable[Calendar | None]) -> Calendar | None:
    counts = Counter(filter(None, calendars))
    return max(counts, key=counts.__getitem__, default=None)
