"""Text as a grid of cells: which separator it uses, and where its columns are."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from hydroswarm.records.split.grid import COMMENT, Grid, refuse_oversize, sample, trimmed
from hydroswarm.records.values.dates import is_date
from hydroswarm.records.values.numbers import numeral_in
from hydroswarm.records.values.units import unit_or_none
from hydroswarm.records.words import names_a_date

Matches = list[re.Match[str]]

# In order of preference: a comma may be a decimal mark, and a space part of a date.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_PHRASE = re.compile(r"\S+(?: \S+)*")
_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?')
_LONGEST_CELL_IN_LINES = 10


def split_text(text: str, name: str, encoding: str) -> Grid:
    """Split at whichever separator leaves the most whole numbers and dates."""
    refuse_oversize(name, text.count("\n"), 0, 0)
    lines = text.split("\n")
    comments = {i for i, line in enumerate(lines) if COMMENT.match(line)}
    for i in comments:
        lines[i] = re.sub(r'^( *"?)[#/%!]+', r"\1", lines[i])
    with_digits = [
        i for i, line in enumerate(lines) if i not in comments and re.search(r"\d", line)
    ]
    examples = [lines[i][:2000] for i in sample(with_digits, 100)]

    scores = {mark: _score(examples, partial(_cells, mark)) for mark in _DELIMITERS}
    tabular = [line for line in examples if not _is_prose(line.split())]
    spaced = {p: _score(tabular, partial(_spaced_cells, p)) for p in (_PHRASE, _WORD)}
    mark, pattern = max(scores, key=scores.__getitem__), max(spaced, key=spaced.__getitem__)
    alone = sum(_is_value(line.strip(' "')) for line in examples)
    if alone >= max(scores[mark], spaced[pattern]) and not _has_heading(lines, with_digits, mark):
        mark = "\t"  # one column, whose commas are part of its numbers
    elif spaced[pattern] > 1.2 * scores[mark]:
        mark = " "

    counts = [len(line.split()) if mark == " " else line.count(mark) for line in lines]
    refuse_oversize(name, 0, max(counts), sum(counts))
    if mark == " ":
        rows, misaligned = _aligned(lines, pattern, sample(with_digits))
    else:
        rows, misaligned = _delimited(lines, mark), set()
    form = f"{encoding} text, separated by {_DELIMITERS.get(mark, 'spaces')}"
    return Grid(name, rows, form, mark, "", frozenset(comments), frozenset(misaligned))


def _has_heading(lines: list[str], with_digits: list[int], mark: str) -> bool:
    """Whether a line of words has the separator too, as "year,flow" has above "1990,12"."""
    first = next((i for i in with_digits if _is_value(lines[i].strip(' "'))), 0)
    return any(mark in line for line in lines[:first])


def _is_value(cell: str) -> bool:
    return numeral_in(cell) is not None or is_date(cell)


def _is_prose(words: list[str]) -> bool:
    return sum(word[0].isalpha() for word in words) > 0.6 * len(words)


def _score(lines: list[str], split: Callable[[str], list[str]]) -> float:
    score = 0.0
    for cells in map(split, lines):
        with_digits = [cell for cell in cells if re.search(r"\d", cell)]
        if len(cells) > 1 and with_digits:
            whole = sum(_is_value(c) or not re.search(r"\d[\s,;|]|[,;|]\d", c) for c in with_digits)
            score += whole / len(with_digits) * any(map(_is_value, with_digits))
    return score


def _cells(mark: str, line: str) -> list[str]:
    try:
        return _cleaned(next(csv.reader([line], delimiter=mark, skipinitialspace=True), []))
    except csv.Error:
        return _cleaned(line.split(mark))


def _cleaned(cells: list[str]) -> list[str]:
    # ="0123" and '0123' are how exports keep a spreadsheet from touching a value.
    stripped = (cell.strip() for cell in cells)
    return [c.lstrip("=").strip("\"'") if c.startswith(('="', "'")) else c for c in stripped]


def _delimited(lines: list[str], mark: str) -> list[list[str]]:
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=mark, skipinitialspace=True, strict=True
    )
    rows: list[list[str]] = []
    try:
        for cells in reader:
            spanned = reader.line_num - len(rows)
            if spanned > _LONGEST_CELL_IN_LINES:
                break
            rows.append(trimmed(_cleaned(cells)))
            rows.extend([] for _ in range(spanned - 1))
    except csv.Error:
        pass
    # From a stray quote on, each line stands alone, so that the quote cannot swallow rows.
    return rows + [trimmed(_cells(mark, line)) for line in lines[len(rows) :]]


def _spaced_cells(pattern: re.Pattern[str], line: str) -> list[str]:
    return _texts(list(pattern.finditer(line.expandtabs())))


def _texts(words: Matches) -> list[str]:
    return [word[0].strip('"') for word in words]


def _aligned(
    lines: list[str], pattern: re.Pattern[str], examples: list[int]
) -> tuple[list[list[str]], set[int]]:
    """Rows of a file separated by spaces, where an empty cell leaves no separator behind."""
    typical = [list(pattern.finditer(lines[i].expandtabs())) for i in examples]
    typical = [words for words in typical if any(map(_is_value, _texts(words)))] or typical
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
            if 2 * len(places) < len(cells) and not _is_value(cells[0]):
                cells = _headings(line, model)
            elif placed := _by_edges(words, model):
                cells = placed
            elif places not in (numerals[:1], numerals):
                misaligned.add(i)
        rows.append(trimmed(cells))
    return rows, misaligned


def _places_of_values(cells: list[str]) -> list[int]:
    return [j for j, cell in enumerate(cells) if _is_value(cell)]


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
    for pattern in (_PHRASE, _WORD):
        if len(cells := _spaced_cells(pattern, line)) == len(model):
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
    for word in _WORD.finditer(line):
        distances = [abs(sum(word.span()) - sum(column.span())) for column in model]
        nearest = distances.index(min(distances))
        cells[nearest] = f"{cells[nearest]} {word[0]}".strip()
    return cells
