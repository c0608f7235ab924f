"""Asking a problem that has a baseline and an ideal for its own judgement of a study's settings."""

from hydroswarm import wording
from hydroswarm.errors import HydroswarmError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.problems.review import Contender, Review
from hydroswarm.report.notices import metric_means
from hydroswarm.report.summary import SummaryRow

_TUNING_LABELS = {"start": "the starting setting", "tuned": "the tuned setting"}


def review_of(ledger: Ledger, rows: list[SummaryRow], best: SummaryRow) -> Review | None:
    """The review of one problem's `rows`. It judges `best`, after tuning against the start too."""
    if not best.problem.way:
        return None
    try:
        problem = ledger.restore(best.problem)
    except HydroswarmError:
        return None
    if problem is None:
        return None
    contenders = {row: _contender(ledger, row) for row in dict.fromkeys([*rows, best])}
    validated = best.listed.placement.phase == "validate"
    judged = [contenders[row] for row in dict.fromkeys([best, *rows] if validated else [best])]
    return problem.review(best.problem.references, list(contenders.values()), judged)


def _contender(ledger: Ledger, row: SummaryRow) -> Contender:
    scores, label, key = (
        ledger.scores(row.listed),
        wording.one_line(row.label),
        row.summary.best_key,
    )
    return Contender(
        label=label,
        name=_TUNING_LABELS.get(label, label),
        mean=row.summary.mean,
        metrics=metric_means(scores),
        solutions=(ledger.find(run.key)[1].solution for run in scores if run.feasible),
        best_solution=ledger.find(key)[1].solution if key else None,
    )
