"""The lines of a program's output, and the cells into which one divides."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from hydroswarm.evaluation.outputs.numbers import CURRENCY_SIGNS, GROUP_MARKS, MINUS_SIGNS

_CACHED_LINES = 256
_BARS = "|│┃┆║"
_RULE = re.compile(r"(?:[-\s=+_~|\u2500-\u257f]++|:(?=-)|(?<=-):)++")
_SIGNS = re.escape(f"+{MINUS_SIGNS}{CURRENCY_SIGNS}")
_WORD = re.compile(
    rf'"[^"]*"(?!\S)|\S+(?:(?<=\d)[{GROUP_MARKS}]\d{{3}}\S*|(?<=\d[ED]) \d\d(?!\S))*'
)
_PHRASE = re.compile(r"\S+(?:[^\S\t]\S+)*")
_FIELDS = re.compile(r"[-+\d.,EeDd*]+")
_FIELD_EDGE = re.compile(r"(?<=[\d*])(?=-\d*[.,]\d)|(?<=\d)(?=\*{4})|(?<=\*{4})(?=[-\d.])")
"""Where two of Fortran's fields meet with no space: at a minus, or at a field of stars."""
_NUMBER = re.compile(rf"[(\"]?[{_SIGNS}]*[.,]?\d|(?i:[-+]?(?:nan|inf)$)|<?NA>?$|\*{{3}}")
_NO_SEPARATOR = re.compile(r'"[^"]*"|\([^()]*\)|\[\d*,\d*\]|\|[^\W\d]+\|(?= {2}|\s*$)')
_PAGE_HEADER = re.compile(r"^\s*P(?:age|AGE) +\d+(?!\S)|\s\sP(?:age|AGE) +\d+\s*$")
_THOUSANDS_COMMA = re.compile(r"(?<=\d),(?=\d{3}(?!\d))")


class Cell(NamedTuple):
    """A piece of a line, with the columns at which it starts and ends."""

    start: int
    end: int
    text: str

    @property
    def is_number(self) -> bool:
        """Whether it begins as a number does, or stands in place of one."""
        return bool(_NUMBER.match(self.text))

    def overlaps(self, other: "Cell") -> bool:
        return self.start < other.end and other.start < self.end

    def is_flush_with(self, other: "Cell") -> bool:
        return self.end == other.end or self.start == other.start


class Line(NamedTuple):
    """A line without its ending, and where in the whole text it starts."""

    start: int
    text: str

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def is_blank(self) -> bool:
        """Whether it has only white space, a spreadsheet's empty cells, or a page's header."""
        return not self.text.strip().strip(",;") or self.turns_page

    @property
    def turns_page(self) -> bool:
        if "age " in self.text or "AGE " in self.text:
            return bool(_PAGE_HEADER.search(self.text))
        return self.text.strip(" \r") == "\f"

    @property
    def is_rule(self) -> bool:
        """Whether it is drawn, of dashes or the like. Stars may be Fortran's, and do not count."""
        return bool(_RULE.fullmatch(self.text)) and not self.is_blank

    @property
    def has_content(self) -> bool:
        return not (self.is_blank or self.is_rule)

    @property
    def is_padded(self) -> bool:
        return "  " in self.text.strip()

    def separator(self, *, decimal_comma: bool = False) -> str:
        """What divides its cells, or "" if spaces do."""
        return _separator(self.text, decimal_comma)

    def cells(self, separator: str) -> list[Cell]:
        return self._separated(separator) if separator else self.words()

    def words(self) -> list[Cell]:
        """The pieces between spaces, with Fortran's touching fields taken apart."""
        return list(_words(self.text))

    def phrases(self) -> list[Cell]:
        """The pieces between gaps of two spaces or more."""
        return list(_phrases(self.text))

    def _separated(self, separator: str) -> list[Cell]:
        cells, start = [], 0
        while start <= len(self.text):
            field = _field(separator).match(self.text, start)
            assert field
            text = field[0].lstrip()
            cells.append(_unquoted(field.end() - len(text), text.rstrip()))
            start = field.end() + 1
        is_framed = separator == "|" and not cells[0].text and not cells[-1].text
        return cells[1:-1] if is_framed and len(cells) > 2 else cells


def line_at(text: str, position: int) -> Line:
    start, end = text.rfind("\n", 0, position) + 1, text.find("\n", position)
    return Line(start, text[start:end] if end >= 0 else text[start:])


def lines_from(text: str, start: int, end: int | None = None) -> Iterator[Line]:
    """The lines that begin from `start` on, and before `end`."""
    end = len(text) if end is None else min(end, len(text))
    while start < end:
        stop = text.find("\n", start)
        stop = len(text) if stop < 0 else stop
        yield Line(start, text[start:stop])
        start = stop + 1


def lines_back(text: str, start: int, end: int) -> Iterator[Line]:
    """The same lines as `lines_from`, last first."""
    while end > start:
        line = line_at(text, min(end, len(text)) - 1)
        yield line
        end = line.start


# A report's headings are the same at each evaluation, and a row is asked about many times.
@lru_cache(_CACHED_LINES)
def _separator(line: str, decimal_comma: bool) -> str:
    text = _NO_SEPARATOR.sub("x", line).strip(" \r")
    for separator in f"\t;{_BARS}":
        if separator in (text.strip() if separator == "\t" and "  " in line.strip() else text):
            return "|" if separator in _BARS else separator
    if decimal_comma or "," not in text:
        return ""
    only_thousands = "," not in _THOUSANDS_COMMA.sub("", text)
    if "  " in text and (only_thousands or re.search(r"[^\s,] {2,}[^\s,]", text)):
        return ""
    return ","


@lru_cache(_CACHED_LINES)
def _words(line: str) -> list[Cell]:
    cells = []
    for word in _WORD.finditer(line):
        start, text = word.start(), word[0]
        edges = _FIELD_EDGE.finditer(text) if _FIELDS.fullmatch(text) else ()
        for left, right in pairwise([0, *(edge.start() for edge in edges), len(text)]):
            cells.append(_unquoted(start + left, text[left:right]))
    return cells


@lru_cache(_CACHED_LINES)
def _phrases(line: str) -> list[Cell]:
    return [Cell(*found.span(), found[0]) for found in _PHRASE.finditer(line)]


@lru_cache
def _field(separator: str) -> re.Pattern[str]:
    marks = _BARS if separator == "|" else separator
    return re.compile(rf' *"(?:[^"]|"")*"[ \r]*(?=[{marks}]|$)|[^{marks}]*')


def _unquoted(start: int, text: str) -> Cell:
    if len(text) > 1 and text[0] == text[-1] == '"':
        return Cell(start + 1, start + len(text) - 1, text[1:-1].replace('""', '"'))
    return Cell(start, start + len(text), text)
