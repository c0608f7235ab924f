"""The table of results, and what its figures are measured against."""

from collections.abc import Iterator
from functools import partial

from hydroswarm import gaps, wording
from hydroswarm.problems.reference import HOLDOUT_OBJECTIVE
from hydroswarm.report.blocks import PROBLEM, Block, Column, Paragraph, Table, words
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.notices import failure_causes
from hydroswarm.report.summary import SummaryRow, best_first

_SHOWN = 40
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
    known = [] if evidence.on_trust else [_references(evidence)]
    tables = [_summary(evidence), _metrics(evidence), *known, _failures(evidence)]
    return [*_reviews(evidence), *(table for table in tables if table.rows)]


def _reviews(evidence: Evidence) -> Iterator[Block]:
    several = len(evidence.problems) > 1
    for label, review in evidence.reviews.items():
        problem = evidence.problems[label][0].problem
        held_out = [
            Column("Held out", _FOUR_DIGITS), Column("Share, held out"),
            Column("95% from", wording.rough), Column("95% to", wording.rough),
        ] if problem.description.held_out else []  # fmt: skip
        columns = [
            words(review.subject.capitalize()),
            Column(review.fitted_on.capitalize(), _FOUR_DIGITS),
            Column("Share"),
            *held_out,
            Column("Remark", words=True, optional=True),
        ]
        rows: list[list[object]] = []
        for row in review.rows:
            fitted = row.fitted, gaps.share(problem, row.fitted)
            unseen = [row.held_out, gaps.share(problem, row.held_out, held_out=True)]
            unseen += row.interval or (None, None)
            rows.append([row.label, *fitted, *unseen[: len(held_out)], row.remark])
        caption = f"{f'{label}: ' * several}{review.caption} {review.share_is}"
        name = wording.file_name(f"{review.name}-{label}") if several else review.name
        yield Table(name, caption, columns, rows)
        if several and review.verdicts:
            yield Paragraph(" ".join(review.verdicts))


def _summary(evidence: Evidence) -> Table:
    rows, order = evidence.rows, ""
    if evidence.tuning:
        rows = [row for group in evidence.problems.values() for row in evidence.winner_first(group)]
        order = "The winner of the tuning comes first. "
    if len(rows) > _SHOWN and not evidence.tuning:
        share = max(_SHOWN // len(evidence.problems), 1)
        ranked = [best_first(group) for group in evidence.problems.values()]
        rows = [row for group in ranked for row in group[:share]]
        shown, order = min(len(rows), 3 * _SHOWN), "The best settings come first. "
        rows += [row for group in ranked for row in group[share:]]
    else:
        shown = min(len(rows), 3 * _SHOWN)
    best = {evidence.best(label) for label, group in evidence.problems.items() if len(group) > 1}
    lost = "Infinite cost" if evidence.on_trust else "Infeasible"
    has_gaps = any(row.problem.references for row in rows)
    columns = [
        PROBLEM, words("Setting"), Column("Runs"), Column(lost, optional=True),
        Column("Failed", optional=True), Column("Mean"), Column("Best"), Column("Worst"),
        Column("SD", wording.rough), Column("CV", wording.rough),
        Column("Gap", wording.rough, optional=not has_gaps),
        Column("Gap (%)", wording.rough, optional=True),
    ]  # fmt: skip
    basis = "the reported cost" if evidence.on_trust else "the objective over feasible runs"
    caption = f"{_PHASES.get(evidence.phase or '', '')}{order}Statistics are of {basis}."
    if has_gaps:
        caption += " The gap is how far the mean falls short of the reference."
    for ideal in {row.problem.way[1].name for row in rows if row.problem.way}:
        caption += f" Where that is {ideal}, a share says more than a gap."
    marked = frozenset(index for index, row in enumerate(rows) if row in best)
    return Table("summary", caption, columns, [row.values() for row in rows], shown, marked)


def _metrics(evidence: Evidence) -> Table:
    rows: list[list[object]] = []
    for label, group in evidence.problems.items():
        chosen: list[SummaryRow] = group if len(group) <= 2 else [evidence.best(label)]
        for row in chosen:
            means = dict(evidence.tally(row).means)
            if row.problem.way:  # its review has the scores held out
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
            [each.objective, gaps.kind_of(problem, each), each.method]
            for each in problem.references
        ]
        for fields in known or [[None, "none is known", None]]:
            rows.append([evidence.title(label), gaps.aim(problem), *fields])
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
