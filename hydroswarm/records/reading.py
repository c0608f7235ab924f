"""From a file to a monthly series, with an account of how it was understood."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hydroswarm.errors import InputError
from hydroswarm.paths import stated_path
from hydroswarm.records.entry import Quantity, RecordEntry
from hydroswarm.records.layout.long import read_long
from hydroswarm.records.layout.observations import Observations
from hydroswarm.records.layout.stated_units import settle_unit
from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.layout.wide import read_month_across, read_year_across
from hydroswarm.records.layout.wide_headings import parts_of_year
from hydroswarm.records.months.complete import monthly_series
from hydroswarm.records.months.gap_marks import find_marks, without_suspects
from hydroswarm.records.months.result import MonthlySeries
from hydroswarm.records.months.time_steps import dated_values, step_of, with_spans
from hydroswarm.records.split.files import NoTableError, find_table
from hydroswarm.records.split.grid import Grid, sample
from hydroswarm.records.values.numbers import read_numbers
from hydroswarm.records.words import (
    likeliness,
    names_a_flag,
    names_a_storage,
    names_an_identity,
)
from hydroswarm.wording import listed

_STEPS = {
    "month": "monthly",
    "dekad": "ten-day",
    "week": "weekly",
    "day": "daily",
    "reading": "several a day",
}
_GIVE_MARK = "Give the decimal mark, with `decimal: point` or `decimal: comma`."
_MAX_ROWS_TO_TURN = 100


@dataclass(frozen=True)
class ParsedRecord:
    series: MonthlySeries
    unit: str
    account: dict[str, str]
    """Each decision that was made about the file, in words."""
    notices: list[str]


def parse_record(entry: RecordEntry, folder: Path, quantity: Quantity = "volume") -> ParsedRecord:
    """Read a record, or raise an InputError that names the rows at fault and the remedy."""
    path = stated_path(folder, entry.file)
    found, notices = find_table(
        path, entry.sheet, lambda grid: find_observations(grid, entry, quantity)
    )
    table = found.table
    values = values_of(table, found.cells, found.lines, found.other_columns, entry.decimal)
    marks = find_marks(found, values, entry.missing, quantity)
    frame = dated_values(found, values, marks, entry, notices)
    step = step_of(found, frame)
    frame = with_spans(found, frame, step, entry, notices)
    frame = without_suspects(found, frame, marks, quantity, notices)
    unit, source = settle_unit(found, entry.unit, quantity, step, notices)
    series = monthly_series(found, frame, step, unit, entry, quantity, notices)
    used = sorted(frame.index[frame.wanted])
    notices += joined_series(found, used)
    if quantity == "volume":
        notices += _storage_as_flow(found, used[0])

    first, last = table.label(found.columns[0]), table.label(found.columns[-1])
    account = {
        "File": f"{entry.file}: {table.grid.form}",
        "Rows": f"{min(found.lines)} to {max(found.lines)}",
        "Dates": f"{found.dates.described}; {_STEPS[step]}; {found.dates.calendar.name}",
        "Values": f"column {first}" if first == last else f"column {first} to {last}",
        "Unit": f"{unit.name}, {source}",
    }
    return ParsedRecord(series, unit.name, account, notices)


def values_of(
    table: DataTable, cells: list[str], lines: list[int], others: list[int], decimal: str | None
) -> NDArray[np.float64]:
    """The numbers of some cells, whose decimal mark the `others` columns or the notes may show."""
    grid = table.grid
    neighbours = [grid.cell(i, j) for i in sample(table.rows) for j in others]
    neighbours += [row[-1].rpartition(": ")[2].strip() for row in table.notes.values() if row]
    return read_numbers(grid.name, grid.separator, cells, lines, decimal, neighbours, _GIVE_MARK)


def find_observations(
    grid: Grid, entry: RecordEntry, quantity: Quantity
) -> tuple[Observations, list[str]]:
    """Try the layouts, from the most distinctive to the least."""
    notices: list[str] = []
    turned = grid.transposed() if len(grid.rows) <= _MAX_ROWS_TO_TURN else None
    found = read_month_across(grid, entry, notices) or read_year_across(grid, entry, notices)
    if found is None and turned:
        found = read_year_across(turned, entry, notices)
        if found is None and (parts_of_year(grid) or grid.width > max(12, 2 * len(grid.filled))):
            try:
                found = read_long(turned, entry, quantity, notices)
            except NoTableError:
                notices.clear()
    found = found or read_long(grid, entry, quantity, notices)
    first = found.dates.calendar.day_label(found.dates.days[0])
    if entry.start and not found.dates.from_start and not first.startswith(entry.start):
        raise InputError(f"{grid.name} has dates of its own. Remove `start: {entry.start}`.")
    return found, notices


def joined_series(found: Observations, used: list[int]) -> list[str]:
    """Notices for a series that passes from one station or variable to another."""
    table, values, notices = found.table, [*found.columns, *found.other_columns], []
    for column, heading in enumerate(table.headings):
        if column not in values and names_an_identity(heading) and not names_a_flag(heading):
            names = found.beside(column)
            runs = [name for name, _ in groupby(filter(None, (names[i] for i in used)))]
            if 1 < len(runs) == len(set(runs)) <= min(5, len(table.rows) / 3):
                notices.append(
                    f"{table.grid.name}: the rows of {heading} {listed(runs)} were joined into "
                    f"one series. `where: {{{table.label(column)}: {runs[0]}}}` keeps to one."
                )
    return notices


def _storage_as_flow(found: Observations, used: int) -> list[str]:
    """A notice if the values are called a storage: by their headings, their row, or the titles."""
    table = found.table
    row = table.grid.rows[table.rows[used // len(found.columns)]]
    own = [found.heading, *table.stacked(found.columns[0])]
    titles = [table.grid.sheet, *map(" ".join, table.notes.values())]
    for names in (own, row, [] if found.other_columns else titles):
        if any(likeliness(name, "volume") > 1 for name in names):
            break
        if name := next(filter(names_a_storage, names), None):
            return [
                f"{found.name}: the values are summed as flows, though {name[:60]!r} speaks of "
                "storage. A storage is not an inflow."
            ]
    return []
