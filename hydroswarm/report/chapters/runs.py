"""How the runs went: convergence, spread over seeds, and targets reached."""

from dataclasses import replace

import numpy as np

from hydroswarm.report.blocks import Block, Paragraph, Picture
from hydroswarm.report.evidence import MAX_CURVES, Evidence
from hydroswarm.report.plots.canvas import COLOURS, MUTED
from hydroswarm.report.plots.runs import (
    FEW,
    Contest,
    Trace,
    draw_attainment,
    draw_convergence,
    draw_spread,
)
from hydroswarm.report.progress import choose_targets
from hydroswarm.report.summary import SummaryRow, leading


def runs(evidence: Evidence) -> list[Block]:
    contests = _featured_contests(evidence)
    return [*_convergence(contests), *_spread(evidence), *_attainment(contests), *_limits(evidence)]


def _trace(evidence: Evidence, row: SummaryRow) -> Trace:
    scores = evidence.scores(row)
    objectives = np.array([run.objective for run in scores if run.feasible], float)
    colour = dict(zip(evidence.featured, COLOURS, strict=False)).get(row.label, MUTED)
    return Trace(row.label, colour, objectives, len(scores) - len(objectives))


def _featured_contests(evidence: Evidence) -> list[Contest]:
    contests = []
    for label, rows in evidence.drawn.items():
        traces = [
            replace(_trace(evidence, row), results=evidence.results(row))
            for name in evidence.featured
            for row in rows
            if row.label == name
        ]
        contests.append(Contest(evidence.title(label), rows[0].problem, traces))
    return contests


def _convergence(contests: list[Contest]) -> list[Block]:
    contests = [each for each in contests if any(trace.bands[0].size for trace in each.traces)]
    if not contests:
        return []
    outer = ", the paler band 80%" if any(len(each.traces) <= FEW for each in contests) else ""
    caption = (
        f"Convergence. The line is the median run's best score so far; the band holds half of "
        f"the runs{outer}. A score includes any penalty, and early ones may lie off the scale."
    )
    return [Picture("convergence", draw_convergence(contests), caption)]


def _spread(evidence: Evidence) -> list[Block]:
    limit = 16 if len(evidence.drawn) <= 2 else 8
    contests = []
    for label, rows in evidence.drawn.items():
        traces = [_trace(evidence, row) for row in leading(rows, limit)]
        if any(trace.objectives.size for trace in traces):
            contests.append(Contest(evidence.title(label), rows[0].problem, traces))
    if not contests:
        return []
    caption = (
        "Spread over seeds. A dot is a feasible run's final objective; the box holds half of the "
        "runs, and its bar is the median."
    )
    if any(len(rows) > limit for rows in evidence.drawn.values()):
        caption += f" The best {limit} settings are shown."
    return [Picture("spread", draw_spread(contests), caption)]


def _attainment(contests: list[Contest]) -> list[Block]:
    panels = []
    for contest in contests:
        targets = choose_targets(contest.problem, [trace.objectives for trace in contest.traces])
        panels += [(contest, target) for target in targets[: 2 if len(contests) == 1 else 1]]
    if not panels:
        return []
    caption = (
        "The share of runs that had reached a target after so many evaluations. "
        "Infeasible and failed runs never do."
    )
    return [Picture("targets", draw_attainment(panels), caption)]


def _limits(evidence: Evidence) -> list[Block]:
    sentences = []
    if len(evidence.drawn) < len(evidence.detailed):
        sentences.append("A problem with objectives of 1e100 or more has no figures.")
    if len(evidence.detailed) < len(evidence.problems):
        sentences.append(
            f"Only the first {len(evidence.detailed)} problems have figures, a ranking of their "
            "own and a best solution here."
        )
    if any(row.label not in evidence.featured for row in evidence.rows):
        sentences.append(f"Curves are drawn for the best {len(evidence.featured)} settings.")
    if any(row.summary.runs > MAX_CURVES for row in evidence.rows):
        sentences.append(f"Curves are from each setting's first {MAX_CURVES} seeds.")
    return [Paragraph(" ".join(sentences), "aside")] if sentences else []
