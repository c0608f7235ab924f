"""Which line of a table is the row with a name, or at a position."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import islice

from hydroswarm.errors import quoted
from hydroswarm.evaluation.outputs.lines import Line, line_at
from hydroswarm.evaluation.outputs.numbers import AbsentError, MissingNumberError
from hydroswarm.evaluation.outputs.tables import Table, is_elision

_BEFORE_NAME = '[ \t\f"|│┃║]*+'
_NO_WORD = re.compile(r"\n[\W_]*?\n")
_ELIDED = re.compile(r"^ *\.\.\.? +\.\.\.", re.MULTILINE)
_MOST_COMPARED = 1000
"""Of more lines than this that begin with a name, the rest are not looked at."""
_AFTER_NAME = r'(?=[\s",;|│┃┆║]|\.\.|-\d*\.\d|\*{4}|$)'


def row_at(table: Table, position: int) -> Line:
    if position > 1 and table.pages and (plain := _plain_row(table, position)):
        return plain
    count = 0
    if position > 0 or not table.doubt:
        for count, row in enumerate(table.rows(backwards=position < 0), 1):
            if is_elision(row):
                raise _elided()
            if count == abs(position):
                return row
    if table.doubt:
        raise MissingNumberError(table.doubt)
    if count == 0:
        raise AbsentError("has a table with no rows")
    raise MissingNumberError(
        f"has no row {position}: the table ends at row {count}. If that is a row's name, quote it"
    )


def row_named(table: Table, name: str, *, last: bool, decimal_comma: bool) -> Line:
    """The one row whose first cell is `name`, or the last of several."""
    for page in reversed(table.pages) if last else table.pages:
        whole, partly = [], []
        found = rows_beginning(table.text, name, *page)
        for row in deque(found, _MOST_COMPARED) if last else islice(found, _MOST_COMPARED):
            if separator := row.separator(decimal_comma=decimal_comma):
                if row.cells(separator)[0].text == name:
                    whole.append(row)
            elif row.phrases()[0].text.rstrip(" .").split() == name.split():
                whole.append(row)
            elif not _has_longer_name(row, name, table):
                partly.append(row)
        if rows := [*whole, *(row for row in partly if not whole or _is_all_numbers(row, name))]:
            if not last and len({row.text.strip() for row in rows}) > 1:
                raise MissingNumberError(
                    f"has several rows {quoted(name)}. Say which: by its table's title as "
                    "`after`, by its position, or with `last`"
                )
            return max(rows) if last else min(rows)
    raise _not_found(table, name)


def rows_beginning(text: str, name: str, start: int, end: int) -> Iterator[Line]:
    """The lines of a span that begin with the words of a name."""
    begins = _BEFORE_NAME + " +".join(map(re.escape, name.split())) + _AFTER_NAME
    if re.compile(begins).match(text, start, end):
        yield line_at(text, start)
    for found in re.compile(f"\n{begins}").finditer(text, start, end):
        yield line_at(text, found.end())


def _plain_row(table: Table, position: int) -> Line | None:
    """The row at a position, by counting line ends, if all lines up to it are surely rows."""
    start, end = table.pages[0]
    *before, rest = table.text[start:end].split("\n", position - 1)
    row = line_at(table.text, end - len(rest))
    counted = f"\n{table.text[start : row.end]}\n"
    is_plain = not _NO_WORD.search(counted) and "age " not in counted and "AGE " not in counted
    return row if rest and len(before) == position - 1 and is_plain else None


def _has_longer_name(row: Line, name: str, table: Table) -> bool:
    """Whether a row is that of "Tank 1" where "Tank" is sought, as its headings show."""
    first = row.phrases()[0]
    if not (row.is_padded and table.head and table.head[-1].is_padded) or _is_number(name):
        return False
    extra = row.words()[len(name.split()) :][:1]
    headings = table.head[-1].phrases()
    return any(
        word.overlaps(first) and word.text.isdigit() and not any(map(word.overlaps, headings[1:]))
        for word in extra
    ) and first.overlaps(headings[0])


def _is_all_numbers(row: Line, name: str) -> bool:
    return all("." in cell.text and cell.is_number for cell in row.words()[len(name.split()) :])


def _is_number(name: str) -> bool:
    return name.replace(".", "").isdigit()


def _not_found(table: Table, name: str) -> MissingNumberError:
    """The error for a row that is not found. It counts as absent only if nothing is like it."""
    if table.doubt:
        return MissingNumberError(table.doubt)
    spelt = " +".join(map(re.escape, name.split()))
    before = f"^{_BEFORE_NAME}" if _is_number(name) else r"(?<![\w.-])"
    alike = re.compile(rf"(?im){before}{spelt}(?![\w.-])")
    # A row with no number may have been taken for a heading, or for the line after the table.
    spans = [(line.start, line.end) for line in table.head[1:]]
    spans += [(start, line_at(table.text, end).end) for start, end in table.pages]
    for start, end in spans:
        text = table.text[start:end]
        if ".." in text and _ELIDED.search(text):
            return _elided()
        if name.split()[0].lower() in text.lower() and (found := alike.search(text)):
            row = quoted(" ".join(line_at(text, found.start()).text.split()))
            return MissingNumberError(f"has no row {quoted(name)} by its first cell, but has {row}")
    return AbsentError(f"has no row {quoted(name)} in the table")


def _elided() -> MissingNumberError:
    return MissingNumberError("has dots in place of some rows. Have the program print them all")
