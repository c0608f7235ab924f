"""`each_solver`: every solver is tuned alone with the same effort, and the winners are compared.

The searches run in turn, on the same problems and seeds. The comparison is on validation seeds,
and on the held-out problems if there are any.
"""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

from hydroswarm.comparison.standings import Standing, validation_standings
from hydroswarm.ledger.findings import (
    Findings,
    SolverFinding,
    TrialFinding,
    TuningFindings,
    trial_label,
)
from hydroswarm.ledger.reader import Ledger
from hydroswarm.runs.failures import commonest_cause, count_causes
from hydroswarm.runs.run import Stream
from hydroswarm.study.plan import Plan
from hydroswarm.study.scheduler import RunScheduler
from hydroswarm.study.tuning.design import choose, search_of
from hydroswarm.study.tuning.optuna_file import OptunaFile
from hydroswarm.study.tuning.plan import Tuning
from hydroswarm.study.tuning.race import TrialRuns
from hydroswarm.study.tuning.trial import Trial
from hydroswarm.study.tuning.winner import winners_file
from hydroswarm.wording import counted

_NONE_HELD_OUT = (
    "These problems also chose the settings, which may flatter a solver with many parameters. To "
    "compare on others, list some under `tune.held_out`."
)


def tune_each(plan: Plan, scheduler: RunScheduler, folder: Path) -> Findings:
    """Tune and compare the solvers, and write `tuned.yaml` and `optuna.db` into `folder`."""
    progress, found, winners, validations = scheduler.progress, [], [], []
    with closing(OptunaFile(folder / "optuna.db")) as optuna_file:
        for index, tuning in enumerate(plan.each_solver):
            own, label = replace(plan, tuning=tuning), tuning.space.start.label
            to_come = sum(later.most_runs for later in plan.each_solver[index:])
            progress.solver, progress.expected = (
                label,
                progress.done + scheduler.outstanding + to_come,
            )
            winner, search = _search(own, tuning, scheduler, optuna_file)
            runs = _runs_spent(scheduler.ledger, plan.keys.name, label, search)
            found.append(SolverFinding(label=label, runs=runs, tuning=search))
            winners.append(winner.configured.changed({}, label))
            validations.append([
                TrialRuns(own, scheduler, winners[-1], winner.number, Stream.VALIDATION, p.problems)
                for p in tuning.panels
            ])  # fmt: skip
            for panel, trial_runs in zip(tuning.panels, validations[-1], strict=True):
                trial_runs.run_to(panel.seeds)  # which go on beside the next search
        optuna_file.publish()
    progress.solver, progress.stage = "", "comparison"
    progress.expected = progress.done + scheduler.outstanding
    results = [run for own in validations for panel in own for on in panel.results() for run in on]
    description = f"The winners of {plan.keys.name}, a setting for each solver."
    (folder / "tuned.yaml").write_text(winners_file(plan, winners, description), encoding="utf-8")
    findings = _compared(plan, scheduler.ledger, found)
    if not any(result.feasible for result in results):
        causes = count_causes(result.error for result in results)
        why = commonest_cause(causes) if causes else "Every validation run ended infeasible."
        findings.headline, findings.further = f"Tuning found no setting that works. {why}", []
    return findings


def _search(
    plan: Plan, tuning: Tuning, scheduler: RunScheduler, optuna_file: OptunaFile
) -> tuple[Trial, TuningFindings]:
    """One solver's winner, and what its search found."""
    if not tuning.space.varied():
        start = tuning.first_trials[0]
        only = TrialFinding(
            number=0, solver=start.origin.label, parameters={}, score=0, runs=0, stopped_early=False
        )
        return start, _findings([only], [start], start, {}, tuning)
    search = search_of(plan, tuning, scheduler)
    optuna_file.follow(f"{plan.keys.name}/{tuning.space.start.label}", search)
    with scheduler.while_waiting(optuna_file.store_next):
        finalists, winner = choose(plan, tuning, scheduler, search, lambda _: ())
    optuna_file.finish(winner.number)
    trials = [search.finding(trial) for trial in search.trials]
    return winner, _findings(trials, finalists, winner, search.sampler.importance(), tuning)


def _runs_spent(ledger: Ledger, study: str, solver: str, search: TuningFindings) -> int:
    labels = {trial_label(f"trial {trial.number}", solver) for trial in search.trials}
    rows = (row for row in ledger.settings(study) if row.placement.label in labels)
    return sum(ledger.summary(row).runs for row in rows)


def _findings(
    trials: list[TrialFinding],
    finalists: list[Trial],
    winner: Trial,
    importance: dict[str, float],
    tuning: Tuning,
) -> TuningFindings:
    return TuningFindings(
        trials=trials,
        finalists=[trial.number for trial in finalists],
        winner=winner.number,
        verdicts=[],
        importance=importance,
        command_line=winner.configured.command_line(),
        race_over="problems" if tuning.over_problems else "seeds",
    )


def _compared(plan: Plan, ledger: Ledger, solvers: list[SolverFinding]) -> Findings:
    rows = [row for row in ledger.settings(plan.keys.name) if row.placement.phase == "validate"]
    settings = [(row, ledger.summary(row)) for row in rows]
    groups = validation_standings(ledger, settings, [each.label for each in plan.held_out])
    standings = [standing for group in groups if (standing := group.overall)]
    if standings:
        _place(solvers, standings[0])
    leader = min(solvers, key=lambda solver: solver.mean_rank or 0).label
    headline, *further = [standing.conclusion for standing in standings] or [""]
    flattered = [_NONE_HELD_OUT] if len(plan.problems) > 1 and not plan.held_out else []
    return Findings(
        headline=headline,
        further=[*further, _effort(plan), *flattered],
        best_settings={
            row.placement.problem_label: row.setting.key
            for row in rows
            if row.placement.label == leader
        },
        each_solver=sorted(solvers, key=lambda solver: solver.mean_rank or 0),
    )


def _place(solvers: list[SolverFinding], standing: Standing) -> None:
    """Give each solver its place in the ranking."""
    ranking = standing.ranking
    against = {pair.second: pair for pair in ranking.against_first}
    for solver in solvers:
        index = standing.labels.index(solver.label)
        solver.mean_rank = float(ranking.mean_ranks[index])
        if pair := against.get(index):
            solver.against_first = "no clear difference"
            if pair.better is not None:
                solver.against_first = "better" if pair.better == index else "worse"


def _effort(plan: Plan) -> str:
    tuning = next(each for each in plan.each_solver if each.space.varied())
    most = counted(tuning.most_runs - tuning.validation_runs, "run")
    if tuning.most_runs != tuning.keys.max_runs:
        most = counted(tuning.trials, "trial")
    return f"Each solver could spend {most} on its tuning, and the winners met on fresh seeds."
