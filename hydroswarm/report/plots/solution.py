"""A solution, as its problem asks for it to be drawn."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hydroswarm.problems.problem import Drawing
from hydroswarm.report.plots.canvas import COLOURS, MUTED, drawing

MAX_PANELS = 12
_DASHES = ((0, (5, 3)), (0, (1.5, 2)), (0, (6, 2, 1.5, 2)))


def draw_solution(drawings: Sequence[Drawing]) -> bytes:
    """Long series each get the full width; short ones stand two abreast."""
    short = len(drawings) > 3 and all(len(each.x) <= 60 for each in drawings)
    height = 3.2 if len(drawings) == 1 else 1.5 if short else 1.9
    with drawing(len(drawings), columns=2 if short else 1, height=height) as canvas:
        for panel, each in zip(canvas.panels, drawings, strict=True):
            canvas.name(panel, each.title, each.x_label, each.y_label)
            _draw_panel(panel, each)
        return canvas.png()


def _draw_panel(panel: Axes, plan: Drawing) -> None:
    style = "steps-mid" if plan.steps else "default"
    width = 1.6 if len(plan.x) <= 150 else 0.9
    marks = [
        panel.plot(plan.x, line, color=colour, drawstyle=style, linewidth=width, zorder=9 - index)[
            0
        ]
        for index, (line, colour) in enumerate(zip(plan.lines.values(), cycle(COLOURS)))
    ]
    for limit, dashes in zip(plan.limits.values(), cycle(_DASHES)):
        marks += panel.plot(plan.x, limit, color=MUTED, drawstyle=style, lw=0.8, ls=dashes)
    labels = [*plan.lines, *plan.limits]
    if plan.ground is not None:
        marks += panel.plot(plan.x, plan.ground, color="#9b8565", linewidth=1)
        labels.append("ground")
        floor, ceiling = panel.get_ylim()
        panel.fill_between(plan.x, floor, plan.ground, color="#ece4d6", linewidth=0)
        panel.set_ylim(floor, ceiling)
    if len(plan.x) == 1:
        for mark in marks:
            mark.set_marker("o")
    if np.array_equal(plan.x, np.round(plan.x)):
        panel.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=True))
    if "year" in plan.x_label.lower():
        panel.xaxis.set_major_formatter("{x:g}")
    panel.margins(x=0.01)
    if len(labels) > 1:
        panel.legend(
            marks, labels, loc="lower right", bbox_to_anchor=(1, 1), ncols=min(len(labels), 6),
            borderaxespad=0, fontsize=8, handlelength=1.6, columnspacing=1, handletextpad=0.5,
        )  # fmt: skip
