"""A file of inflow traces: a column a trace, and a row a month."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.paths import stated_path
from hydroswarm.problems.reservoir.inputs.series import Values, lay_on
from hydroswarm.problems.reservoir.system.months import Months
from hydroswarm.records.layout.headings import with_headings
from hydroswarm.records.layout.long import read_long
from hydroswarm.records.layout.table import DataTable, surely_data
from hydroswarm.records.series import RecordEntry
from hydroswarm.records.split.files import NoTableError, find_table
from hydroswarm.records.split.grid import Grid, sample
from hydroswarm.records.values.dates import is_date
from hydroswarm.records.values.month_names import month_named
from hydroswarm.records.values.numbers import numeral_in, read_numbers
from hydroswarm.records.values.units import parse_unit, units_in
from hydroswarm.records.words import (
    fold,
    names_a_date,
    names_a_summary,
    role_of,
    rows_named,
    without_brackets,
)

_DIGIT = re.compile(r"\d")
_SUMMARIES = ("total", "sum", "mean", "average", "median", "min", "max")


def read_traces(
    source: RecordEntry, start: int | None, fitting: Months, folder: Path
) -> tuple[int, list[Floats]]:
    """The calendar month in which the traces begin, and each in MCM. They may differ in length."""
    table = find_table(stated_path(folder, source.file), source.sheet, _table)
    times = [j for j in range(table.grid.width) if _tells_time(table, j)]
    columns = [j for j in range(table.grid.width) if j not in times and _is_trace(table, j)]
    if not columns:
        raise InputError(f"{table.grid.name} has no column of flows beside its dates.")
    table.refuse_shifted_cells(columns)
    neighbours = [table.grid.cell(i, j) for i in sample(table.rows) for j in columns[:20]]
    traces = [_trace(table, j, neighbours) for j in columns]
    unit = _unit(table, columns, source.unit)

    months = _dated_months(table, times)
    if months is None:
        first = _named_month(table, times) or start or fitting.month
        months = Months(len(table.rows), first, None, fitting.calendar)
    if start not in (None, months.month):
        raise InputError(
            f"{table.grid.name} begins in month {months.month}, but `start` is {start}."
        )
    if months.calendar != fitting.calendar:
        raise InputError(
            f"{table.grid.name} has {months.calendar.name} months, and the inflow "
            f"{fitting.calendar.name} ones."
        )
    to_mcm = _to_mcm(months, unit)
    return months.month, [trace * to_mcm[: len(trace)] for trace in traces]


def _table(grid: Grid) -> DataTable:
    """The table of traces: from the first row that is mostly numbers, without totals below."""
    width = max((len(grid.rows[i]) for i in sample(surely_data(grid))), default=0)
    first = next((i for i in grid.filled if 2 * _figures(grid.rows[i]) > width > 0), None)
    if first is None:
        raise NoTableError(f"{grid.name} has no numbers. It needs a column a trace, a row a month.")
    rows = [i for i in grid.filled if i >= first and not names_a_summary(grid.rows[i][0])]
    if len(rows) > 1 and _numbers_the_columns(grid.rows[first]):
        headings = [grid.cell(first, j) for j in range(grid.width)]
        return DataTable(grid, rows[1:], headings, (first,))
    if not rows:
        raise NoTableError(f"{grid.name} has totals and means only, and no row for each month.")
    return with_headings(grid, rows)


def _figures(row: list[str]) -> int:
    return sum(bool(numeral_in(cell)) or is_date(cell) for cell in row)


def _numbers_the_columns(row: list[str]) -> bool:
    """Whether a row is headings such as ``date, 0, 1, 2``, or the years the traces stem from."""
    labelled = [
        j for j, cell in enumerate(row) if not _DIGIT.search(cell) and not month_named(cell)
    ]
    numbers = row[len(labelled) :]
    if labelled != list(range(len(labelled))):
        return False
    return _counts(numbers) and (bool(labelled) or (len(numbers) > 1 and numbers[0] in ("0", "1")))


def _counts(cells: list[str]) -> bool:
    """Whether these are whole numbers that rise by one."""
    if not cells or not all(cell.isdecimal() and len(cell) < 9 for cell in cells):
        return False
    return bool((np.diff([int(cell) for cell in cells]) == 1).all())


def _tells_time(table: DataTable, column: int) -> bool:
    """Whether a column dates or numbers the rows. "Flow (ML/day)" and "Period 2" do neither."""
    heading, cells = table.headings[column], table.cells(column)
    if role_of(heading) or (
        names_a_date(heading) and not _DIGIT.search(heading) and not units_in(heading)
    ):
        return True
    if not numeral_in(cells[0]):
        return is_date(cells[0]) or month_named(cells[0]) is not None
    return column == 0 and _counts(cells)


def _is_trace(table: DataTable, column: int) -> bool:
    """Whether a column is a trace. Remarks are not, nor is the mean of the other columns."""
    is_summary = fold(without_brackets(table.headings[column])) in _SUMMARIES
    return column in table.numeric and not is_summary


def _trace(table: DataTable, column: int, neighbours: list[str]) -> Floats:
    """A column's values, down to its last filled cell."""
    grid, cells, lines = table.grid, table.cells(column), table.lines(column)
    length = max(i for i, cell in enumerate(cells) if cell) + 1
    values = read_numbers(grid.name, grid.separator, cells[:length], lines, None, neighbours)
    if empty := [lines[i] for i in np.flatnonzero(np.isnan(values))]:
        raise InputError(
            f"{grid.name}, {rows_named(empty)}: column {table.label(column)} has no number. "
            "A trace may end early, but can have no gap."
        )
    return values


def _unit(table: DataTable, columns: list[int], given: str | None) -> str:
    """The traces' unit: the key's, or else that of the headings and titles, or else MCM."""
    texts = {table.headings[j] for j in columns}
    stated = {unit for text in texts for unit in units_in(text)}
    if not stated and not given:
        stated = {unit for row in table.notes.values() for unit in units_in(" ".join(row))}
    names = sorted(unit.name for unit in stated if unit)
    if given and set(names) - {parse_unit(given).name}:
        raise InputError(f"{table.grid.name} says {' and '.join(names)}, but `unit` is {given}.")
    if not given and (len(stated) > 1 or None in stated):
        raise InputError(f"{table.grid.name} leaves its unit in doubt. Give one for all as `unit`.")
    return given or next(iter(names), "MCM")


def _dated_months(table: DataTable, times: list[int]) -> Months | None:
    """The months that the rows are dated with; None where they have no real years."""
    first = {role_of(table.headings[j]): table.cells(j)[0] for j in times}
    year = first.get("year") or first.get("water year") or ""
    # A long whole number is a spreadsheet's serial date, or one such as 199010.
    has_dates = any(len(cell) > 4 if cell.isdecimal() else is_date(cell) for cell in first.values())
    if not has_dates and not ("month" in first and len(year) == 4):
        return None
    # The dates are read as those of a record with one plain column of values.
    grid = table.grid
    rows: list[list[str]] = [[] for _ in grid.rows]
    for row in table.heading_rows[-1:]:
        rows[row] = [*(table.headings[j] for j in times), "flow"]
    for row in table.rows:
        rows[row] = [*(grid.cell(row, j) for j in times), "1.5"]
    entry = RecordEntry.model_validate({"file": grid.name, "column": len(times) + 1})
    dates = read_long(replace(grid, rows=rows, comments=frozenset()), entry, "volume", []).dates
    counted = dates.calendar.months_of(dates.days)
    if len(counted) != len(table.rows) or (np.diff(counted) != 1).any():
        raise InputError(f"{grid.name} needs one row for each month, in order of time.")
    first_year, first_month = divmod(int(counted[0]), 12)
    return Months(len(counted), first_month + 1, first_year, dates.calendar)


def _named_month(table: DataTable, times: list[int]) -> int | None:
    """The first month, where a column names each row's month of the year."""
    for j in times:
        cells = table.cells(j)
        if role_of(table.headings[j]) != "month" and not month_named(cells[0]):
            continue
        if _counts(cells) and len(cells) > 12:  # it numbers the steps
            continue
        months = [int(c) if _counts([c]) else month_named(c) or 0 for c in cells]
        due = [(months[0] - 1 + step) % 12 + 1 for step in range(len(months))]
        if months != due:
            row = table.lines(j)[int(np.argmax(np.not_equal(months, due)))]
            raise InputError(f"{table.grid.name}, row {row}: needs the month after the row above.")
        return months[0]
    return None


def _to_mcm(months: Months, unit: str) -> Floats:
    return lay_on(months, Values(values=[1.0] * 12, unit=unit), "volume", Path())
