"""What a report is made of: chapters of paragraphs, figures and tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from hydroswarm.report import wording


@dataclass(frozen=True)
class Paragraph:
    text: str
    caution: bool = False


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Listing:
    """Text to be copied as it stands."""

    text: str


@dataclass(frozen=True)
class Picture:
    name: str | None
    """Of its file in figures/, without the ending; None if it is written elsewhere."""
    png: bytes
    caption: str


@dataclass(frozen=True)
class Column:
    title: str
    spell: Callable[[Any], str] = wording.cell
    words: bool = False
    """Set flush left, where numbers are flush right."""


@dataclass(frozen=True)
class Table:
    name: str | None
    """Of its files in tables/, without the ending; None if it has none there."""
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[object]]
    shown: int = 40
    """How many rows the page has. The CSV file has all."""
    marked: frozenset[int] = frozenset()
    """The rows to stress."""
    folded: bool = False

    def spelt(self, limit: int) -> list[list[str]]:
        return [
            [column.spell(value) for column, value in zip(self.columns, row, strict=True)]
            for row in self.rows[:limit]
        ]


Block = Paragraph | Heading | Listing | Picture | Table


@dataclass(frozen=True)
class Chapter:
    title: str
    blocks: Sequence[Block]


def words(title: str) -> Column:
    return Column(title, words=True)
