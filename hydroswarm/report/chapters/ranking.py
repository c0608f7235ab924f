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
class League:
    scope: str
    labels: list[str]
    seeds: int
    ranking: Ranking


def leagues_of(evidence: Evidence) -> list[League]:
    """The ranking across problems, if there are several, and then each problem's own.

    Tuning has its verdict instead: its trials are neither fully paired nor fresh.
    """
    if evidence.study.design == "tune":
        return []
    groups = list(evidence.problems.values())
    across = [_league(evidence, _ACROSS, groups)] if len(groups) > 1 else []
    each = [_league(evidence, label, [rows]) for label, rows in evidence.detailed.items()]
    return [league for league in across + each if league]


def ranking(leagues: list[League]) -> list[Block]:
    if not leagues:
        return []
    first, *rest = leagues
    blocks: list[Block] = [
        Paragraph(" ".join([standing(first), *_remarks(first)])),
        _places("ranking", [first], _METHOD),
    ]
    if rest:
        caption = "The same on each problem alone, corrected within the problem."
        blocks.append(_places("ranking-by-problem", rest, caption))
    return [*blocks, _pairs(leagues)]


def standing(league: League) -> str:
    """Who ranks first, and how sure that is."""
    ranked, leader = league.ranking, league.ranking.order[0]
    where = "across the problems" if league.scope == _ACROSS else f"on {league.scope}"
    opening = f"Ranked seed by seed {where},"
    if ranked.mean_ranks.min() == ranked.mean_ranks.max():
        return f"{opening} all settings have the same mean rank."
    duels = [duel for duel in ranked.duels if duel.first == leader]
    beaten = sum(duel.better == leader for duel in duels)
    if len(duels) == 1:
        lead = "and its lead is clear" if beaten else "but its lead is not clear"
    else:
        others = f"the {'other' if len(duels) + 1 == len(league.labels) else 'next'} {len(duels)}"
        share = "each" if beaten == len(duels) else beaten
        lead = f"and is clearly better than {share} of {others}"
        if not beaten:
            lead = f"but is not clearly better than any of {others}"
    shared = ranked.mean_ranks[ranked.order[1]] == ranked.mean_ranks[leader]
    sentence = (
        f"{opening} {league.labels[leader]} {'shares first place' if shared else 'comes first'}, "
        f"{lead}."
    )
    if league.seeds < ranked.seeds_needed:
        sentence += (
            f" Among {len(league.labels):,} settings, no difference can be clear on fewer than "
            f"{ranked.seeds_needed} seeds."
        )
    return sentence


def _remarks(league: League) -> list[str]:
    remarks = [f"The ranks are over {wording.counted(league.seeds, 'seed')}."]
    if (p_value := league.ranking.friedman) is not None:
        finds = "finds" if p_value < LEVEL else "does not find"
        p = "p < 0.001" if p_value < 0.001 else f"p = {wording.p_value(p_value)}"
        remarks.append(f"Friedman's test {finds} that the settings differ ({p}).")
    return [*remarks, "A rank counts how often a setting is ahead, where a mean counts how far."]


def _league(evidence: Evidence, scope: str, groups: list[list[SummaryRow]]) -> League | None:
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
    return League(scope, labels, len(seeds), rank(pooled))


def _places(name: str, leagues: list[League], caption: str) -> Table:
    rows: list[list[object]] = []
    marked = set()
    for league in leagues:
        ranked = league.ranking
        against = {duel.second: duel for duel in ranked.duels if duel.first == ranked.order[0]}
        marked.add(len(rows))
        for index in ranked.order[: None if len(leagues) == 1 else TESTED]:
            fields: list[object] = [None] * 5
            if duel := against.get(index):
                verdict = {None: "no clear difference", index: "better"}.get(duel.better, "worse")
                fields = [duel.losses, duel.ties, duel.wins, duel.corrected, verdict]
            mean_rank = float(ranked.mean_ranks[index])
            rows.append([league.scope, league.labels[index], mean_rank, *fields])
    columns = [
        PROBLEM, words("Setting"), Column("Mean rank", "{:,.2f}".format), Column("Wins"),
        Column("Ties"), Column("Losses"), Column("Corrected p", wording.p_value),
        words("Against the first"),
    ]  # fmt: skip
    shown = 2 * TESTED if len(leagues) == 1 else len(rows)
    return Table(
        name,
        caption,
        columns,
        rows,
        shown,
        frozenset(marked),
        folded=len(rows) > 24 and len(leagues) > 1,
    )


def _pairs(leagues: list[League]) -> Table:
    columns = [
        PROBLEM, words("First"), words("Second"), Column("Wins"), Column("Ties"),
        Column("Losses"), Column("p", wording.p_value), Column("Corrected p", wording.p_value),
        words("Clearly better"),
    ]  # fmt: skip
    rows = [_pair(league, duel) for league in leagues for duel in league.ranking.duels]
    caption = "Every pair that was tested. Wins are the first one's."
    return Table("pairs", caption, columns, rows, shown=100, folded=True)


def _pair(league: League, duel: PairedComparison) -> list[object]:
    better = None if duel.better is None else league.labels[duel.better]
    return [
        league.scope, league.labels[duel.first], league.labels[duel.second],
        duel.wins, duel.ties, duel.losses, duel.p_value, duel.corrected, better,
    ]  # fmt: skip
