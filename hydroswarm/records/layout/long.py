"""Records with one row for each date."""

import re
from collections import Counter
from itertools import pairwise

from hydroswarm.errors import InputError
from hydroswarm.records.entry import RESULT_UNITS, Quantity, RecordEntry
from hydroswarm.records.layout.counted import counted_dates
from hydroswarm.records.layout.date_columns import DateColumns, dated_rows, dates_beside
from hydroswarm.records.layout.date_search import find_date_columns
from hydroswarm.records.layout.headings import with_headings
from hydroswarm.records.layout.observations import Observations
from hydroswarm.records.layout.other_rows import account_for_other_rows
from hydroswarm.records.layout.row_dates import dates_of_rows, time_column
from hydroswarm.records.layout.stated_units import units_of_heading
from hydroswarm.records.layout.table import DataTable, surely_data
from hydroswarm.records.split.files import NoTableError
from hydroswarm.records.split.grid import Grid, sample
from hydroswarm.records.values.dates import is_date
from hydroswarm.records.values.month_names import month_named
from hydroswarm.records.values.numbers import numeral_in
from hydroswarm.records.values.units import parse_unit
from hydroswarm.records.words import (
    DEKAD,
    WEEK,
    fold,
    likeliness,
    marks_a_gap,
    names_a_flag,
    names_a_summary,
    names_an_identity,
    role_of,
    without_brackets,
)
from hydroswarm.wording import listed

_COUNTS_TIME = re.compile(rf"(({DEKAD}|{WEEK}|day|hour|[dhpw]) ?)?\d\d?( \d\d?)?|[ivx]+")


def read_long(
    grid: Grid,
    entry: RecordEntry,
    quantity: Quantity,
    notices: list[str],
    roles: DateColumns | None = None,
) -> Observations:
    sure = surely_data(grid)
    if not sure:
        raise NoTableError(f"{grid.name} holds no rows of numbers.")
    roles = roles or find_date_columns(grid, sure, entry)
    rows = dated_rows(grid, roles, notices) if roles else undated_rows(grid, sure)
    if not rows or not (roles or entry.start):
        raise _no_dates(grid, sure)
    keys = sorted(roles.values())
    whole = with_headings(grid, rows, keys[0] if keys else None)
    table = whole.where(entry.where)

    candidates = columns_of_values(table, [*keys, time_column(table, roles)])
    column = chosen_column(table, candidates, keys, entry.column, quantity)
    if (own := dates_beside(table, roles, column)) != roles:
        return read_long(grid, entry, quantity, notices, own)
    table.refuse_shifted_cells([column])
    if roles:
        account_for_other_rows(whole, keys, [column], "date", notices)
        dates = dates_of_rows(table, roles, entry, notices)
    else:
        dates = counted_dates(table, column, entry, notices)
    other_columns = [j for j in candidates if j != column]
    return Observations(table, [column], dates, table.title(column), other_columns)


def _no_dates(grid: Grid, sure: list[int]) -> NoTableError:
    for i in grid.filled[:300]:
        if 8 <= len(set(map(month_named, grid.rows[i])) - {None}) < 12:
            return NoTableError(
                f"{grid.name}, row {grid.line(i, 0)}: a table of years by months needs all twelve "
                "months, in turn. Check their spelling: Jan, Feb, Mar and so on."
            )
    row = sure[min(1, len(sure) - 1)]
    return NoTableError(
        f"{grid.name}: no dates were found in rows such as row {row + 1} "
        f"({' | '.join(grid.rows[row])[:60]}). Write dates as 1990-10-01, or head their parts "
        "Year, Month and Day (or Dekad, or Week), or head a table of years by months with the "
        "months' names. If there is a row for each month, give the first, as in `start: 1990-10`; "
        "if for each day, as in `start: 1990-10-01`."
    )


def undated_rows(grid: Grid, sure: list[int]) -> list[int]:
    """Every row from the first number to the last: an empty one is a missing value."""
    width = Counter(len(grid.rows[i]) for i in sure).most_common(1)[0][0]
    rows = [
        i
        for i in grid.filled
        if len(row := grid.rows[i]) == width
        and any(map(numeral_in, row))
        and not names_a_summary(" ".join(row))
        and (numeral_in(row[0]) is None) == (numeral_in(grid.cell(sure[len(sure) // 2], 0)) is None)
    ]
    if not rows:
        return []
    first = rows[0]
    while first and marks_a_gap(grid.cell(first - 1, width - 1)):
        first -= 1
    return [i for i in range(first, rows[-1] + 1) if i not in grid.comments]


def columns_of_values(table: DataTable, keys: list[int | None]) -> list[int]:
    """The numeric columns, less those that are dates, counters, flags or station numbers."""
    numeric = [j for j in table.numeric if j not in keys]
    values = [j for j in numeric if not _is_bookkeeping(table, j)]
    # A stray sum beside the table is no series.
    filled = [j for j in values if 4 * sum(map(bool, table.cells(j))) > len(table.rows)]
    return [j for j in values if table.headings[j] or j in filled] or values


def _is_bookkeeping(table: DataTable, column: int) -> bool:
    heading = table.headings[column]
    if units_of_heading(heading) and not role_of(heading):
        return False
    cells = [cell for cell in table.grid.column(column, sample(table.rows)) if numeral_in(cell)]
    if len(cells) > 2 and all(map(is_date, cells)):
        return True
    whole = all(cell.isdecimal() for cell in cells)
    if whole and (role_of(heading) or fold(heading) == "time" or names_a_flag(heading)):
        return True
    codes = whole and len(set(map(len, cells))) == 1 and len(set(cells)) <= len(cells) / 20
    if names_an_identity(heading) and "0" not in cells and (codes or len(set(cells)) == 1):
        return True
    alone = len(table.numeric) == 1 or column == table.numeric[-1]
    if not heading and not alone and len(set(cells)) == 1 < len(cells):
        return True
    first = table.cells(column)[:50]
    if column > 0 or alone or not all(map(str.isdecimal, first)):
        return False
    return all(float(later) - float(earlier) == 1 for earlier, later in pairwise(first))


def chosen_column(
    table: DataTable, candidates: list[int], keys: list[int], wanted: str | None, quantity: Quantity
) -> int:
    """The `wanted` column of values, or else the only one of the candidates that can be meant."""
    name = table.grid.name
    labels = listed([_described(table, j) for j in candidates], 20)
    if not candidates and wanted is None:
        raise NoTableError(f"{name}: no column beside the dates holds values.")
    if wanted is not None:
        try:
            column = table.find(wanted)
        except InputError as error:
            raise error if table.matching(wanted) else NoTableError(error.cause) from None
        if column in keys or column not in table.numeric:
            others = f" Those with values are: {labels}." if candidates else ""
            raise InputError(f"{name}: column {wanted} holds no values.{others}")
        return column
    kinds = {j: {u and u.kind for u in units_of_heading(table.title(j))} for j in candidates}
    kind = parse_unit(RESULT_UNITS[quantity]).kind
    possible = [j for j in candidates if not kinds[j] or kinds[j] & {kind, None}]
    if len(candidates) == 1 or (len(possible) == 1 and kinds[possible[0]]):
        return (possible or candidates)[0]
    headed = table.heading_rows and not table.grid.turned
    place = f"{name}, row {table.heading_rows[0] + 1}" if headed else name

    def merit(j: int) -> tuple[int, bool, bool, bool]:
        is_rate = any(unit and unit.per for unit in units_of_heading(table.title(j)))
        varies = len(set(table.cells(j)[:500])) > 1
        suits = likeliness(" ".join([table.headings[j], *table.stacked(j)[-2:]]), quantity)
        return suits, varies, kind in kinds[j], is_rate != (quantity == "storage")

    best = max(possible or candidates, key=merit)
    example = f", as in `column: {table.label(best)}`" if merit(best)[0] >= 0 else " with `column`"
    if all(_COUNTS_TIME.fullmatch(fold(without_brackets(table.headings[j]))) for j in candidates):
        example = (
            " with `column` only if each is a whole series. If they are parts of one, give each "
            "value a row and a date, or head a month's dekads I, II and III"
        )
    raise InputError(
        f"{place}: the columns {labels} {'both' if len(candidates) == 2 else 'all'} hold numbers. "
        f"Choose one{example}."
    )


def _described(table: DataTable, column: int) -> str:
    label, heading = table.label(column), table.headings[column]
    return label if heading in ("", label) else f"{label} ({heading})"
