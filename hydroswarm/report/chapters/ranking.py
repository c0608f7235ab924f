"""Which settings are better than which, and how sure that is."""

from dataclasses import dataclass

from hydroswarm.report import wording
from hydroswarm.report.blocks import Block, Column, Heading, Paragraph, Table, words
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.ranking import LEVEL, TESTED, Duel, Outcomes, Ranking, rank
from hydroswarm.report.summary import SummaryRow

_ACROSS = "all problems"
_METHOD = (
    "On each seed the settings are ranked from 1, with infeasible runs behind feasible ones and "
    "failed runs last. Pairs are compared by Wilcoxon's signed-rank test, and p-values are "
    "corrected by Holm's method for all pairs of settings. A difference is clear if its corrected "
    f"p is below {LEVEL}."
)


@dataclass(frozen=True)
class _League:
    scope: str
    labels: list[str]
    seeds: int
    ranking: Ranking


def ranking(evidence: Evidence) -> list[Block]:
    """Tuning has its verdict instead: its trials are neither paired nor fresh."""
    if evidence.study.design == "tune":
        return []
    groups = list(evidence.problems.values())
    leagues = [_league(evidence, label, [rows]) for label, rows in evidence.problems.items()]
    each = [league for league in leagues if league]
    overall = _league(evidence, _ACROSS, groups) if len(groups) > 1 else None
    if not each:
        return []
    first, *rest = [overall, *each] if overall else each
    blocks: list[Block] = [Paragraph(_finding(first)), _places("ranking", [first], _METHOD)]
    if rest:
        caption = "The same on each problem alone, corrected within the problem."
        blocks += [Heading("By problem"), _places("ranking-by-problem", rest, caption)]
    return [*blocks, _pairs([first, *rest])]


def _league(evidence: Evidence, scope: str, groups: list[list[SummaryRow]]) -> _League | None:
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
    return _League(scope, labels, len(seeds), rank(pooled))


def _finding(league: _League) -> str:
    ranked, leader = league.ranking, league.ranking.order[0]
    duels = [duel for duel in ranked.duels if duel.first == leader]
    beaten = sum(duel.better == leader for duel in duels)
    where = "Across the problems" if league.scope == _ACROSS else f"On {league.scope}"
    if ranked.mean_ranks.min() == ranked.mean_ranks.max():
        return f"{where}, all settings have the same mean rank."
    if len(duels) == 1:
        lead = f"Its lead is {'clear' if beaten else 'not clear'}."
    else:
        lead = f"It is clearly better than {beaten or 'none'} of the next {len(duels)}."
    shared = ranked.mean_ranks[ranked.order[1]] == ranked.mean_ranks[leader]
    sentences = [
        f"{where}, {league.labels[leader]} {'shares' if shared else 'has'} the best mean rank of "
        f"{len(league.labels):,} settings over {wording.counted(league.seeds, 'seed')}. {lead}"
    ]
    if ranked.friedman is not None:
        finds = "finds" if ranked.friedman < LEVEL else "does not find"
        p = wording.p_value(ranked.friedman)
        sentences.append(
            f"Friedman's test {finds} that the settings differ (p {p if '<' in p else f'= {p}'})."
        )
    if league.seeds < ranked.seeds_needed:
        sentences.append(
            f"With {wording.counted(ranked.pairs, 'pair')} to compare, no single difference can "
            f"be clear on fewer than {ranked.seeds_needed} seeds."
        )
    return " ".join(sentences)


def _places(name: str, leagues: list[_League], caption: str) -> Table:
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
        words("Problem"), words("Setting"), Column("Mean rank", "{:,.2f}".format), Column("Wins"),
        Column("Ties"), Column("Losses"), Column("Corrected p", wording.p_value),
        words("Against the first"),
    ]  # fmt: skip
    shown = TESTED if len(leagues) == 1 else 60
    return Table(
        name,
        caption,
        columns,
        rows,
        shown,
        frozenset(marked),
        folded=len(rows) > 24 and len(leagues) > 1,
    )


def _pairs(leagues: list[_League]) -> Table:
    columns = [
        words("Problem"), words("First"), words("Second"), Column("Wins"), Column("Ties"),
        Column("Losses"), Column("p", wording.p_value), Column("Corrected p", wording.p_value),
        words("Clearly better"),
    ]  # fmt: skip
    rows = [_pair(league, duel) for league in leagues for duel in league.ranking.duels]
    caption = f"Every pair among the best {TESTED} settings. Wins are the first one's."
    return Table("pairs", caption, columns, rows, shown=100, folded=True)


def _pair(league: _League, duel: Duel) -> list[object]:
    better = None if duel.better is None else league.labels[duel.better]
    return [
        league.scope, league.labels[duel.first], league.labels[duel.second],
        duel.wins, duel.ties, duel.losses, duel.p_value, duel.corrected, better,
    ]  # fmt: skip
