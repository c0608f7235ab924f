"""A series as its file has it: at its own step, by date and time or by step number."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydroswarm.errors import InputError
from hydroswarm.paths import stated_path
from hydroswarm.records.entry import RecordEntry, RecordKeys
from hydroswarm.records.layout.date_columns import DateColumns, mostly, serial_in
from hydroswarm.records.layout.date_search import find_date_columns
from hydroswarm.records.layout.headings import with_headings
from hydroswarm.records.layout.long import (
    chosen_column,
    columns_of_values,
    read_long,
    undated_rows,
)
from hydroswarm.records.layout.observations import Dates, Observations
from hydroswarm.records.layout.other_rows import account_for_other_rows
from hydroswarm.records.layout.row_dates import time_column
from hydroswarm.records.layout.stated_units import unit_named
from hydroswarm.records.layout.table import DataTable, surely_data
from hydroswarm.records.months.duplicates import without_duplicates
from hydroswarm.records.months.gap_marks import GapMarks, find_marks, without_suspects
from hydroswarm.records.months.time_steps import dated_values
from hydroswarm.records.reading import find_observations, joined_series, values_of
from hydroswarm.records.split.files import NoTableError, find_table
from hydroswarm.records.split.grid import Grid, sample
from hydroswarm.records.values.dates import is_date, split_time
from hydroswarm.records.values.numbers import numeral_in
from hydroswarm.records.values.units import DAY_SECONDS
from hydroswarm.records.values.zones import on_one_clock, utc_offset_in, zone_name
from hydroswarm.records.words import fold, marks_a_gap
from hydroswarm.wording import listed

ROW_NUMBERS = "row"
"""The `time` that numbers the rows from 1, in a table with no column of that name."""
MOST_OTHER_ROWS = 10_000
"""The rows that a table is taken to have besides its values, before it is read."""

_READING_KEYS = RecordKeys.model_fields.keys() - {"unit"}


@dataclass(frozen=True, eq=False)
class TimedRecord:
    times: NDArray[np.float64]
    """Strictly rising: seconds since 1970 if the record is dated, and else step numbers."""
    values: NDArray[np.float64]
    """NaN for a gap."""
    dated: bool
    unit: str
    """Empty if none is stated."""
    utc_offset: int | None
    """The seconds by which the times are ahead of UTC, if the file states a zone."""
    found: Observations
    """The table, and the place of the values in it."""
    notices: list[str]

    @property
    def place(self) -> str:
        """Where the values and their times are, in words."""
        table, found = self.found.table, self.found
        columns = dict.fromkeys(map(table.label, (found.columns[0], found.columns[-1])))
        return (
            f"{found.name}, rows {min(found.lines):,} to {max(found.lines):,}: column "
            f"{' to '.join(columns)}, by {found.dates.described}"
        )


def read_timed(keys: RecordKeys, time: str | None, folder: Path, most: int) -> TimedRecord:
    """Read a file of observations, whose `time` column need be named only for step numbers."""
    path = stated_path(folder, keys.file)
    return find_table(path, keys.sheet, lambda grid: timed_record(grid, keys, time, most))


def timed_record(
    grid: Grid, keys: RecordKeys, time: str | None, most: int, *, measured: bool = True
) -> TimedRecord:
    """The series of at most `most` values in a grid. Only `measured` ones have marks for gaps."""
    if not keys.where:
        refuse_long_series(grid.name, len(grid.filled) - MOST_OTHER_ROWS, most)
    entry = RecordEntry.model_construct(**{key: getattr(keys, key) for key in _READING_KEYS})
    found, steps, notices = _found(grid, entry, time)
    refuse_long_series(grid.name, len(found.cells), most)
    table = found.table
    if found.other_columns and entry.column is None:
        labels = listed([table.label(j) for j in sorted(found.columns + found.other_columns)], 20)
        raise InputError(f"{grid.name}: the columns {labels} hold numbers. Choose with `column`.")
    if not found.dates.has_years:
        raise InputError(
            f"{grid.name} has months but no years. Give the first month, as in `start: 1990-10`."
        )
    values = values_of(table, found.cells, found.lines, found.other_columns, entry.decimal)
    marks = find_marks(found, values, entry.missing, "volume") if measured else GapMarks([], [])
    frame = dated_values(found, values, marks, entry, notices).assign(wanted=True, length=1)
    if measured:
        frame = without_suspects(found, frame, marks, "volume", notices)
        notices += joined_series(found, list(frame.index))
    if (frame.second == DAY_SECONDS).all():  # a daily value at 24:00 is of the day that it closes
        frame["second"] = 0
    frame["time"] = frame.date * float(DAY_SECONDS) + frame.second if steps is None else steps
    utc_offset = None
    if steps is None and (stated := _utc_offsets(found)) is not None:
        offsets = stated[frame.index]
        frame["time"], utc_offset = on_one_clock(frame.time.to_numpy(), offsets)
        if utc_offset is not None and offsets.max() > utc_offset:
            zone = zone_name(utc_offset)
            notices.append(f"{grid.name} has summer time, so all its times were put in {zone}.")
    if not frame.time.is_unique:
        frame = _once_each(found, frame, entry, steps is None, notices)
    frame = frame.sort_values("time")
    times, values = frame.time.to_numpy(float), frame.value.to_numpy(float)
    unit = unit_named(found, keys.unit, notices)
    return TimedRecord(times, values, steps is None, unit, utc_offset, found, notices)


def refuse_long_series(name: str, length: int, most: int) -> None:
    if length > most:
        raise InputError(
            f"{name} passes the limit of {most:,} values in a series. Use a longer step, or a "
            "shorter period."
        )


def _found(
    grid: Grid, entry: RecordEntry, time: str | None
) -> tuple[Observations, NDArray[np.float64] | None, list[str]]:
    """The cells of the values, their step numbers unless they have dates, and any notices."""
    notices: list[str] = []
    if time is None:
        try:
            found, notices = find_observations(grid, entry, "volume")
        except NoTableError as error:
            hint = " If it has step numbers, name their column with `time`."
            raise NoTableError(error.cause + hint * ("no dates" in error.cause)) from None
        return found, None, notices
    # A heading may hold a number, such as a station's, and so look like a row of data.
    sure = [i for i in surely_data(grid) if time.isdecimal() or time not in grid.rows[i]]
    if not sure:
        raise NoTableError(f"{grid.name} holds no rows of numbers.")
    headed = with_headings(grid, sure)
    key = _named_column(headed, time)
    if key is not None and (roles := _dates_with(headed, key, entry)):
        return read_long(grid, entry, "volume", notices, roles), None, notices
    return *_numbered(grid, sure, key, entry, notices), notices


def _named_column(table: DataTable, time: str) -> int | None:
    """The column that `time` names, where "Date" does for "Date Time"; None for the rows."""
    if not table.matching(time) and not time.isdecimal():
        if fold(time) == ROW_NUMBERS:
            return None
        for j, heading in enumerate(table.headings):
            if fold(heading) == f"{fold(time)} time":
                return j
    return table.find(time)


def _dates_with(table: DataTable, key: int, entry: RecordEntry) -> DateColumns:
    """The columns of the dates that a column is a part of. Step numbers are a part of none."""
    cells = table.grid.column(key, sample(table.rows))
    if mostly(is_date, cells) and not mostly(
        lambda cell: len(cell) < 8 and numeral_in(cell), cells
    ):
        return {"date": key}
    is_headed_date = fold(table.headings[key]).startswith("dat")
    if is_headed_date and mostly(lambda cell: (serial_in(cell) or 0) > 10_000, cells):
        return {"serial": key}  # Excel's day numbers, which only their heading tells from steps
    roles = find_date_columns(table.grid, table.rows, entry)
    if roles.keys() <= {"serial", "month", "dekad"}:
        return {}
    is_clock = mostly(lambda cell: split_time(cell)[1] is not None, cells)
    return roles if is_clock or key in (*roles.values(), time_column(table, roles)) else {}


def _numbered(
    grid: Grid, sure: list[int], key: int | None, entry: RecordEntry, notices: list[str]
) -> tuple[Observations, NDArray[np.float64]]:
    """The values beside a column of step numbers, or with no `key`, in rows counted from 1."""
    if key is None:
        rows, keys = undated_rows(grid, sure), []
    else:
        rows, keys = [i for i in grid.filled if numeral_in(grid.cell(i, key))], [key]
        usual = grid.rows[sure[len(sure) // 2]]
        for end in (0, -1):  # a title or a footer may begin with a number
            while rows and _words(grid.rows[rows[end]]) > _words(usual) + 1:
                del rows[end]
    if len(rows) < len(sure) / 2:
        shown = grid.cell(sure[len(sure) // 2], key or 0)[:40]
        raise NoTableError(f"{grid.name}: `time` leads to {shown!r}, which is no date or number.")
    whole = with_headings(grid, rows)
    table = whole.where(entry.where)
    candidates = columns_of_values(table, [key])
    column = chosen_column(table, candidates, keys, entry.column, "volume")
    table.refuse_shifted_cells([*keys, column])
    if key is None:
        steps, described = np.arange(1.0, len(table.rows) + 1), "the rows' numbers"
    else:
        account_for_other_rows(whole, keys, [column], "step number", notices)
        steps = values_of(table, table.cells(key), table.lines(key), candidates, entry.decimal)
        described = f"column {table.label(key)}"
    undated = Dates(np.zeros(len(steps), "datetime64[D]"), described)
    others = [j for j in candidates if j != column]
    return Observations(table, [column], undated, table.title(column), others), steps


def _utc_offsets(found: Observations) -> NDArray[np.float64] | None:
    """Each value's time zone, if a column states one in every row."""
    table = found.table
    for column, cell in enumerate(table.grid.rows[table.rows[0]]):
        if utc_offset_in(cell) is not None:
            stated = np.array([*map(utc_offset_in, found.beside(column))], float)
            if np.ptp(stated) <= 3600:  # unlike the ends of ranges, as in 06:00-07:00
                return stated
    return None


def _words(row: list[str]) -> int:
    return sum(word.isalpha() and not marks_a_gap(word) for cell in row for word in cell.split())


def _once_each(
    found: Observations, frame: pd.DataFrame, entry: RecordEntry, dated: bool, notices: list[str]
) -> pd.DataFrame:
    """One row for each time, or an InputError where the entry does not say which value counts."""
    if dated:
        day, second = np.divmod(frame.time.astype(np.int64), DAY_SECONDS)
        timed = frame.assign(date=day, day=day, second=second)
        without_duplicates(found, timed, "reading", entry, "volume", notices)
    elif entry.duplicates is None:
        first = frame.time[frame.time.duplicated()].iloc[0]
        raise InputError(
            f"{found.place(frame.index[frame.time == first])}: step {first:.12g} comes more than "
            "once. If the table holds several series, choose one with `where`."
        )
    return frame.groupby("time").value.agg(entry.duplicates or "first").reset_index()
