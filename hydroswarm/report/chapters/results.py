"""The table of results, and what its figures are measured against."""

from hydroswarm import wording
from hydroswarm.report.blocks import PROBLEM, Block, Column, Table, words
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.notices import failure_causes, metric_means
from hydroswarm.report.summary import SummaryRow, best_first

_SHOWN = 40
_MEANINGS = {
    "bound": "No solution can beat a bound, and perhaps none can reach it.",
    "feasible": "A feasible value is that of a known solution, and may be beaten.",
}
_PHASES = {
    "validate": "The runs are on validation seeds, which the tuner never saw. ",
    "tune": "These are trials on the tuner's own seeds, which flatter the best of them. ",
}


def results(evidence: Evidence) -> list[Block]:
    if not evidence.rows:
        return []
    tables = [_summary(evidence), _metrics(evidence), _references(evidence), _failures(evidence)]
    return [table for table in tables if table.rows]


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
    columns = [
        PROBLEM, words("Setting"), Column("Runs"), Column("Infeasible", optional=True),
        Column("Failed", optional=True), Column("Mean"), Column("Best"), Column("Worst"),
        Column("SD", wording.rough), Column("CV", wording.rough),
        Column("Gap", wording.rough),
        Column("Gap (%)", wording.rough, optional=True),
    ]  # fmt: skip
    caption = (
        f"{_PHASES.get(evidence.phase or '', '')}{order}Statistics are of the objective over "
        "feasible runs. The gap is how far the mean falls short of the reference."
    )
    marked = frozenset(index for index, row in enumerate(rows) if row in best)
    return Table("summary", caption, columns, [row.values() for row in rows], shown, marked)


def _metrics(evidence: Evidence) -> Table:
    rows: list[list[object]] = []
    for label, group in evidence.problems.items():
        chosen: list[SummaryRow] = group if len(group) <= 2 else [evidence.best(label)]
        for row in chosen:
            means = metric_means(evidence.scores(row))
            rows += [[label, row.label, metric, mean] for metric, mean in means.items()]
    columns = [PROBLEM, words("Setting"), words("Metric"), Column("Mean")]
    caption = "Further metrics, as means over feasible runs."
    return Table("metrics", caption, columns, rows, shown=60, folded=len(rows) > 12)


def _references(evidence: Evidence) -> Table:
    rows: list[list[object]] = []
    for label, (first, *_) in evidence.problems.items():
        problem = first.problem
        known = [
            [each.objective, wording.KINDS[each.kind], each.method] for each in problem.references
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
