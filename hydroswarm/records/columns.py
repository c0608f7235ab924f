"""Columns of numbers by name: curves, pipeline profiles and price lists."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hydroswarm.errors import InputError
from hydroswarm.notices import notify
from hydroswarm.records.layout.headings import with_headings
from hydroswarm.records.layout.table import DataTable, surely_data
from hydroswarm.records.split.files import NoTableError, find_table
from hydroswarm.records.split.grid import Grid, sample
from hydroswarm.records.values.numbers import numeral_in, read_numbers
from hydroswarm.records.values.units import parse_unit, unit_or_none, units_in
from hydroswarm.records.words import fold, names_a_summary, rows_named
from hydroswarm.wording import listed

_NO_DATA = (-999, -9999, -99999, -32768)  # what elevation models and surveys put in a hole


class Columns(dict[str, NDArray[np.float64]]):
    """Arrays of one length, by the names that were asked for."""

    def __init__(self) -> None:
        super().__init__()
        self.headings: dict[str, str] = {}
        """Each column's heading as the file has it."""
        self.units: dict[str, str] = {}
        """The unit that the file states for a column, where it states one."""
        self.rows: list[int] = []
        """The file's row for each element, for messages."""


def read_columns(
    path: Path,
    names: Sequence[str],
    sheet: str | None = None,
    *,
    units: Mapping[str, str] | None = None,
    aliases: Mapping[str, Sequence[str]] | None = None,
) -> Columns:
    """Read the columns called `names`, or one of their `aliases`, in any case and with any unit.

    A column named in `units` is converted to that unit from the one in its heading, and is taken
    to be in it if the heading has none. Any other column with a unit is returned as it stands,
    with a notice.
    """
    spellings = {name: [name, *(aliases or {}).get(name, ())] for name in names}
    table, places = find_table(path, sheet, lambda grid: _locate(grid, spellings))
    table.refuse_shifted_cells(list(places.values()))
    grid, columns = table.grid, Columns()
    columns.rows = table.lines(0)
    neighbours = [grid.cell(i, j) for i in sample(table.rows) for j in table.numeric]
    for name, j in places.items():
        values = read_numbers(
            grid.name, grid.separator, table.cells(j), columns.rows, None, neighbours
        )
        if empty := np.array(columns.rows)[np.isnan(values) | np.isin(values, _NO_DATA)].tolist():
            raise InputError(
                f"{grid.name}, {rows_named(empty)}: column {table.label(j)} has no number. Give "
                "it one, or delete the row."
            )
        columns.headings[name] = table.headings[j]
        stated, factor = _conversion(table, j, (units or {}).get(name))
        if stated:
            columns.units[name] = stated
        columns[name] = values * factor
    return columns


def _locate(grid: Grid, spellings: Mapping[str, list[str]]) -> tuple[DataTable, dict[str, int]]:
    sure = surely_data(grid)
    # The table starts under the first row that has the names, whatever numbers the titles hold.
    starts = [i for i in grid.filled[:300] if any(map(numeral_in, grid.rows[i]))]
    starts = [i for i in starts if i - 1 not in starts or i == sure[0]]
    for start in starts:
        table = with_headings(grid, [i for i in grid.filled if i >= start])
        places = {name: _column(table, names) for name, names in spellings.items()}
        found = {name: j for name, j in places.items() if j is not None}
        if len(set(found.values())) == len(spellings):  # a column of its own for each name
            rows = [i for i in table.rows if _is_data(grid, i, found.values())]
            if rows:
                return DataTable(grid, rows, table.headings, table.heading_rows), found
    headings = list(filter(None, with_headings(grid, sure).headings)) if sure else []
    raise NoTableError(
        f"{grid.name} needs columns of numbers headed {listed(list(spellings))}; it has "
        f"{listed(headings, 20) or 'no headings'}. Name the columns in a row above the numbers."
    )


def _is_data(grid: Grid, row: int, columns: Collection[int]) -> bool:
    cells = [grid.cell(row, j) for j in columns]
    if all(map(numeral_in, cells)):
        return not re.fullmatch(r"totals?|sum|mean|average", fold(grid.rows[row][0]))
    if names_a_summary(" ".join(grid.rows[row])):
        return False
    spoilt = len(grid.rows[row]) > 1 and any(cell[:1].isdigit() for cell in cells)
    return spoilt or any(map(numeral_in, cells))


def _column(table: DataTable, names: list[str]) -> int | None:
    """The column headed by one of the names, or failing that, the one whose heading has one."""
    exact = (table.matching(name) for name in names)
    within = (
        [j for j in table.numeric if f" {fold(name)} " in f" {fold(table.headings[j])} "]
        for name in names
    )
    found = next(filter(None, exact), None) or next(filter(None, within), [])
    if len(found) > 1:
        raise InputError(
            f"{table.grid.name}, row {table.heading_rows[0] + 1}: "
            f"{listed([table.headings[j] for j in found])} could each be the {names[0]}. Head "
            f"just one of them {names[0]}, with its unit in brackets."
        )
    return found[0] if found else None


def _conversion(table: DataTable, column: int, wanted: str | None) -> tuple[str, float]:
    """The unit that the file states for a column, and the factor that gives the wanted one."""
    heading = table.headings[column]
    place = f"{table.grid.name}, row {table.heading_rows[0] + 1}"
    in_cells = {f.unit for f in map(numeral_in, table.cells(column)) if f and f.unit}
    stated = {*units_in(heading), *map(unit_or_none, in_cells)}
    bracket = re.search(r"[(\[](.+?)[)\]]", heading)
    if not stated and not bracket:
        return "", 1.0
    unit = stated.pop() if len(stated) == 1 else None
    if wanted is None:
        text = bracket[1] if bracket else unit.name if unit else heading
        notify(
            "%s: the numbers under %s are used as they stand, without conversion.", place, heading
        )
        return text, 1.0
    factor = unit.to(parse_unit(wanted)) if unit else None
    if unit is None or factor is None:
        raise InputError(
            f"{place}: the unit of {heading!r} cannot be converted to {wanted}. Give one unit in "
            f"the heading, as in ({wanted})."
        )
    return unit.name, factor
