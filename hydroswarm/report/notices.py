"""What a reader must know besides the table: runs that are not in it, and years held out."""

import math
from collections import Counter, defaultdict
from statistics import fmean

from hydroswarm import wording
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import Score, StudyRow
from hydroswarm.report.summary import SummaryRow
from hydroswarm.runs.mismatch import SEARCH_OBJECTIVE, mismatch


def cautions(ledger: Ledger, study: StudyRow, rows: list[SummaryRow]) -> list[str]:
    """Sentences on an unfinished study, and on the failed and infeasible runs of all `rows`."""
    runs = sum(row.summary.runs for row in rows)
    total = wording.counted(runs, "run")
    sentences = []
    if study.status != "complete":
        state = "was interrupted" if study.status == "interrupted" else "has not finished"
        so_far = f"These figures are from the {total} so far" if runs else "It has no runs yet"
        sentences.append(f"The study {state}. {so_far}.")
    if causes := failure_causes(ledger, rows):
        cause, count = causes.most_common(1)[0]
        lead = "The cause" if len(causes) == 1 else f"The commonest cause ({count:,} of them)"
        sentences.append(f"{causes.total():,} of {total} failed. {lead}: {wording.one_line(cause)}")
    if infeasible := sum(row.summary.infeasible for row in rows):
        sentences.append(
            f"{infeasible:,} of {total} ended infeasible. Means and gaps are over feasible runs."
        )
    return sentences + _mismatches(ledger, rows, total)


def _mismatches(ledger: Ledger, rows: list[SummaryRow], total: str) -> list[str]:
    scores = (score for row in rows for score in ledger.scores(row.listed))
    found = [score.metrics for score in scores if SEARCH_OBJECTIVE in score.metrics]
    if not found:
        return []
    return [f"In {len(found):,} of {total}, {mismatch(found[0])}"]


def failure_causes(ledger: Ledger, rows: list[SummaryRow]) -> Counter[str]:
    """Causes that differ only in their point count as one, under the first of them."""
    scores = (score for row in rows if row.summary.failed for score in ledger.scores(row.listed))
    errors = (score.error for score in scores if score.error is not None)
    first: dict[str, str] = {}
    return Counter(first.setdefault(error.partition(" at x = ")[0], error) for error in errors)


def metric_means(scores: list[Score]) -> dict[str, float]:
    """The mean of each further metric, over the feasible runs that have a value for it."""
    values = defaultdict(list)
    for score in scores:
        for metric, value in score.metrics.items():
            if score.feasible and math.isfinite(value):
                values[metric].append(value)
    return {metric: fmean(found) for metric, found in values.items()}
