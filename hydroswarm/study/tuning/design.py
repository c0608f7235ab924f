"""Tuning from end to end: the search, a final race, validation and ablation."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, nullcontext
from pathlib import Path

from hydroswarm.ledger.findings import Findings, TuningFindings, Verdict
from hydroswarm.runs.failures import commonest_cause, count_causes
from hydroswarm.runs.run import Result
from hydroswarm.study.plan import Plan
from hydroswarm.study.scheduler import RunScheduler
from hydroswarm.study.spare import Forecast
from hydroswarm.study.tuning.ablation import Ablation
from hydroswarm.study.tuning.final_race import FinalRace
from hydroswarm.study.tuning.heats import Heats
from hydroswarm.study.tuning.optuna_file import OptunaFile
from hydroswarm.study.tuning.plan import Tuning, TuningOverProblems
from hydroswarm.study.tuning.search import Search
from hydroswarm.study.tuning.trial import Trial
from hydroswarm.study.tuning.validation import Validation, verdicts
from hydroswarm.study.tuning.verdict import PairedResults
from hydroswarm.study.tuning.winner import winner_file

_CHANCE_TO_STAY_BEST = 0.6
"""The rough chance that the best trial stays so while the last window races."""
_NONE_HELD_OUT = (
    "The problems that chose a setting may flatter it. For a verdict on others, list some under "
    "`tune.held_out`."
)


def tune(
    plan: Plan, tuning: Tuning, scheduler: RunScheduler, folder: Path | None = None
) -> Findings:
    """Tune a solver. Given a `folder`, also write `tuned.yaml` and `optuna.db` there."""
    search = search_of(plan, tuning, scheduler)
    if folder is None:
        return _tune(plan, tuning, scheduler, search)[0]
    optuna_file = OptunaFile(folder / "optuna.db")
    optuna_file.follow(plan.keys.name, search)
    with closing(optuna_file), scheduler.while_waiting(optuna_file.store_next):
        findings, winner = _tune(plan, tuning, scheduler, search)
        optuna_file.finish(winner.number)
        optuna_file.publish()
    text = winner_file(plan, winner.configured, winner.number)
    (folder / "tuned.yaml").write_text(text, encoding="utf-8")
    return findings


def search_of(plan: Plan, tuning: Tuning, scheduler: RunScheduler) -> Search | Heats:
    if isinstance(tuning, TuningOverProblems):
        return Heats(plan, tuning, scheduler)
    return Search(plan, tuning, scheduler)


def _tune(
    plan: Plan, tuning: Tuning, scheduler: RunScheduler, search: Search | Heats
) -> tuple[Findings, Trial]:
    progress = scheduler.progress
    validation = Validation(plan, tuning, scheduler, search.start)
    finalists, winner = choose(plan, tuning, scheduler, search, validation.forecast)

    progress.stage = "validation"
    best_settings = validation.begin(winner)
    ablation = Ablation(plan, tuning, scheduler, winner) if tuning.keys.ablation else None
    progress.expected = progress.done + scheduler.outstanding

    importance = search.sampler.importance()  # while workers validate
    tuned_on, held_out = validation.pairs()
    found = TuningFindings(
        trials=[search.finding(trial) for trial in search.trials],
        finalists=[trial.number for trial in finalists],
        winner=winner.number,
        verdicts=verdicts(tuned_on, held_out, over_problems=tuning.over_problems),
        importance=importance,
        command_line=winner.configured.command_line(),
        ablation=ablation.findings(tuned_on) if ablation else [],
        race_over="problems" if tuning.over_problems else "seeds",
    )
    further = found.held_out_sentences
    if tuning.over_problems and winner.number and not held_out:
        further.append(_NONE_HELD_OUT)
    findings = Findings(
        headline=_headline(found.verdicts[0], winner, tuned_on + held_out),
        further=further,
        best_settings=best_settings,
        tuning=found,
    )
    return findings, winner


def choose(
    plan: Plan,
    tuning: Tuning,
    scheduler: RunScheduler,
    search: Search | Heats,
    afterwards: Callable[[Sequence[Trial]], Iterable[Forecast]],
) -> tuple[list[Trial], Trial]:
    """Search and run the final race, while idle cores look ahead. Returns finalists and winner.

    `afterwards` forecasts the runs that follow, given the trials that may yet win.
    """
    progress = scheduler.progress
    looking_ahead = scheduler.looking_ahead if tuning.keys.spare_runs else nullcontext

    def forecast_of_search() -> Iterator[Forecast]:
        yield from search.forecast()
        yield from afterwards(())
        best = search.likely_finalist() if isinstance(search, Search) else None
        if best and tuning.keys.finalists > 1:
            yield from FinalRace(plan, scheduler, [best]).forecast(_CHANCE_TO_STAY_BEST)

    with looking_ahead(forecast_of_search):
        finalists = search.run()

    progress.stage = "final race"
    if tuning.turn is None:
        progress.expected = progress.done + tuning.closing_runs
    if isinstance(search, Heats):
        with looking_ahead(lambda: [*search.forecast(), *afterwards(search.racing)]):
            return finalists, search.run_final()
    final = FinalRace(plan, scheduler, finalists)
    with looking_ahead(lambda: [*final.forecast(), *afterwards(final.racing)]):
        return finalists, final.run(search.scales)


def _headline(verdict: Verdict, winner: Trial, pairs: list[PairedResults]) -> str:
    results = [result for paired in pairs for result in (*paired.start, *paired.tuned)]
    if not any(result.feasible for result in results):
        return f"Tuning found no setting that works: {_why_none_works(results)}"
    if winner.number == 0:
        return "No setting beat the starting one, so keep it: tuning made no clear difference."
    return verdict.sentence


def _why_none_works(results: list[Result]) -> str:
    if not (causes := count_causes(result.error for result in results)):
        return "every validation run ended infeasible."
    fate = "failed" if causes.total() == len(results) else "failed or ended infeasible"
    return f"every validation run {fate}. {commonest_cause(causes)}"
