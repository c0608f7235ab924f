"""What tuning gained on each of many problems."""

from typing import NamedTuple

from hydroswarm.report.evidence import Evidence
from hydroswarm.report.summary import SummaryRow


class Gain(NamedTuple):
    """The validation of the starting and of the tuned setting on one problem."""

    start: SummaryRow
    tuned: SummaryRow
    held_out: bool

    @property
    def means(self) -> tuple[float, float] | None:
        """The start's mean objective and the tuned one's. None unless every run is feasible."""
        start, tuned = self.start.summary.mean, self.tuned.summary.mean
        if start is None or tuned is None or self.start.shortfall or self.tuned.shortfall:
            return None
        return start, tuned

    @property
    def percent(self) -> float | None:
        """How much better the tuned mean is, as a share of the start's. None where that is 0."""
        start, tuned = self.means or (0.0, 0.0)
        return 100 * self.start.problem.sign * (start - tuned) / abs(start) + 0.0 if start else None


def gains(evidence: Evidence) -> list[Gain]:
    """Each validated problem's gain. Where the start won, it stands for the tuned setting too."""
    found, held_out = [], set(evidence.study.outline.held_out)
    for label, rows in evidence.problems.items() if evidence.tuning else ():
        by_label = {row.label: row for row in rows}
        if start := by_label.get("start"):
            found.append(Gain(start, by_label.get("tuned", start), label in held_out))
    return found
