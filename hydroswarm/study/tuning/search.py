"""The search: trials race against the best so far, a window of them at a time.

Trial n is proposed, and given its rival, from the trials up to n - window alone, which are told to
the sampler in order. The order in which runs finish plays no part, so any number of workers gives
the same study, and resuming is replaying.
"""

from collections import deque
from dataclasses import dataclass

from hydroswarm.ledger.findings import TrialFinding
from hydroswarm.runs.run import Stream
from hydroswarm.study.plan import Plan, Tuning
from hydroswarm.study.scheduler import RunScheduler
from hydroswarm.study.tuning.race import TrialRuns, is_behind, next_rung
from hydroswarm.study.tuning.sampler import RANDOM_TRIALS, Sampler
from hydroswarm.study.tuning.scores import ScoreScale, seed_scores
from hydroswarm.study.tuning.surrogate import Surrogate
from hydroswarm.study.tuning.trial import Trial

STOPPING_LEVEL = 0.25
"""Generous, since stopping a setting that is merely as good as the best costs nothing."""


@dataclass
class _Race:
    """A trial while it races."""

    trial: Trial
    trial_runs: TrialRuns
    rival: Trial
    over: bool = False


class Search:
    def __init__(self, plan: Plan, tuning: Tuning, scheduler: RunScheduler) -> None:
        self.sampler = Sampler(tuning.space, tuning.keys.sampler, plan.keys.seed)
        self.trials: list[Trial] = []
        self.scales: list[ScoreScale] = []
        self._plan, self._tuning, self._scheduler = plan, tuning, scheduler
        self._races: deque[_Race] = deque()
        self._surrogate = Surrogate(tuning.space, plan.keys.seed)
        self._spent = 0

    def run(self) -> list[Trial]:
        """Returns the finalists: the best complete trial, and those that the model ranks first."""
        best = self._run_start()
        while True:
            while self._has_room():
                self._start_race(best)
            if not self._races:
                break
            while not self._races[0].over:
                if not sum(self._advance(race) for race in self._races):
                    self._scheduler.work()
            trial = self._end_race()
            if len(trial.scores) == self._plan.keys.seeds and trial.score < best.score:
                best = trial
        others = [t for t in self._surrogate.ranked(self.trials) if t.identity != best.identity]
        return sorted([best, *others][: self._tuning.keys.finalists], key=lambda t: t.number)

    def findings(self) -> list[TrialFinding]:
        return [
            TrialFinding(
                number=trial.number,
                solver=trial.origin.label,
                parameters=self.sampler.tuned_values(trial.configured, trial.origin),
                score=trial.score,
                runs=len(trial.scores) * len(self._plan.problems),
                stopped_early=len(trial.scores) < self._plan.keys.seeds,
            )
            for trial in self.trials
        ]

    def _run_start(self) -> Trial:
        """Trial 0 runs all its seeds, and its results set each problem's scale."""
        origin = self._tuning.space.start
        trial = Trial(0, origin.changed({}, "trial 0"), origin)
        self._scheduler.progress.stage = "starting setting"
        trial_runs = self._runs_of(trial)
        trial_runs.run_to(self._plan.keys.seeds)
        results = trial_runs.results()
        for labelled, of_problem in zip(self._plan.problems, results, strict=True):
            problem = self._scheduler.ledger.problem_of(self._plan.setting(labelled, origin))
            self.scales.append(ScoreScale.of(problem, of_problem, alone=len(results) == 1))
        trial.scores = seed_scores(self.scales, results)
        self.sampler.tell_start(trial.score)
        self.trials.append(trial)
        self._spent = trial_runs.runs
        return trial

    def _has_room(self) -> bool:
        """Under a cap, each open race is reckoned at its longest, so the cap is never passed."""
        tuning, races = self._tuning, len(self._races)
        reckoned = self._spent + (races + 1) * tuning.runs_a_trial + tuning.closing_runs
        return (
            races < tuning.keys.window
            and len(self.trials) + races < tuning.trials
            and reckoned <= tuning.most_runs
        )

    def _start_race(self, rival: Trial) -> None:
        number = len(self.trials) + len(self._races)
        if (
            self._tuning.keys.sampler == "tpe-gp"
            and len(self.trials) >= RANDOM_TRIALS
            and number % 2
        ):
            self.sampler.enqueue(*self._surrogate.propose(self.trials))
        trial = self.sampler.ask()
        trial_runs = self._runs_of(trial)
        trial_runs.run_to(1 if self._tuning.keys.race else self._plan.keys.seeds)
        self._races.append(_Race(trial, trial_runs, rival))

    def _advance(self, race: _Race) -> bool:
        """Judge a race whose runs are back, and end it or give it more seeds."""
        if race.over or not race.trial_runs.arrived:
            return False
        seeds = self._plan.keys.seeds
        scores = race.trial.scores = seed_scores(self.scales, race.trial_runs.results())
        race.over = len(scores) == seeds or is_behind(scores, race.rival.scores, STOPPING_LEVEL)
        if not race.over:
            race.trial_runs.run_to(next_rung(len(scores), seeds))
        return True

    def _end_race(self) -> Trial:
        race = self._races.popleft()
        self.sampler.tell(race.trial.number, race.trial.score)
        self.trials.append(race.trial)
        self._spent += race.trial_runs.runs
        tuning, progress = self._tuning, self._scheduler.progress
        forecast = self._spent * tuning.trials // len(self.trials) + tuning.closing_runs
        progress.expected = min(forecast, tuning.most_runs)
        progress.stage = f"trial {race.trial.number}"
        return race.trial

    def _runs_of(self, trial: Trial) -> TrialRuns:
        plan = self._plan
        return TrialRuns(
            plan, self._scheduler, trial.configured, trial.number, Stream.SEARCH, plan.problems
        )
