"""Which of the rows above a table head its columns, and which are titles."""

import re
from dataclasses import replace

from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.split.grid import Grid, sample
from hydroswarm.records.values.dates import is_date
from hydroswarm.records.values.numbers import numeral_in
from hydroswarm.records.values.units import unit_or_none
from hydroswarm.records.words import fold, names_a_date, names_an_identity, role_of

_ROWS_TO_HEADINGS = 11
_MAX_STACKED = 60
_KEY_OF_A_TITLE = re.compile(r"\b(name|river|source|area|elevation|altitude|author|remarks?)\b")


def with_headings(grid: Grid, rows: list[int], key: int | None = None) -> DataTable:
    """The table of these rows, with the headings above them. `key` is its column of dates."""
    bare = DataTable(grid, rows, [""] * grid.width)
    examples = replace(bare, rows=sample(rows))
    numeric = [j for j in examples.numeric if j != key]
    above = [
        i
        for i in range(rows[0] - 1, max(rows[0] - 1 - _MAX_STACKED, -1), -1)
        if not _is_decoration(grid.rows[i])
        and any(grid.cell(i, j) for j in numeric)
        and not _is_stray_data(grid, i, key)
    ]
    width = max(len(grid.rows[i]) for i in examples.rows)
    above = [i for i in above if i not in grid.comments or len(grid.rows[i]) in (width, width + 1)]
    bare = replace(bare, rows_above=tuple(above))
    above = [i for i in above if rows[0] - i <= _ROWS_TO_HEADINGS]
    if above and key is not None and _is_key_and_value(grid, above, key, numeric, width):
        above = [i for i in above if _heads_dates(grid, i, key) and not _has_date(grid.rows[i])]
    if not above:
        return bare
    chosen = above[:1]
    for i in above[1:3]:
        if not _continues_heading(grid, chosen[0], i, numeric, key):
            break
        chosen.insert(0, i)
    headings = [" ".join(" ".join(grid.column(j, chosen)).split()) for j in range(grid.width)]
    if key and not headings[width - 1] and names_a_date(headings[key - 1]):
        headings = ["", *headings[:-1]]  # R writes no heading over its row names
        bare = replace(bare, rows_above=())
    return replace(bare, headings=headings, heading_rows=tuple(chosen))


def _is_key_and_value(
    grid: Grid, above: list[int], key: int, numeric: list[int], width: int
) -> bool:
    """Whether the nearest row is a title such as "Latitude,45.2" or "span,until,2007-02-28"."""
    row, label = grid.rows[above[0]], grid.cell(above[0], key)
    if _heads_dates(grid, above[0], key):
        return _has_date(row[width:])
    if grid.separator == " " or grid.turned or not label:
        return False
    overhang = [len(grid.rows[i]) > width for i in above[:2]]
    if len(row) > width and (overhang == [True, True] or _has_date(row)):
        return True
    is_key = label[-1] in ":=" or names_an_identity(label) or _KEY_OF_A_TITLE.search(fold(label))
    return len(numeric) == 1 and key == 0 and bool(is_key or _has_date(row))


def _heads_dates(grid: Grid, row: int, key: int) -> bool:
    return names_a_date(grid.cell(row, key)) or bool(role_of(grid.cell(row, key)))


def _has_date(cells: list[str]) -> bool:
    return any(is_date(cell) and not numeral_in(cell) for cell in cells)


def _is_decoration(row: list[str]) -> bool:
    """Whether a row is a rule, or the field widths under the headings of USGS files."""
    widths = sum(bool(re.fullmatch(r"\d+[sdn]", cell)) for cell in row)
    return 2 * widths > len(row) or not "".join(row).strip("-=_*+:| ")


def _is_stray_data(grid: Grid, row: int, key: int | None) -> bool:
    """Whether a row is data with a spoilt date, unlike a heading such as "Date, 410730"."""
    if key is None or not any(map(str.isdigit, label := grid.cell(row, key))):
        return False
    return not names_a_date(label) and any(numeral_in(cell) for cell in grid.rows[row])


def _continues_heading(
    grid: Grid, lower: int, upper: int, numeric: list[int], key: int | None
) -> bool:
    """Whether row `lower` holds only units or a second line of the headings in row `upper`."""
    if not all(map(_is_decoration, grid.rows[upper + 1 : lower])):
        return False
    under = [cell for j in numeric if (cell := grid.cell(lower, j))]
    if any(unit_or_none(cell) for cell in under) or all(cell[0] in "([" for cell in under):
        return all(grid.cell(upper, j) for j in numeric if grid.cell(lower, j))
    if key is None or upper in grid.comments:
        return False
    return not grid.cell(lower, key) and names_a_date(grid.cell(upper, key))
