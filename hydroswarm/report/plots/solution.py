"""A solution, as its problem asks for it to be drawn."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hydroswarm.problems.answer import Drawing
from hydroswarm.report.plots.canvas import COLOURS, MUTED, drawing

MAX_PANELS = 12
_DASHES = ((0, (5, 3)), (0, (1.5, 2)), (0, (6, 2, 1.5, 2)))


def draw_solution(drawings: Sequence[Drawing]) -> bytes:
    """Draw panels at full width, or if many are short and simple, two abreast under one legend."""
    small = len(drawings) > 3 and all(
        len(each.x) <= 60 and len(each.lines) == 1 and [*each.limits] == [*drawings[0].limits]
        for each in drawings
    )
    height = 3 if drawings[0].ground is not None else 1.4 if small else 1.7
    with drawing(len(drawings), columns=2 if small else 1, height=height) as canvas:
        for panel, each in zip(canvas.panels, drawings, strict=True):
            canvas.name(panel, each.title, each.x_label, each.y_label)
            entries = _draw_panel(panel, each)
            if small:
                for label, mark in entries[1:]:
                    canvas.explain(label, mark)
            elif len(entries) > 1:
                _add_legend(panel, entries)
        return canvas.png()


def _draw_panel(panel: Axes, plan: Drawing) -> list[tuple[str, Line2D]]:
    """Draw one panel, and return its legend's entries."""
    style = "steps-mid" if plan.steps else "default"
    width = 1.6 if len(plan.x) <= 150 else 0.9
    marks: list[Line2D] = []
    for index, (line, colour) in enumerate(zip(plan.lines.values(), cycle(COLOURS))):
        marks += panel.plot(plan.x, line, color=colour, drawstyle=style, lw=width, zorder=9 - index)
    for limit, dashes in zip(plan.limits.values(), cycle(_DASHES)):
        marks += panel.plot(plan.x, limit, color=MUTED, drawstyle=style, lw=0.8, ls=dashes)
    labels = [*plan.lines, *plan.limits]
    if plan.ground is not None:
        marks += panel.plot(plan.x, plan.ground, color="#9b8565", linewidth=1)
        labels.append("Ground")
        floor, ceiling = panel.get_ylim()
        panel.fill_between(plan.x, floor, plan.ground, color="#ece4d6", linewidth=0)
        panel.set_ylim(floor, ceiling)
    if len(plan.x) == 1:
        for mark in marks:
            mark.set_marker("o")
    in_years = "year" in plan.x_label.lower()
    if in_years or np.array_equal(plan.x, np.round(plan.x)):
        panel.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=True))
    if in_years:
        panel.xaxis.set_major_formatter("{x:g}")
    panel.margins(x=0.01)
    return list(zip(labels, marks, strict=True))


def _add_legend(panel: Axes, entries: list[tuple[str, Line2D]]) -> None:
    """Put a panel's legend opposite its title."""
    labels, marks = zip(*entries, strict=True)
    panel.legend(
        marks, labels, loc="lower right", bbox_to_anchor=(1, 1), ncols=min(len(labels), 5),
        borderaxespad=0, fontsize=8, handlelength=1.8, columnspacing=1.2, handletextpad=0.5,
    )  # fmt: skip
