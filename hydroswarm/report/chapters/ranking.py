"""Which settings are better than which, and how sure that is."""

from hydroswarm import wording
from hydroswarm.comparison.ranking import TESTED, PairedComparison
from hydroswarm.comparison.significance import LEVEL
from hydroswarm.comparison.standings import Standing
from hydroswarm.report.blocks import PROBLEM, Block, Column, Paragraph, Table, words
from hydroswarm.report.evidence import Evidence

_OVER_SEEDS = (
    "On each seed the settings are ranked from 1, with infeasible runs behind feasible ones and "
    "failed runs last. Pairs are compared by Wilcoxon's signed-rank test, and p-values are "
    "corrected by Holm's method for all pairs of settings. A difference is clear if its corrected "
    f"p is below {LEVEL}."
)
_OVER_PROBLEMS = (
    "On each problem the settings are ranked from 1, by their share of feasible runs and then by "
    "their mean. Wins, ties and losses count problems. The corrected p is the larger of Nemenyi's "
    f"test's and the sign test's, and a difference is clear if it is below {LEVEL}."
)


def rankings_of(evidence: Evidence) -> list[Standing]:
    """The ranking across problems, if there are several, and then each problem's own.

    Tuning has its verdict instead: its trials are neither fully paired nor fresh.
    """
    if evidence.each_solver:
        return [each.overall for each in evidence.validation_standings[:1] if each.overall]
    if evidence.study.design == "tune":
        return []
    standings = evidence.standings
    found = [standings.across_problems, *map(standings.on, evidence.detailed)]
    return [standing for standing in found if standing]


def ranking(rankings: list[Standing]) -> list[Block]:
    if not rankings:
        return []
    first, *rest = rankings
    over_problems = first.ranking.critical_difference is not None
    remarks = _remarks(first, "problem" if over_problems else "seed")
    blocks: list[Block] = [
        Paragraph(" ".join([first.conclusion, *remarks])),
        _places("ranking", [first], _OVER_PROBLEMS if over_problems else _OVER_SEEDS),
    ]
    if first.worse_on:
        caption = f"Where {first.labels[first.ranking.order[0]]} is clearly worse than another."
        rows = [[problem] for problem in first.worse_on]
        blocks.append(Table("clearly-worse", caption, [words("Problem")], rows, folded=True))
    if rest:
        caption = f"Each problem alone, not corrected for the number of problems. {_OVER_SEEDS}"
        blocks.append(_places("ranking-by-problem", rest, caption))
    return [*blocks, _pairs(rankings)]


def _remarks(standing: Standing, unit: str) -> list[str]:
    remarks = [f"The ranks are over {wording.counted(standing.ranking.units, unit)}."]
    most = max(pair.wins + pair.ties + pair.losses for pair in standing.ranking.comparisons)
    if most > standing.ranking.units:
        remarks = [
            f"Each pair of leading settings is compared on the seeds that both have: up to "
            f"{most:,}, of which all settings share {standing.ranking.units:,}."
        ]
    if (p_value := standing.ranking.friedman) is not None:
        finds = "finds" if p_value < LEVEL else "does not find"
        p = "p < 0.001" if p_value < 0.001 else f"p = {wording.p_value(p_value)}"
        remarks.append(f"Friedman's test {finds} that the settings differ ({p}).")
    return [*remarks, "A rank counts how often a setting is ahead, where a mean counts how far."]


def _places(name: str, rankings: list[Standing], caption: str) -> Table:
    rows: list[list[object]] = []
    marked = set()
    for standing in rankings:
        ranked = standing.ranking
        against = {pair.second: pair for pair in ranked.against_first}
        marked.add(len(rows))
        for index in ranked.order[: None if len(rankings) == 1 else TESTED]:
            fields: list[object] = [None] * 5
            if pair := against.get(index):
                verdict = {None: "no clear difference", index: "better"}.get(pair.better, "worse")
                fields = [pair.losses, pair.ties, pair.wins, pair.corrected, verdict]
            mean_rank = float(ranked.mean_ranks[index])
            rows.append([standing.scope, standing.labels[index], mean_rank, *fields])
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


def _pairs(rankings: list[Standing]) -> Table:
    columns = [
        PROBLEM, words("First"), words("Second"), Column("Wins"), Column("Ties"),
        Column("Losses"), Column("p", wording.p_value), Column("Corrected p", wording.p_value),
        words("Clearly better"),
    ]  # fmt: skip
    rows = [_pair(standing, pair) for standing in rankings for pair in standing.ranking.comparisons]
    caption = "Every pair that was tested. Wins are the first one's: seeds, or else problems."
    return Table("pairs", caption, columns, rows, shown=100, folded=True)


def _pair(standing: Standing, pair: PairedComparison) -> list[object]:
    better = None if pair.better is None else standing.labels[pair.better]
    return [
        standing.scope, standing.labels[pair.first], standing.labels[pair.second],
        pair.wins, pair.ties, pair.losses, pair.p_value, pair.corrected, better,
    ]  # fmt: skip
