"""A comparison as a paper shows it: a critical-difference diagram, and one table of means."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hydroswarm import wording
from hydroswarm.comparison.ranking import TESTED, Ranking
from hydroswarm.comparison.significance import LEVEL
from hydroswarm.comparison.standings import Standing, Standings
from hydroswarm.report.blocks import Block, Column, Picture, Table, words
from hydroswarm.report.latex import MAX_ROWS
from hydroswarm.report.plots.ranks import draw_critical_difference
from hydroswarm.report.summary import SummaryRow, best_first

_WORSE, _INCOMPLETE = "†", "*"
_SHOWN = 20


@dataclass
class _Cells:
    """One setting's column, while it is filled."""

    values: list[object] = field(default_factory=list)
    bold: set[int] = field(default_factory=set)
    signs: dict[int, str] = field(default_factory=dict)

    def add(self, value: object, signs: str = "", *, bold: bool = False) -> None:
        self.signs[len(self.values)] = signs
        self.bold |= {len(self.values)} if bold else set()
        self.values.append(value)


def side_by_side(
    standings: Standings, problems: Mapping[str, list[SummaryRow]], ending: str = ""
) -> list[Block]:
    """The diagram and the table of the `problems` that `standings` ranks.

    `ending` is that of their files' names.
    """
    overall = standings.overall
    if overall is None:
        return []
    unit = "problem" if overall.ranking.critical_difference else "seed"
    over = f"{overall.ranking.units:,} {standings.problems_are}"
    if unit == "seed":
        over = f"{wording.counted(overall.ranking.units, unit)} of {overall.scope}"
    caption = (
        f"Mean ranks over {over}; 1 is the best. A bar joins settings among which no difference is "
        f"clear at the {LEVEL:.0%} level."
    )
    if unit == "problem":
        caption += (
            " A clear one is at least Nemenyi's critical difference, and passes the sign test too."
        )
    if len(overall.labels) > TESTED:
        caption += f" The first {TESTED} of {len(overall.labels):,} are shown."
    png = draw_critical_difference(overall.labels, overall.ranking)
    table = _means(f"comparison{ending}", standings, overall, problems, unit)
    return [Picture(f"critical-difference{ending}", png, caption), table]


def _means(
    name: str,
    standings: Standings,
    overall: Standing,
    problems: Mapping[str, list[SummaryRow]],
    unit: str,
) -> Table:
    ranking = overall.ranking
    cells = {overall.labels[index]: _Cells() for index in ranking.order[:TESTED]}
    for place, (problem, rows) in enumerate(problems.items()):
        by_label, best = {row.label: row for row in rows}, best_first(rows)[0]
        beaten = _beaten_by(best.label, standings.on(problem)) if place < MAX_ROWS else set()
        for label, column in cells.items():
            row = by_label.get(label)
            mean = row and row.summary.mean
            signs = _WORSE * (label in beaten) + _INCOMPLETE * bool(row and row.shortfall)
            equals_best = row and (mean, row.shortfall) == (best.summary.mean, best.shortfall)
            column.add(mean, signs, bold=bool(equals_best) and mean is not None)
    totals = _add_totals(list(cells.values()), ranking)
    columns = [words("Problem")] + [
        Column(label, _cell, bold=frozenset(column.bold), signs=column.signs)
        for label, column in cells.items()
    ]
    rows_ = zip([*problems, *totals], *(column.values for column in cells.values()), strict=True)
    caption = (
        f"Mean objectives, with each problem's best in bold. {_WORSE} marks a setting that is "
        "clearly worse than the bold one: on a problem by Wilcoxon's test over its seeds, "
        "corrected for the pairs of settings and not for the number of problems. Wins and losses "
        f"count {unit}s, against the first column."
    )
    seeds = max(row.summary.runs for rows in problems.values() for row in rows)
    if seeds < ranking.seeds_needed:
        caption += (
            f" No difference on one problem can be clear with {wording.counted(seeds, 'seed')}: "
            f"that takes {ranking.seeds_needed}."
        )
    if any(_INCOMPLETE in signs for column in cells.values() for signs in column.signs.values()):
        caption += f" {_INCOMPLETE} marks a mean that leaves out failed or infeasible runs."
    return Table(name, caption, columns, list(rows_), _SHOWN, totals=len(totals))


def _beaten_by(label: str, standing: Standing | None) -> set[str]:
    if standing is None or label not in standing.labels:
        return set()
    own = standing.labels.index(label)
    won = (pair for pair in standing.ranking.comparisons if pair.better == own)
    return {standing.labels[pair.first + pair.second - own] for pair in won}


def _add_totals(columns: list[_Cells], ranking: Ranking) -> list[str]:
    """End each column with its place in the whole ranking, and return the rows' titles."""
    against = {pair.second: pair for pair in ranking.against_first}
    for index, column in zip(ranking.order, columns, strict=False):
        pair, rank = against.get(index), ranking.mean_ranks[index]
        is_worse = pair is not None and pair.better == pair.first
        column.add(f"{rank:.2f}", _WORSE * is_worse, bold=rank == ranking.mean_ranks.min())
        column.add(pair and pair.losses)
        column.add(pair and pair.wins)
        column.add(pair and wording.p_value(pair.corrected))
    return ["Mean rank", "Wins", "Losses", "Corrected p"]


def _cell(value: object) -> str:
    return wording.cell(value, 5)
