"""What a report is made of: chapters of paragraphs, figures and tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from hydroswarm import wording


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Literal["plain", "aside", "caution"] = "plain"


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Code:
    """Text to be copied as it stands."""

    text: str


@dataclass(frozen=True)
class Picture:
    name: str | None
    """The name of its file in figures/, without the ending; None if it is written elsewhere."""
    png: bytes
    caption: str


class Bold(str):
    """A cell's text that is stressed."""


@dataclass(frozen=True)
class Column:
    title: str
    spell: Callable[[Any], str] = wording.cell
    words: bool = False
    """Set flush left, where numbers are flush right."""
    optional: bool = False
    """Only the CSV file has it if it says nothing: the same words, zero or blank in every row."""
    hidden: bool = False
    """Only the CSV file has it."""
    bold: frozenset[int] = frozenset()
    """The rows in which it is stressed."""
    signs: Mapping[int, str] = field(default_factory=dict, hash=False)
    """By row, the footnote signs that follow its value."""

    def text(self, value: object, row: int) -> str:
        text = self.spell(value) + self.signs.get(row, "")
        return Bold(text) if row in self.bold else text


@dataclass(frozen=True)
class Table:
    name: str | None
    """The name of its files in tables/, without the ending; None if it has none there."""
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[object]]
    shown: int = 40
    """How many rows the page has. The CSV file has all."""
    marked: frozenset[int] = frozenset()
    """The rows to stress."""
    folded: bool = False
    totals: int = 0
    """How many of the last rows sum up the others. They are never cut off."""

    def trimmed(self) -> "Table":
        """The table without its hidden columns, and the optional ones that say nothing."""

        def tells(index: int, column: Column) -> bool:
            if column.hidden or not column.optional:
                return not column.hidden
            values = {row[index] for row in self.rows}
            return len(values) > 1 if column.words else values not in ({0}, {None})

        kept = [i for i, each in enumerate(self.columns) if tells(i, each)]
        rows = [[row[index] for index in kept] for row in self.rows]
        return replace(self, columns=[self.columns[index] for index in kept], rows=rows)

    def spelt(self, limit: int) -> list[list[str]]:
        """The first `limit` rows as text, and then the totals."""
        kept = [*range(min(limit, self.length)), *range(self.length, len(self.rows))]
        return [
            [column.text(cell, i) for column, cell in zip(self.columns, self.rows[i], strict=True)]
            for i in kept
        ]

    @property
    def length(self) -> int:
        """The number of rows, without the totals."""
        return len(self.rows) - self.totals


Block = Paragraph | Heading | Code | Picture | Table


@dataclass(frozen=True)
class Chapter:
    title: str
    blocks: Sequence[Block]


def words(title: str) -> Column:
    return Column(title, words=True)


PROBLEM = Column("Problem", words=True, optional=True)
