"""Labels of years, and the calendar years of the months in a water year."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.records.calendars import (
    GREGORIAN,
    SOLAR_HIJRI,
    Calendar,
    Integers,
    calendar_of_year,
)
from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.values.dates import in_full
from hydroswarm.records.words import role_of

_LABEL = re.compile(
    r"(?:[A-Z]Y ?)?(\d{4}|\d\d)(?:\.0+)?(?: ?[-/_\u2013]-? ?(\d{4}|\d\d))? ?[*a-z年]?",
    re.IGNORECASE,
)
_OCTOBER = 10


def year_in(cell: str, two_digits: bool = False) -> int | None:
    """The year in 1990, WY1990 or 1990*, or the earlier one in 1990/91, 1381-1380 or 81-1380."""
    if two_digits and re.fullmatch(r"\d\d?", cell):
        return int(cell)
    match = _LABEL.fullmatch(cell)
    if not match:
        return None
    first, second = match[1], match[2] or ""
    if len(first) == 2 and int(second or 0) in SOLAR_HIJRI.years:  # typed from right to left
        first, second = second, first
    if not (calendar_of_year(int(first)) if len(first) == 4 else two_digits and second):
        return None
    if f"{int(first) + 1:02}".endswith(second):
        return int(first)
    leftwards = len(first) == len(second) or int(first) in SOLAR_HIJRI.years
    return int(first) - 1 if leftwards and f"{int(first) - 1:02}".endswith(second) else None


def is_span(label: str) -> bool:
    """Whether a year's label names both of its calendar years, as 1990/91 does."""
    return bool(re.search(r"\d ?[-/_\u2013]", label))


def carried_down(table: DataTable, column: int, part: str = "year") -> list[str]:
    """A column whose years or months are written once for a block of rows, as in merged cells."""
    cells = table.cells(column)
    if not cells[0]:
        raise InputError(f"{table.grid.name}, row {table.lines(column)[0]}: the {part} is missing.")
    return carried(cells)


def carried(labels: Iterable[str]) -> list[str]:
    """Each empty label replaced by the one before it."""
    filled: list[str] = []
    for label in labels:
        filled.append(label or (filled[-1] if filled else ""))
    return filled


def _first_month(labels: Sequence[str], months: Sequence[int]) -> int:
    """The month at which the label of the year changes, in rows that follow one another."""
    changes: Counter[int] = Counter()
    wraps = False
    for i in range(len(months) - 1):
        step = (months[i + 1] - months[i]) % 12
        if labels[i] != labels[i + 1] and step in (1, 11):
            changes[months[i + 1] if step == 1 else months[i]] += 1
        wraps |= labels[i] == labels[i + 1] and (months[i], months[i + 1]) == (12, 1)
    if changes:
        return changes.most_common(1)[0][0]
    return months[0] if wraps else 1


def calendar_years(
    table: DataTable,
    column: int,
    months: Integers,
    calendar: Calendar,
    convention: str | None,
    notices: list[str],
) -> Integers:
    """The calendar year of each month. A row of the table has one of `months`, or a whole year."""
    name, each = table.grid.name, len(months) // len(table.rows)
    labels = [label for label in carried_down(table, column) for _ in range(each)]
    first_month = int(months[0]) if each > 1 else _first_month(labels, months.tolist())
    years = np.array([year_in(label, two_digits=True) for label in labels])
    years = in_full(name, years, np.repeat(table.lines(column), each).tolist(), calendar, notices)
    spans = np.array([is_span(label) for label in labels])
    called_so = role_of(table.headings[column]) == "water year" or labels[0][:2].upper() == "WY"
    place = f"{name}, row {table.lines(column)[0]}"
    if first_month == 1:
        if called_so or spans.any():
            raise InputError(
                f"{place}: {labels[0]} is a water year, but its months begin with "
                f"{calendar.month_names[0]}, so their calendar years are in doubt. Give the "
                "months by name, in the order of the water year, or give each its calendar year."
            )
        return years

    month = calendar.month_names[first_month - 1]
    if convention is None and not spans.all():
        if not (called_so and first_month == _OCTOBER and calendar == GREGORIAN):
            raise InputError(
                f"{place}: the year {labels[0]} begins in {month}. Write `water_year: ends` if "
                f"that is {month} {years[0] - 1}, or `water_year: starts` if it is {month} "
                f"{years[0]}."
            )
        notices.append(
            f"{place}: water year {years[0]} was taken to begin in October {years[0] - 1}, as in "
            "the United States. `water_year: ends` confirms it; `water_year: starts` changes it."
        )
    starting = years - (~spans & (convention != "starts"))
    return np.asarray(starting + (months < first_month))


def week_years(table: DataTable, column: int, weeks: Integers) -> Integers:
    """The year of each week. A row of the table has one of `weeks`, or a whole year of them."""
    each = len(weeks) // len(table.rows)
    labels = [label for label in carried_down(table, column) for _ in range(each)]
    years = np.array([0 if is_span(label) else year_in(label) or 0 for label in labels])
    wraps = np.append(False, (np.diff(years) == 0) & (np.abs(np.diff(weeks)) > 50))
    repeats = len(set(zip(labels, weeks.tolist(), strict=True))) < len(weeks)  # several stations
    bad = ~np.isin(years, GREGORIAN.years) | (wraps & (not repeats))
    if bad.any() or role_of(table.headings[column]) == "water year":
        at = int(bad.argmax())
        raise InputError(
            f"{table.grid.name}, row {table.lines(column)[at // each]}: it is in doubt when week "
            f"{weeks[at]} of {labels[at]} is. Label weeks as ISO 8601 does (2011-W05), or by "
            "their first days."
        )
    return years
