"""The columns of a file that is separated by spaces, or has fixed widths."""

import re
from collections import Counter
from itertools import pairwise

from hydroswarm.records.split.grid import trimmed
from hydroswarm.records.values.dates import is_date
from hydroswarm.records.values.numbers import numeral_in
from hydroswarm.records.values.units import unit_or_none
from hydroswarm.records.words import names_a_date

Matches = list[re.Match[str]]

PHRASE = re.compile(r"\S+(?: \S+)*")
WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?')


def is_value(cell: str) -> bool:
    return numeral_in(cell) is not None or is_date(cell, military_times=False)


def spaced_cells(pattern: re.Pattern[str], line: str) -> list[str]:
    return _texts(list(pattern.finditer(line.expandtabs())))


def _texts(words: Matches) -> list[str]:
    return [word[0].strip('"') for word in words]


def aligned(
    lines: list[str], pattern: re.Pattern[str], examples: list[int]
) -> tuple[list[list[str]], set[int]]:
    """Rows of a file separated by spaces, where an empty cell leaves no separator behind."""
    typical = [list(pattern.finditer(lines[i].expandtabs())) for i in examples]
    typical = [words for words in typical if any(map(is_value, _texts(words)))] or typical
    widths = Counter(map(len, typical))
    width = max(widths, key=lambda count: (widths[count] * count, count))
    model = [words for words in typical if len(words) == width][widths[width] // 2]
    numerals = _places_of_values(_texts(model))

    rows, misaligned = [], set()
    for i, line in enumerate(map(str.expandtabs, lines)):
        words = list(pattern.finditer(line))
        cells = _texts(words)
        if len(words) != width and words:
            places = _places_of_values(cells)
            if 2 * len(places) < len(cells) and not is_value(cells[0]):
                cells = _headings(line, model)
            elif placed := _by_edges(words, model):
                cells = placed
            elif places not in (numerals[:1], numerals):
                misaligned.add(i)
        rows.append(trimmed(cells))
    return rows, misaligned


def _places_of_values(cells: list[str]) -> list[int]:
    return [j for j, cell in enumerate(cells) if is_value(cell)]


def _is_padded(words: Matches) -> bool:
    return any(right.start() - left.end() > 1 for left, right in pairwise(words))


def _by_edges(words: Matches, model: Matches) -> list[str] | None:
    """The cells of a row of fixed-width columns, if each lines up with one of the model's."""
    if not _is_padded(model):
        return None
    for edge in (re.Match[str].end, re.Match[str].start):
        found = {edge(word): word[0] for word in words[1:]}
        if words[0].start() < model[0].end() and set(found) <= {edge(word) for word in model[1:]}:
            return [words[0][0], *(found.get(edge(word), "") for word in model[1:])]
    return None


def _headings(line: str, model: Matches) -> list[str]:
    """Matches gathered over the columns that they stand nearest to."""
    for pattern in (PHRASE, WORD):
        if len(cells := spaced_cells(pattern, line)) == len(model):
            return cells
    unnamed = len(model) - len(cells)
    if unnamed > 0 and names_a_date(cells[0]) and is_date(" ".join(_texts(model[: unnamed + 1]))):
        return [cells[0], *[""] * unnamed, *cells[1:]]  # one heading over a date with spaces
    if unnamed > 0 and not _is_padded(model):
        return cells
    joined: list[str] = []
    for cell in cells:
        if joined and unit_or_none(cell):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    if len(joined) == len(model):
        return joined
    cells = [""] * len(model)
    for word in WORD.finditer(line):
        distances = [abs(sum(word.span()) - sum(column.span())) for column in model]
        nearest = distances.index(min(distances))
        cells[nearest] = f"{cells[nearest]} {word[0]}".strip()
    return cells
