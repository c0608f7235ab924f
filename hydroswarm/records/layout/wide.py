"""Records with a column for each month, or for each day of the month."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.records.entry import RecordEntry
from hydroswarm.records.layout.date_columns import dates_of_rows, fitting_rows, month_in, whole_in
from hydroswarm.records.layout.observations import Dates, Observations
from hydroswarm.records.layout.table import DataTable, account_for_other_rows
from hydroswarm.records.layout.years import calendar_years, carried_down, year_in
from hydroswarm.records.split.grid import Grid
from hydroswarm.records.values.dates import civil_days, is_date
from hydroswarm.records.values.numbers import numeral_in
from hydroswarm.records.values.units import unit_or_none
from hydroswarm.records.words import MONTHS, fold, month_named, names_a_flag, role_of

_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"]
_INITIALS = "".join(month[0] for month in MONTHS)
_ROWS_SEARCHED = 300


def month_headings(grid: Grid) -> tuple[int, dict[int, int]] | None:
    """The first row that names the twelve months in turn, and the month of each column."""
    for i, row in enumerate(grid.rows[:_ROWS_SEARCHED]):
        if len(row) >= 12 and (months := _months_across(row)):
            return i, months
    return None


def _months_across(row: list[str]) -> dict[int, int] | None:
    letters = {j: cell.upper() for j, cell in enumerate(row) if len(cell) == 1 and cell.isalpha()}
    if len(letters) == 12 and (first := (_INITIALS * 2).find("".join(letters.values()))) >= 0:
        return {j: (first + k) % 12 + 1 for k, j in enumerate(letters)}
    named = {j: month for j, cell in enumerate(row) if (month := _month_in_heading(cell))}
    numbered = {} if any(map(year_in, row)) else _numbered(row)
    for months in (named, dict(reversed(named.items())), numbered):  # a sheet may run leftwards
        in_turn = all(later == earlier % 12 + 1 for earlier, later in pairwise(months.values()))
        if len(months) == 12 and in_turn:
            return months
    return None


def _month_in_heading(cell: str) -> int | None:
    words = fold(cell[:60]).split()
    if names_a_flag(cell[:60]) or is_date(cell):
        return None
    if len(words) == 1 and words[0] in _ROMAN:
        return _ROMAN.index(words[0]) + 1
    return next(filter(None, map(month_named, words)), None)


def _numbered(row: list[str]) -> dict[int, int]:
    """Headings such as 1, 2, 3 or Flow01, Flow02: the longest series with the same word."""
    series: dict[str, dict[int, int]] = {}
    for j, cell in enumerate(row):
        if match := re.fullmatch(r"([^\W\d]*[ _]?)(\d\d?)", cell):
            series.setdefault(match[1], {})[j] = int(match[2])
    return max(series.values(), key=len, default={})


def read_months_across(grid: Grid, entry: RecordEntry, notices: list[str]) -> Observations | None:
    """A row for each year, or for each day of each year. None if the grid is no such table."""
    if not (found := month_headings(grid)):
        return None
    top, months = found
    below = _table_under(grid, top, months)
    day = _key_column(below, months, ("day",), lambda cell: whole_in(cell, 1, 31))
    year = _year_column(below, months)
    if year is None:
        if day is None:
            return None
        return read_months_across(_with_years_of_titles(grid, top, day), entry, notices)
    if day is None:
        short = not any(map(year_in, below.cells(year)))
        rows = [i for i in below.rows if year_in(grid.cell(i, year), short) is not None]
    else:
        rows = [i for i in below.rows if whole_in(grid.cell(i, day), 1, 31)]
    table = _chosen_rows(below, rows, [year], months, entry, "year", notices)

    month = np.tile(list(months.values()), len(table.rows))
    if not all(year_in(label, True) is not None for label in carried_down(table, year)):
        return None
    years = calendar_years(table, year, month, entry.water_year, notices)
    days = 1 if day is None else np.repeat([int(float(cell)) for cell in table.cells(day)], 12)
    described = f"{'years' if day is None else 'days'} by months, from {MONTHS[month[0] - 1]}"
    dates = Dates(civil_days(years, month, days), described, monthly=day is None)
    return _observations(table, list(months), year, dates)


def _with_years_of_titles(grid: Grid, top: int, day: int) -> Grid:
    """A yearbook, which has a titled page for each year, with a column of years added."""
    rows, year = [], ""
    titled: set[str] = set()
    for i, row in enumerate(grid.rows):
        if i > top and whole_in(grid.cell(i, day), 1, 31):
            if grid.cell(i, day).lstrip("0") == "1" or not year:
                if len(titled) != 1:
                    raise InputError(
                        f"{grid.name}, row {i + 1}: the titles do not name one year for this table "
                        "of days by months. Add a column headed Year."
                    )
                year = titled.pop()
            titled.clear()
            row = [*row, *[""] * (grid.width - len(row)), year]
        elif row == grid.rows[top]:
            row = [*row, *[""] * (grid.width - len(row)), "Year"]
        elif sum(numeral_in(cell) is not None for cell in row) < 6:  # not a row of monthly means
            titled.update(filter(year_in, re.findall(r"\b\d{4}(?:[-/]\d+)?\b", " ".join(row))))
        rows.append(row)
    return replace(grid, rows=rows)


def read_days_across(grid: Grid, entry: RecordEntry, notices: list[str]) -> Observations | None:
    """A row for each month, with 31 columns. None if the grid is no such table."""
    for top, row in enumerate(grid.rows[:_ROWS_SEARCHED]):
        if len(row) > 31 and list((days := _numbered(row)).values()) == list(range(1, 32)):
            below = _table_under(grid, top, days)
            break
    else:
        return None
    year = _year_column(below, days)
    month = _key_column(below, days, ("month",), month_in)
    if year is not None and month is not None:
        roles = {"year": year, "month": month}
    elif (year := _key_column(below, days, (), is_date)) is not None:
        roles = {"date": year}
    else:
        return None
    rows = fitting_rows(grid, below.rows, roles)
    table = _chosen_rows(below, rows, list(roles.values()), days, entry, "month", notices)
    dated = dates_of_rows(table, roles, entry, notices).days.astype("datetime64[M]")
    every = civil_days(1970, dated.astype(int)[:, None] + 1, np.arange(1, 32)).ravel()
    return _observations(table, list(days), year, Dates(every, "months by days"))


def _table_under(grid: Grid, top: int, columns: dict[int, int]) -> DataTable:
    rows = [i for i in grid.filled if i > top and grid.rows[i] != grid.rows[top]]
    heading_rows = [top]
    if rows and unit_or_none(grid.cell(rows[0], min(columns))):
        heading_rows.append(rows.pop(0))
    headings = [" ".join(grid.column(j, heading_rows)).strip() for j in range(grid.width)]
    if min(columns) == 0 and any(len(grid.rows[i]) > len(grid.rows[top]) for i in rows[:2]):
        raise InputError(
            f"{grid.name}, row {top + 1}: there are fewer headings than columns. Start the row "
            "with a heading for the years."
        )
    for j in range(min(columns)):  # a heading that is merged over two rows sits in the upper one
        headings[j] = headings[j] or (
            grid.cell(top - 1, j) if top and role_of(grid.cell(top - 1, j)) else ""
        )
    return DataTable(grid, rows, headings, tuple(heading_rows))


def _year_column(table: DataTable, columns: dict[int, int]) -> int | None:
    named = _key_column(
        table, columns, ("year", "water year"), lambda c: year_in(c, True) is not None
    )
    return _key_column(table, columns, (), year_in) if named is None else named


def _key_column(
    table: DataTable, columns: dict[int, int], roles: tuple[str, ...], fits: Callable[[str], object]
) -> int | None:
    """The column in which most cells fit: one headed as in `roles`, or one left of the values."""
    grid = table.grid
    rows = [
        i for i in table.rows[:_ROWS_SEARCHED] if any(numeral_in(grid.cell(i, j)) for j in columns)
    ]
    counts = {
        j: sum(bool(fits(cell)) for cell in grid.column(j, rows))
        for j in range(grid.width)
        if (role_of(table.headings[j]) in roles if roles else j < min(columns))
    }
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best is not None and counts[best] else None


def _chosen_rows(
    below: DataTable,
    rows: list[int],
    keys: list[int],
    columns: dict[int, int],
    entry: RecordEntry,
    what: str,
    notices: list[str],
) -> DataTable:
    name = below.grid.name
    if entry.column is not None or not rows:
        raise InputError(
            f"{name}, row {below.heading_rows[0] + 1}: the columns of this table are parts of one "
            f"series. Remove `column: {entry.column}`."
            if rows
            else f"{name}: no row under the headings has a {what}."
        )
    whole = replace(below, rows=rows)
    account_for_other_rows(whole, keys, list(columns), what, notices)
    table = whole.where(entry.where)
    table.refuse_shifted_cells(list(columns))
    return table


def _observations(table: DataTable, columns: list[int], key: int, dates: Dates) -> Observations:
    heading = " ; ".join(table.headings[j] for j in [key, *columns])
    other_columns = [j for j in table.numeric if j > max(columns)]
    return Observations(table, columns, dates, heading, other_columns)
