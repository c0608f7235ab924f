"""The map of a network, with its links by size."""

from collections import Counter

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from hydroswarm import wording
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Map
from hydroswarm.report.plots.canvas import INK, MUTED, Canvas, drawing

_MAX_LABELS, _MAX_LEGEND_SIZES = 60, 24
_EXISTING, _RING = "#b7c2cb", "#c4472b"
_MARKERS = "s^Dv"


def draw_map(plan: Map) -> bytes:
    width, height = np.ptp(np.vstack(plan.paths), axis=0)
    with drawing(1, height=float(np.clip(8.8 * height / (width or 1), 3, 6.5))) as canvas:
        (panel,) = canvas.panels
        canvas.name(panel, plan.title, "")
        panel.set(xticks=[], yticks=[])
        panel.set_aspect("equal", adjustable="datalim")
        panel.axis("off")
        _draw_links(canvas, panel, plan, _side_by_side(plan, gap=0.014 * max(width, height)))
        _draw_nodes(canvas, panel, plan)
        panel.margins(0.05)
        return canvas.png()


def _side_by_side(plan: Map, gap: float) -> dict[int, Floats]:
    """The paths of the links that are built. One that would hide another bows out."""
    paths, seen = {}, Counter[frozenset[tuple[float, ...]]]()
    for link in np.argsort(np.isfinite(plan.sizes), kind="stable"):
        if plan.sizes[link] != 0:
            path = plan.paths[link]
            route, along = frozenset(map(tuple, path)), path[-1] - path[0]
            if seen[route] and len(path) == 2 and along.any():
                aside = seen[route] * gap * np.array([-along[1], along[0]]) / np.hypot(*along)
                path = path[0] + np.outer([0, 0.1, 0.9, 1], along) + np.outer([0, 1, 1, 0], aside)
            seen[route] += 1
            paths[int(link)] = path
    return paths


def _draw_links(canvas: Canvas, panel: Axes, plan: Map, paths: dict[int, Floats]) -> None:
    thickness = 1.0 if len(paths) <= 150 else 0.65
    if existing := [path for link, path in paths.items() if np.isnan(plan.sizes[link])]:
        panel.add_collection(LineCollection(existing, colors=_EXISTING, linewidths=1.6 * thickness))
        canvas.explain("Not sized", Line2D([], [], color=_EXISTING))
    sizes = np.unique(plan.sizes[plan.sizes > 0])
    named = set(np.linspace(0, len(sizes) - 1, _MAX_LEGEND_SIZES).round())
    labelled = (plan.sizes > 0).sum() <= _MAX_LABELS
    for rank, size in enumerate(sizes):
        share = (rank + 1) / len(sizes)
        colour = matplotlib.colormaps["viridis"](0.95 - 0.9 * share)
        width = thickness * (1.2 + 3.3 * share)
        chosen = [path for link, path in paths.items() if plan.sizes[link] == size]
        panel.add_collection(
            LineCollection(chosen, colors=[colour], linewidths=width, capstyle="round")
        )
        if rank in named:
            canvas.explain(f"{size:g}", Line2D([], [], color=colour, linewidth=width))
        for path in chosen if labelled else ():
            x, y = (path[len(path) // 2 - 1] + path[len(path) // 2]) / 2
            box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0}
            panel.text(x, y, f"{size:g}", size=7, ha="center", va="center", bbox=box)


def _draw_nodes(canvas: Canvas, panel: Axes, plan: Map) -> None:
    few = len(plan.names) <= _MAX_LABELS
    panel.plot(*plan.places.T, "o", color=INK, markersize=3.5 if few else 1)
    for (label, places), marker in zip(plan.marked.items(), _MARKERS, strict=False):
        if len(places):
            canvas.explain(label, *panel.plot(*places.T, marker, color=INK, markersize=8))
    (ring,) = panel.plot(
        *plan.places[plan.ringed], "o", mec=_RING, mfc="none", markersize=13, mew=2
    )
    canvas.explain(plan.ringed_label, ring)
    for name, (x, y) in zip(plan.names, plan.places, strict=True) if few else ():
        panel.annotate(
            wording.one_line(name, 14), (x, y), xytext=(6, 6), textcoords="offset points",
            size=7, color=MUTED, style="italic",
        )  # fmt: skip
