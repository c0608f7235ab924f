"""How the runs went: convergence, spread over seeds, and targets reached."""

from dataclasses import replace

from hydroswarm.report.blocks import Block, Paragraph, Picture
from hydroswarm.report.convergence import choose_targets
from hydroswarm.report.evidence import MAX_CURVES, Evidence
from hydroswarm.report.plots.canvas import COLOURS, MUTED
from hydroswarm.report.plots.runs import (
    FEW,
    ProblemRuns,
    SettingRuns,
    draw_attainment,
    draw_convergence,
    draw_spread,
)
from hydroswarm.report.summary import SummaryRow, leading


def runs(evidence: Evidence) -> list[Block]:
    problems = [] if evidence.on_trust else _featured_runs(evidence)  # else there are no curves
    if evidence.phase == "validate" and all(row.summary.runs == 1 for row in evidence.rows):
        return [*_convergence(problems), *_limits(evidence)]  # one seed has no spread, nor shares
    return [*_convergence(problems), *_spread(evidence), *_attainment(problems), *_limits(evidence)]


def setting_runs(evidence: Evidence, row: SummaryRow) -> SettingRuns:
    objectives = evidence.endings(row).objectives
    colour = dict(zip(evidence.featured, COLOURS, strict=False)).get(row.label, MUTED)
    return SettingRuns(row.label, colour, objectives, len(evidence.endings(row)) - len(objectives))


def _featured_runs(evidence: Evidence) -> list[ProblemRuns]:
    problems = []
    for label, rows in evidence.drawn.items():
        settings = [
            replace(setting_runs(evidence, row), results=evidence.results(row))
            for name in evidence.featured
            for row in rows
            if row.label == name
        ]
        problems.append(ProblemRuns(evidence.title(label), rows[0].problem, settings))
    return problems


def _convergence(problems: list[ProblemRuns]) -> list[Block]:
    problems = [
        each for each in problems if any(setting.bands[0].size for setting in each.settings)
    ]
    if not problems:
        return []
    outer = ", the paler band 80%" if any(len(each.settings) <= FEW for each in problems) else ""
    caption = (
        f"Convergence. The line is the median run's best score so far; the band holds half of "
        f"the runs{outer}. A score includes any penalty, and early ones may lie off the scale."
    )
    return [Picture("convergence", draw_convergence(problems), caption)]


def _spread(evidence: Evidence) -> list[Block]:
    limit = 16 if len(evidence.drawn) <= 2 else 8
    problems = []
    for label, rows in evidence.drawn.items():
        settings = [setting_runs(evidence, row) for row in leading(rows, limit)]
        if any(setting.objectives.size for setting in settings):
            problems.append(ProblemRuns(evidence.title(label), rows[0].problem, settings))
    if not problems:
        return []
    caption = (
        "Spread over seeds. A dot is a feasible run's final objective; the box holds half of the "
        "runs, and its bar is the median."
    )
    if any(len(rows) > limit for rows in evidence.drawn.values()):
        caption += f" The best {limit} settings are shown."
    return [Picture("spread", draw_spread(problems), caption)]


def _attainment(problems: list[ProblemRuns]) -> list[Block]:
    panels = []
    for shown in problems:
        targets = choose_targets(shown.problem, [setting.objectives for setting in shown.settings])
        panels += [(shown, target) for target in targets[: 2 if len(problems) == 1 else 1]]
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
    has_curves = not evidence.on_trust
    if has_curves and any(row.label not in evidence.featured for row in evidence.rows):
        sentences.append(f"Curves are drawn for the best {len(evidence.featured)} settings.")
    if has_curves and any(row.summary.runs > MAX_CURVES for row in evidence.rows):
        sentences.append(f"Curves are from each setting's first {MAX_CURVES} seeds.")
    return [Paragraph(" ".join(sentences), "aside")] if sentences else []
