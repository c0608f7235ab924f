"""What many seeds show: how well each mean is known, the bad tail, and the worth of restarts."""

import math
from collections.abc import Iterator
from functools import partial

from hydroswarm import gaps, wording
from hydroswarm.comparison.distribution import SURE, Distribution, Estimate, chance, restarts
from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.report.blocks import PROBLEM, Block, Column, Paragraph, Picture, Table, words
from hydroswarm.report.chapters.runs import setting_runs
from hydroswarm.report.convergence import Target, choose_targets
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.plots.runs import ProblemRuns
from hydroswarm.report.plots.seeds import draw_restarts, draw_tails, most_restarts
from hydroswarm.report.summary import SummaryRow, best_first

MANY_SEEDS = 50
_QUANTILES = {
    "5% of runs reach": 0.05, "half reach": 0.5, "90% reach": 0.9, "95% reach": 0.95,
    "99% reach": 0.99, "99.9% reach": 0.999,
}  # fmt: skip
_INTERVAL = [Column("95% from"), Column("95% to")]
_NO_SOLUTION = "no solution"
_SHOWN = 24


def seeds(evidence: Evidence) -> list[Block]:
    """The chapter of a study that has many seeds, a precision or a target."""
    outline = evidence.study.outline
    is_many = any(row.summary.runs >= MANY_SEEDS for row in evidence.rows)
    if evidence.phase in (None, "tune") or not (is_many or outline.precision or outline.target):
        return []
    featured = {
        label: [row for row in best_first(rows) if row.label in evidence.featured]
        for label, rows in evidence.detailed.items()
    }
    costs = {
        row: Distribution(row.problem.sign * evidence.endings(row).objectives, row.summary.runs)
        for rows in featured.values()
        for row in rows
    }
    targets = {label: _targets(evidence, label) for label in featured}
    runs_of = partial(setting_runs, evidence)
    panels = [
        ProblemRuns(evidence.title(label), rows[0].problem, [*map(runs_of, rows)])
        for label, rows in featured.items()
        if label in evidence.drawn and any(costs[r].quantile(0.5).value < math.inf for r in rows)
    ]
    tail = (
        "The bad tail: the objective that one run in 2, in 10 and so on ends worse than, with its "
        "95% interval. A line ends where the seeds do, or where runs have no feasible solution."
    )
    gain = "Restarts: the median of the best of k runs, with its 95% interval."
    return [
        *_advice(evidence, targets, costs),
        _means(evidence),
        *([_chances(targets, costs)] if any(targets.values()) else []),
        *([Picture("best-of-k", draw_restarts(panels), gain)] if panels else []),
        _best_of_k(costs),
        *([Picture("bad-tail", draw_tails(panels), tail)] if panels else []),
        _quantiles(costs),
    ]


def _targets(evidence: Evidence, label: str) -> list[Target]:
    """The stated target, the reference if a solution attains it, and round targets near them."""
    rows = evidence.problems[label]
    problem, found = rows[0].problem, []
    if (stated := evidence.study.outline.target) and not stated.percent:
        found.append(Target(stated.value, "the stated target"))
    for known in problem.references[:1]:
        name = f"the {gaps.kind_of(problem, known)}"
        if stated and stated.percent and known.objective:
            objective = known.objective + problem.sign * stated.of(known.objective)
            found.append(Target(objective, f"within {stated} of {name}"))
        if known.kind in ("exact", "feasible") and not problem.way:
            found.append(Target(known.objective, name))
    if not stated and label in evidence.drawn:
        featured = (row for row in rows if row.label in evidence.featured)
        found += choose_targets(problem, [evidence.endings(row).objectives for row in featured])
    return list(dict.fromkeys(found))


def _hits(row: SummaryRow, costs: Distribution, target: Target) -> int:
    return costs.reaching(row.problem.sign * target.objective)


def _advice(
    evidence: Evidence, targets: dict[str, list[Target]], costs: dict[SummaryRow, Distribution]
) -> Iterator[Paragraph]:
    """A sentence a problem, on its first target and the setting that reaches it most often."""
    stated = evidence.study.outline.target
    for label, found in targets.items():
        rows, where = [row for row in costs if row.problem_label == label], wording.one_line(label)
        known = evidence.problems[label][0].problem.references
        if stated and stated.percent and not (known and known[0].objective):
            cause = (
                f"The reference of {where} is 0" if known else f"No reference is known for {where}"
            )
            advice = f"so a target of {stated} has no meaning. State it in the objective's unit."
            yield Paragraph(f"{cause}, {advice}", "caution")
        if not found or not rows:
            continue
        target = found[0]
        row = max(rows, key=lambda row: _hits(row, costs[row], target) / row.summary.runs)
        one = chance(hits := _hits(row, costs[row], target), row.summary.runs)
        many, runs = restarts(one), wording.counted(row.summary.runs, "run")
        goal = f"{target.name} ({wording.number(target.objective, 7)})"
        verb = "ends" if goal.startswith("within") else "reaches"
        if hits:
            yield Paragraph(
                f"On {where}, {wording.one_line(row.label)} {verb} {goal} in "
                f"{wording.percent(100 * one.value)} of its {runs}. A {SURE:.0%} chance of that "
                f"takes {wording.counted(int(many.value), 'run')} (95% interval: {many.low:,} to "
                f"{many.high:,})."
            )
        else:
            yield Paragraph(
                f"On {where}, no run of {wording.listed([row.label for row in rows], 3)} {verb} "
                f"{goal}. After its {runs}, the chance of {wording.one_line(row.label)} is below "
                f"{wording.percent(100 * one.high)}."
            )


def _means(evidence: Evidence) -> Table:
    precision, rows = evidence.study.outline.precision, []
    for row in (row for group in evidence.problems.values() for row in best_first(group)):
        cells: list[object] = [row.summary.mean, None, None, None]
        if mean := evidence.mean(row):
            low, high = mean.value - mean.margin, mean.value + mean.margin
            cells[1:] = low, high, mean.margin_percent
        reached = "yes" if mean and precision and mean.is_within(precision) else "no"
        rows.append(
            [row.problem_label, row.label, row.summary.runs, *cells, *[reached] * bool(precision)]
        )
    columns = [
        PROBLEM, words("Setting"), Column("Seeds"), Column("Mean"), *_INTERVAL,
        Column("± (%)", wording.rough), *[words(f"Known to ±{precision}")] * bool(precision),
    ]  # fmt: skip
    caption = "How well each mean of feasible runs is known."
    return Table("means", caption, columns, rows, _SHOWN)


def _chances(targets: dict[str, list[Target]], costs: dict[SummaryRow, Distribution]) -> Table:
    rows: list[list[object]] = []
    for label, found in targets.items():
        for target in found:
            for row in (row for row in costs if row.problem_label == label):
                one = chance(hits := _hits(row, costs[row], target), row.summary.runs)
                rows.append([
                    label, target.name, target.objective, row.label, hits, row.summary.runs,
                    *(100 * end for end in one),
                    *(end if math.isfinite(end) else None for end in restarts(one)),
                ])  # fmt: skip
    columns = [
        PROBLEM, words("Target"), Column("Objective", hidden=True), words("Setting"),
        Column("Hits"), Column("Seeds", hidden=True), Column("Chance (%)", wording.rough),
        Column("From (%)", wording.rough), Column("To (%)", wording.rough),
        Column(f"Runs for {SURE:.0%}"), Column("At least"), Column("At most"),
    ]  # fmt: skip
    caption = (
        "The chance that one run reaches a target, and the runs of which one does so with a "
        f"chance of {SURE:.0%}, each with its 95% interval. Infeasible and failed runs miss."
    )
    return Table("chances", caption, columns, rows, _SHOWN)


def _best_of_k(costs: dict[SummaryRow, Distribution]) -> Table:
    rows = [
        [
            row.problem_label, row.label, k, *_cells(row.problem, own.best_of(k, 0.5)),
            *_cells(row.problem, own.best_of(k, SURE)),
        ]
        for row, own in costs.items()
        for k in (step * 10**power for power in range(7) for step in (1, 2, 5))
        if k <= most_restarts(own.runs)
    ]  # fmt: skip
    columns = [
        PROBLEM, words("Setting"), Column("k"), Column("Median"), Column("Median from"),
        Column("Median to"), Column("Sure"), Column("Sure from"), Column("Sure to"),
    ]  # fmt: skip
    caption = (
        "The best of k runs: its median, and what it is sure to reach, with a chance of "
        f"{SURE:.0%}. Each has its 95% interval."
    )
    return Table("best-of-k", caption, columns, rows, shown=100, folded=True)


def _quantiles(costs: dict[SummaryRow, Distribution]) -> Table:
    rows: list[list[object]] = []
    for row, own in costs.items():
        found = {
            name: own.quantile(share)
            for name, share in _QUANTILES.items()
            if share == 0.5 or round(min(share, 1 - share) * own.runs, 6) >= 1
        }
        if tail := own.tail_mean(0.05):
            found["mean of the worst 5%"] = tail
        rows += [
            [row.problem_label, row.label, name, *_cells(row.problem, estimate)]
            for name, estimate in found.items()
        ]
    columns = [PROBLEM, words("Setting"), words("Statistic"), Column("Objective"), *_INTERVAL]
    caption = (
        "Quantiles and the bad tail, over all seeds. Infeasible and failed runs count as the "
        "worst. An end of an interval is missing where it takes more seeds."
    )
    return Table("quantiles", caption, columns, rows, shown=100, folded=len(rows) > _SHOWN)


def _cells(problem: ProblemRow, cost: Estimate) -> list[object]:
    """An estimate of a cost as objectives, the lower end first."""
    ends = (cost.low, cost.high) if problem.sign > 0 else (cost.high, cost.low)
    return [
        None if math.isnan(each) else _NO_SOLUTION if math.isinf(each) else problem.sign * each
        for each in (cost.value, *ends)
    ]
