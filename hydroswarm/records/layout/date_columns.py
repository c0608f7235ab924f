"""Find the dates of a long table: in one column, in several, as day numbers, or nowhere."""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hydroswarm.errors import InputError
from hydroswarm.records.entry import RecordEntry
from hydroswarm.records.layout.observations import STAND_IN_YEAR, Dates
from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.layout.years import calendar_years, year_in
from hydroswarm.records.split.grid import Grid, sample
from hydroswarm.records.values.dates import YEARS, civil_days, is_date, read_dates, split_time
from hydroswarm.records.values.numbers import numeral_in
from hydroswarm.records.words import MONTHS, listed, month_named, names_a_date, role_of, rows_named

DateColumns = dict[str, int]  # which column holds which part of the date

_EXCEL_EPOCH = np.datetime64("1899-12-30")
_MOST_DATED_TITLES = 8
_MOST = 0.6  # of a column's cells; titles and totals may be among the rest


def whole_in(cell: str, low: int, high: int) -> int | None:
    match = re.fullmatch(r"(\d{1,3})(?:\.0*)?", cell)
    return int(match[1]) if match and low <= int(match[1]) <= high else None


def month_in(cell: str) -> int | None:
    return whole_in(cell, 1, 12) or month_named(cell)


def _serial_in(cell: str) -> float | None:
    match = re.fullmatch(r"\d{3,5}([.,]\d+)?", cell)
    return float(cell.replace(",", ".")) if match else None


_FITS: dict[str, Callable[[str], object]] = {
    "date": is_date,
    "serial": _serial_in,
    "year": lambda cell: not cell or year_in(cell, two_digits=True) is not None,
    "month": month_in,
    "day": lambda cell: whole_in(cell, 1, 31),
    "day of year": lambda cell: whole_in(cell, 1, 366),
}


def fitting_rows(grid: Grid, rows: list[int], roles: DateColumns) -> list[int]:
    for role, column in roles.items():
        cells = grid.column(column, rows)
        fitting = set(filter(_FITS[role], set(cells)))
        rows = [row for row, cell in zip(rows, cells, strict=True) if cell in fitting]
    return rows


def dated_rows(grid: Grid, roles: DateColumns, notices: list[str]) -> list[int]:
    """The rows that have a date, less the few that may stand among the titles."""
    rows = fitting_rows(grid, grid.filled, roles)
    for count in range(min(_MOST_DATED_TITLES, len(rows) // 2), 0, -1):
        titles = rows[:count]
        if _lie_above_headings(grid, roles, titles, rows[count]):
            if any(_has_value(roles, grid.rows[i]) for i in titles):
                place = f"{grid.name}, {rows_named(grid.line(i, 0) for i in titles)}"
                notices.append(f"{place}: taken to be titles, not a part of the record.")
            return rows[count:]
    return rows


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
    key = roles.get("date")
    for j in range(column - 1, -1, -1):
        cells = table.grid.column(j, sample(table.rows))
        if key is not None and _mostly(is_date, cells) and len(set(cells)) > len(cells) / 10:
            apart = any(min(j, key) < other < max(j, key) for other in table.numeric)
            return {"date": j} if apart else roles
    return roles


def find_date_columns(grid: Grid, sure: list[int], serials: bool) -> DateColumns:
    """The columns that tell the most rows of `sure` apart."""
    rows = sample(sure)
    columns = [grid.column(j, rows) for j in range(grid.width)]
    above = [i for i in range(max(sure[0] - 4, 0), sure[0] + 1) if grid.rows[i]]
    headings = [grid.column(j, above) for j in range(grid.width)]
    options = [{"date": j} for j, cells in enumerate(columns) if _mostly(is_date, cells)]
    options += [
        {"serial": j}
        for j, above in enumerate(headings)
        if serials and _are_serials(grid.column(j, sure[:40] + sure[-1:]), above, first=j == 0)
    ]
    options += filter(None, [_named_parts(columns, headings) or _unnamed_parts(grid, sure)])

    def told_apart(roles: DateColumns) -> int:
        fitting = [[c if _FITS[role](c) else None for c in columns[j]] for role, j in roles.items()]
        return len({parts for parts in zip(*fitting, strict=True) if None not in parts})

    return max(options, key=told_apart, default={})


def _mostly(fits: Callable[[str], object], cells: list[str]) -> bool:
    """Whether most cells fit, leaving aside words such as the keys of a block of metadata."""
    fitting = sum(bool(fits(cell)) for cell in cells if cell)
    misfits = sum(not fits(cell) for cell in cells if any(map(str.isdigit, cell)))
    return fitting > len(cells) / 50 and fitting >= _MOST * (fitting + misfits)


def _are_serials(cells: list[str], above: list[str], first: bool) -> bool:
    numbers = [number for cell in cells if (number := _serial_in(cell))]
    if len(numbers) < max(2, _MOST * len(cells)) or max(numbers) in YEARS:
        return False
    steps = np.abs(np.diff(numbers))
    regular = np.mean((steps > 0) & (steps <= 1) | (steps >= 28) & (steps <= 31)) > 0.8
    expected = any(map(names_a_date, above)) or (first and above[-2:-1] == [""])
    return bool(regular and (min(numbers) > 366 if expected else first and min(numbers) > 10_000))


def _named_parts(columns: list[list[str]], headings: list[list[str]]) -> DateColumns | None:
    roles: DateColumns = {}
    named = [(role_of(heading), j) for j, above in enumerate(headings) for heading in above]
    for role, j in sorted(named, key=lambda item: item[0] == "water year"):
        part = "year" if role == "water year" else role
        if part in _FITS and part not in roles and _mostly(_FITS[part], columns[j]):
            roles[part] = j
    if "year" in roles and "1" in columns[roles["year"]] and "99" not in columns[roles["year"]]:
        del roles["year"]  # counted from 1, so not a calendar year
    if "month" in roles:
        roles.pop("day of year", None)
        return roles if "year" in roles or "day" not in roles else None
    return roles if set(roles) == {"year", "day of year"} else None


def _unnamed_parts(grid: Grid, sure: list[int]) -> DateColumns | None:
    """Neighbouring columns of years, months and days, known by their values alone."""
    rows = sorted({*sure[:400], *sample(sure)})
    kinds = "".join(_kind_of(grid.column(j, rows)) for j in range(grid.width))
    match = re.search("ymd|dmy|mdy|ym|my|m", kinds)
    if not match or (match[0] == "m" and not month_named(grid.cell(sure[-1], match.start()))):
        return None
    names = {"y": "year", "m": "month", "d": "day"}
    return {names[kind]: match.start() + k for k, kind in enumerate(match[0])}


def _kind_of(cells: list[str]) -> str:
    if _mostly(year_in, cells):
        return "y"
    days = {day for cell in cells if (day := whole_in(cell, 1, 31))}
    if len(days) >= 28 and _mostly(_FITS["day"], cells):
        return "d"
    months = [month for cell in cells if (month := month_in(cell))]
    steps = [(later - earlier) % 12 in (0, 1, 11) for earlier, later in pairwise(months[:400])]
    return "m" if _mostly(month_in, cells) and sum(steps) >= 0.9 * len(steps) else "-"


def dates_of_rows(
    table: DataTable, roles: DateColumns, entry: RecordEntry, notices: list[str]
) -> Dates:
    """The date of each of the table's rows."""
    labels = listed([table.label(column) for column in sorted(roles.values())])
    described = f"column{'s' * (len(roles) > 1)} {labels}"
    if "date" in roles:
        cells, lines = table.cells(roles["date"]), table.lines(roles["date"])
        days, monthly = read_dates(table.grid.name, cells, lines, entry.dates, notices)
        own = np.array([split_time(cell)[1] or 0 for cell in cells])
        return Dates(days, described, monthly, seconds=own if own.any() else _times(table))
    if "serial" in roles:
        serials = np.array([_serial_in(cell) for cell in table.cells(roles["serial"])])
        whole, seconds = np.divmod(np.round(serials * 1440).astype(int) * 60, 86_400)
        days = _EXCEL_EPOCH + whole.astype("timedelta64[D]")
        notices.append(
            f"{table.grid.name}: {described} was read as Excel's day numbers, so that "
            f"{serials[0]:g} is {days[0]}."
        )
        return Dates(days, f"{described}, as Excel's day numbers", seconds=seconds)
    if "year" not in roles:
        if entry.start is None and any(role_of(heading) == "year" for heading in table.headings):
            notices.append(
                f"{table.grid.name}: its years are not those of the Gregorian calendar, so the "
                "months were read in turn, with 1 as January. `start: 1990-01` gives them a year."
            )
        return _without_years(table, roles["month"], described, entry.start)

    parts = {
        role: np.array([_FITS[role](cell) for cell in table.cells(column)])
        for role, column in roles.items()
        if role != "year"
    }
    months = parts.get("month", np.ones(len(table.rows), dtype=int))
    years = calendar_years(table, roles["year"], months, entry.water_year, notices)
    days = civil_days(years, months, parts.get("day", 1))
    if "day of year" in parts:
        later = days + (parts["day of year"] - 1).astype("timedelta64[D]")
        days = np.where(later.astype("datetime64[Y]") == days, later, np.datetime64("NaT", "D"))
    return Dates(days, described, monthly=list(parts) == ["month"], seconds=_times(table))


def _times(table: DataTable) -> NDArray[np.int64] | None:
    """The time of day, from a column of times or from columns of hours and minutes."""
    seconds = np.zeros(len(table.rows), dtype=int)
    for column, heading in enumerate(table.headings):
        text, time = split_time(table.grid.cell(table.rows[0], column))
        if time is not None and not text:
            return np.array([split_time(cell)[1] or 0 for cell in table.cells(column)])
        if length := {"hour": 3600, "minute": 60}.get(role_of(heading) or ""):
            seconds += length * np.array([whole_in(c, 0, 59) or 0 for c in table.cells(column)])
    return seconds


def _without_years(table: DataTable, column: int, described: str, start: str | None) -> Dates:
    months = np.array([month_in(cell) for cell in table.cells(column)])
    if len(months) == 12 == len(set(months)) and start is None:
        years = np.zeros(12, dtype=int)  # a pattern for every year, wherever its rows begin
    else:
        years = np.cumsum(np.diff(months, prepend=months[0]) < 0)
    if start and start[5:7] and int(start[5:7]) != months[0]:
        raise InputError(
            f"{table.grid.name}, row {table.lines(column)[0]}: the first month is "
            f"{MONTHS[months[0] - 1]}, which `start: {start}` contradicts."
        )
    days = civil_days(years + (int(start[:4]) if start else STAND_IN_YEAR), months, 1)
    return Dates(days, described, monthly=True, has_years=bool(start), from_start=bool(start))


def counted_from(start: str, count: int) -> Dates:
    """Consecutive months from YYYY-MM, or consecutive days from YYYY-MM-DD."""
    daily = len(start) > len("YYYY-MM")
    first = np.datetime64(start, "D" if daily else "M")
    days = (first + np.arange(count)).astype("datetime64[D]")
    return Dates(days, f"counted from {first}", monthly=not daily, from_start=True)
