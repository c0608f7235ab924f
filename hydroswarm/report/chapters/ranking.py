"""Which settings are better than which, and how sure that is."""

from dataclasses import dataclass

from hydroswarm import wording
from hydroswarm.report.blocks import PROBLEM, Block, Column, Paragraph, Table, words
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.ranking import LEVEL, TESTED, Outcomes, PairedComparison, Ranking, rank
from hydroswarm.report.summary import SummaryRow

_ACROSS = "all problems"
_METHOD = (
    "On each seed the settings are ranked from 1, with infeasible runs behind feasible ones and "
    "failed runs last. Pairs are compared by Wilcoxon's signed-rank test, and p-values are "
    "corrected by Holm's method for all pairs of settings. A difference is clear if its corrected "
    f"p is below {LEVEL}."
)


@dataclass(frozen=True)
class ScopedRanking:
    scope: str
    labels: list[str]
    seeds: int
    ranking: Ranking


def rankings_of(evidence: Evidence) -> list[ScopedRanking]:
    """The ranking across problems, if there are several, and then each problem's own.

    Tuning has its verdict instead: its trials are neither fully paired nor fresh.
    """
    if evidence.study.design == "tune":
        return []
    groups = list(evidence.problems.values())
    across = [_rank_scope(evidence, _ACROSS, groups)] if len(groups) > 1 else []
    each = [_rank_scope(evidence, label, [rows]) for label, rows in evidence.detailed.items()]
    return [scoped for scoped in across + each if scoped]


def ranking(rankings: list[ScopedRanking]) -> list[Block]:
    if not rankings:
        return []
    first, *rest = rankings
    blocks: list[Block] = [
        Paragraph(" ".join([leader_sentence(first), *_remarks(first)])),
        _places("ranking", [first], _METHOD),
    ]
    if rest:
        caption = "The same on each problem alone, corrected within the problem."
        blocks.append(_places("ranking-by-problem", rest, caption))
    return [*blocks, _pairs(rankings)]


def leader_sentence(scoped: ScopedRanking) -> str:
    """Who ranks first, and how sure that is."""
    ranked, leader = scoped.ranking, scoped.ranking.order[0]
    where = "across the problems" if scoped.scope == _ACROSS else f"on {scoped.scope}"
    opening = f"Ranked seed by seed {where},"
    if ranked.mean_ranks.min() == ranked.mean_ranks.max():
        return f"{opening} all settings have the same mean rank."
    comparisons = [pair for pair in ranked.comparisons if pair.first == leader]
    beaten = sum(pair.better == leader for pair in comparisons)
    if len(comparisons) == 1:
        lead = "and its lead is clear" if beaten else "but its lead is not clear"
    else:
        rest = "other" if len(comparisons) + 1 == len(scoped.labels) else "next"
        others = f"the {rest} {len(comparisons)}"
        share = "each" if beaten == len(comparisons) else beaten
        lead = f"and is clearly better than {share} of {others}"
        if not beaten:
            lead = f"but is not clearly better than any of {others}"
    shared = ranked.mean_ranks[ranked.order[1]] == ranked.mean_ranks[leader]
    sentence = (
        f"{opening} {scoped.labels[leader]} {'shares first place' if shared else 'comes first'}, "
        f"{lead}."
    )
    if scoped.seeds < ranked.seeds_needed:
        sentence += (
            f" Among {len(scoped.labels):,} settings, no difference can be clear on fewer than "
            f"{ranked.seeds_needed} seeds."
        )
    return sentence


def _remarks(scoped: ScopedRanking) -> list[str]:
    remarks = [f"The ranks are over {wording.counted(scoped.seeds, 'seed')}."]
    if (p_value := scoped.ranking.friedman) is not None:
        finds = "finds" if p_value < LEVEL else "does not find"
        p = "p < 0.001" if p_value < 0.001 else f"p = {wording.p_value(p_value)}"
        remarks.append(f"Friedman's test {finds} that the settings differ ({p}).")
    return [*remarks, "A rank counts how often a setting is ahead, where a mean counts how far."]


def _rank_scope(
    evidence: Evidence, scope: str, groups: list[list[SummaryRow]]
) -> ScopedRanking | None:
    """Rank the settings that every group has, on the seeds that they all have.

    In an unfinished study, settings that have hardly begun stay out, or they would leave no seeds.
    """
    enough = max(row.summary.runs for rows in groups for row in rows) / 2
    tables = [{row.label: row for row in rows if row.summary.runs >= enough} for rows in groups]
    labels = [label for label in tables[0] if all(label in table for table in tables)]
    if len(labels) < 2:
        return None
    runs = [[evidence.scores(table[label]) for label in labels] for table in tables]
    seeds = set.intersection(*({run.seed for run in each} for group in runs for each in group))
    if not seeds or not any(run.error is None for group in runs for each in group for run in each):
        return None
    outcomes = [
        Outcomes.of(
            [[run for run in each if run.seed in seeds] for each in group], rows[0].problem.sign
        )
        for group, rows in zip(runs, groups, strict=True)
    ]
    pooled = Outcomes.across(outcomes) if len(outcomes) > 1 else outcomes[0]
    return ScopedRanking(scope, labels, len(seeds), rank(pooled))


def _places(name: str, rankings: list[ScopedRanking], caption: str) -> Table:
    rows: list[list[object]] = []
    marked = set()
    for scoped in rankings:
        ranked = scoped.ranking
        against = {
            pair.second: pair for pair in ranked.comparisons if pair.first == ranked.order[0]
        }
        marked.add(len(rows))
        for index in ranked.order[: None if len(rankings) == 1 else TESTED]:
            fields: list[object] = [None] * 5
            if pair := against.get(index):
                verdict = {None: "no clear difference", index: "better"}.get(pair.better, "worse")
                fields = [pair.losses, pair.ties, pair.wins, pair.corrected, verdict]
            mean_rank = float(ranked.mean_ranks[index])
            rows.append([scoped.scope, scoped.labels[index], mean_rank, *fields])
    columns = [
        PROBLEM, words("Setting"), Column("Mean rank", "{:,.2f}".format), Column("Wins"),
        Column("Ties"), Column("Losses"), Column("Corrected p", wording.p_value),
        words("Against the first"),
    ]  # fmt: skip
    shown = 2 * TESTED if len(rankings) == 1 else len(rows)
    return Table(
        name,
        caption,
        columns,
        rows,
        shown,
        frozenset(marked),
        folded=len(rows) > 24 and len(rankings) > 1,
    )


def _pairs(rankings: list[ScopedRanking]) -> Table:
    columns = [
        PROBLEM, words("First"), words("Second"), Column("Wins"), Column("Ties"),
        Column("Losses"), Column("p", wording.p_value), Column("Corrected p", wording.p_value),
        words("Clearly better"),
    ]  # fmt: skip
    rows = [_pair(scoped, pair) for scoped in rankings for pair in scoped.ranking.comparisons]
    caption = "Every pair that was tested. Wins are the first one's."
    return Table("pairs", caption, columns, rows, shown=100, folded=True)


def _pair(scoped: ScopedRanking, pair: PairedComparison) -> list[object]:
    better = None if pair.better is None else scoped.labels[pair.better]
    return [
        scoped.scope, scoped.labels[pair.first], scoped.labels[pair.second],
        pair.wins, pair.ties, pair.losses, pair.p_value, pair.corrected, better,
    ]  # fmt: skip
