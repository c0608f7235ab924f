"""The critical-difference diagram of Demšar (2006): settings along their mean ranks."""

import math
from collections.abc import Sequence

from hydroswarm import wording
from hydroswarm.comparison.ranking import TESTED, Ranking
from hydroswarm.report.plots.canvas import BLUE, INK, MUTED, WIDTH_INCHES, drawing

_ROW_INCHES, _LETTER_INCHES = 0.24, 0.07
_LONGEST_LABEL = 34


def draw_critical_difference(labels: Sequence[str], ranking: Ranking) -> bytes:
    """The leading settings on an axis of ranks, with a bar under those that are alike."""
    shown, groups = ranking.order[:TESTED], ranking.alike
    ranks = [float(ranking.mean_ranks[index]) for index in shown]
    names = [wording.one_line(labels[index], _LONGEST_LABEL) for index in shown]
    texts = [f" {name} ({rank:,.2f}) " for name, rank in zip(names, ranks, strict=True)]
    last = len(labels) if len(labels) <= TESTED else math.ceil(ranks[-1])
    critical = ranking.critical_difference or 0.0
    on_left, first_row = math.ceil(len(shown) / 2), 1.0 + 0.5 * len(groups)
    depth, top = first_row + on_left - 0.5, 2.6 if critical else 1.3
    with drawing(1, height=_ROW_INCHES * (depth + top)) as canvas:
        (panel,) = canvas.panels
        canvas.bare = True
        panel.set_axis_off()
        panel.set_yticks([])
        span = max(last - 1, 1)
        room = max(_LETTER_INCHES * max(map(len, texts)), 1.8)  # on each side
        margin = span * (0.04 + room / (WIDTH_INCHES - 0.5 - 2 * room))
        panel.set(xlim=(1 - margin, last + margin), ylim=(-depth, top))
        panel.plot([1, last], [0, 0], color=INK, linewidth=1)
        for tick in range(1, last + 1, math.ceil(last / 12)):
            panel.plot([tick, tick], [0, 0.25], color=INK, linewidth=1)
            panel.text(tick, 0.4, f"{tick:,}", ha="center", va="bottom")
        if critical:
            end = 1 + min(critical, span)
            panel.plot([1, end], [1.8, 1.8], color=MUTED, linewidth=1, marker="|")
            note = f"  critical difference {critical:,.2f}{', cut short' * (end < 1 + critical)}"
            panel.text(end, 1.8, note, color=MUTED, va="center")
        for place, (text, rank) in enumerate(zip(texts, ranks, strict=True)):
            is_left = place < on_left
            row = -first_row - (place if is_left else len(shown) - 1 - place)
            edge = 1 - 0.04 * span if is_left else last + 0.04 * span
            panel.plot([rank, rank, edge], [0, row, row], color=MUTED, linewidth=0.9)
            panel.plot(rank, 0, "o", color=INK, markersize=3.5)
            panel.text(edge, row, text, ha="right" if is_left else "left", va="center")
        for level, group in enumerate(groups, start=1):
            ends = [ranking.mean_ranks[group[0]], ranking.mean_ranks[group[-1]]]
            reach = [ends[0] - 0.012 * span, ends[1] + 0.012 * span]
            panel.plot(reach, [-0.5 * level] * 2, color=BLUE, linewidth=3.5, solid_capstyle="round")
        return canvas.png()
