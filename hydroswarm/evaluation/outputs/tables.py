"""Where a table starts and ends in a program's output.

Output is taken as a chain of blocks: some lines without numbers (titles, notes, headings, rules),
then a run of lines with numbers. A table is one block, and those that plainly continue it. A run is
found by one search and is never split into lines, which keeps a long table quick.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, takewhile
from typing import NamedTuple

from hydroswarm.errors import quoted
from hydroswarm.evaluation.outputs.lines import Line, line_at, lines_back, lines_from
from hydroswarm.evaluation.outputs.numbers import AbsentError, MissingNumberError

_EDGE = r"[\s,;|│┃┆║\"]"
_UNIT_SCALE = r"10+ [^\W\d]|\d+(?:\^|\*\*\d|-?[^\W\d_](?![-+]?\d))"
"""As in the headings "1000 m³", "10^6 ltr" and "100-year"."""
_VALUE = (
    rf"[-+−–$€£]*\.?(?!{_UNIT_SCALE})\d|(?:-?(?i:nan)|-?Inf|-?inf|<?NA>?|N/A|n/a|failed)(?![^\W_])"
)
_STARS = r"[^\n*]*\w +\*{3,}[ *\r]*$|[^\n*]*\*{4,}-?\d+\.\d"
"""A line whose only numbers overflowed their fields, or touch one that did."""
_ROW = rf"(?:[^\n]*?(?:(?!\n){_EDGE}|=))??(?:{_VALUE})|{_STARS}"
_IS_ROW = re.compile(_ROW, re.MULTILINE)
# The first alternative is the usual row, and is found several times sooner.
_RUN_END = re.compile(rf"\n(?:\f| *P(?:age|AGE) |(?![^\n]*[ ,\t]-?\d+\.\d|{_ROW}))", re.MULTILINE)
_DECORATION = re.compile(r"\s*([-=*#~_+])(?:\s*\1){2,}\s*")
_CONTINUED = re.compile(r"(?i)\bcont(?:inued|'d|d?\.)")
_ELISION = re.compile(r"\s*(?:\.{2,3}\s+)*\.{2,3}\s*")
_ASSIGNMENT = re.compile(r"[^\W\d_][ .)\]]*[:=]")
_ALIKE = str.maketrans("123456789", "000000000")
_WORD = re.compile(r"[^\W_]")
_LONGEST_TITLE = 9
_WIDEST_LINE = 200
_LONGEST_HEAD = 12


class Block(NamedTuple):
    """Lines without numbers, and the span of the run of rows beneath them, which may be empty."""

    above: list[Line]
    start: int
    end: int


@dataclass
class Table:
    """The headings of a table, and the spans of text that hold its rows."""

    text: str
    head: list[Line]
    pages: list[tuple[int, int]] = field(default_factory=list)
    """A new page begins wherever the headings are printed again."""
    doubt: str = ""
    """Why the table may go on past its last page."""

    def rows(self, *, backwards: bool = False) -> Iterator[Line]:
        lines = lines_back if backwards else lines_from
        for start, end in reversed(self.pages) if backwards else self.pages:
            yield from (line for line in lines(self.text, start, end) if line.has_content)


def is_row(line: Line) -> bool:
    return _has_value(line.text) and not line.turns_page


def is_elision(line: Line) -> bool:
    """Whether it is the line of dots that pandas prints for the rows that it leaves out."""
    return bool(_ELISION.fullmatch(line.text))


def table_after(text: str, label: Line) -> Table:
    """The first table under a label, with all the lines before it as rows, to be counted."""
    start = label.end + 1
    table = None
    for block, limit in _section(text, label):
        table = _table(text, block, _head(text, block), limit)
        first = line_at(text, block.start)
        head = table.head or _head_around(text, label)
        if not _is_remark(first) or (head and _may_head(text, head[-1], first)):
            break
    assert table
    table.pages[:1] = [(start, table.pages[0][1] if table.pages else block.end)]
    return table


def tables_headed(text: str, word: str, label: Line | None, *, last: bool) -> Iterator[Table]:
    """The tables that may have `word` in a heading: those of a label's section, or else all."""
    blocks = _section(text, label) if label else _blocks_with(text, word, last=last)
    first_rows = []
    for block, limit in blocks:
        head = _head(text, block)
        top = block.above[0].start if block.above else block.start
        if label and top == label.end + 1 and not any(line.is_blank for line in block.above):
            head = [*_head_around(text, label), *head]
        if any(word in line.text for line in head):
            yield _table(text, block, head, limit)
        elif any(word in line.text and _has_cells(line) for line in block.above):
            yield Table(text, [line for line in block.above if _has_cells(line)])
        if block.start < block.end and word in (first := line_at(text, block.start)).text:
            first_rows.append((block, first, limit))
    for block, first, limit in first_rows[:1]:  # headings that are numbers, such as years
        below = next(_blocks(text, first.end + 1, limit), None)
        if below and not any(line.has_content for line in below.above):
            yield _table(text, below, [*_head(text, block), first], limit)


@lru_cache(256)
def _has_value(line: str) -> bool:
    return bool(_IS_ROW.match(line))


def _blocks(text: str, start: int, limit: int) -> Iterator[Block]:
    while start < limit:
        above: list[Line] = []
        for line in lines_from(text, start, limit):
            if is_row(line) or _is_empty_row(line, above[-_LONGEST_HEAD:]):
                break
            above.append(line)
        start = end = min(above[-1].end + 1, limit) if above else start
        if start < limit:
            stop = _RUN_END.search(text, start, limit)
            end = stop.start() + 1 if stop else limit
        yield Block(above, start, end)
        start = end


def _is_empty_row(line: Line, above: list[Line]) -> bool:
    """Whether a line is a name and empty cells, under headings that are among those above."""
    if not (above and _has_words(line)) or line.is_padded:
        return False
    if separator := line.separator():
        own, headings = line.cells(separator), above[-1].cells(separator)
        is_headed = len(own) == len(headings) and bool(headings[-1].text)
        return is_headed and not any(cell.text for cell in own[1:])
    name = line.phrases()[0]
    for heading in takewhile(lambda each: not each.is_blank, reversed(above)):
        phrases = heading.phrases()
        if len(phrases) > 1 and phrases[0].start == name.start and name.end < phrases[1].start:
            return len(line.text) > phrases[1].start
    return False


def _blocks_with(text: str, word: str, *, last: bool) -> Iterator[tuple[Block, int]]:
    """The blocks in which a word occurs, each with the end of the text."""
    start, end, has_begun = 0, len(text), False
    while (at := text.rfind(word, start, end) if last else text.find(word, start, end)) >= 0:
        own = line_at(text, at)
        top = own.start
        if has_begun and is_row(own):  # as are the many lines of a log
            start, end = (start, top) if last else (own.end, end)
            continue
        has_begun = True
        for line in islice(lines_back(text, 0, top), _LONGEST_HEAD):
            if is_row(line):
                break
            top = line.start
        block = next(_blocks(text, top, len(text)))
        yield block, len(text)
        start, end = (start, top) if last else (max(block.end, at + 1), end)


def _section(text: str, label: Line) -> Iterator[tuple[Block, int]]:
    """The blocks under a label, up to the next title of its rank, each with the section's limit.

    Raises if another title comes before any number: then the label's table was not printed.
    """
    limit, has_rows, has_words = _recurrence(text, label), False, False
    for block in _blocks(text, label.end + 1, limit):
        titles = set(_titles(text, block))
        for line in (line for line in block.above if _has_words(line)):
            if line not in titles:
                has_words = True
                continue
            is_peer = _style(text, line) == _style(text, label)
            if has_rows and is_peer:
                return
            if not has_rows and (is_peer or has_words):
                above = [each for each in block.above if each.start < line.start]
                if any(_has_cells(each) and _has_words(each) for each in above):
                    yield Block(above, line.start, line.start), limit  # headings, and no number
                    return
                is_plain = is_peer and (has_words or any(_style(text, line)[1:]))
                raise (AbsentError if is_plain else MissingNumberError)(
                    f"has no table between {_shown(label)} and {_shown(line)}"
                    + ("" if is_plain else ". If that is your table's title, add it to `after`")
                )
        if block.start < block.end or any(map(_has_cells, filter(_has_words, block.above))):
            has_rows = True
            yield block, limit
    if not has_rows:
        raise AbsentError(f"has no table after {_shown(label)}")


def _recurrence(text: str, label: Line) -> int:
    """Where a label's line comes again with other numbers, as "Period 2" does; or the end."""
    parts = re.split(r"\s*\d[\d.:]*\s*", label.text.strip())
    if len(parts) > 1 and parts[0]:
        again = re.compile(r" *\d[\d.:]* *".join(map(re.escape, parts)) + r"[ \r]*$", re.MULTILINE)
        for found in again.finditer(text, label.end):
            line = line_at(text, found.start())
            if line.start == label.end + 1:  # the label is in a row
                break
            if line.text.strip() == found[0].strip():
                return line.start
    return len(text)


def _titles(text: str, block: Block) -> list[Line]:
    """The lines above a block that name something new: neither sentences nor its headings."""
    worded = [line for line in block.above if _has_words(line)]
    if worded and block.start < block.end:
        row = line_at(text, block.start)
        while worded and _may_head(text, worded[-1], row):
            if _has_cells(worded.pop()):
                break
    return [
        line
        for line in worded
        if (not _has_cells(line) or "*" in _style(text, line)[1:])
        and not line.text.rstrip().endswith((".", "!"))
        and len(line.text.split()) <= _LONGEST_TITLE
        and _stands_apart(text, line)
    ]


def _may_head(text: str, line: Line, row: Line) -> bool:
    """Whether a line has a word for each of a row's cells, or for each but its name."""
    if _has_cells(line):
        return True
    is_ruled_title = (
        row.is_padded
        and line_at(text, max(line.start - 1, 0)).is_blank
        and (not line_at(text, line.end + 1).has_content)
    )
    return not is_ruled_title and len(row.cells(row.separator())) - len(line.words()) in (0, 1)


def _stands_apart(text: str, line: Line) -> bool:
    """Whether a line follows a blank one or a sentence, perhaps with a rule between."""
    for before in islice(lines_back(text, 0, line.start), 2):
        if before.is_blank or before.text.rstrip().endswith("."):
            return True
        if _has_words(before) or is_row(before):
            return False
    return False


def _style(text: str, title: Line) -> tuple[int, str, str]:
    """How a title is set: its indent, and the character of any rule above it and below it."""
    above = line_at(text, title.start - 1).text if title.start else ""
    below = line_at(text, title.end + 1).text if title.end < len(text) else ""
    indent = len(title.text) - len(title.text.lstrip())
    over, under = (_DECORATION.match(line) for line in (above, below))
    return 0 if over else indent, over[1] if over else "", under[1] if under else ""


def _head(text: str, block: Block) -> list[Line]:
    """The lines of words over a block's rows, below any title."""
    titles = [line for line in _titles(text, block) if not _has_cells(line)]
    top = titles[-1].start if titles else -1
    return [line for line in block.above if line.start > top and _has_words(line)][-_LONGEST_HEAD:]


def _head_around(text: str, label: Line) -> list[Line]:
    """A label's own line and those just above, where they are headings."""
    lines = islice(lines_back(text, 0, label.end), _LONGEST_HEAD)
    return list(takewhile(lambda line: _has_cells(line) and not is_row(line), lines))[::-1]


def _table(text: str, block: Block, head: list[Line], limit: int) -> Table:
    """The table that begins with a block, followed to its end."""
    table, start, end = Table(text, head), block.start, block.end
    if start == end:
        if head and head[-1].start and _is_row_of_words(text, head):
            table.doubt = f"has no number in {_shown(head[-1])}"
        return table
    first = line_at(text, start)
    while len(head) > 1 and head[-1].end + 1 == start and _is_row_of_words(text, head):
        start = head.pop().start
    for above, run_start, run_end in _blocks(text, end, limit):
        worded = [line for line in above if line.has_content]
        row = line_at(text, run_start) if run_start < run_end else None
        adjoins = not any(line.is_blank for line in above)
        if row and _fits(row, first, head):
            if _repeats(head, worded):
                table.pages.append((start, end))
                start, end = run_start, run_end
                continue
            are_asides = all(_is_aside(line, row, head) for line in worded)
            if not worded or (worded == above and are_asides):
                end = run_end
                continue
            if (worded == above and len(worded) == 1) or (
                are_asides and not _ends_alike(head, worded)
            ):
                table.doubt = (
                    f"has {_shown(worded[0])}, which may interrupt the table or begin another"
                )
            elif any(line.turns_page for line in above) and _ends_alike(head, worded):
                table.doubt = "has the same headings on its next page, so the table may go on"
        elif row and worded == above and all(_is_aside(line, row, head) for line in above):
            table.doubt = f"has {_shown(row)}, which may be a row or follow the table"
        for line in takewhile(_has_words, [] if row and adjoins else above):
            if _has_cells(line) or _is_empty_row(line, head):  # a last row with no number
                end = line.end + 1
        break
    for line in lines_back(text, first.end + 1, end):
        if not _is_footer(line, first) or _is_empty_row(line, head):
            break
        end = line.start
    table.pages.append((start, end))
    return table


def _is_row_of_words(text: str, head: list[Line]) -> bool:
    """Whether the last line of a head is rather a first row, which happens to have no number."""
    *upper, line = head
    is_bare = _is_empty_row(line._replace(text=line.text.ljust(_WIDEST_LINE)), upper)
    return is_bare or (line_at(text, line.start - 1).is_rule and any(map(_has_cells, upper)))


def _fits(row: Line, first: Line, head: list[Line]) -> bool:
    """Whether a line is laid out as a table's first row is, or as its headings are."""
    if row.text.translate(_ALIKE) == first.text.translate(_ALIKE):
        return True
    separator = first.separator()
    if _is_empty_row(row, head) or _is_empty_row(first, head):
        return True
    if row.separator() != separator or _is_footer(row, first):
        return False
    cells, others = row.cells(separator), first.cells(separator)
    if len(cells) == len(others):
        return True
    others += [word for line in head for word in line.words()]
    starts, ends = {cell.start for cell in others}, {cell.end for cell in others}
    name = row.phrases()[0]
    numbers = [cell for cell in cells[1:] if cell.is_number and cell.start > name.end]
    is_flush = all(cell.start in starts or cell.end in ends for cell in numbers)
    return not separator and row.is_padded and is_flush


def _repeats(head: list[Line], between: list[Line]) -> bool:
    """Whether the lines between two runs are the same headings, as on a new page."""
    headings = {line.text.strip() for line in head}
    others = [line.text for line in between if line.text.strip() not in headings]
    return _ends_alike(head, between) and (not others or any(map(_CONTINUED.search, others)))


def _ends_alike(head: list[Line], lines: list[Line]) -> bool:
    return bool(head and lines) and lines[-1].text.strip() == head[-1].text.strip()


def _is_aside(line: Line, row: Line, head: list[Line]) -> bool:
    """Whether a line amid rows is a warning or a row without numbers, and so no new heading."""
    is_warning = line.text.lstrip(" *!").upper().startswith(("WARN", "NOTE:"))
    if is_warning or is_elision(line) or _is_empty_row(line, head):
        return True
    separator = row.separator()
    if line.separator() != separator:
        return bool(head)
    words = [cell for cell in line.cells(separator) if any(map(str.isalpha, cell.text))]
    numbers = sum(cell.is_number for cell in row.cells(separator)[1:])
    is_short = len(words) <= numbers and line.text[:1].isspace() == row.text[:1].isspace()
    return bool(head) and (is_short or len(words) > len(row.cells(separator)) + 1)


def _is_footer(line: Line, first: Line) -> bool:
    """Whether a line with a number is prose, as "Took 3 s" is, beneath a table that is not."""
    if first.separator():
        return not line.separator() and _is_remark(line)
    if _ASSIGNMENT.search(line.text) and not _ASSIGNMENT.search(first.text):
        return True
    kinds, own = ([cell.is_number for cell in each.words()[1:]] for each in (first, line))
    is_flush = own[-1:] == [True] and len(line.text.rstrip()) in [w.end for w in first.words()]
    is_unlike = first.is_padded and not line.is_padded and kinds != own
    return is_unlike and not is_flush and _is_remark(line)


def _is_remark(line: Line) -> bool:
    """Whether a line with a number is mostly words, or gives a value to a name."""
    cells = line.cells(line.separator())
    if _ASSIGNMENT.search(line.text) or " ..." in line.text:
        return True
    return not _has_cells(line) and 2 * sum(cell.is_number for cell in cells) <= len(cells)


def _has_words(line: Line) -> bool:
    return bool(_WORD.search(line.text)) and not line.turns_page


def _has_cells(line: Line) -> bool:
    """Whether a line is divided by more than single spaces. The commas of prose do not count."""
    separator = line.separator()
    is_prose = separator == "," and ", " in line.text and line.text.rstrip().endswith(".")
    return line.is_padded or (bool(separator) and not is_prose)


def _shown(line: Line) -> str:
    return quoted(" ".join(line.text.split()))
