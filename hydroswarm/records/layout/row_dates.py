"""The date of each row of a table, from the columns that hold it."""

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.records.calendars import NO_DAY, SOLAR_HIJRI, Calendar, Integers, calendar_of_year
from hydroswarm.records.entry import RecordEntry
from hydroswarm.records.layout.calendar import settle_calendar
from hydroswarm.records.layout.date_columns import PARTS, DateColumns, serial_in, whole_in
from hydroswarm.records.layout.observations import Dates, Step
from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.layout.years import calendar_years, carried_down, week_years
from hydroswarm.records.values.dates import first_of_range, read_dates, split_time
from hydroswarm.records.values.dekads import first_day_of, split_dekad
from hydroswarm.records.values.times import look_like_times, military_seconds
from hydroswarm.records.values.units import DAY_SECONDS
from hydroswarm.records.values.weeks import mondays, week_in
from hydroswarm.records.words import fold, role_of, without_brackets
from hydroswarm.wording import listed

_EXCEL_EPOCH = np.datetime64("1899-12-30")
_WITH_A_DEKAD = {"date and dekad": "date", "month and dekad": "month"}


def dates_of_rows(
    table: DataTable, roles: DateColumns, entry: RecordEntry, notices: list[str]
) -> Dates:
    labels = listed([table.label(column) for column in sorted(roles.values())])
    described = f"column{'s' * (len(roles) > 1)} {labels}"
    if "serial" in roles:
        return _from_serials(table, roles["serial"], described, notices)
    if any("week" in role for role in roles):
        return Dates(mondays(*_weeks(table, roles)), f"{described}, as ISO weeks", "week")

    cells = {role: carried_down(table, column, role) for role, column in roles.items()}
    if "range" in cells:
        cells["date"] = [first_of_range(cell) or "" for cell in cells.pop("range")]
    for both, part in _WITH_A_DEKAD.items():
        if both in cells:
            pairs = [pair for cell in cells.pop(both) if (pair := split_dekad(cell))]
            cells |= {part: [month for month, _ in pairs], "dekad": [str(k) for _, k in pairs]}
    shown = [cell for role in ("date", "year", "month") for cell in cells.get(role, ())]
    if entry.start and not shown[0][-1].isalpha() and not {"date", "year"} & set(cells):
        shown.append(entry.start)
    calendar = settle_calendar(table, shown, entry.calendar, notices)
    parts = {role: _numbers(cells[role], role) for role in cells if role not in ("date", "year")}
    if "dekad of year" in parts:
        month, dekad = np.divmod(parts.pop("dekad of year") - 1, 3)
        parts = {"month": month + 1, "dekad": dekad + 1} | parts  # dekad 1 may be in June
    step: Step | None = "dekad" if "dekad" in parts else "month" if [*parts] == ["month"] else None
    day = first_day_of(parts["dekad"]) if "dekad" in parts else parts.get("day", 1)

    if "date" in cells:
        column = min(roles[role] for role in roles if role != "dekad")
        name, lines = table.grid.name, table.lines(column)
        days, monthly = read_dates(name, cells["date"], lines, entry.dates, calendar, notices)
        if step and not np.isnat(days).any():
            return Dates(calendar.days(calendar.months_of(days), day), described, step, calendar)
        own = np.array([split_time(cell)[1] or 0 for cell in cells["date"]])
        seconds = own if own.any() else _times(table, roles)
        return Dates(days, described, "month" if monthly else None, calendar, seconds=seconds)
    month = parts.get("month", np.ones(len(table.rows), dtype=int))
    if "year" not in cells:
        days = calendar.days(_months_in_turn(table, month, step, calendar, entry, notices), day)
        dated = bool(entry.start)
        return Dates(days, described, step, calendar, has_years=dated, from_start=dated)
    years = calendar_years(table, roles["year"], month, calendar, entry.water_year, notices)
    days = calendar.days(12 * years + month - 1, day)
    if "day of year" in parts:
        later = days + (parts["day of year"] - 1).astype("timedelta64[D]")
        days = np.where(later < calendar.first_days(12 * years + 12), later, NO_DAY)
    return Dates(days, described, step, calendar, seconds=_times(table, roles))


def _numbers(cells: list[str], role: str) -> Integers:
    meant = {cell: PARTS[role](cell) for cell in set(cells)}
    return np.array([meant[cell] for cell in cells])


def _from_serials(table: DataTable, column: int, described: str, notices: list[str]) -> Dates:
    serials = np.array([serial_in(cell) for cell in table.cells(column)])
    whole, seconds = np.divmod(np.round(serials * 1440).astype(int) * 60, DAY_SECONDS)
    days = _EXCEL_EPOCH + whole.astype("timedelta64[D]")
    notices.append(
        f"{table.grid.name}: {described} was read as Excel's day numbers, so that "
        f"{serials[0]:g} is {days[0]}."
    )
    return Dates(days, f"{described}, as Excel's day numbers", seconds=seconds)


def _weeks(table: DataTable, roles: DateColumns) -> tuple[Integers, Integers]:
    """The year and the number of each row's week."""
    column = next(column for role, column in roles.items() if "week" in role)
    labels = [label for cell in table.cells(column) if (label := week_in(cell, headed=True))]
    weeks = np.array([week for _, week in labels])
    if "year" in roles:
        return week_years(table, roles["year"], weeks), weeks
    return np.array([year for year, _ in labels]), weeks


def time_column(table: DataTable, roles: DateColumns) -> int | None:
    """A column of times without colons, such as 0600, known by its heading or by its place."""
    rows = table.rows[:400]
    for j in table.numeric[:-1] if roles else ():
        digits = table.grid.column(j, rows)
        words = fold(without_brackets(table.headings[j])).split()
        named = role_of(table.headings[j]) == "hour" or words[:1] in (["time"], ["zeit"])
        if j in roles.values() or None in _military(digits):
            continue
        dates = [" ".join(table.grid.cell(i, key) for key in roles.values()) for i in rows]
        if named or (not words and j - 1 in roles.values() and look_like_times(digits, dates)):
            return j
    return None


def _military(cells: list[str]) -> list[int | None]:
    """The seconds of times without colons. In a column that has 1230, 30 is half past midnight."""
    width = 4 if 2 < max(map(len, cells)) <= 4 else 2
    return [military_seconds(cell and cell.zfill(width)) for cell in cells]


def _times(table: DataTable, roles: DateColumns) -> Integers | None:
    """The time of day, from a column of times or from columns of hours and minutes."""
    seconds = np.zeros(len(table.rows), dtype=int)
    military = time_column(table, roles)
    for column, heading in enumerate(table.headings):
        text, time = split_time(table.grid.cell(table.rows[0], column))
        if time is not None and not text:
            return np.array([split_time(cell)[1] or 0 for cell in table.cells(column)])
        if column == military:
            seconds += np.array([time or 0 for time in _military(table.cells(column))])
        elif length := {"hour": 3600, "minute": 60}.get(role_of(heading) or ""):
            seconds += length * np.array([whole_in(c, 0, 59) or 0 for c in table.cells(column)])
    return seconds


def _months_in_turn(
    table: DataTable,
    months: Integers,
    step: Step | None,
    calendar: Calendar,
    entry: RecordEntry,
    notices: list[str],
) -> Integers:
    """Months that have no years, counted from `start` or from a year that stands in."""
    name, start = table.grid.name, entry.start
    if start is None and any(role_of(heading) == "year" for heading in table.headings):
        notices.append(
            f"{name}: its years are neither Gregorian nor Solar Hijri, so the months were read in "
            f"turn, with 1 as {calendar.month_names[0]}."
        )
    if start and (
        (start[5:7] and int(start[5:7]) != months[0])
        or (calendar == SOLAR_HIJRI and calendar_of_year(int(start[:4])) != calendar)
    ):
        raise InputError(
            f"{name}, row {table.lines(0)[0]}: the first month is "
            f"{calendar.month_names[months[0] - 1]}, which `start: {start}` contradicts."
        )
    years = np.cumsum(np.diff(months, prepend=months[0]) < 0)
    if start is None and len(set(months)) == 12 and len(months) == (36 if step == "dekad" else 12):
        years[:] = 0  # a pattern for every year, wherever its rows begin
    return np.asarray(
        12 * (years + (int(start[:4]) if start else calendar.common_year)) + months - 1
    )
