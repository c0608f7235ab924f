"""What "the best run" means, in the terminal, the report, MLflow and Python alike.

It is the feasible run with the best objective; if there is none, the run that misses its limits by
least. A failed run is never the best. Of equals, the first in the plan's order is.

A problem's best run in a study is chosen from all current settings, in every phase. It need not
belong to the winning setting, which is chosen by its mean. Among the points of an `evaluate` study
it is the one that the findings name, since those leave out points that cannot be compared.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import SettingRow, Summary


@dataclass(frozen=True)
class BestRun:
    key: str
    setting: SettingRow
    objective: float | None
    """None if the run is infeasible."""

    @property
    def feasible(self) -> bool:
        return self.objective is not None


def best_run(ledger: Ledger, settings: Iterable[tuple[SettingRow, Summary]]) -> BestRun | None:
    """The best run of one setting, or of several on one problem. None if all their runs failed."""
    ranked = []
    for row, summary in settings:
        if summary.best_key and summary.best is not None:
            cost = ledger.problem_of(row.setting).sign * summary.best
            ranked.append(((0, cost), BestRun(summary.best_key, row, summary.best)))
        elif summary.nearest:
            violation, key = summary.nearest
            ranked.append(((1, violation), BestRun(key, row, None)))
    return min(ranked, key=lambda pair: pair[0])[1] if ranked else None


def best_runs(ledger: Ledger, settings: Iterable[tuple[SettingRow, Summary]]) -> dict[str, BestRun]:
    """Each problem's best run by its label, given a study's current settings in plan order."""
    problems = defaultdict(list)
    for row, summary in _without_lesser_points(ledger, [*settings]):
        problems[row.placement.problem_label].append((row, summary))
    found = {label: best_run(ledger, group) for label, group in problems.items()}
    return {label: run for label, run in found.items() if run}


def _without_lesser_points(
    ledger: Ledger, settings: list[tuple[SettingRow, Summary]]
) -> list[tuple[SettingRow, Summary]]:
    """The settings, but for the other points of a problem whose best point the findings name."""
    if not settings or not (first := settings[0][0]).setting.is_point:
        return settings
    findings = ledger.study(first.study).findings
    named = findings.best_settings if findings else {}
    return [
        (row, summary)
        for row, summary in settings
        if named.get(row.placement.problem_label) in (None, row.setting.key)
    ]
