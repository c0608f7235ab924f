"""CSV that a spreadsheet opens without running any of it."""

import csv
import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import TextIO

_CONTROLS = re.compile(r"[\x00-\x1f\x7f]+")
# Where the decimal mark is a comma, spreadsheets also begin a cell after each semicolon.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")


def write_csv(stream: TextIO, header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    """Write a table. Floats keep every digit, and a missing value is an empty cell."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)
    if isinstance(value, str):
        return _guarded(value)
    return value


@lru_cache(maxsize=64)  # most texts repeat from row to row
def _guarded(text: str) -> str:
    return _FORMULA.sub(r"\1'", _CONTROLS.sub(" ", text))
