"""The unit of a record: what the user states, or else what the file does. Never a guess."""

import re
from dataclasses import replace

from hydroswarm.errors import InputError
from hydroswarm.records.entry import RESULT_UNITS, Quantity
from hydroswarm.records.layout.observations import Observations, Step
from hydroswarm.records.split.grid import sample
from hydroswarm.records.values.dates import is_date
from hydroswarm.records.values.numbers import numeral_in
from hydroswarm.records.values.units import Unit, parse_unit, unit_or_none, units_in
from hydroswarm.records.words import fold, names_a_storage, without_brackets
from hydroswarm.wording import listed

_WANTED = {
    "volume": (
        "a flow or a volume",
        "`unit: m3/s` (or cfs, L/s, ML/day, MCM, hm3, acre-feet, TAF)",
    ),
    "storage": ("a volume", "`unit: MCM` (or hm3, m3, ML, GL, acre-feet, TAF)"),
    "depth": ("a depth", "`unit: mm` (or mm/day, cm, in)"),
}
# The USGS names a column by a parameter code, which fixes its unit.
_USGS_COLUMN = re.compile(r"(?:X_|\d+_)(\d{5})(?:_\d{5})?")
_USGS_UNITS = {"00060": "cfs", "00061": "cfs", "00054": "acre-feet", "00065": "ft", "00045": "in"}
_DATE_FORMAT = re.compile(r"\b(yy(yy)?|dd|hh|jj|tt)[-/.:]mm\b|\bmm[-/.:](dd|yy|ss)", re.IGNORECASE)
_SCALED = re.compile(r"\bin (thousands|millions)\b|\b(x|times|by) 10+\b")
_PER_DAY = re.compile(r"\b(?<!ten )(?<!10 )(daily|per day)\b")

StatedUnits = dict[Unit | None, str]  # each unit that the file states, and where


def units_of_heading(heading: str) -> list[Unit | None]:
    code = _USGS_COLUMN.fullmatch(heading)
    if code and code[1] in _USGS_UNITS:
        return [parse_unit(_USGS_UNITS[code[1]])]
    return units_in(_DATE_FORMAT.sub(" ", heading))


def settle_unit(
    found: Observations, stated: str | None, quantity: Quantity, step: Step, notices: list[str]
) -> tuple[Unit, str]:
    """The unit, and where it came from."""
    kind, (wanted, remedy) = parse_unit(RESULT_UNITS[quantity]).kind, _WANTED[quantity]
    own = _own_units(found, quantity)
    around = _units_in_notes(found, quantity)
    if stated is not None:
        unit, source = parse_unit(stated), "as given"
        _check_against_file(found, unit, stated, own, around, step, notices)
    else:
        fitting = {u: at for u, at in own.items() if u is None or u.kind == kind}
        named = fitting or own or around
        units = {_on_step(u, step): u for u in named if u}
        if len(units) != 1 or None in named:
            raise InputError(f"{found.name}: {_doubt(named)}. State the unit, as in {remedy}.")
        unit = units.popitem()[1]
        source = f"from {named[unit]}"
        if own and (reason := _reason_to_doubt(found, unit, around, step)):
            raise InputError(
                f"{found.name}: {named[unit]} says {unit.name}, but {reason}. State the unit, as "
                f"in {remedy}."
            )
        if not own:
            notices.append(f"{found.name}: the unit, {unit.name}, was taken {source}.")
    if unit.kind != kind or (quantity == "storage" and unit.per):
        raise InputError(
            f"{found.name}: the unit is {unit.name} ({source}), but {wanted} is needed here. "
            + ("Choose another column." if own else f"State the unit, as in {remedy}.")
        )
    return unit, source


def unit_named(found: Observations, stated: str | None, notices: list[str]) -> str:
    """The unit of a series of any quantity: as stated, or else the file's, or else none."""
    own, around = _own_units(found, "volume"), _units_in_notes(found, "volume")
    if stated is not None:
        if unit := unit_or_none(stated):
            _check_against_file(found, unit, stated, own, around, "reading", notices)
        return stated
    named = own or ({} if unit_of_heading(found.heading) else around)
    if len(named) == 1 and (unit := next(iter(named))):
        return unit.name
    return unit_of_heading(found.heading)


def unit_of_heading(heading: str) -> str:
    """The one unit in a heading, or else what stands in its brackets and looks like one: (mg/L)."""
    match units_of_heading(heading):
        case [Unit(name=name)]:
            return name
    other = re.search(r"[(\[]([^()\[\]]*[/°%][^()\[\]]*)[)\]]", heading[:200])
    return other[1].strip() if other else ""


def _on_step(unit: Unit, step: Step) -> Unit:
    """The unit without a period that is the step: in a daily record, ML/day is the same as ML."""
    return replace(unit, per="") if unit.per == step else unit


def _doubt(named: StatedUnits) -> str:
    if not named:
        return "the file does not say which unit its values are in"
    if None in named:
        return f"the unit in {named[None]} is not understood"
    return "the file names " + listed([f"{u.name} in {at}" for u, at in named.items() if u])


def _reason_to_doubt(
    found: Observations, unit: Unit, around: StatedUnits, step: Step
) -> str | None:
    for row, cells in found.table.notes.items():
        if _SCALED.search(fold(" ".join(cells))) and unit not in units_in(" ".join(cells)):
            return f"row {row + 1} speaks of a multiple"
    if step in ("month", "dekad", "week") and not unit.per:
        if _PER_DAY.search(fold(found.heading)):
            return f"the rows are {step}s and the heading speaks of days"
        for other, at in around.items():
            if other and other.size == unit.size and other.per not in ("", step):
                return f"{at} says {other.name}"
    return None


def _check_against_file(
    found: Observations,
    unit: Unit,
    stated: str,
    own: StatedUnits,
    around: StatedUnits,
    step: Step,
    notices: list[str],
) -> None:
    named = own or around
    if (
        not named
        or None in named
        or any(u and _on_step(u, step) == _on_step(unit, step) for u in named)
    ):
        return
    other, at = next((u, at) for u, at in named.items() if u)
    completes = not other.per and (other.kind, other.size) == (unit.kind, unit.size)
    if own and other.kind == unit.kind and not completes:
        raise InputError(
            f"{found.name}: {at} says {other.name}, which `unit: {stated}` contradicts. That "
            "setting is the unit of the file, not of the result: remove it, or correct the file."
        )
    notices.append(f"{found.name}: read as {unit.name}, as given, though {at} says {other.name}.")


def _own_units(found: Observations, quantity: Quantity) -> StatedUnits:
    """Units in the heading of the values, in the values' own cells, and in a column of units."""
    table = found.table
    named: StatedUnits = dict.fromkeys(units_of_heading(found.heading), "the heading")
    in_rows = {f.unit for f in map(numeral_in, set(found.cells)) if f and f.unit}
    place, remedy = "the values", "Convert them to one."
    if (column := _column_of_units(found)) is not None:
        beside = zip(found.beside(column), found.cells, strict=True)
        in_rows = {unit for unit, cell in set(beside) if unit and numeral_in(cell)}
        place = f"column {table.label(column)}"
        likeliest = max(sorted(in_rows), key=lambda text: _suits(text, quantity), default="")
        condition = f"{table.label(column)}: {likeliest}"
        remedy = f"Choose the rows of one, as in `where: {{{condition}}}`."
    units = {unit_or_none(text) for text in in_rows}
    if len(units) > 1:
        several = listed(sorted(in_rows))
        raise InputError(f"{found.name}: there are several units in {place} ({several}). {remedy}")
    return named | dict.fromkeys(units, place)


def _suits(text: str, quantity: Quantity) -> tuple[bool, bool]:
    """Whether this is a unit of the right dimension, and a rate unless a storage is wanted."""
    unit = unit_or_none(text)
    fits = unit is not None and unit.kind == parse_unit(RESULT_UNITS[quantity]).kind
    return fits, bool(unit and unit.per) != (quantity == "storage")


def _column_of_units(found: Observations) -> int | None:
    table, last = found.table, found.columns[-1]
    rows = sample(table.rows, 50)
    columns = []
    for j, heading in enumerate(table.headings):
        cells = [cell for cell in table.grid.column(j, rows) if cell]
        named = re.search(r"\b(units?|uom|einheit|unite|unidad\w*)\b", fold(heading))
        spelt = cells and all(len(cell) > 2 and unit_or_none(cell) for cell in cells)
        if j not in table.numeric and cells and (spelt or (named and not is_date(cells[0]))):
            columns.append(j)
    if len(columns) == 1 and not found.other_columns:
        return columns[0]
    # Among several columns of values, a column of units belongs to the one on its left.
    next_values = min((j for j in found.other_columns if j > last), default=table.grid.width)
    return next((j for j in columns if last < j < next_values), None)


def _units_in_notes(found: Observations, quantity: Quantity) -> StatedUnits:
    """Units in titles, comments and footers, unless these speak of something else."""
    table = found.table
    mine, *others = (
        fold(without_brackets(table.headings[j])) for j in [found.columns[0], *found.other_columns]
    )
    just_above = min(table.heading_rows, default=0) - 1
    general: StatedUnits = {}
    specific: StatedUnits = {}
    for row, cells in table.notes.items():
        over_columns = row == just_above and table.grid.separator != " " and not table.grid.turned
        text = " ".join(
            c for j, c in enumerate(cells) if not (over_columns and j in found.other_columns)
        )
        for clause in re.split(r"[;,] |\band\b", text):
            words = f" {fold(clause)} "
            names_mine = bool(mine) and f" {mine} " in words
            names_other = any(other and f" {other} " in words for other in others)
            names_other |= quantity == "volume" and names_a_storage(words)
            is_datum = re.search(r"[)\]:=] *-?[\d.,]+ *$", clause)  # Bankfull flow (m3/s): 45
            if is_datum or (names_other and not names_mine):
                continue
            for unit in units_of_heading(clause):
                if unit is None or unit.kind == parse_unit(RESULT_UNITS[quantity]).kind:
                    (specific if names_mine else general).setdefault(unit, f"row {row + 1}")
    return specific or general
