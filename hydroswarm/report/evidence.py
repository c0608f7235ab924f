"""A study as the report and the terminal see it, read from the ledger once."""

from collections import defaultdict
from contextlib import suppress
from functools import cached_property
from itertools import islice
from statistics import fmean

from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import Score
from hydroswarm.problems.review import Contender, Review
from hydroswarm.report.convergence import HUGE
from hydroswarm.report.notices import metric_means
from hydroswarm.report.summary import (
    SummaryRow,
    all_rows,
    best_first,
    by_problem,
    leading,
    telling_rows,
)
from hydroswarm.runs.run import Result
from hydroswarm.wording import one_line

MAX_PROBLEMS_DETAILED = 12
_MAX_REVIEWED = 10
_TUNING_LABELS = {"start": "the starting setting", "tuned": "the tuned setting"}
MAX_CURVES = 500
"""The curves of one setting that are read. Quantiles hardly move beyond so many."""


class Evidence:
    def __init__(self, ledger: Ledger, name: str) -> None:
        self.ledger = ledger
        with ledger.snapshot():
            self.study = ledger.study(name)
            self.everything = all_rows(ledger, name)
        self.findings = self.study.findings if self.study.status == "complete" else None
        self.tuning = self.findings.tuning if self.findings else None
        self.all_phases = by_problem(self.everything)
        self.rows = telling_rows(self.everything)
        self.problems = by_problem(self.rows)
        self.detailed = dict(islice(self.problems.items(), MAX_PROBLEMS_DETAILED))
        """The problems that are gone into one by one."""
        self.drawn = {label: rows for label, rows in self.detailed.items() if _fit_an_axis(rows)}
        self.phase = self.rows[0].listed.placement.phase if self.rows else None
        self._scores: dict[SummaryRow, list[Score]] = {}

    def scores(self, row: SummaryRow) -> list[Score]:
        if row not in self._scores:
            self._scores[row] = self.ledger.scores(row.listed)
        return self._scores[row]

    def results(self, row: SummaryRow) -> list[Result]:
        """Whole runs, of the first seeds only."""
        return [run.result for run in islice(self.ledger.runs(row.listed), MAX_CURVES)]

    def title(self, problem: str) -> str:
        return f"{problem} (held out)" if problem in self.study.outline.held_out else problem

    def best(self, problem: str) -> SummaryRow:
        """The problem's best setting, as the headline names it."""
        rows = self.problems[problem]
        key = self.findings.best_settings.get(problem) if self.findings else None
        return next((row for row in rows if row.listed.setting.key == key), best_first(rows)[0])

    def best_run(self, problem: str) -> tuple[SummaryRow, str] | None:
        """The setting and key of any phase's best feasible run, or else the least infeasible."""
        rows = self.all_phases[problem]
        if feasible := [(row, row.summary.best_key) for row in rows if row.summary.best_key]:
            return min(
                feasible, key=lambda pair: pair[0].problem.sign * (pair[0].summary.best or 0)
            )
        ended = [(row, run) for row in rows for run in self.scores(row) if run.error is None]
        nearest = min(ended, key=lambda pair: pair[1].violation, default=None)
        return (nearest[0], nearest[1].key) if nearest else None

    def review(self, rows: list[SummaryRow]) -> Review | None:
        """A problem's review of `rows`. It judges the best, after tuning against the start too."""
        best, problem = self.best(rows[0].problem_label), None
        with suppress(Exception):  # the chapter on the best solution gives the cause
            problem = self.ledger.restore(best.problem) if best.problem.way else None
        if problem is None:
            return None
        contenders = {row: self._contender(row) for row in dict.fromkeys([*rows, best])}
        rivals = rows if self.phase == "validate" else []
        judged = [contenders[row] for row in dict.fromkeys([best, *rivals])]
        return problem.review(best.problem.references, list(contenders.values()), judged)

    @cached_property
    def reviews(self) -> dict[str, Review]:
        """The reviews of the problems that give one, by label."""
        found = {k: self.review(leading(rows, _MAX_REVIEWED)) for k, rows in self.detailed.items()}
        return {label: review for label, review in found.items() if review}

    @cached_property
    def featured(self) -> list[str]:
        """The labels of the few settings that are drawn in colour, the same on every problem."""
        places = defaultdict(list)
        for rows in self.problems.values():
            for place, row in enumerate(best_first(rows)):
                places[row.label].append(place)
        if self.phase == "validate":
            return sorted(places, key=lambda label: label == "start")
        if len(places) <= 8:
            return list(places)
        return sorted(places, key=lambda label: fmean(places[label]))[:5]

    def _contender(self, row: SummaryRow) -> Contender:
        scores, label, key = self.scores(row), one_line(row.label), row.summary.best_key
        return Contender(
            label=label,
            name=_TUNING_LABELS.get(label, label),
            mean=row.summary.mean,
            metrics=metric_means(scores),
            solutions=(self.ledger.find(run.key)[1].solution for run in scores if run.feasible),
            best_solution=self.ledger.find(key)[1].solution if key else None,
        )


def _fit_an_axis(rows: list[SummaryRow]) -> bool:
    ends = [end for row in rows for end in (row.summary.best, row.summary.worst) if end]
    ends += [known.objective for known in rows[0].problem.references]
    return all(abs(end) < HUGE for end in ends)
