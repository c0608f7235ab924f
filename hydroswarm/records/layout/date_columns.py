"""The parts of a date that columns may hold, and the rows that have them."""

import re
from collections.abc import Callable

from hydroswarm.records.layout.calendar import calendar_of_years
from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.layout.years import carried, is_span, year_in
from hydroswarm.records.split.grid import Grid, sample
from hydroswarm.records.values.dates import first_of_range, is_date, is_month
from hydroswarm.records.values.dekads import dekad_in, split_dekad
from hydroswarm.records.values.month_names import day_as_dey, month_named
from hydroswarm.records.values.numbers import numeral_in
from hydroswarm.records.values.weeks import week_in
from hydroswarm.records.words import names_a_date, rows_named

DateColumns = dict[str, int]  # which column holds which part of the date

_MAX_DATED_TITLES = 8
_MOST = 0.6  # of a column's cells; titles and totals may be among the rest


def whole_in(cell: str, low: int, high: int) -> int | None:
    match = re.fullmatch(r"(\d{1,3})(?:\.0*)?", cell)
    return int(match[1]) if match and low <= int(match[1]) <= high else None


def month_in(cell: str) -> int | None:
    return whole_in(cell, 1, 12) or month_named(day_as_dey(cell))


def serial_in(cell: str) -> float | None:
    match = re.fullmatch(r"\d{3,5}([.,]\d+)?", cell)
    return float(cell.replace(",", ".")) if match else None


PARTS: dict[str, Callable[[str], object]] = {
    "date": is_date,
    "range": first_of_range,
    "serial": serial_in,
    "year": lambda cell: not cell or year_in(cell, two_digits=True) is not None,
    "month": month_in,
    "day": lambda cell: whole_in(cell, 1, 31),
    "day of year": lambda cell: whole_in(cell, 1, 366),
    "dekad": dekad_in,
    "dekad of year": lambda cell: whole_in(cell.lstrip("Dd"), 1, 36),
    "date and dekad": lambda cell: (pair := split_dekad(cell)) and is_month(pair[0]),
    "month and dekad": lambda cell: (pair := split_dekad(cell)) and not is_month(pair[0]),
    "week": lambda cell: (label := week_in(cell, headed=True)) and not label[0],
    "year and week": lambda cell: (label := week_in(cell)) and label[0],
    "year and week in digits": lambda cell: (label := week_in(cell, headed=True)) and label[0],
}
"""For each role that a column may have, what it makes of a cell; something false if nothing."""


def fitting_rows(grid: Grid, rows: list[int], roles: DateColumns) -> list[int]:
    for role, column in sorted(roles.items(), key=lambda item: item[0] == "year"):
        cells = grid.column(column, rows)
        if role == "year":  # a label that is written once, be it "Mean", holds for its block
            cells = carried(cells)
        fitting = set(filter(PARTS[role], set(cells)))
        if {"dekad", "dekad of year"} & set(roles) and role in ("date", "month"):
            fitting.add("")  # a month is often written once for its three dekads
        rows = [row for row, cell in zip(rows, cells, strict=True) if cell in fitting]
    return rows


def dated_rows(grid: Grid, roles: DateColumns, notices: list[str]) -> list[int]:
    """The rows that have a date, less the few that may stand among the titles."""
    rows = fitting_rows(grid, grid.filled, roles)
    if "date" in roles:
        rows = _without_means(rows, grid.column(roles["date"], rows))
    for count in range(min(_MAX_DATED_TITLES, len(rows) // 2), 0, -1):
        titles = rows[:count]
        if _lie_above_headings(grid, roles, titles, rows[count]):
            if any(_has_value(roles, grid.rows[i]) for i in titles):
                place = f"{grid.name}, {rows_named(grid.line(i, 0) for i in titles)}"
                notices.append(f"{place}: taken to be titles, not a part of the record.")
            return rows[count:]
    return rows


def _without_means(rows: list[int], dates: list[str]) -> list[int]:
    """The rows less those at the foot of a table, where 2000-01 may label a water year's mean."""
    end = len(rows)
    while end and is_span(dates[end - 1]) and year_in(dates[end - 1]):
        end -= 1
    if end in (0, len(rows)):
        return rows
    repeats = rows[end] > rows[end - 1] + 1 and set(dates[end:]) <= set(dates[:end])
    return rows[:end] if repeats or not is_month(dates[0]) else rows


def _has_value(roles: DateColumns, row: list[str]) -> bool:
    return any(numeral_in(cell) for j, cell in enumerate(row) if j not in roles.values())


def _lie_above_headings(grid: Grid, roles: DateColumns, titles: list[int], first: int) -> bool:
    between = [i for i in range(titles[-1] + 1, first) if grid.rows[i]]
    if not any(_has_value(roles, grid.rows[i]) for i in titles):
        return bool(between)
    key = min(roles.values())
    headed = titles[0] > 0 and names_a_date(grid.cell(titles[0] - 1, key))
    return any(
        len(row := grid.rows[i]) > 1
        and row not in grid.rows[: titles[0]]  # headings repeated at the top of a page
        and not _has_value(roles, row)
        and (names_a_date(grid.cell(i, key)) or not (headed or i in grid.comments))
        for i in between
    )


def dates_beside(table: DataTable, roles: DateColumns, column: int) -> DateColumns:
    """The dates that belong to `column`, where several series stand side by side."""
    key = roles.get("date") if len(roles) == 1 else None
    for j in range(column - 1, -1, -1):
        cells = table.grid.column(j, sample(table.rows))
        if key is not None and mostly(is_date, cells) and len(set(cells)) > len(cells) / 10:
            apart = any(min(j, key) < other < max(j, key) for other in table.numeric)
            same = calendar_of_years(cells) == calendar_of_years(
                table.grid.column(key, sample(table.rows))
            )
            return {"date": j} if apart and same else roles
    return roles


def mostly(fits: Callable[[str], object], cells: list[str]) -> bool:
    """Whether most cells fit, leaving aside words such as the keys of a block of metadata."""
    fitting = sum(bool(fits(cell)) for cell in cells if cell)
    misfits = sum(not fits(cell) for cell in cells if any(map(str.isdigit, cell)))
    return fitting > len(cells) / 50 and fitting >= _MOST * (fitting + misfits)
