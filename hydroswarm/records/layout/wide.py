"""Records with a column for each part of a year, or for each part of a month."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.records.calendars import GREGORIAN, NO_DAY, calendar_of_year
from hydroswarm.records.entry import RecordEntry
from hydroswarm.records.layout.calendar import settle_calendar
from hydroswarm.records.layout.date_columns import fitting_rows, month_in, whole_in
from hydroswarm.records.layout.observations import Dates, Observations
from hydroswarm.records.layout.other_rows import account_for_other_rows
from hydroswarm.records.layout.row_dates import dates_of_rows
from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.layout.wide_headings import (
    ROWS_SEARCHED,
    Across,
    parts_of_month,
    parts_of_year,
)
from hydroswarm.records.layout.years import (
    calendar_years,
    carried_down,
    is_span,
    week_years,
    year_in,
)
from hydroswarm.records.split.grid import Grid
from hydroswarm.records.values.dates import is_date
from hydroswarm.records.values.dekads import dekad_in, first_day_of
from hydroswarm.records.values.month_names import calendar_named, month_named
from hydroswarm.records.values.numbers import numeral_in
from hydroswarm.records.values.units import unit_or_none
from hydroswarm.records.values.weeks import mondays
from hydroswarm.records.words import role_of
from hydroswarm.wording import listed


def read_year_across(grid: Grid, entry: RecordEntry, notices: list[str]) -> Observations | None:
    """Read a row for each year, or each day or dekad under twelve months. None if it is not so."""
    if not (across := parts_of_year(grid)):
        return None
    columns = across.numbers
    below = _table_under(grid, across.row, columns)
    down, days = _days_down(below, columns) if across.step == "month" else (None, {})
    year = _year_column(below, columns)
    if year is None:
        if not days:
            return None
        return read_year_across(_with_years_of_titles(grid, across, days), entry, notices)
    rows = fitting_rows(grid, list(days), {"year": year}) if days else _rows_of_years(below, year)
    table = _chosen_rows(below, rows, [year], columns, entry, "year", notices)
    labels = carried_down(table, year)
    _account_for_columns_between(table, list(columns), notices)
    numbers = np.tile(list(columns.values()), len(table.rows))
    if across.step == "week":
        dates = Dates(
            mondays(week_years(table, year, numbers), numbers), "years by ISO weeks", "week"
        )
        return _observations(table, list(columns), year, dates)
    calendar = settle_calendar(table, [*labels, *across.month_labels], entry.calendar, notices)
    month, day = numbers, np.repeat([days.get(i, 1) for i in table.rows], len(columns))
    if across.step == "dekad":
        month, day = (numbers + 2) // 3, first_day_of((numbers - 1) % 3 + 1)
    years = calendar_years(table, year, month, calendar, entry.water_year, notices)
    described = f"{down or 'year'}s by {across.step}s, from {calendar.month_names[month[0] - 1]}"
    step = None if down == "day" else "dekad" if down else across.step
    dates = Dates(calendar.days(12 * years + month - 1, day), described, step, calendar)
    return _observations(table, list(columns), year, dates)


def _account_for_columns_between(table: DataTable, columns: list[int], notices: list[str]) -> None:
    """Tell of the columns under a merged month's name, of which only the first is read."""
    between = set(range(min(columns), max(columns))).intersection(table.numeric)
    if sum(not table.headings[j] for j in between) < len(columns) - 1:
        return
    place = f"{table.grid.name}, row {table.grid.line(table.heading_rows[0], min(columns))}"
    under = table.grid.cell(table.heading_rows[-1] + 1, min(columns))
    if dekad_in(under) or re.match(r"(a|0?1|1st|first|i)\b(?![.,])", under, re.IGNORECASE):
        raise InputError(
            f"{place}: each month is divided into parts other than three dekads. Give one column "
            "for each month."
        )
    notices.append(f"{place}: only the first of the columns under each heading was read.")


def _days_down(table: DataTable, columns: dict[int, int]) -> tuple[str | None, dict[int, int]]:
    """Whether the rows are days or dekads, and the first day of the month that each stands for."""
    if (j := _key_column(table, columns, ("day",), lambda c: whole_in(c, 1, 31))) is not None:
        days = zip(table.rows, (whole_in(cell, 1, 31) for cell in table.cells(j)), strict=True)
        return "day", {row: day for row, day in days if day}
    j = _key_column(table, columns, ("dekad",), dekad_in)
    if j is None:
        j = _key_column(table, columns, (), lambda cell: not cell.isdecimal() and dekad_in(cell))
    if j is None or len(set(map(dekad_in, table.cells(j))) - {None}) < 3:
        return None, {}
    dekads = zip(table.rows, map(dekad_in, table.cells(j)), strict=True)
    return "dekad", {row: first_day_of(dekad) for row, dekad in dekads if dekad}


def _rows_of_years(table: DataTable, column: int) -> list[int]:
    """The rows that are years. Under single years, rows such as 1999-2000 hold their means."""
    labels = dict(zip(table.rows, table.cells(column), strict=True))
    short = not any(map(year_in, labels.values()))
    years = {i: year for i, label in labels.items() if (year := year_in(label, short)) is not None}
    single = {i: year for i, year in years.items() if not is_span(labels[i])}
    end, latest = max(single, default=0), max(single.values(), default=-1)
    return [i for i, year in years.items() if i <= end or year >= latest]


def _with_years_of_titles(grid: Grid, across: Across, days: dict[int, int]) -> Grid:
    """A yearbook, which has a titled page for each year, with a column of years added."""
    calendar = next(filter(None, map(calendar_named, across.month_labels)), None)
    rows, year, latest = [], "", 32
    titled: set[str] = set()
    for i, row in enumerate(grid.rows):
        if i in days:
            if days[i] < latest:
                usual = {
                    t for t in titled if calendar_of_year(int(t[:4])) == (calendar or GREGORIAN)
                }
                if len(named := usual or titled or set(filter(year_in, [grid.sheet]))) != 1:
                    raise InputError(
                        f"{grid.name}, row {i + 1}: the titles do not name one year for this table "
                        "of days by months. Add a column headed Year."
                    )
                year = named.pop()
            titled.clear()
            latest = days[i]
            row = [*row, *[""] * (grid.width - len(row)), year]
        elif row == grid.rows[across.row]:
            row = [*row, *[""] * (grid.width - len(row)), "Year"]
        elif sum(numeral_in(cell) is not None for cell in row) < 6:  # not a row of monthly means
            titled.update(filter(year_in, re.findall(r"\b\d{4}(?:[-/]\d+)?\b", " ".join(row))))
        rows.append(row)
    return replace(grid, rows=rows)


def read_month_across(grid: Grid, entry: RecordEntry, notices: list[str]) -> Observations | None:
    """Read a row for each month, with 31 days or three dekads. None if the grid is not so."""
    across = parts_of_month(grid)
    if across is None or (across.step == "dekad" and entry.column is not None):
        return None
    days = across.numbers
    below = _table_under(grid, across.row, days)
    year = _year_column(below, days)
    month = _key_column(below, days, ("month",), month_in)
    month = _key_column(below, days, (), month_named) if month is None else month
    if year is not None and month is not None:
        roles = {"year": year, "month": month}
    elif (date := _key_column(below, days, (), is_date)) is not None:
        roles = {"date": date}
    elif month is not None and across.step == "dekad":
        roles = {"month": month}
    else:
        return None
    rows, keys = fitting_rows(grid, below.rows, roles), list(roles.values())
    table = _chosen_rows(below, rows, keys, days, entry, "month", notices)
    dates = dates_of_rows(table, roles, entry, notices)
    known = ~np.isnat(dates.days)
    every = np.full((len(known), len(days)), NO_DAY)
    months = dates.calendar.months_of(dates.days[known])
    every[known] = dates.calendar.days(months[:, None], list(days.values()))
    if across.step == "dekad":
        headings = listed([table.headings[j] for j in days])
        notices.append(f"{grid.name}: the columns {headings} were read as each month's dekads.")
    step = None if across.step == "day" else across.step
    described = f"months by {across.step}s"
    dates = replace(dates, days=every.ravel(), described=described, step=step, seconds=None)
    return _observations(table, list(days), keys[0], dates)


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
    unnamed = _key_column(table, columns, (), year_in)
    short = _key_column(
        table, columns, (), lambda c: is_span(c) and year_in(c, True) and not is_date(c)
    )
    return next((column for column in (named, unnamed, short) if column is not None), None)


def _key_column(
    table: DataTable, columns: dict[int, int], roles: tuple[str, ...], fits: Callable[[str], object]
) -> int | None:
    """The column in which most cells fit: one headed as in `roles`, or one left of the values."""
    grid = table.grid
    rows = [
        i for i in table.rows[:ROWS_SEARCHED] if any(numeral_in(grid.cell(i, j)) for j in columns)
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
