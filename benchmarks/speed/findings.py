"""What the benchmark finds, and how it is printed."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Ratio(NamedTuple):
    label: str
    repeats: np.ndarray
    is_share: bool = False

    def cells(self):
        low, middle, high = np.quantile(self.repeats, [0.25, 0.5, 0.75])
        shown = "{:.0%}".format if self.is_share else figure
        unit = "" if self.is_share else " ×"
        spread = f"{shown(low)} to {shown(high)}" if len(self.repeats) > 1 else ""
        return [self.label, shown(middle) + unit, spread]


@dataclass
class Findings:
    ratios: list = field(default_factory=list)
    details: list = field(default_factory=list)
    """Markdown sections with the figures behind the ratios."""

    def add_detail(self, title, header, rows):
        self.details.append(f"### {title}\n\n{table(header, rows)}")

    def markdown(self):
        header = ["On the same problem", "Median", "Quartiles"]
        return "\n\n".join([table(header, [r.cells() for r in self.ratios]), *self.details])


def figure(value):
    """Three significant digits, and no exponent."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
