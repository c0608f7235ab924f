"""Which cell of a row belongs to a heading, or stands at a position."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from hydroswarm.errors import quoted
from hydroswarm.evaluation.outputs.lines import Cell, Line
from hydroswarm.evaluation.outputs.numbers import (
    SPACED_THOUSANDS,
    MissingNumberError,
    spaced_thousands_error,
)

_RUN_TOGETHER = re.compile(r"-?\d*\.(\d+(?:[EeDd][-+]\d+)?)\.(\d+)(?:[EeDd][-+]\d+)?(?:\.\S*)?")
_COMMENT_MARK = re.compile(r"^\s*(?:[#%!]+|;;)(?=\s*[^\s,;|])")
_UNIT = re.compile(r"[(\[].*[)\]]")


class NoSuchHeadingError(MissingNumberError):
    """The lines over a table do not have the heading."""


def cell_under(
    heading: str, head: Sequence[Line], row: Line, others: Iterable[Line], *, decimal_comma: bool
) -> Cell:
    """The cell of a row that a heading owns, unless `others` rows show it to straddle columns."""
    separator = row.separator(decimal_comma=decimal_comma)
    separated = [line for line in head if separator and len(line.cells(separator)) > 1]
    if separated:
        return _separated_cell(heading, separated, row, separator)
    comments = {line.start for line in head if _COMMENT_MARK.match(line.text)}
    head = _without_prose([_uncommented(line) for line in head], row)
    cells = row.words()
    places = _places(heading, head, cells)
    if not places:
        raise NoSuchHeadingError(f"has no column {quoted(heading)}")
    if len(places) > 1 and not all(place.overlaps(places[0][1]) for _, place in places):
        raise _several(heading)
    line, place = places[0]
    if line.start in comments and (counted := _counted(line, place, row)):
        return counted  # the mark has pushed the headings out of line
    cell = _spaced_cell(heading, head, line, place, row)
    if not cell.is_flush_with(place) and cell != _counted(line, place, row):
        for other in others:
            if sum(word.is_number and word.overlaps(place) for word in other.words()) > 1:
                raise _uneven(heading, row)
    return cell


def cell_at(
    position: int, row: Line, others: Sequence[Line], name: str, *, decimal_comma: bool
) -> Cell:
    """The cell at a position, unless the table's `others` lines show that the count is in doubt.

    The row's `name` counts as one cell, however many words it has.
    """
    separator = row.separator(decimal_comma=decimal_comma)
    cells = row.cells(separator)
    if not separator and (words := len(name.split())) > 1 and cells[0].text != name:
        cells[:words] = [Cell(cells[0].start, cells[words - 1].end, name)]
    if abs(position) > len(cells):
        raise MissingNumberError(f"has no column {position} in {_shown(row)}")
    index = position - 1 if position > 0 else len(cells) + position
    cell, counted = cells[index], cells[:index] if position > 0 else cells[index + 1 :]
    if not separator:
        if any(_hides_fields(each, cells) for each in counted):
            raise MissingNumberError(f"has fields that run together in {_shown(row)}")
        if any(_miscounts(position, cell, cells, row, other) for other in others):
            raise MissingNumberError(
                f"has an empty cell, or one of several words, in {_shown(row)}, so column "
                f"{position} can be counted in two ways. Name the column by its heading"
            )
    return cell


def _separated_cell(heading: str, head: Sequence[Line], row: Line, separator: str) -> Cell:
    lines = [[cell.text for cell in _uncommented(line).cells(separator)] for line in head]
    cells = row.cells(separator)
    if separator == "\t" and any("\t\t" in line.text for line in (*head, row)):
        filled = [cell for cell in cells if cell.text]  # tabs may only pad
        if len(cells) != len(lines[-1]) and len(filled) == sum(map(bool, lines[-1])):
            lines, cells = [list(filter(None, line)) for line in lines], filled
    wanted = heading.split()
    found = {(at, len(line)) for line in lines for at, text in enumerate(line) if text == heading}
    if not found:
        stack = [line for line in lines if len(line) == len(lines[-1])]
        for at, texts in enumerate(zip(*stack, strict=True)):
            words = " ".join(texts).split()
            if words[: len(wanted)] == wanted and all(map(_UNIT.fullmatch, words[len(wanted) :])):
                found.add((at, len(lines[-1])))
    if not found:
        raise NoSuchHeadingError(f"has no column {quoted(heading)}")
    if len({at for at, _ in found}) > 1:
        raise _several(heading)
    at, count = max(found)
    if any(cell.text for cell in cells[count:]):
        if not _has_row_name(row, len(cells) - count):
            raise _uneven(heading, row)
        at += 1
    if at >= len(cells) or not cells[at].text:
        raise _empty(heading, row)
    return cells[at]


def _spaced_cell(heading: str, head: Sequence[Line], line: Line, place: Cell, row: Line) -> Cell:
    """A heading's cell by where it stands, or by counting if the table is not aligned."""
    cells = row.words()
    counted = _counted(line, place, row)
    under = [cell for cell in cells if cell.overlaps(place)]
    if counted and (under == [counted] or _is_joined_like(line, row)):
        return counted
    is_cut = any(_holds(word, place) and word[:2] != place[:2] for word in line.words())
    if not (_is_aligned(head, row) or (is_cut and under and under[-1].end == place.end)):
        # An empty cell may even the count, if headings touch or are told apart by gaps alone.
        ends = {word.end for word in line.words()}
        is_flush = sum(cell.end in ends for cell in cells[1:]) > 1 or cells[-1].end == max(ends)
        is_blank = cells[-1].end < place.start and len(row.text.rstrip("\r")) >= place.end
        is_displaced = is_blank or (is_flush and (not under or under[-1].end == place.end))
        is_short = len(_name_and_cells(row)) < len(_headings_by_word(line))
        if counted is None or is_displaced or is_short:
            raise _uneven(heading, row)
        return counted
    if not under:
        raise _empty(heading, row)
    cell = under[0]
    is_shared = sum(phrase.overlaps(cell) for phrase in line.phrases()) > 1
    is_near = min(abs(cell.start - place.start), abs(cell.end - place.end)) <= 1
    is_placed = cell.is_flush_with(place) or (
        not counted and (is_near or _holds(cell, place) or _holds(place, cell))
    )
    if len(under) > 1 or is_shared or not is_placed:
        raise MissingNumberError(f"has no single cell under {quoted(heading)} in {_shown(row)}")
    words = [word for each in head for word in each.words()]
    for left, right in pairwise(cells[1:]):
        joined = row.text[left.start : right.end].lstrip("-")
        if cell in (left, right) and SPACED_THOUSANDS.fullmatch(joined):
            other = left if cell == right else right
            if not any(word.overlaps(other) and not word.overlaps(cell) for word in words):
                raise spaced_thousands_error(joined)
    return cell


def _places(heading: str, head: Sequence[Line], cells: Sequence[Cell]) -> list[tuple[Line, Cell]]:
    """Where a heading stands, each time with its lowest line. Whole headings go before parts."""
    wanted = heading.split()
    for split in (Line.phrases, _headings_by_word, Line.words):
        lines = [split(line) for line in head]
        found = [
            (head[depth], place)
            for top in range(len(head))
            if wanted[0] in head[top].text
            for depth, place in _stacked(wanted, lines, top, None)
        ]
        if found:
            return found
    # Headings may touch, as SWAT's do. Then they part where the cells beneath them end.
    ends = {cell.end for cell in cells}
    return [
        (line, Cell(*found.span(), heading))
        for line in head
        for found in re.finditer(re.escape(heading), line.text)
        if found.end() in ends
        and (found.start() in ends or line.text[found.start() - 1].isspace())
        and len(ends) > 2
    ]


def _stacked(
    wanted: list[str], lines: Sequence[list[Cell]], depth: int, above: Cell | None
) -> Iterator[tuple[int, Cell]]:
    """The places that spell `wanted` from line `depth` down, each piece under the one before."""
    pieces = lines[depth] if depth < len(lines) else []
    for first, piece in enumerate(pieces):
        spelt: list[str] = []
        for index in range(first, min(first + len(wanted), len(pieces))):
            if index > first and pieces[index].start - pieces[index - 1].end > 1:
                break
            spelt += pieces[index].text.split()
            if spelt != wanted[: len(spelt)]:
                break
            place = Cell(piece.start, pieces[index].end, "")
            if above and not place.overlaps(above):
                continue
            if above:  # a heading over several columns narrows to the one that is named
                is_group = sum(each.overlaps(above) for each in pieces) > 1
                place = place if is_group else _joined(place, above)
            if spelt == wanted:
                yield depth, place
            else:
                yield from _stacked(wanted[len(spelt) :], lines, depth + 1, place)


def _headings_by_word(line: Line) -> list[Cell]:
    """A line's words, each widened over a unit in brackets that follows it."""
    words: list[Cell] = []
    for word in line.words():
        follows = words and word.start - words[-1].end == 1 and not _UNIT.fullmatch(words[-1].text)
        if follows and _UNIT.fullmatch(word.text):
            words[-1] = words[-1]._replace(end=word.end)
        else:
            words.append(word)
    return words


def _counted(line: Line, place: Cell, row: Line) -> Cell | None:
    """A heading's cell by counting, if its line has a heading for each cell."""
    cells = _name_and_cells(row)
    for headings in (_headings_by_word(line), line.phrases()):
        extra = len(cells) - len(headings)
        covered = [at for at, each in enumerate(headings) if each.overlaps(place)]
        if (extra == 0 or _has_row_name(row, extra)) and len(covered) == 1:
            own = headings[covered[0]]
            is_whole = _holds(place, own._replace(end=own.start + len(own.text)))
            return cells[covered[0] + extra] if is_whole else None
    return None


def _name_and_cells(row: Line) -> list[Cell]:
    """A row's words, with a name such as "Tank 1" as one if a wide gap follows it."""
    cells = row.words()
    name = row.phrases()[0]
    inside = [cell for cell in cells if cell.overlaps(name)]
    is_name = all(cell.text.isdigit() or not cell.is_number for cell in inside)
    if is_name and not cells[0].is_number and row.text.startswith("  ", name.end):
        cells[: len(inside)] = [name]
    return cells


def _is_joined_like(line: Line, row: Line) -> bool:
    """Whether two lines have one indent and one gap throughout, as `print(a, b, c)` leaves."""
    indents = {len(each.text) - len(each.text.lstrip()) for each in (line, row)}
    pieces = Line.phrases if len(line.phrases()) == len(row.phrases()) > 1 else Line.words
    gaps = {b.start - a.end for each in (line, row) for a, b in pairwise(pieces(each))}
    return row.text.startswith('"') or (len(indents) == 1 and len(gaps) <= 1)


def _is_aligned(head: Sequence[Line], row: Line) -> bool:
    """Whether a row's numbers stand under headings: mostly flush, or each under its own."""
    cells = row.words()
    if not (row.is_padded or any("  " in line.text for line in head)):
        return False
    numbers = [cell for cell in cells[1:] if cell.is_number] or cells[-1:]
    words = [word for line in head for word in line.words()]
    ends = {word.end for word in words}
    if len(numbers) > 2 and 4 * sum(cell.end in ends for cell in numbers) >= 3 * len(numbers):
        return True
    name = row.phrases()[0]
    if row.is_padded and not cells[0].is_number:
        numbers = [cell for cell in numbers if not cell.overlaps(name)]
        cells = [name, *(cell for cell in cells if not cell.overlaps(name))]
    headed = {at for word in words for at in range(word.start, word.end)}
    owners = {at: cell for cell in cells for at in range(cell.start, cell.end)}
    return all(headed.intersection(range(cell.start, cell.end)) for cell in numbers) and all(
        len({owners[at] for at in range(word.start, word.end) if at in owners}) < 2
        for word in head[-1].words()
    )


def _without_prose(head: list[Line], row: Line) -> list[Line]:
    """A head without the titles and notes at its top, whose words own no cells."""
    while len(head) > 1 and not head[0].is_padded:
        line, below = head[0], head[1]
        words, is_next = line.words(), line.end + 1 == below.start
        stands_right = bool(words) and words[0].start >= row.words()[0].end
        has_units = not below.is_padded and len(below.words()) in (1, len(words))
        if is_next and (stands_right or has_units):
            break
        del head[0]
    return head


def _miscounts(position: int, cell: Cell, cells: list[Cell], row: Line, other: Line) -> bool:
    """Whether another line of an aligned table puts a cell at another position than its own."""
    if not (row.is_padded and other.is_padded) or other.separator() or _is_joined_like(other, row):
        return False
    theirs, own = _uncommented(other).phrases(), row.phrases()
    if position < 0:
        is_data = any(each.is_number for each in theirs)
        while is_data and not theirs[-1].is_number:  # a remark, such as EPANET's "Tank"
            theirs.pop()
    flush = [at for at, each in enumerate(theirs) if each.end == cell.end]
    if flush and (flush[0] + 1 if position > 0 else len(theirs) - flush[0]) > abs(position):
        return all(any(map(each.overlaps, theirs)) for each in cells[1:] if each.is_number)
    if not 0 < position <= len(own) == len(theirs) == len(other.words()) < len(cells):
        return False
    meant, is_data = own[position - 1], theirs[position - 1].is_number
    is_in_name = cell.overlaps(own[0]) and cell.text.isdigit() and theirs[0].overlaps(cells[0])
    is_moved = not meant.overlaps(cell) and meant.is_flush_with(theirs[position - 1])
    return is_moved and (is_data or is_in_name)


def _hides_fields(cell: Cell, cells: list[Cell]) -> bool:
    """Whether a cell may be several of Fortran's fields, as 1234.5671234.567 is."""
    if cell.text.startswith("****"):
        ends = pairwise([0, *(each.end for each in cells)])
        widths = [b - a for (a, b), each in zip(ends, cells, strict=True) if "*" not in each.text]
        return len(cell.text) > min(widths, default=0)
    found = _RUN_TOGETHER.fullmatch(cell.text)
    return bool(found and len(found[1]) > len(found[2]))  # which no date is


def _has_row_name(row: Line, extra: int) -> bool:
    """Whether a row's one extra cell is the quoted name that R writes with no heading."""
    return extra == 1 and row.text.startswith('"')


def _uncommented(line: Line) -> Line:
    return line._replace(text=_COMMENT_MARK.sub(lambda mark: " " * len(mark[0]), line.text))


def _holds(outer: Cell, inner: Cell) -> bool:
    return outer.start <= inner.start and inner.end <= outer.end


def _joined(one: Cell, other: Cell) -> Cell:
    return Cell(min(one.start, other.start), max(one.end, other.end), "")


def _several(heading: str) -> MissingNumberError:
    return MissingNumberError(
        f"has {quoted(heading)} over several columns. Give more of the heading, with its words "
        "from the top down, or the column's position"
    )


def _uneven(heading: str, row: Line) -> MissingNumberError:
    return MissingNumberError(
        f"has {_shown(row)}, whose cells match the headings neither in place nor in number, so "
        f"the one of {quoted(heading)} is in doubt. Give the column's position"
    )


def _empty(heading: str, row: Line) -> MissingNumberError:
    return MissingNumberError(f"has nothing under {quoted(heading)} in {_shown(row)}")


def _shown(row: Line) -> str:
    return quoted(" ".join(row.text.split()))
