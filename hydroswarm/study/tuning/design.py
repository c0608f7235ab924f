"""Tuning from end to end: the search, a final race, and validation."""

from pathlib import Path
from statistics import fmean

from hydroswarm.ledger.findings import Findings, TuningFindings, Verdict
from hydroswarm.runs.run import Stream
from hydroswarm.study.lab import Lab
from hydroswarm.study.plan import Plan, Tuning
from hydroswarm.study.tuning.race import Runner, is_behind, next_rung
from hydroswarm.study.tuning.scores import seed_scores
from hydroswarm.study.tuning.search import Search
from hydroswarm.study.tuning.trial import Trial
from hydroswarm.study.tuning.verdict import Duel, judge
from hydroswarm.study.tuning.winner import winner_file

FINAL_LEVEL = 0.05
FINAL_FIRST_SEEDS = 5


def tune(plan: Plan, tuning: Tuning, lab: Lab, folder: Path | None = None) -> Findings:
    """Given a `folder`, also writes `tuned.yaml` and `optuna.db` there."""
    search = Search(plan, tuning, lab)
    finalists = search.run()
    lab.standing.expected = lab.standing.done + tuning.closing_runs
    winner = _final_race(plan, lab, search, finalists)
    lab.standing.expected = lab.standing.done + tuning.validation_runs
    duels, winning_keys = _validate(plan, tuning, lab, search.trials[0], winner)

    trials = search.findings()
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        text = winner_file(plan, winner.contender, winner.number)
        (folder / "tuned.yaml").write_text(text, encoding="utf-8")
        search.sampler.save(folder / "optuna.db", plan.keys.name, trials, winner.number)
    verdicts = _verdicts(duels[: len(plan.cases)], duels[len(plan.cases) :])
    return Findings(
        headline=_headline(verdicts[0], winner, duels),
        best_settings={duel.label: key for duel, key in zip(duels, winning_keys, strict=True)},
        tuning=TuningFindings(
            trials=trials,
            finalists=[trial.number for trial in finalists],
            winner=winner.number,
            verdicts=verdicts,
            importance=search.sampler.importance(),
        ),
    )


def _headline(verdict: Verdict, winner: Trial, duels: list[Duel]) -> str:
    if not any(result.feasible for duel in duels for result in (*duel.start, *duel.tuned)):
        return "Tuning found no setting that works: every validation run failed or was infeasible."
    if winner.number == 0:
        return "No setting beat the starting one, so keep it: tuning made no clear difference."
    return verdict.sentence


def _final_race(plan: Plan, lab: Lab, search: Search, finalists: list[Trial]) -> Trial:
    """New seeds alone decide, since the search's seeds flatter the trials that they picked."""
    lab.standing.stage = "final race"
    field = [
        Runner(plan, lab, trial.contender, trial.number, Stream.FINAL, plan.cases)
        for trial in finalists
    ]
    leader, seeds, most = field[0], 0, plan.keys.seeds
    while len(field) > 1 and seeds < most:
        seeds = max(next_rung(seeds, most), min(FINAL_FIRST_SEEDS, most))
        for runner in field:
            runner.run_to(seeds)
        scores = {runner: seed_scores(search.yardsticks, runner.results()) for runner in field}
        leader = min(field, key=lambda runner: fmean(scores[runner]))
        field = [r for r in field if not is_behind(scores[r], scores[leader], FINAL_LEVEL)]
    return search.trials[leader.trial]


def _validate(
    plan: Plan, tuning: Tuning, lab: Lab, start: Trial, winner: Trial
) -> tuple[list[Duel], list[str]]:
    """Each problem's duel, and the keys of the winner's settings."""
    lab.standing.stage = "validation"
    runners = [
        Runner(
            plan, lab, t.contender.changed({}, label), t.number, Stream.VALIDATION, plan.all_cases
        )
        for t, label in ((start, "start"), (winner, "tuned"))
    ]
    for runner in runners:
        runner.run_to(tuning.keys.validation_seeds)
    arms = zip(plan.all_cases, *(runner.results() for runner in runners), strict=True)
    duels = [
        Duel(case.label, lab.ledger.problem_of(plan.setting(case, start.contender)), before, after)
        for case, before, after in arms
    ]
    return duels, runners[1].setting_keys


def _verdicts(tuned_on: list[Duel], held_out: list[Duel]) -> list[Verdict]:
    verdicts = []
    if len(tuned_on) > 1:
        verdicts.append(judge("the problems tuned on" if held_out else "all problems", tuned_on))
    verdicts += [judge(duel.label, [duel]) for duel in tuned_on]
    if held_out:
        verdicts.append(judge("held-out problems", held_out))
    if len(held_out) > 1:
        verdicts += [judge(duel.label, [duel]) for duel in held_out]
    return verdicts
