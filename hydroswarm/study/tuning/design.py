"""Tuning from end to end: the search, a final race, and validation."""

from pathlib import Path
from statistics import fmean

from hydroswarm.ledger.findings import Findings, TuningFindings, Verdict
from hydroswarm.runs.run import Stream
from hydroswarm.study.plan import Plan, Tuning
from hydroswarm.study.scheduler import RunScheduler
from hydroswarm.study.tuning.race import TrialRuns, is_behind, next_rung
from hydroswarm.study.tuning.scores import seed_scores
from hydroswarm.study.tuning.search import Search
from hydroswarm.study.tuning.trial import Trial
from hydroswarm.study.tuning.verdict import PairedResults, judge
from hydroswarm.study.tuning.winner import winner_file

FINAL_LEVEL = 0.05
FINAL_FIRST_SEEDS = 5


def tune(
    plan: Plan, tuning: Tuning, scheduler: RunScheduler, folder: Path | None = None
) -> Findings:
    """Given a `folder`, also writes `tuned.yaml` and `optuna.db` there."""
    search = Search(plan, tuning, scheduler)
    finalists = search.run()
    scheduler.progress.expected = scheduler.progress.done + tuning.closing_runs
    winner = _final_race(plan, scheduler, search, finalists)
    scheduler.progress.expected = scheduler.progress.done + tuning.validation_runs
    pairs, winning_keys = _validate(plan, tuning, scheduler, search.trials[0], winner)

    trials = search.findings()
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        text = winner_file(plan, winner.configured, winner.number)
        (folder / "tuned.yaml").write_text(text, encoding="utf-8")
        search.sampler.save(folder / "optuna.db", plan.keys.name, trials, winner.number)
    verdicts = _verdicts(pairs[: len(plan.problems)], pairs[len(plan.problems) :])
    return Findings(
        headline=_headline(verdicts[0], winner, pairs),
        best_settings={paired.label: key for paired, key in zip(pairs, winning_keys, strict=True)},
        tuning=TuningFindings(
            trials=trials,
            finalists=[trial.number for trial in finalists],
            winner=winner.number,
            verdicts=verdicts,
            importance=search.sampler.importance(),
        ),
    )


def _headline(verdict: Verdict, winner: Trial, pairs: list[PairedResults]) -> str:
    if not any(result.feasible for paired in pairs for result in (*paired.start, *paired.tuned)):
        return "Tuning found no setting that works: every validation run failed or was infeasible."
    if winner.number == 0:
        return "No setting beat the starting one, so keep it: tuning made no clear difference."
    return verdict.sentence


def _final_race(
    plan: Plan, scheduler: RunScheduler, search: Search, finalists: list[Trial]
) -> Trial:
    """New seeds alone decide, since the search's seeds flatter the trials that they picked."""
    scheduler.progress.stage = "final race"
    racing = [
        TrialRuns(plan, scheduler, trial.configured, trial.number, Stream.FINAL, plan.problems)
        for trial in finalists
    ]
    leader, seeds, most = racing[0], 0, plan.keys.seeds
    while len(racing) > 1 and seeds < most:
        seeds = max(next_rung(seeds, most), min(FINAL_FIRST_SEEDS, most))
        for trial_runs in racing:
            trial_runs.run_to(seeds)
        scores = {
            trial_runs: seed_scores(search.scales, trial_runs.results()) for trial_runs in racing
        }
        leader = min(racing, key=lambda trial_runs: fmean(scores[trial_runs]))
        racing = [r for r in racing if not is_behind(scores[r], scores[leader], FINAL_LEVEL)]
    return search.trials[leader.trial]


def _validate(
    plan: Plan, tuning: Tuning, scheduler: RunScheduler, start: Trial, winner: Trial
) -> tuple[list[PairedResults], list[str]]:
    """Each problem's paired results, and the keys of the winner's settings."""
    scheduler.progress.stage = "validation"
    both = [
        TrialRuns(
            plan,
            scheduler,
            t.configured.changed({}, label),
            t.number,
            Stream.VALIDATION,
            plan.all_problems,
        )
        for t, label in ((start, "start"), (winner, "tuned"))
    ]
    for trial_runs in both:
        trial_runs.run_to(tuning.keys.validation_seeds)
    arms = zip(plan.all_problems, *(trial_runs.results() for trial_runs in both), strict=True)
    pairs = [
        PairedResults(
            labelled.label,
            scheduler.ledger.problem_of(plan.setting(labelled, start.configured)),
            before,
            after,
        )
        for labelled, before, after in arms
    ]
    return pairs, both[1].setting_keys


def _verdicts(tuned_on: list[PairedResults], held_out: list[PairedResults]) -> list[Verdict]:
    verdicts = []
    if len(tuned_on) > 1:
        verdicts.append(judge("the problems tuned on" if held_out else "all problems", tuned_on))
    verdicts += [judge(paired.label, [paired]) for paired in tuned_on]
    if held_out:
        verdicts.append(judge("held-out problems", held_out))
    if len(held_out) > 1:
        verdicts += [judge(paired.label, [paired]) for paired in held_out]
    return verdicts
