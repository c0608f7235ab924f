"""The rows among and under a table's data that have a number but no date."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher

from hydroswarm.errors import InputError
from hydroswarm.records.layout.table import DataTable
from hydroswarm.records.layout.years import is_span, year_in
from hydroswarm.records.values.numbers import numeral_in
from hydroswarm.records.words import fold, names_a_summary, rows_named

_YEAR = re.compile(r"(?<!\d)(?:1[3-9]|2[0-2])\d\d(?!\d)")
_PERCENTILE = re.compile(r"[QP]\d\d?|\d+ ?%")
_ALIKE = 0.7


def account_for_other_rows(
    table: DataTable, keys: Sequence[int], columns: Sequence[int], what: str, notices: list[str]
) -> None:
    """Let no row with a number in `columns` go unread in silence, unless it is a total or a mean.

    `keys` are the columns in which such a row failed to show its `what`, a date or a year. Whatever
    follows the last row that has one and a blank line is a footer, and is never refused.
    """
    grid, used = table.grid, set(table.rows)
    top = max(table.heading_rows or (*table.rows_above, table.rows[0] - 2))
    headings = [grid.rows[i] for i in table.heading_rows]
    last = " ".join(grid.cell(table.rows[-1], j) for j in keys).strip()
    end = len(grid.rows)
    rest, read = range(table.rows[-1], end), (*keys, *columns)
    first_blank = next((i for i in rest if not any(grid.cell(i, j) for j in read)), end)
    spoilt, unlabelled = [], []
    for i in grid.filled:
        row = grid.rows[i]
        if i <= top or i in used or row in headings:
            continue
        if not any(numeral_in(grid.cell(i, j)) for j in columns):
            _refuse_other_headings(table, i, keys[0], columns)
            continue
        label = " ".join(grid.cell(i, j) for j in keys).strip()
        if names_a_summary(" ".join([label, *row[: min(columns)]])):
            continue
        below = i > table.rows[-1]
        if _spans_years(label) and (below or _shape(label) != _shape(last)):
            continue
        in_footer = i > first_blank or (below and not _is_alike(label, last))
        if sum(map(str.isdigit, label)) > len(label) / 4 and not in_footer:
            spoilt.append((grid.line(i, keys[0]), label))
        else:
            unlabelled.append(grid.line(i, keys[0]))
    if spoilt:
        raise InputError(
            f"{grid.name}, {rows_named(line for line, _ in spoilt)}: {spoilt[0][1][:40]!r} is not "
            f"a {what}. Correct it, or start the row with # to leave it out."
        )
    if unlabelled:
        notices.append(f"{grid.name}, {rows_named(unlabelled)}: left out for lack of a {what}.")


def _spans_years(label: str) -> bool:
    """Whether a label spans years, as 1971-2000, 1998/99 and "Oct 1971 to Sep 2000" do."""
    return len(_YEAR.findall(label[:80])) == 2 or bool(is_span(label) and year_in(label))


def _is_alike(label: str, last: str) -> bool:
    """Whether a label could be a misprint of one such as `last`, unlike a year or a percentile."""
    if year_in(label, two_digits=is_span(label)) is not None or _PERCENTILE.fullmatch(label):
        return False
    return SequenceMatcher(None, _shape(label), _shape(last)).ratio() >= _ALIKE


def _shape(label: str) -> str:
    return re.sub(r"\w", "0", label[:80])


def _refuse_other_headings(table: DataTable, row: int, key: int, columns: Sequence[int]) -> None:
    """Refuse a row of other headings. They may be repeated on each page, but not changed."""
    grid = table.grid
    for top in table.heading_rows:
        old, new = ([fold(grid.cell(i, j)) for j in (key, *columns)] for i in (top, row))
        if row < table.rows[-1] and all(new) and new[0] == old[0] and new != old:
            raise InputError(
                f"{grid.name}, row {grid.line(row, key)}: a second table begins, with other "
                f"headings than row {grid.line(top, key)}. Keep one table in a file or sheet."
            )
