"""The trade-off between several objectives: the merged front, and its spread over seeds."""

from collections.abc import Sequence
from itertools import islice

from hydroswarm import wording
from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.report.answer import plain_rows
from hydroswarm.report.blocks import Block, Column, Heading, Paragraph, Picture, Table, words
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.fronts import MergedFront, merged_front, merged_table
from hydroswarm.report.plots.canvas import COLOURS
from hydroswarm.report.plots.fronts import SeedFronts, draw_front, draw_front_spread
from hydroswarm.report.summary import SummaryRow, best_first
from hydroswarm.spaces.front import Front
from hydroswarm.spaces.objectives import ObjectiveRange, objective_box

_MAX_SETTINGS, _MAX_SEEDS = 3, 100
_MAX_DECISIONS_SHOWN = 6


def front(evidence: Evidence) -> list[Block]:
    several = len(evidence.study.outline.problems) > 1
    blocks: list[Block] = []
    for label, rows in evidence.drawn.items():
        if not (objectives := rows[0].problem.description.objectives):
            continue
        merged = merged_front(evidence.ledger, evidence.all_phases[label])
        if merged is None:
            continue
        ending = f"-{wording.file_name(label)}" if several else ""
        title = evidence.title(label)
        blocks += [Heading(title)] if several else []
        blocks += [
            _introduction(objectives, merged, evidence.all_phases[label]),
            _front_picture(f"front{ending}", title, objectives, merged),
            _box_table(f"box{ending}", objectives, merged),
            *_spread(evidence, f"front-spread{ending}", title, objectives, rows),
            _points_table(evidence, f"merged-front{ending}", rows[0].problem, merged),
        ]
    return blocks


def _introduction(
    objectives: Sequence[ObjectiveRange], merged: MergedFront, rows: list[SummaryRow]
) -> Paragraph:
    feasible = sum(r.summary.runs - r.summary.infeasible - r.summary.failed for r in rows)
    runs = f"{'the best ' * (merged.runs < feasible)}{wording.counted(merged.runs, 'run')}"
    hypervolume = objective_box(objectives).hypervolume(merged.values)
    worth = f"a hypervolume of {wording.number(hypervolume)}"
    return Paragraph(
        f"Merged over {runs}, the front has {wording.counted(len(merged.values), 'point')} and "
        f"{worth if hypervolume > 0 else 'none of them inside the box'}. A front's hypervolume is "
        "the share of the box below that its points dominate."
    )


def _front_picture(
    name: str, title: str, objectives: Sequence[ObjectiveRange], merged: MergedFront
) -> Picture:
    caption = "The merged front: no run found a point that beats one of these in every objective."
    if len(objectives) == 3:
        caption += " A darker dot is better in the third objective."
    elif len(objectives) > 3:
        caption += " A line is a point, and a darker one is better in the first objective."
    return Picture(name, draw_front(title, objectives, merged.values, merged.best_run), caption)


def _box_table(name: str, objectives: Sequence[ObjectiveRange], merged: MergedFront) -> Table:
    titles = ("Box: best", "Box: worst", "Front: best", "Front: worst")
    rows = []
    for o, column in zip(objectives, merged.values.T, strict=True):
        ends = sorted([float(column.min()), float(column.max())], reverse=o.sense == "max")
        rows.append([o.name, f"{o.sense}imised", o.best, o.worst, *ends])
    columns = [words("Objective"), words("Sense"), *map(Column, titles)]
    return Table(name, "The box, and how far the merged front reaches.", columns, rows)


def _spread(
    evidence: Evidence, name: str, title: str, objectives: Sequence[ObjectiveRange],
    rows: list[SummaryRow],
) -> list[Block]:  # fmt: skip
    colours = dict(zip(evidence.featured, COLOURS, strict=False))
    settings = []
    for row in [row for row in best_first(rows) if row.label in colours][:_MAX_SETTINGS]:
        results = (run.result for run in islice(evidence.ledger.runs(row.listed), _MAX_SEEDS))
        stored = (Front.unpacked(each.solution) for each in results if each.feasible)
        if fronts := [front.values for front in stored if not front.violation]:
            settings.append(SeedFronts(row.label, colours[row.label], fronts))
    if not settings or len(settings) == len(settings[0].fronts) == 1:
        return []
    caption = (
        "Spread over seeds. Half of the runs reach the line. The band runs from what the luckiest "
        "run reaches at each place to what every run does."
    )
    if len(objectives) > 2:
        caption += " A panel has the better half of the points by the objectives that it omits."
    if len(rows) > len(settings):
        caption += f" It shows the best {wording.counted(len(settings), 'setting')}."
    return [Picture(name, draw_front_spread(title, objectives, settings), caption)]


def _points_table(evidence: Evidence, name: str, problem: ProblemRow, merged: MergedFront) -> Table:
    header, points = plain_rows(merged_table(evidence.ledger, problem, merged))
    split = 1 + len(problem.description.objectives)  # after the point's number and its objectives
    rows = [
        [*row[1:split], *source, *row[split:]]
        for row, source in zip(points, merged.sources, strict=True)
    ]
    hidden = len(header) - split > _MAX_DECISIONS_SHOWN
    columns = [*map(Column, header[1:split]), words("Run"), Column("Point")]
    columns += [Column(title, hidden=hidden) for title in header[split:]]
    caption = f"The merged front's points. tables/{name}.csv has the decisions of each."
    return Table(name, caption, columns, rows, shown=60, folded=True)
