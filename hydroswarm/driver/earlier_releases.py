"""What to tell a user who runs a study again that an earlier release has run."""

import re
from collections.abc import Iterator

from hydroswarm.ledger.migrations.trials import as_written, other_race, other_window
from hydroswarm.ledger.reader import Ledger
from hydroswarm.study.labelled import LabelledProblem
from hydroswarm.study.plan import Plan
from hydroswarm.study.tuning.window import NARROWEST, Window


def notices_of_earlier_releases(plan: Plan, ledger: Ledger) -> list[str]:
    """Sentences on stored runs that are in doubt, and on trials that will now differ."""
    doubts = (_why_runs_are_in_doubt(labelled, ledger) for labelled in plan.all_problems)
    return [notice for notice in (*doubts, *_why_trials_differ(plan, ledger)) if notice]


def _why_runs_are_in_doubt(labelled: LabelledProblem, ledger: Ledger) -> str:
    """A notice if some stored runs of a problem are older than a mend of it."""

    def numbers(release: str) -> list[int]:
        return [int(number) for number in re.findall(r"\d+", release)]

    for mend in model.mends if (model := labelled.problem.model) else ():
        releases = ledger.releases(labelled.fingerprint)
        if old := [release for release in releases if numbers(release) < numbers(mend.release)]:
            return (
                f"This workspace has runs of {labelled.label} from a release before "
                f"{mend.release} ({', '.join(old)}), which {mend.fault}. The study reuses "
                "them. To make them afresh, run it with a new folder as --workspace."
            )
    return ""


def _why_trials_differ(plan: Plan, ledger: Ledger) -> Iterator[str]:
    """A notice, or nothing, for each of a tuning's defaults that the study leaves as it is."""
    if (tuning := plan.tuning) is None:
        return
    for last in (study for study in ledger.studies() if study.name == plan.keys.name):
        if tuning.over_problems and tuning.keys.race_over is None:
            yield other_race(last)
        if not (tuning.over_problems or tuning.keys.window):
            outgrown = Window().width(tuning.trials - 1) > NARROWEST
            yield other_window(last, outgrown, tuning.window.generation)
        if tuning.keys.start_from is None and not plan.each_solver:
            yield as_written(last)
