"""What a reader must know besides the table: runs that are not in it, and years held out."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from statistics import fmean

from hydroswarm import wording
from hydroswarm.evaluation.evaluations import FAILED_EVALUATIONS, is_failure_count
from hydroswarm.evaluation.model import CAUSES
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import Score, StudyRow
from hydroswarm.report.fronts import box_cautions
from hydroswarm.report.summary import SummaryRow
from hydroswarm.runs.failures import commonest_cause, count_causes
from hydroswarm.runs.mismatch import SEARCH_OBJECTIVE, mismatch

_ON_TRUST = (
    "The costs come from the solver's own program, and are taken on trust: hydroswarm cannot check "
    "its solutions."
)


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
        sentences.append(f"{causes.total():,} of {total} failed. {commonest_cause(causes)}")
    on_trust = [row for row in rows if row.problem.description.on_trust]
    if infeasible := sum(r.summary.infeasible for r in rows if not r.problem.description.on_trust):
        sentences.append(
            f"{infeasible:,} of {total} ended infeasible. Means and gaps are over feasible runs."
        )
    scores = [score for row in rows for score in ledger.scores(row.listed)]
    if on_trust:
        sentences += [_ON_TRUST, *_bad_endings(scores, total)]
    sentences += _failed_evaluations(scores) + _mixed_versions(ledger, study, rows)
    return sentences + box_cautions(ledger, rows) + _mismatches(scores, total)


def _failed_evaluations(scores: list[Score]) -> list[str]:
    struck = [score.metrics for score in scores if FAILED_EVALUATIONS in score.metrics]
    if not struck:
        return []
    failed = sum(metrics[FAILED_EVALUATIONS] for metrics in struck)
    made = wording.counted(sum(score.evaluations for score in scores), "evaluation")
    return [f"{failed:,.0f} of {made} failed and ranked last: {_by_cause(struck)}."]


def _bad_endings(scores: list[Score], total: str) -> list[str]:
    """A sentence on the runs of an outside solver that gave no cost of their own."""
    if not (causes := _by_cause([score.metrics for score in scores])):
        return []
    sentence = f"Of {total}, {causes}. Each counts in every mean and ranking, as a bad cost."
    if any(score.objective == math.inf for score in scores):
        sentence += " That cost is infinite, unless the solver's `failure_cost` sets another."
    return [sentence]


def _by_cause(metrics: list[Mapping[str, float]]) -> str:
    counts = Counter({
        words: int(sum(each.get(f"failed_{cause}", 0) for each in metrics))
        for cause, words in CAUSES.items()
    })  # fmt: skip
    return ", ".join(f"{count:,} {words}" for words, count in counts.most_common() if count)


def _mixed_versions(ledger: Ledger, study: StudyRow, rows: list[SummaryRow]) -> list[str]:
    labels = {fingerprint: label for label, fingerprint in study.outline.problems.items()}
    labels |= {row.listed.setting.revision: row.listed.setting.solver for row in rows}
    return [
        caution
        for installation in ledger.installations().values()
        if installation.fingerprint in labels
        for caution in installation.cautions(labels[installation.fingerprint])
    ]


def _mismatches(scores: list[Score], total: str) -> list[str]:
    found = [score.metrics for score in scores if SEARCH_OBJECTIVE in score.metrics]
    if not found:
        return []
    return [f"In {len(found):,} of {total}, {mismatch(found[0])}"]


def failure_causes(ledger: Ledger, rows: list[SummaryRow]) -> Counter[str]:
    scores = (score for row in rows if row.summary.failed for score in ledger.scores(row.listed))
    return count_causes(score.error for score in scores)


def metric_means(scores: list[Score]) -> dict[str, float]:
    """The mean of each further metric, over the feasible runs that have a value for it."""
    values = defaultdict(list)
    for score in scores:
        for metric, value in score.metrics.items():
            if score.feasible and math.isfinite(value) and not is_failure_count(metric):
                values[metric].append(value)
    return {metric: fmean(found) for metric, found in values.items()}
