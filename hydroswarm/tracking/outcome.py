"""Where a study stands: its summaries, its best runs, and the order of its settings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hydroswarm.comparison.best_runs import BestRun, best_runs
from hydroswarm.comparison.merit import merit
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import SettingRow, StudyRow, Summary

_PHASES = ("validate", "final", "tune", "ablation")
"""A tuning's phases in the order of its table: the means of different phases do not compare."""


@dataclass
class Outcome:
    """A study's outcome. While it runs, there are summaries alone."""

    summaries: dict[str, Summary] = field(default_factory=dict)
    """The summaries of the current settings, by key."""
    best_runs: Mapping[str, BestRun] = field(default_factory=dict)
    """Each problem's best run, by label."""
    winners_runs: Mapping[str, BestRun] = field(default_factory=dict)
    """The best run of each problem's best setting, by label."""
    ranks: Mapping[str, int] = field(default_factory=dict)
    """Each setting's place among those of its problem, from 1, by key."""

    def marks(self) -> dict[str, dict[str, str]]:
        """The tags of the best runs, by key."""
        marks: dict[str, dict[str, str]] = defaultdict(dict)
        for tag, runs in (("best_run", self.best_runs), ("best_of_winner", self.winners_runs)):
            for run in runs.values():
                marks[run.key][tag] = "true"
        return dict(marks)


def final_outcome(
    ledger: Ledger, study: StudyRow, settings: Sequence[tuple[SettingRow, Summary]]
) -> Outcome:
    """The outcome of a study that has ended, given its current settings in plan order."""
    leaders = set(study.findings.best_settings.values()) if study.findings else set()
    winners = [pair for pair in settings if pair[0].setting.key in leaders]

    def place(pair: tuple[SettingRow, Summary]) -> tuple[float, ...]:
        (row, summary), phase = pair, pair[0].placement.phase
        return (
            row.setting.key not in leaders,
            not is_winner(study, row),
            not summary.runs,
            _PHASES.index(phase) if phase in _PHASES else 0,
            *merit(summary, ledger.problem_of(row.setting)),
        )

    ranks: dict[str, int] = {}
    counts: dict[str, int] = defaultdict(int)
    for row, _ in sorted(settings, key=place):
        counts[row.placement.problem_label] += 1
        ranks[row.setting.key] = counts[row.placement.problem_label]
    return Outcome(
        {row.setting.key: summary for row, summary in settings},
        best_runs(ledger, settings),
        best_runs(ledger, winners),
        ranks,
    )


def is_winner(study: StudyRow, row: SettingRow) -> bool:
    """Whether a setting is a tuning's winner, in the search, the final race or validation."""
    tuning, place = study.findings and study.findings.tuning, row.placement
    return bool(
        tuning and row.current and place.phase != "ablation" and place.trial == tuning.winner
    )
