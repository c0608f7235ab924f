"""One of a solution's tables, set for reading."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from hydroswarm import wording
from hydroswarm.report.answer import plain_rows
from hydroswarm.report.blocks import Column, Table

_LONG = 24
_DIGITS_BY_ROW = {"variable": 6, "output": 6, "statistic": 4}
_UNITS = {
    "_mcm": "MCM", "_mcm_a_year": "MCM a year", "_gwh": "GWh", "_gwh_a_year": "GWh a year",
    "_m": "m", "_m_s": "m/s", "_kw": "kW", "_mw": "MW",
    "_mm": "mm", "_in": "in", "_ft": "ft", "_ft_s": "ft/s", "_psi": "psi", "_kpa": "kPa",
    "_bar": "bar", "_lps": "L/s", "_lpm": "L/min", "_mld": "ML/d", "_cmh": "m³/h", "_cmd": "m³/d",
    "_cms": "m³/s", "_cfs": "cfs", "_gpm": "gpm", "_mgd": "mgd", "_imgd": "imgd",
    "_afd": "acre-ft/d",
}  # fmt: skip


def solution_table(name: str, frame: pd.DataFrame, problem: str | None, caption: str = "") -> Table:
    """A table, which if short is also given as LaTeX. `problem` is its label, among several."""
    header, rows = plain_rows(frame)
    # Where each row is a quantity of its own, 1e-7 may stand under 3,000.
    digits = _DIGITS_BY_ROW.get(header[0])
    each_alone = partial(wording.cell, digits=digits) if digits else None
    columns = [
        Column(_heading(title), each_alone or _speller(values), words=isinstance(values[0], str))
        for title, values in zip(header, zip(*rows, strict=True), strict=False)
    ]
    long = len(rows) > _LONG
    stem = None if long else wording.file_name("-".join(filter(None, ["best", problem, name])))
    caption = caption or _heading(name)
    return Table(stem, caption, columns, rows, shown=60, folded=long or bool(problem))


def _heading(column: str) -> str:
    """Spell ``head_loss_m`` as "Head loss (m)"."""
    for ending, unit in _UNITS.items():
        if column.endswith(ending):
            return f"{_heading(column.removesuffix(ending))} ({unit})"
    text = column.replace("_", " ")
    return text[0].upper() + text[1:] if len(text) > 1 else text


def _speller(values: tuple[object, ...]) -> Callable[[Any], str]:
    """A speller of a column in equal decimals: four digits of its largest, or fewer if they do."""
    floats = [value for value in values if isinstance(value, float) and math.isfinite(value)]
    largest = max(map(abs, floats), default=0)
    if not 1e-3 <= largest < 1e12:
        return lambda value: wording.cell(value, 4)
    decimals = max(3 - math.floor(math.log10(largest)), 0)
    while decimals and all(round(x, decimals) == round(x, decimals - 1) for x in floats):
        decimals -= 1
    return lambda value: (
        f"{value:z,.{decimals}f}" if isinstance(value, float) else wording.cell(value)
    )
