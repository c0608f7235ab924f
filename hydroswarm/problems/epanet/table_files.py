"""Price lists and limits by junction that are kept in files."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.paths import stated_path
from hydroswarm.problems.epanet.sections import PriceList, TableFile
from hydroswarm.problems.epanet.units import Units, length_factor, tidy, unit_named
from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.split.files import NoTableError, find_table
from hydroswarm.records.split.grid import Grid
from hydroswarm.records.values.numbers import numeral_in, read_numbers
from hydroswarm.records.words import names_a_summary
from hydroswarm.sections import parse
from hydroswarm.wording import listed

_DIAMETER = ("diameter", "diameters", "diam", "dia", "size", "bore")
_PRICE = ("price", "prices", "cost", "costs")
_JUNCTION = ("junction", "junctions", "node", "nodes", "id")


@dataclass(frozen=True)
class _Column:
    table: DataTable
    place: int

    @property
    def heading(self) -> str:
        return self.table.headings[self.place]

    def numbers(self, factor: Callable[[str], float], *, per: bool = False) -> list[float]:
        """The column's numbers, times the `factor` of any unit in a cell or in the heading."""
        table, cells = self.table, self.table.cells(self.place)
        lines = table.lines(self.place)
        neighbours = [cell for row in table.rows for cell in table.grid.rows[row]]
        values = read_numbers(table.grid.name, table.grid.separator, cells, lines, None, neighbours)
        numbers = []
        for value, cell, line in zip(values, cells, lines, strict=True):
            try:
                if np.isnan(value):
                    raise InputError(f"{self.heading!r} has no number.")
                numeral = numeral_in(cell)
                unit = _unit_in(numeral.unit if numeral else "") or _unit_in(self.heading, per=per)
                numbers.append(tidy(value * factor(unit)) if unit else float(value))
            except InputError as error:
                raise InputError(f"{table.grid.name}, row {line}: {error.cause}") from None
        return numbers


def read_prices(source: TableFile, folder: Path, units: Units) -> PriceList:
    diameter, price = _columns(source, folder, _DIAMETER, _PRICE)
    figures = {
        "diameter": diameter.numbers(lambda unit: length_factor(unit, units.diameter)),
        "price": price.numbers(lambda unit: 1 / length_factor(unit, units.length), per=True),
    }
    try:
        return parse(PriceList, figures)
    except InputError as error:
        key, *indices = error.path
        rows = "".join(f", row {price.table.lines(0)[int(index)]}" for index in indices)
        raise InputError(f"{price.table.grid.name}{rows}: {key} {error.cause}") from None


def read_pressures(
    source: TableFile, folder: Path, units: Units, side: str
) -> list[tuple[str, float, str]]:
    """Each row's junction, its `min` or `max` limit, and its place for a message."""
    words = (side, f"{side}imum", f"p{side}", "pressure", "limit")
    junction, limit = _columns(source, folder, _JUNCTION, words)
    other = "max" if side == "min" else "min"
    if {other, f"{other}imum"} & {*_words(limit.heading)}:
        raise InputError(f"{source.file} has {limit.heading!r}, and no column for the {side}imum.")
    table = junction.table
    places = [f"{table.grid.name}, row {line}" for line in table.lines(junction.place)]
    values = limit.numbers(units.pressure_factor)
    return list(zip(table.cells(junction.place), values, places, strict=True))


def _columns(
    source: TableFile, folder: Path, keys: tuple[str, ...], values: tuple[str, ...]
) -> tuple[_Column, _Column]:
    """Two columns, each known by the first of its words that a heading has."""

    def locate(grid: Grid) -> tuple[_Column, _Column]:
        for top in grid.filled[:300]:
            value = _headed(grid, top, values, None)
            key = _headed(grid, top, keys, value)
            if key is not None and value is not None and (table := _under(grid, top, key, value)):
                table.refuse_shifted_cells([key, value])
                return _Column(table, key), _Column(table, value)
        raise NoTableError(
            f"{grid.name} needs a row of headings with {keys[0]!r} and {values[0]!r}, and numbers "
            f"under it. Its first row has {listed(grid.rows[grid.filled[0]])}."
        )

    return find_table(stated_path(folder, source.file), source.sheet, locate)


def _headed(grid: Grid, row: int, words: tuple[str, ...], taken: int | None) -> int | None:
    cells = {place: cell for place, cell in enumerate(grid.rows[row]) if place != taken}
    for word in words:
        found = [place for place, cell in cells.items() if word in _words(cell)]
        if len(found) > 1:
            raise InputError(
                f"{grid.name}, row {grid.line(row, 0)}: {listed([cells[p] for p in found])} "
                f"could each be the {word}. Keep that word in one heading."
            )
        if found:
            return found[0]
    return None


def _under(grid: Grid, top: int, key: int, value: int) -> DataTable | None:
    """The rows of data under a row of headings, which a row of units may continue."""
    headings = [grid.cell(top, place) for place in range(grid.width)]
    rows = [
        row
        for row in grid.filled
        if row > top and row not in grid.comments and grid.rows[row] != grid.rows[top]
    ]
    if rows and not any(re.search(r"\d", grid.cell(rows[0], place)) for place in (key, value)):
        units = rows.pop(0)
        headings = [f"{text} {grid.cell(units, p)}".strip() for p, text in enumerate(headings)]

    def is_data(row: int) -> bool:
        name, cell = grid.cell(row, key), grid.cell(row, value)
        if names_a_summary(name) or not any(map(str.isalnum, name + cell)):
            return False
        is_id = " " not in name and bool(cell or re.search(r"\d", name))
        return bool(numeral_in(name) or numeral_in(cell) or (name and is_id))

    rows = list(filter(is_data, rows))
    return DataTable(grid, rows, headings, (top,)) if rows else None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).lower())


def _unit_in(text: str, *, per: bool = False) -> str | None:
    """The last unit in a heading: "in" comes first in "size in mm". With `per`, a price's."""
    text = re.sub(r'(?<=[(\[])"(?=[)\]])', "in", text)
    if per:
        found = re.search(r"(?:/|(?<![a-z])per(?![a-z]))(.*)", text, re.IGNORECASE)
        words = _words(found[1]) if found else _words(text)[-1:]
        units = [unit for word in words if (unit := unit_named(word))]
        if found and (not units or re.search(r"\d", found[1])):
            raise InputError(f"{text!r} must be the price of one m, ft, km or mi of pipe.")
        return units[0] if units and (found or units[0] != "in") else None
    units = [unit for word in _words(text) if (unit := unit_named(word))]
    if not units and (bracket := re.search(r"[(\[](.+?)[)\]]", text)):
        raise InputError(f"the unit {bracket[1]!r} is not known. Use mm, in, m, ft, psi or kPa.")
    return units[-1] if units else None
