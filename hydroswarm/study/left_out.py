"""Problems that never work: when the rest go on without them, and how they are named."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from hydroswarm.comparison.standings import gave_a_number
from hydroswarm.errors import HydroswarmError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import SettingRow
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.runs.failures import commonest_cause, count_causes
from hydroswarm.runs.run import Result
from hydroswarm.wording import listed, one_line

PATIENCE = 10
"""When so many first problems all fail, the fault is the study's and not theirs."""


class Probation:
    """Holds back the runs in which a model never worked, until some problem is seen to work.

    If none of the first problems does, the study stops with none of them recorded, and so resumes
    once the model is mended. Only those first ones decide, so the number of workers does not.
    """

    def __init__(self, ledger: LedgerWriter, problems: int) -> None:
        self.held: dict[str, Result] = {}
        """The results by key."""
        self._ledger, self._needed = ledger, min(problems, PATIENCE)
        self._failed: dict[str, Result] = {}  # the first of each problem
        self._passed = False

    def hold(self, problem: str, result: Result) -> None:
        self.held[result.key] = result
        self._failed.setdefault(problem, result)

    def release(self, first_problems: Sequence[str], *, is_stuck: bool) -> list[Result]:
        """The results that may now be recorded. A design that `is_stuck` on them gets them all."""
        self._passed = self._passed or any(map(self._ledger.has_worked, first_problems))
        hopeless = all(problem in self._failed for problem in first_problems)
        if not self._passed and hopeless and len(first_problems) >= self._needed:
            count = len(first_problems)
            since = f", since the first {count} problems all fail" if count > 1 else ""
            raise HydroswarmError(
                f"{self._failed[first_problems[0]].error}\n"
                f"The study was stopped{since}. `hydroswarm check` runs the model once."
            )
        if not (self._passed or is_stuck):
            return []
        results, self.held = list(self.held.values()), {}
        return results


def not_built(causes: Mapping[str, str]) -> list[str]:
    """A sentence on the problems that could not be built, if there are any."""
    if not causes:
        return []
    lead = "The cause" if len(causes) == 1 else "The first cause"
    first = one_line(next(iter(causes.values())), 300)
    return [f"Left out: {listed([*causes])}, which could not be built. {lead}: {first}"]


def never_worked(ledger: Ledger, study: str) -> list[str]:
    """A sentence on the problems on which no run of a study gave a number, unless that is all."""
    by_problem: dict[str, list[SettingRow]] = defaultdict(list)
    for row in ledger.settings(study):
        by_problem[row.placement.problem_label].append(row)
    errors = {
        label: [score.error for row in by_problem[label] for score in ledger.scores(row)]
        for label in ledger.study(study).outline.problems
        if label in by_problem
        and not any(gave_a_number(ledger, row, ledger.summary(row)) for row in by_problem[label])
    }
    if len(errors) in (0, len(by_problem)):
        return []
    causes = count_causes(error for each in errors.values() for error in each)
    why = commonest_cause(causes) if causes else "The solver crashed, timed out or gave no cost."
    return [f"Left out: {listed([*errors])}, which failed in every run. {why}"]
