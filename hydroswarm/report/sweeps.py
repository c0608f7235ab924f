"""Arranging a sweep's settings along the parameters that it varied."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroswarm import wording
from hydroswarm.kernels.arrays import Floats
from hydroswarm.report.summary import SummaryRow
from hydroswarm.solvers.parameter import Value


@dataclass(frozen=True, eq=False)
class Line:
    """The settings at each value of one parameter."""

    parameter: str
    values: list[Value]
    cells: list[list[SummaryRow]]
    start: Value | None = None
    """The value that it keeps while the others vary, one at a time."""


@dataclass(frozen=True, eq=False)
class Plane:
    """The mean objective at each pair of values, averaged over any other parameters."""

    names: tuple[str, str]
    across: list[Value]
    up: list[Value]
    means: Floats
    """The means, (up, across); NaN where no run is feasible."""
    flawed: Floats
    """(up, across): how many runs were infeasible or failed."""


def families(rows: list[SummaryRow], varied: Sequence[str]) -> dict[str, list[SummaryRow]]:
    """One problem's settings, by the solver entry that they were swept from."""
    solvers = defaultdict(list)
    for row in rows:
        solvers[row.listed.setting.solver].append(row)
    found = defaultdict(list)
    for solver, group in solvers.items():
        telling = [
            name
            for name in [*group[0].listed.setting.parameters, "budget"]
            if name not in varied
            and len(values_of(group, name)) > 1
            and all(value_of(row, name) is not None for row in group)
        ]
        for row in group:
            fixed = (f"{name}={wording.cell(value_of(row, name))}" for name in telling)
            found[" ".join([solver, *fixed])].append(row)
    return dict(found)


def value_of(row: SummaryRow, name: str) -> Value | None:
    setting = row.listed.setting
    return setting.budget if name == "budget" else setting.parameters.get(name)


def values_of(rows: list[SummaryRow], name: str) -> list[Value]:
    return in_order([value_of(row, name) for row in rows])


def in_order(values: Sequence[Value | None]) -> list[Value]:
    """Each value once: numbers rising, words as they came."""
    distinct = [value for value in dict.fromkeys(values) if value is not None]
    return distinct if any(isinstance(value, str) for value in distinct) else sorted(distinct)


def main_effect(rows: list[SummaryRow], name: str) -> Line:
    """The line along one parameter of a grid, with all values of the others."""
    cells = defaultdict(list)
    for row in rows:
        cells[value_of(row, name)].append(row)
    values = values_of(rows, name)
    return Line(name, values, [cells[value] for value in values])


def lone_effects(rows: list[SummaryRow], varied: Sequence[str]) -> list[Line]:
    """The line along each parameter, with the others at their starting values: their commonest."""
    # In a tie, the first parameter is at its start in the last row, and the others in the first.
    start = {name: _commonest(rows[:: -1 if name == varied[0] else 1], name) for name in varied}
    lines = []
    for name in varied:
        others = [other for other in varied if other != name]
        alone = [row for row in rows if all(value_of(row, o) in (start[o], None) for o in others)]
        line = main_effect(alone, name)
        lines.append(Line(name, line.values, line.cells, start[name] if others else None))
    return lines


def plane(rows: list[SummaryRow], first: str, second: str) -> Plane:
    across, up = values_of(rows, first), values_of(rows, second)
    columns = {value: index for index, value in enumerate(across)}
    levels = {value: index for index, value in enumerate(up)}
    totals, counts, flawed = np.zeros((3, len(up), len(across)))
    for row in rows:
        x, y, of = value_of(row, first), value_of(row, second), row.summary
        # Where a switch is off its own parameter is absent, and the one setting fills the line.
        at = (slice(None) if y is None else levels[y], slice(None) if x is None else columns[x])
        flawed[at] += of.infeasible + of.failed
        if of.mean is not None:
            totals[at] += of.mean
            counts[at] += 1
    means = totals / np.where((counts > 0) & np.isfinite(totals), counts, np.nan)
    return Plane((first, second), across, up, means, flawed)


def _commonest(rows: list[SummaryRow], name: str) -> Value | None:
    counts = Counter(value for row in rows if (value := value_of(row, name)) is not None)
    return max(counts, key=counts.__getitem__, default=None)
