"""From a file to a monthly series, with an account of how it was understood."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from hydroswarm.errors import InputError
from hydroswarm.records.entry import Quantity, RecordEntry
from hydroswarm.records.layout.long import read_long
from hydroswarm.records.layout.observations import Observations
from hydroswarm.records.layout.stated_units import settle_unit
from hydroswarm.records.layout.wide import month_headings, read_days_across, read_months_across
from hydroswarm.records.months.complete import monthly_series
from hydroswarm.records.months.gap_marks import without_marks
from hydroswarm.records.months.result import MonthlySeries
from hydroswarm.records.months.time_steps import dated_values, step_of
from hydroswarm.records.split.files import NoTableError, find_table
from hydroswarm.records.split.grid import Grid, sample
from hydroswarm.records.values.numbers import read_numbers
from hydroswarm.records.words import listed, names_a_flag, names_an_identity

_STEPS = {"month": "monthly", "day": "daily", "reading": "several a day"}
_GIVE_MARK = "Give the decimal mark, with `decimal: point` or `decimal: comma`."
_MOST_ROWS_TO_TURN = 100


@dataclass(frozen=True)
class ParsedRecord:
    series: MonthlySeries
    unit: str
    account: dict[str, str]
    """Each decision that was made about the file, in words."""
    notices: list[str]


def parse_record(entry: RecordEntry, folder: Path, quantity: Quantity = "volume") -> ParsedRecord:
    """Read a record, or raise an InputError that names the rows at fault and the remedy."""
    file = entry.file.replace("\\", "/")  # so that a study written on Windows runs anywhere
    path = Path(file).expanduser() if file.startswith("~/") else folder / file
    found, notices = find_table(
        path, entry.sheet, lambda grid: _find_observations(grid, entry, quantity)
    )
    table = found.table
    neighbours = [table.grid.cell(i, j) for i in sample(table.rows) for j in found.other_columns]
    neighbours += [row[-1].rpartition(": ")[2].strip() for row in table.notes.values() if row]
    values = read_numbers(
        found.name,
        table.grid.separator,
        found.cells,
        found.lines,
        entry.decimal,
        neighbours,
        _GIVE_MARK,
    )
    values = without_marks(found, values, entry.missing, quantity, notices)
    frame = dated_values(found, values, notices)
    step = step_of(found, frame)
    unit, source = settle_unit(found, entry.unit, quantity, step, notices)
    series = monthly_series(found, frame, step, unit, entry, quantity, notices)
    notices += _joined_series(found)

    first, last = table.label(found.columns[0]), table.label(found.columns[-1])
    account = {
        "File": f"{entry.file}: {table.grid.form}",
        "Rows": f"{min(found.lines)} to {max(found.lines)}",
        "Dates": f"{found.dates.described}; {_STEPS[step]}",
        "Values": f"column {first}" if first == last else f"column {first} to {last}",
        "Unit": f"{unit.name}, {source}",
    }
    return ParsedRecord(series, unit.name, account, notices)


def _find_observations(
    grid: Grid, entry: RecordEntry, quantity: Quantity
) -> tuple[Observations, list[str]]:
    """Try the layouts, from the most distinctive to the least."""
    notices: list[str] = []
    turned = grid.transposed() if len(grid.rows) <= _MOST_ROWS_TO_TURN else None
    found = read_days_across(grid, entry, notices) or read_months_across(grid, entry, notices)
    if found is None and turned:
        found = read_months_across(turned, entry, notices)
        if found is None and (month_headings(grid) or grid.width > max(12, 2 * len(grid.filled))):
            try:
                found = read_long(turned, entry, quantity, notices)
            except NoTableError:
                notices.clear()
    found = found or read_long(grid, entry, quantity, notices)
    if entry.start and not found.dates.from_start:
        raise InputError(f"{grid.name} has dates of its own. Remove `start: {entry.start}`.")
    return found, notices


def _joined_series(found: Observations) -> list[str]:
    """Notices for a series that passes from one station or variable to another."""
    table, values, notices = found.table, [*found.columns, *found.other_columns], []
    for column, heading in enumerate(table.headings):
        if column not in values and names_an_identity(heading) and not names_a_flag(heading):
            runs = [name for name, _ in groupby(filter(None, table.cells(column)))]
            if 1 < len(runs) == len(set(runs)) <= min(5, len(table.rows) / 3):
                notices.append(
                    f"{table.grid.name}: the rows of {heading} {listed(runs)} were joined into "
                    f"one series. `where: {{{table.label(column)}: {runs[0]}}}` keeps to one."
                )
    return notices
