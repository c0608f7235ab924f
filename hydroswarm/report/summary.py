"""The short table of a study: a row a setting."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hydroswarm.comparison.merit import merit
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import ProblemRow, SettingRow, Summary

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = (
    "problem", "setting", "runs", "infeasible", "failed",
    "mean", "best", "worst", "sd", "cv", "gap", "gap_percent",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class SummaryRow:
    """One setting on one problem. The statistics are over its feasible runs."""

    listed: SettingRow
    problem: ProblemRow
    summary: Summary

    @property
    def problem_label(self) -> str:
        return self.listed.placement.problem_label

    @property
    def label(self) -> str:
        return self.listed.placement.label

    @property
    def shortfall(self) -> str:
        """The runs that found no feasible solution, in words. Empty if there are none."""
        lost = "of infinite cost" if self.problem.description.on_trust else "infeasible"
        counts = {lost: self.summary.infeasible, "failed": self.summary.failed}
        return ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)

    def values(self) -> list[object]:
        """The row's cells in the order of COLUMNS. The gap is that of the mean."""
        of = self.summary
        return [
            self.problem_label, self.label, of.runs, of.infeasible, of.failed,
            of.mean, of.best, of.worst, of.sd, of.cv,
            self.problem.gap(of.mean), self.problem.gap_percent(of.mean),
        ]  # fmt: skip


def summary_rows(ledger: Ledger, name: str) -> list[SummaryRow]:
    """The settings that have runs, by problem. After tuning, those of the validation alone."""
    return telling_rows(all_rows(ledger, name))


def summary_frame(ledger: Ledger, name: str) -> "pd.DataFrame":
    import pandas as pd

    rows = [row.values() for row in summary_rows(ledger, name)]
    statistics = COLUMNS[COLUMNS.index("mean") :]
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(dict.fromkeys(statistics, float))


def all_rows(ledger: Ledger, name: str) -> list[SummaryRow]:
    """Every setting that has runs, in every phase."""
    with ledger.snapshot():
        study = ledger.study(name)
        rows = [
            SummaryRow(listed, ledger.problem_of(listed.setting), ledger.summary(listed))
            for listed in ledger.settings(study.name)
        ]
    if study.outline.window == "heats":  # which meet the problems in a shuffled order
        places = {label: place for place, label in enumerate(study.outline.problems)}
        rows.sort(key=lambda row: places[row.problem_label])
    return [row for row in rows if row.summary.runs]


def telling_rows(rows: list[SummaryRow]) -> list[SummaryRow]:
    """The validation of a tuning study, or its trials until that begins; else all rows."""
    for phase in ("validate", "tune"):
        if chosen := [row for row in rows if row.listed.placement.phase == phase]:
            return [row for group in by_problem(chosen).values() for row in group]
    return rows


def by_problem(rows: Iterable[SummaryRow]) -> dict[str, list[SummaryRow]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row.problem_label].append(row)
    return dict(groups)


def best_first(rows: Iterable[SummaryRow]) -> list[SummaryRow]:
    """The rows sorted by their share of feasible runs, then by their mean."""

    def order(row: SummaryRow) -> tuple[float, ...]:
        *bad_shares, mean = merit(row.summary, row.problem)
        raced = row.summary.runs if row.listed.placement.phase == "tune" else 0
        return *bad_shares, -raced, mean  # poor trials stop early

    return sorted(rows, key=order)


def leading(rows: list[SummaryRow], limit: int) -> list[SummaryRow]:
    """One problem's rows in plan order if they fit the limit, and otherwise the best first."""
    return rows if len(rows) <= limit else best_first(rows)[:limit]
