"""Figures of what many seeds show: the bad tail, and the gain from restarts."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from hydroswarm import wording
from hydroswarm.comparison.distribution import Distribution, Estimate
from hydroswarm.kernels.arrays import Floats
from hydroswarm.report.plots.canvas import Canvas, drawing, use_log_scale
from hydroswarm.report.plots.runs import ProblemRuns, SettingRuns, mark_reference, scale_objective

_POINTS = 60


def most_restarts(runs: int) -> int:
    """The largest k whose median best has an interval: some four runs must lie beyond it."""
    return max(runs // 6, 1)


def draw_tails(problems: Sequence[ProblemRuns]) -> bytes:
    """Draw the objective that one run in so many ends worse than."""
    with drawing(len(problems), height=2.3 if len(problems) < 3 else 2) as canvas:
        for panel, runs in zip(canvas.panels, problems, strict=True):
            canvas.name(
                panel, runs.title, "N, where one run in N ends worse", runs.problem.objective_name
            )
            curves = []
            for setting in runs.settings:
                costs = _distribution(runs, setting)
                odds = np.geomspace(2, max(costs.runs / 4, 2), _POINTS)
                curves.append((odds, [costs.quantile(1 - 1 / each) for each in odds]))
            _draw(canvas, panel, runs, curves)
        return canvas.png()


def draw_restarts(problems: Sequence[ProblemRuns]) -> bytes:
    """Draw the median of the best of k runs against k."""
    with drawing(len(problems), height=2.3 if len(problems) < 3 else 2) as canvas:
        for panel, runs in zip(canvas.panels, problems, strict=True):
            canvas.name(panel, runs.title, "Runs, k", runs.problem.objective_name)
            curves = []
            for setting in runs.settings:
                costs = _distribution(runs, setting)
                ks = np.unique(np.geomspace(1, most_restarts(costs.runs), _POINTS).round())
                curves.append((ks, [costs.best_of(int(k), 0.5) for k in ks]))
            _draw(canvas, panel, runs, curves)
        return canvas.png()


def _distribution(runs: ProblemRuns, setting: SettingRuns) -> Distribution:
    objectives = setting.objectives
    return Distribution(runs.problem.sign * objectives, len(objectives) + setting.left_out)


def _draw(
    canvas: Canvas, panel: Axes, runs: ProblemRuns, curves: list[tuple[Floats, list[Estimate]]]
) -> None:
    drawn = []
    for setting, (places, estimates) in zip(runs.settings, curves, strict=True):
        levels = runs.problem.sign * np.array(estimates).T
        value, low, high = np.where(np.isfinite(levels), levels, np.nan)
        panel.fill_between(places, low, high, color=setting.colour, alpha=0.18, lw=0)
        lone = np.isfinite(value).sum() == 1
        (line,) = panel.plot(places, value, color=setting.colour, marker="o" * int(lone))
        canvas.explain(setting.label, line)
        drawn.append(levels[np.isfinite(levels)])
    use_log_scale(panel, "x", np.concatenate([places for places, _ in curves]))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: wording.number(value)))
    panel.margins(x=0.01)
    if scale_objective(panel, "y", runs.problem, np.concatenate(drawn)):
        mark_reference(canvas, panel.axhline, runs.problem)
