"""Labels of years, and the calendar years of the months in a water year."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hydroswarm.errors import InputError
from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.values.dates import YEARS, with_century
from hydroswarm.records.words import MONTHS, role_of

_LABEL = re.compile(r"(?:[A-Z]Y ?)?(\d{4})(?:\.0+)?(?: ?[-/\u2013] ?(\d{4}|\d\d))? ?[*a-z]?", re.I)
_OCTOBER = 10


def year_in(cell: str, two_digits: bool = False) -> int | None:
    """The year in 1990, WY1990 or 1990*, or the first one in 1990/91."""
    if two_digits and re.fullmatch(r"\d\d?", cell):
        return int(cell)
    match = _LABEL.fullmatch(cell)
    if not match or (year := int(match[1])) not in YEARS:
        return None
    return year if not match[2] or str(year + 1).endswith(match[2]) else None


def carried_down(table: DataTable, column: int) -> list[str]:
    """A column of years that are written once for each block of rows, as merged cells are."""
    cells = table.cells(column)
    if not cells[0]:
        raise InputError(f"{table.grid.name}, row {table.lines(column)[0]}: the year is missing.")
    for i in range(1, len(cells)):
        cells[i] = cells[i] or cells[i - 1]
    return cells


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
    months: NDArray[np.int64],
    convention: str | None,
    notices: list[str],
) -> NDArray[np.int64]:
    """The calendar year of each month. A row of the table has one of `months`, or a whole year."""
    name, each = table.grid.name, len(months) // len(table.rows)
    labels = [label for label in carried_down(table, column) for _ in range(each)]
    first_month = int(months[0]) if each > 1 else _first_month(labels, months.tolist())
    years = np.array([year_in(label, two_digits=True) for label in labels])
    years = with_century(years, name, notices)
    spans = np.array([bool(re.search(r"\d ?[-/\u2013]", label)) for label in labels])
    called_so = role_of(table.headings[column]) == "water year" or labels[0][:2].upper() == "WY"
    place = f"{name}, row {table.lines(column)[0]}"
    if first_month == 1:
        if called_so or spans.any():
            raise InputError(
                f"{place}: {labels[0]} is a water year, but its months begin with January, so "
                "their calendar years are in doubt. Put the months in the order of the water "
                "year, or label the rows with calendar years."
            )
        return years

    month = MONTHS[first_month - 1]
    if convention is None and not spans.all():
        if not (called_so and first_month == _OCTOBER):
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
