"""Figures of fronts: the merged front, and how far the seeds' fronts lie apart."""

import math
from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import moocore
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D

from hydroswarm import wording
from hydroswarm.kernels.arrays import Floats
from hydroswarm.report.plots.canvas import BLUE, INK, MUTED, ORANGE, SHADES, Canvas, drawing, folded
from hydroswarm.spaces.objectives import ObjectiveRange

Objectives = Sequence[ObjectiveRange]
_MAX_LINES, _MAX_DOTS = 600, 4000
_SHADES = ListedColormap(SHADES(np.linspace(0, 0.75, 64)))
"""The shades without the palest, which a dot or a line would vanish in."""


class SeedFronts(NamedTuple):
    """One setting's fronts, (points, objectives) for each seed."""

    label: str
    colour: str
    fronts: list[Floats]


def draw_front(title: str, objectives: Objectives, merged: Floats, best_run: Floats) -> bytes:
    if len(objectives) > 3:
        return _draw_parallel(title, objectives, _thinned(merged, _MAX_LINES))
    merged, pairs = _thinned(merged, _MAX_DOTS), list(combinations(range(len(objectives)), 2))
    with drawing(len(pairs), height=3.4 if len(pairs) == 1 else 2.4) as canvas:
        for panel, (i, j) in zip(canvas.panels, pairs, strict=True):
            canvas.name(panel, title, objectives[i].label, objectives[j].label)
            if len(objectives) == 2:
                (dots,) = panel.plot(*merged.T, "o", color=BLUE, ms=5, mew=0)
                canvas.explain("merged front", dots)
                (dots,) = panel.plot(*best_run.T, "o", color=ORANGE, ms=2.2, mew=0)
                canvas.explain("the best run's front", dots)
            else:
                third = 3 - i - j
                shades = objectives[third].sign * merged[:, third]
                order = np.argsort(-shades)
                x, y = merged[order, i], merged[order, j]
                panel.scatter(x, y, s=9, c=shades[order], cmap=_SHADES, linewidths=0)
            _outline_box(canvas, panel, objectives[i], objectives[j])
        return canvas.png()


def draw_front_spread(title: str, objectives: Objectives, settings: Sequence[SeedFronts]) -> bytes:
    """Attainment surfaces, for each pair of objectives or, of many, for each with the next."""
    indices = range(len(objectives))
    pairs = list(combinations(indices, 2) if len(objectives) <= 4 else pairwise([*indices, 0]))
    with drawing(len(pairs), height=3.4 if len(pairs) == 1 else 2.2) as canvas:
        for panel, (i, j) in zip(canvas.panels, pairs, strict=True):
            canvas.name(panel, title, objectives[i].label, objectives[j].label)
            signs = np.array([objectives[i].sign, objectives[j].sign])
            for setting, costs in zip(settings, _slices(objectives, settings, [i, j]), strict=True):
                x, levels = attainment_surfaces(costs)
                levels[2] = np.nan_to_num(levels[2], nan=np.nanmax(levels))  # closes the band
                x, (best, median, worst) = signs[0] * x, signs[1] * levels
                panel.fill_between(
                    x, best, worst, step="post", color=setting.colour, alpha=0.2, lw=0
                )
                (line,) = panel.step(x, median, where="post", color=setting.colour, lw=1.2)
                canvas.explain(setting.label, line)
            _outline_box(canvas, panel, objectives[i], objectives[j])
        return canvas.png()


def _slices(
    objectives: Objectives, settings: Sequence[SeedFronts], pair: list[int]
) -> list[list[Floats]]:
    """A pair of costs of the points that are good in the other objectives, by setting and seed.

    Any two of many objectives may be at their best together, at the others' expense. So the others
    are held to limits that half of the first setting's points meet.
    """
    signs = np.array([objective.sign for objective in objectives])
    others = [k for k in range(len(objectives)) if k not in pair]
    leading = signs * np.vstack(settings[0].fronts)
    worst_places = leading.argsort(axis=0).argsort(axis=0)[:, others].max(axis=1, initial=0)
    limits = np.sort(leading, axis=0)[int(np.median(worst_places)), others]

    def sliced(costs: Floats) -> Floats:
        kept = costs[(costs[:, others] <= limits).all(axis=1)]
        return (kept if len(kept) else leading.max(axis=0, keepdims=True))[:, pair]

    return [[sliced(signs * front) for front in setting.fronts] for setting in settings]


def attainment_surfaces(costs: Sequence[Floats]) -> tuple[Floats, Floats]:
    """First costs (steps,), and the second costs (3, steps) that one, half and all fronts attain.

    A surface is NaN where too few fronts reach so far.
    """
    points = np.vstack(costs)
    runs = np.repeat(np.arange(1, len(costs) + 1), [len(front) for front in costs])
    steps = np.unique(points[:, 0])
    levels = []
    for percentile in (100 / len(costs), 50, 100):
        x, y, _ = moocore.eaf(points, sets=runs, percentiles=[percentile]).T
        order = np.argsort(x)
        levels.append(np.r_[np.nan, y[order]][np.searchsorted(x[order], steps, "right")])
    return steps, np.array(levels)


def _draw_parallel(title: str, objectives: Objectives, values: Floats) -> bytes:
    """An axis an objective, over the front's own range, with the best end at the top."""
    costs = values * [objective.sign for objective in objectives]
    extents = np.ptp(costs, axis=0)
    heights = 1 - (costs - costs.min(axis=0)) / np.where(extents > 0, extents, 1)
    places = np.arange(len(objectives))
    with drawing(1, height=3.2) as canvas:
        (panel,) = canvas.panels
        canvas.name(panel, title, "", "Better is higher")
        lines = [np.column_stack([places, row]) for row in heights[::-1]]
        colours = _SHADES(1 - heights[::-1, 0])
        panel.add_collection(LineCollection(lines, colors=colours, linewidths=0.7, alpha=0.55))
        panel.vlines(places, 0, 1, color=INK, linewidth=1)
        for place, objective, column in zip(places, objectives, costs.T, strict=True):
            for height, end in ((1.04, column.min()), (-0.05, column.max())):
                text = wording.number(objective.sign * end, 4)
                panel.text(int(place), height, text, ha="center", va="center", size=8)
        labels = [folded(o.label, 120 // len(objectives), lines=2) for o in objectives]
        panel.set_xticks(places, labels, color=INK)
        panel.set(xlim=(-0.4, len(places) - 0.6), ylim=(-0.1, 1.1), yticks=[], frame_on=False)
        panel.grid(False)
        return canvas.png()


def _outline_box(canvas: Canvas, panel: Axes, across: ObjectiveRange, up: ObjectiveRange) -> None:
    """Draw the box. The axes widen to hold it, unless that would press the front into a corner."""
    x = [across.best, across.worst, across.worst, across.best, across.best]
    y = [up.best, up.best, up.worst, up.worst, up.best]
    drawn = panel.dataLim
    roomy = np.ptp([*x, *drawn.intervalx]) <= 3 * drawn.width
    roomy &= np.ptp([*y, *drawn.intervaly]) <= 3 * drawn.height
    outline = Line2D(x, y, color=MUTED, linewidth=0.9, linestyle=(0, (4, 3)))
    panel.add_line(outline) if roomy else panel.add_artist(outline)
    panel.autoscale_view()
    if outline.get_path().intersects_bbox(panel.viewLim, filled=False):
        canvas.explain("the box", outline)


def _thinned(values: Floats, most: int) -> Floats:
    return values[:: math.ceil(len(values) / most)]
