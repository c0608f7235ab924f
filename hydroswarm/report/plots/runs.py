"""Figures of a setting's runs: convergence, spread over seeds, and targets reached."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hydroswarm import gaps, wording
from hydroswarm.kernels.arrays import Floats
from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.report.convergence import Target, hitting_times, quantile_bands
from hydroswarm.report.plots.canvas import (
    INK,
    Canvas,
    drawing,
    name_rows,
    spans_decades,
    use_log_scale,
)
from hydroswarm.runs.run import Result

FEW = 2
"""Up to so many settings in a panel, each has an outer band too."""
_MAX_DOTS = 150
_DASHES = {"ideal": "dashed", "rival": "dashdot", "baseline": "dotted", "measure": "solid"}


@dataclass(frozen=True, eq=False)
class SettingRuns:
    """One setting's runs on one problem."""

    label: str
    colour: str
    objectives: Floats
    """The objectives of all its feasible runs."""
    left_out: int
    """How many runs were infeasible or failed."""
    results: Sequence[Result] = ()

    @cached_property
    def bands(self) -> tuple[Floats, Floats]:
        return quantile_bands([run.curve for run in self.results])


@dataclass(frozen=True, eq=False)
class ProblemRuns:
    """The settings that share a panel."""

    title: str
    problem: ProblemRow
    settings: Sequence[SettingRuns]


def draw_convergence(problems: Sequence[ProblemRuns]) -> bytes:
    """Draw each problem's curves. A lone one also gets a panel of its logarithmic gap.

    That shows the end of the search, unless the reference is an ideal, which nothing comes near.
    """
    first = problems[0].problem
    with_gap = len(problems) == 1 and bool(first.references) and not first.way
    with_gap = with_gap and first.references[0].objective != 0
    with drawing(len(problems) + with_gap, height=2.5 if len(problems) < 3 else 2) as canvas:
        for panel, runs in zip(canvas.panels, problems, strict=False):
            canvas.name(panel, runs.title, "Evaluations", runs.problem.objective_name)
            _draw_bands(canvas, panel, runs, [setting.bands for setting in runs.settings])
            _frame_objective(panel, runs)
            _mark_references(canvas, panel, runs.problem)
        if with_gap:
            _draw_gap(canvas, canvas.panels[1], problems[0])
        return canvas.png()


def draw_spread(problems: Sequence[ProblemRuns]) -> bytes:
    """A box a setting, with a dot a run."""
    rows = max(len(runs.settings) for runs in problems)
    room = 60 if len(problems) == 1 else 30
    labels = [[_spread_label(setting, room) for setting in runs.settings] for runs in problems]
    height = 0.4 + rows * (0.36 if rows < 4 else 0.24)
    with drawing(len(problems), columns=2, height=height) as canvas:
        for panel, runs, names in zip(canvas.panels, problems, labels, strict=True):
            canvas.name(panel, runs.title, runs.problem.objective_name)
            for level, setting in enumerate(runs.settings):
                _draw_box(panel, level, setting)
            name_rows(panel, names)
            panel.set_ylim(len(names) - 0.4, -0.6)
            values = np.concatenate([setting.objectives for setting in runs.settings])
            if len(problems) > 1:
                panel.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 2.5, 5, 10]))
            if scale_objective(panel, "x", runs.problem, values):
                mark_reference(canvas, panel.axvline, runs.problem)
        return canvas.png()


def draw_attainment(problems: Sequence[tuple[ProblemRuns, Target]]) -> bytes:
    alone = len({runs for runs, _ in problems}) == 1
    with drawing(len(problems), height=1.9) as canvas:
        for panel, (runs, target) in zip(canvas.panels, problems, strict=True):
            goal = target.name.capitalize()
            canvas.name(
                panel,
                f"Target: {target.name}" if alone else runs.title,
                "Evaluations",
                "Runs on target (%)",
            )
            if not alone:
                panel.text(0.02, 0.99, goal, transform=panel.transAxes, va="top", size=8)
            end = max(1, *(run.evaluations for setting in runs.settings for run in setting.results))
            for setting in runs.settings:
                times = hitting_times(setting.results, target.objective, runs.problem.sign)
                steps = np.unique([0, *times[np.isfinite(times)], end])
                shares = 100 * np.searchsorted(np.sort(times), steps, side="right") / len(times)
                (line,) = panel.step(steps, shares, where="post", color=setting.colour)
                canvas.explain(setting.label, line)
            panel.set(
                xlim=(0, 1.01 * end), ylim=(-2, 103 if alone else 118), yticks=[0, 25, 50, 75, 100]
            )
            panel.xaxis.set_major_formatter(FuncFormatter(_evaluations))
        return canvas.png()


def mark_reference(canvas: Canvas, rule: Callable[..., Artist], problem: ProblemRow) -> None:
    for known in problem.references[:1]:
        line = rule(known.objective, color=INK, linewidth=0.9, linestyle=(0, (4, 3)))
        canvas.explain(gaps.kind_of(problem, known), line)


def _mark_references(canvas: Canvas, panel: Axes, problem: ProblemRow) -> None:
    """Draw a line at the first reference, or at each if there is a baseline and an ideal."""
    if not problem.way:
        mark_reference(canvas, panel.axhline, problem)
        return
    for known in problem.references:
        line = panel.axhline(
            known.objective, color=INK, linewidth=0.9, linestyle=_DASHES[known.role]
        )
        canvas.explain(known.name or known.method, line)


def _draw_bands(
    canvas: Canvas, panel: Axes, runs: ProblemRuns, bands: Sequence[tuple[Floats, Floats]]
) -> None:
    few = len(bands) <= FEW
    for setting, (grid, (lowest, low, median, high, highest)) in zip(
        runs.settings, bands, strict=True
    ):
        if few:
            panel.fill_between(grid, lowest, highest, color=setting.colour, alpha=0.1, lw=0)
        panel.fill_between(grid, low, high, color=setting.colour, alpha=0.2 if few else 0.13, lw=0)
        (line,) = panel.plot(grid, median, color=setting.colour, marker="o" * (len(grid) == 1))
        canvas.explain(setting.label, line)
    use_log_scale(panel, "x", np.concatenate([grid for grid, _ in bands]))
    panel.xaxis.set_major_formatter(FuncFormatter(_evaluations))
    panel.margins(x=0.01)


def _frame_objective(panel: Axes, runs: ProblemRuns) -> None:
    """Keep the first, often heavily penalised, scores from flattening the rest."""
    bands = [setting.bands for setting in runs.settings if setting.bands[0].size]
    marked = runs.problem.references[: None if runs.problem.way else 1]
    known = [each.objective for each in marked]
    late = np.concatenate(
        [known, *(levels[:, grid >= grid[-1] / 100].ravel() for grid, levels in bands)]
    )
    if _wants_log_axis(runs.problem, late):
        use_log_scale(panel, "y", np.concatenate([known, *(levels.ravel() for _, levels in bands)]))
    elif late.size and np.ptp(late) > 1e-6 * np.abs(late).max():
        margin = 0.06 * np.ptp(late)
        panel.set_ylim(late.min() - margin, late.max() + margin)


def _draw_gap(canvas: Canvas, panel: Axes, runs: ProblemRuns) -> None:
    problem, known = runs.problem, runs.problem.references[0]
    canvas.name(panel, f"Gap to the {gaps.kind_of(problem, known)}", "Evaluations", "Gap (%)")
    bands = []
    for grid, levels in (setting.bands for setting in runs.settings):
        percent = 100 * problem.sign * (levels - known.objective) / abs(known.objective)
        bands.append((grid, np.where(np.abs(percent) < 1e-7, 0, percent)))
    _draw_bands(canvas, panel, runs, bands)
    drawn = slice(None) if len(bands) <= FEW else slice(1, -1)
    use_log_scale(panel, "y", np.concatenate([gaps[drawn].ravel() for _, gaps in bands]))


def _draw_box(panel: Axes, level: int, setting: SettingRuns) -> None:
    if not setting.objectives.size:
        return
    ordered = np.sort(setting.objectives)
    low, median, high = np.quantile(ordered, [0.25, 0.5, 0.75])
    panel.fill_between(
        [low, high], level - 0.3, level + 0.3, color=setting.colour, alpha=0.17, lw=0
    )
    panel.plot([median] * 2, [level - 0.3, level + 0.3], color=setting.colour, lw=2)
    picks = np.linspace(0, len(ordered) - 1, min(len(ordered), _MAX_DOTS)).round().astype(int)
    scatter = (np.arange(len(picks)) * 0.618034 + 0.5) % 1 - 0.5  # even, and the same each time
    panel.plot(ordered[picks], level + 0.45 * scatter, "o", color=setting.colour, ms=3.6, mew=0)


def _spread_label(setting: SettingRuns, room: int) -> str:
    note = f" ({setting.left_out:,} left out)" if setting.left_out else ""
    return wording.one_line(setting.label, max(room - len(note), 8)) + note


def scale_objective(
    panel: Axes, which: Literal["x", "y"], problem: ProblemRow, values: Floats
) -> bool:
    """Give an axis of objectives its scale. Returns whether the reference fits on it too."""
    if _wants_log_axis(problem, values):
        use_log_scale(panel, which, values)
    return _is_near(problem, values)


def _wants_log_axis(problem: ProblemRow, values: Floats) -> bool:
    """Whether to use a log axis: never for what is maximised, whose best values it would crowd."""
    return problem.sense == "min" and spans_decades(values)


def _is_near(problem: ProblemRow, values: Floats) -> bool:
    """Whether the reference fits on the values' axis without pressing them into a speck."""
    if not problem.references or not values.size:
        return False
    known = problem.references[0].objective
    if _wants_log_axis(problem, values):
        return known > 0 or known == values.min()
    return bool(np.abs(values - known).min() <= 3 * np.ptp(values) or not np.ptp(values))


def _evaluations(value: float, _position: int | None) -> str:
    size, suffix = (1e6, "M") if value >= 1e6 else (1e3, "k") if value >= 1e3 else (1, "")
    return f"{value / size:g}{suffix}"
