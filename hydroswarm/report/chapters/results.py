"""The table of results, and what its figures are measured against."""

from collections.abc import Iterator
from functools import partial

from hydroswarm import wording
from hydroswarm.problems.reference import HOLDOUT_OBJECTIVE
from hydroswarm.report.blocks import PROBLEM, Block, Column, Paragraph, Table, words
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.notices import failure_causes, metric_means
from hydroswarm.report.rules import SHARE, RuleComparison
from hydroswarm.report.summary import SummaryRow, best_first, leading

_SHOWN = 40
_RULES_SHOWN = 10
_FOUR_DIGITS = partial(wording.number, digits=4)
_MEANINGS = {
    "bound": "No solution can beat a bound, and perhaps none can reach it.",
    "feasible": "A best known or feasible value is that of a solution, and may be beaten.",
    "infeasible": "An infeasible value is that of a policy which breaks a limit.",
}
_PHASES = {
    "validate": "The runs are on validation seeds, which the tuner never saw. ",
    "tune": "These are trials on the tuner's own seeds, which flatter the best of them. ",
}


def results(evidence: Evidence) -> list[Block]:
    if not evidence.rows:
        return []
    tables = [_summary(evidence), _metrics(evidence), _references(evidence), _failures(evidence)]
    return [*_rules(evidence), *(table for table in tables if table.rows)]


def rule_comparisons(evidence: Evidence) -> dict[str, RuleComparison]:
    """For each problem that is an operating rule, by its label."""
    return {
        label: RuleComparison(evidence.ledger, leading(rows, _RULES_SHOWN), evidence.best(label))
        for label, rows in evidence.detailed.items()
        if wording.is_rule(rows[0].problem)
    }


def _rules(evidence: Evidence) -> Iterator[Block]:
    several = len(evidence.problems) > 1
    for label, comparison in rule_comparisons(evidence).items():
        fitted = comparison.fitted_on.capitalize()
        held_out = [
            Column("Held out", _FOUR_DIGITS), Column("Share, held out"),
            Column("95% from", wording.rough), Column("95% to", wording.rough),
        ] if comparison.has_holdout else []  # fmt: skip
        remarks = Column("Remark", words=True, optional=True)
        columns = [
            words("Policy"),
            Column(fitted, _FOUR_DIGITS),
            Column("Share"),
            *held_out,
            remarks,
        ]
        rows: list[list[object]] = []
        for score in comparison.scores:
            shares = comparison.shares(score)
            unseen = [score.held_out, shares[1], *(score.interval or (None, None))]
            rows.append(
                [score.label, score.fitted, shares[0], *unseen[: len(held_out)], score.remark]
            )
        caption = f"The rules{f' for {label}' if several else ''} beside other policies. "
        caption += f"A setting's score is the mean of its feasible runs. {SHARE}"
        if held_out:
            caption += " Intervals come from resampling the years held out."
        yield Table(
            wording.file_name(f"policies-{label}") if several else "policies",
            caption,
            columns,
            rows,
        )
        if several and (verdicts := comparison.verdicts()):
            yield Paragraph(" ".join(verdicts))


def _summary(evidence: Evidence) -> Table:
    rows, order = evidence.rows, ""
    if len(rows) > _SHOWN:
        share = max(_SHOWN // len(evidence.problems), 1)
        ranked = [best_first(group) for group in evidence.problems.values()]
        rows = [row for group in ranked for row in group[:share]]
        shown, order = min(len(rows), 3 * _SHOWN), "The best settings come first. "
        rows += [row for group in ranked for row in group[share:]]
    else:
        shown = len(rows)
    best = {evidence.best(label) for label, group in evidence.problems.items() if len(group) > 1}
    has_gaps = any(row.problem.references for row in rows)
    columns = [
        PROBLEM, words("Setting"), Column("Runs"), Column("Infeasible", optional=True),
        Column("Failed", optional=True), Column("Mean"), Column("Best"), Column("Worst"),
        Column("SD", wording.rough), Column("CV", wording.rough),
        Column("Gap", wording.rough, optional=not has_gaps),
        Column("Gap (%)", wording.rough, optional=True),
    ]  # fmt: skip
    caption = (
        f"{_PHASES.get(evidence.phase or '', '')}{order}Statistics are of the objective over "
        "feasible runs."
    )
    if has_gaps:
        caption += " The gap is how far the mean falls short of the reference."
    if any(wording.is_rule(row.problem) for row in rows):
        caption += " For a rule that is perfect foresight, so its share says more than its gap."
    marked = frozenset(index for index, row in enumerate(rows) if row in best)
    return Table("summary", caption, columns, [row.values() for row in rows], shown, marked)


def _metrics(evidence: Evidence) -> Table:
    rows: list[list[object]] = []
    for label, group in evidence.problems.items():
        chosen: list[SummaryRow] = group if len(group) <= 2 else [evidence.best(label)]
        for row in chosen:
            means = metric_means(evidence.scores(row))
            if wording.is_rule(row.problem):  # the table of policies has its years held out
                means.pop(HOLDOUT_OBJECTIVE, None)
                means = {metric: mean for metric, mean in means.items() if mean}
            rows += [[label, row.label, metric, mean] for metric, mean in means.items()]
    columns = [PROBLEM, words("Setting"), words("Metric"), Column("Mean")]
    caption = "Further metrics, as means over feasible runs."
    return Table("metrics", caption, columns, rows, shown=60, folded=len(rows) > 12)


def _references(evidence: Evidence) -> Table:
    rows: list[list[object]] = []
    for label, (first, *_) in evidence.problems.items():
        problem = first.problem
        known = [
            [each.objective, wording.kind_of(problem, each), each.method]
            for each in problem.references
        ]
        for fields in known or [[None, "none is known", None]]:
            rows.append([evidence.title(label), wording.aim(problem), *fields])
    columns = [
        words("Problem"), words("Objective"),
        Column("Reference", lambda value: wording.number(value, 7)), words("Kind"), words("Method"),
    ]  # fmt: skip
    caption = "What runs are measured against. Gaps are to each problem's first reference."
    kinds = {each.kind for row in evidence.rows for each in row.problem.references}
    caption += "".join(f" {meaning}" for kind, meaning in _MEANINGS.items() if kind in kinds)
    return Table("references", caption, columns, rows)


def _failures(evidence: Evidence) -> Table:
    causes = failure_causes(evidence.ledger, evidence.everything).most_common()
    rows = [[wording.one_line(cause, 500), count] for cause, count in causes]
    caption = "Why runs failed, in all phases of the study."
    return Table("failures", caption, [words("Cause"), Column("Runs")], rows, shown=10)
