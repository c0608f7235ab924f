"""The best that a workspace has found on each problem, over all its studies and their edits.

Spare runs do not count: which of them exist depends on the number of workers.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter

from hydroswarm.comparison.merit import merit
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import Listing, ProblemRow, SettingRow, Summary, Totals
from hydroswarm.runs.run import NO_SOLVER, Run

_SEARCHING = ("tune", "final")
"""The phases whose seeds choose among a tuner's trials, which flatters the best mean there."""


@dataclass(frozen=True)
class RecordRun:
    """The best feasible run of a problem."""

    key: str
    objective: float
    seed: int
    setting: SettingRow
    """Its setting in the oldest study that has the run now, or else that once had it."""
    current: bool
    """False if edits have dropped the run from every study."""


@dataclass(frozen=True)
class RecordSetting:
    """The setting with the best mean on a problem, over its runs in all studies, of any seeds."""

    setting: SettingRow
    """The setting in the oldest study that has it now, or else that once had it."""
    mean: float
    """The mean of the feasible runs."""
    runs: int
    feasible: int


@dataclass(frozen=True)
class BestEver:
    """A problem's records. There are none until a run is feasible."""

    problem: ProblemRow
    labels: list[str]
    studies: list[str]
    """The names of the studies that have or had the problem, the oldest first."""
    runs: int
    run: RecordRun | None
    setting: RecordSetting | None
    """None too where only the points of `evaluate` are feasible, since those have no solver."""
    has_objective: bool
    """False for a model that was evaluated at feasible points, and names none."""
    programs: int
    """The solver programs, or versions of one, that each reported costs in their own way."""


def best_ever(ledger: Ledger) -> list[BestEver]:
    """Each problem's records, in the order in which the problems were first studied."""
    with ledger.snapshot():
        problems = defaultdict(list)
        for listing in ledger.listings():
            problems[listing.problem].append(listing)
        totals = ledger.totals()
        return [_records(ledger, listings, totals) for listings in problems.values()]


def _records(ledger: Ledger, listings: list[Listing], totals: Mapping[str, Totals]) -> BestEver:
    problem = ledger.problem(listings[0].problem)
    assert problem is not None, "a problem is stored before its settings"
    own = {key: totals[key] for each in listings if (key := each.setting_key) in totals}
    tried = [each for each in listings if each.setting_key in own]
    tried.sort(key=lambda listing: not listing.current)
    scored = [each for each in tried if own[each.setting_key].least is not None]
    scored = _comparable(ledger, problem, scored)
    solvers = [each for each in tried if each.solver != NO_SOLVER]
    has_setting = any(each.solver != NO_SOLVER for each in scored)
    return BestEver(
        problem,
        labels=list(dict.fromkeys(listing.problem_label for listing in listings)),
        studies=list(dict.fromkeys(listing.study for listing in listings)),
        runs=sum(each.runs for each in own.values()),
        run=_best_run(ledger, problem, scored, own) if scored else None,
        setting=_best_setting(ledger, problem, solvers, own) if has_setting else None,
        has_objective=bool(scored) or not any(each.feasible for each in own.values()),
        programs=len({each.revision for each in scored}) if problem.description.on_trust else 0,
    )


def _comparable(ledger: Ledger, problem: ProblemRow, listings: list[Listing]) -> list[Listing]:
    """The listings, but for points that are scored on fewer observations than other points."""
    if (fit := problem.description.fit) is None:
        return listings
    counts = {
        each.setting_key: fit.steps_compared(score.metrics)
        for each in listings
        if each.solver == NO_SOLVER
        for score in ledger.scores(ledger.setting(each.study, each.setting_key))
    }
    most = max(counts.values(), default=0)
    return [each for each in listings if counts.get(each.setting_key, most) == most]


def _best_run(
    ledger: Ledger, problem: ProblemRow, listings: list[Listing], totals: Mapping[str, Totals]
) -> RecordRun | None:
    """The best run of these listings, each of which has a feasible one with an objective."""
    end = attrgetter("least" if problem.sense == "min" else "greatest")
    bests = {listing.setting_key: end(totals[listing.setting_key]) for listing in listings}
    objective, dropped = min(bests.values(), key=lambda best: problem.sign * best), None
    for listing in (each for each in listings if bests[each.setting_key] == objective):
        if found := ledger.run_scoring(objective, listing):
            (seed, current), row = found, ledger.setting(listing.study, listing.setting_key)
            run = RecordRun(Run(row.setting, seed).key, objective, seed, row, current)
            if current:
                return run
            dropped = dropped or run
    return dropped


def _best_setting(
    ledger: Ledger, problem: ProblemRow, listings: list[Listing], totals: Mapping[str, Totals]
) -> RecordSetting:
    """The leader, as in a study's table. A tuner's trials count only while nothing else does."""
    judged = [listing for listing in listings if listing.phase not in _SEARCHING]
    for candidates in (judged, listings):
        alike: dict[object, dict[str, Listing]] = defaultdict(dict)  # but for their seeds
        for each in candidates:
            same = alike[each.solver, each.revision, each.parameters, each.budget]
            same.setdefault(each.setting_key, each)
        pooled = [(same, _pooled([totals[key] for key in same])) for same in alike.values()]
        if scored := [(same, total) for same, total in pooled if _feasible(total)]:
            break
    same, total = min(scored, key=lambda pair: merit(pair[1], problem))
    leader = next(iter(same.values()))
    assert total.mean is not None, "it has feasible runs"
    row = ledger.setting(leader.study, leader.setting_key)
    return RecordSetting(row, total.mean, total.runs, _feasible(total))


def _pooled(totals: list[Totals]) -> Summary:
    """The counts and the mean of one setting's runs on several families of seeds."""
    runs = feasible = failed = 0
    for each in totals:
        runs, feasible, failed = runs + each.runs, feasible + each.feasible, failed + each.failed
    # A mean without feasible runs is a program's infinite cost, which no weight may take away.
    shares = [
        each.mean * (each.feasible / feasible if each.feasible else 1)
        for each in totals
        if each.mean is not None
    ]
    return Summary(runs, runs - feasible - failed, failed, 0.0, sum(shares) if shares else None)


def _feasible(summary: Summary) -> int:
    return summary.runs - summary.infeasible - summary.failed
