"""The search: trials race against the best so far, a window of them at a time.

Trial n is proposed, and given its rival, from the trials before its window alone, which are told to
the sampler in order. The order in which runs finish plays no part, so any number of workers gives
the same study, and resuming is replaying. Idle workers run seeds ahead, but a race reads none of
them before it would have asked for it.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from hydroswarm.ledger.findings import TrialFinding
from hydroswarm.runs.run import Stream
from hydroswarm.study.plan import Plan
from hydroswarm.study.scheduler import RunScheduler
from hydroswarm.study.spare import Forecast
from hydroswarm.study.tuning.forecast import Survival
from hydroswarm.study.tuning.plan import Tuning
from hydroswarm.study.tuning.race import STOPPING_LEVEL, TrialRuns, is_behind, next_rung
from hydroswarm.study.tuning.sampler import RANDOM_TRIALS, Sampler
from hydroswarm.study.tuning.scores import ScoreScale, seed_scores
from hydroswarm.study.tuning.surrogate import Surrogate
from hydroswarm.study.tuning.trial import Trial

_LATE_TRIAL = 256


@dataclass
class _Race:
    """A trial while it races."""

    trial: Trial
    trial_runs: TrialRuns
    rival_among: int
    """Its rival is the best of this many first trials, so it waits for those to end."""
    over: bool = False
    forecast: list[Forecast] = field(default_factory=list)
    forecast_from: object = None


class Search:
    def __init__(self, plan: Plan, tuning: Tuning, scheduler: RunScheduler) -> None:
        self.sampler = Sampler(tuning, plan.keys.seed)
        self.start = Trial(0, tuning.space.start.changed({}, "trial 0"), tuning.space.start)
        self.trials: list[Trial] = []
        """The trials that have ended."""
        self.scales: list[ScoreScale] = []
        self._plan, self._tuning, self._scheduler = plan, tuning, scheduler
        self._window = tuning.window
        self._races: deque[_Race] = deque()
        self._bests: list[Trial] = []  # the best complete trial, as each trial ended
        self._surrogate = Surrogate(tuning.space, plan.keys.seed)
        self._survival = Survival(plan.keys.seeds)
        self._spent = 0

    def run(self) -> list[Trial]:
        """Search, and return the finalists: the best complete trial, and the model's first."""
        self._scheduler.progress.stage = "starting setting"
        self._scheduler.progress.open_trial = 0
        self._open_race(self.start)
        while True:
            while self._has_room():
                self._open_race(self._propose())
            if not self._races:
                break
            while not self._races[0].over:
                if not self._advance(self._races[0]) and not sum(map(self._advance, self._races)):
                    self._scheduler.work()
            self._end_race()
        best = self._bests[-1]
        others = [t for t in self._surrogate.ranked(self.trials) if t.identity != best.identity]
        return sorted([best, *others][: self._tuning.keys.finalists], key=lambda t: t.number)

    def forecast(self) -> Iterator[Forecast]:
        """The seeds that the open races may ask for."""
        best = self._bests[-1] if self._bests else self.start
        for race in self._races:
            if race.over:
                continue
            rival = self._rival(race) or best
            state = race.trial_runs.seeds, len(race.trial.scores), rival.number
            if race.forecast_from != state:
                chances = self._survival.chances(state[0], race.trial.scores, rival.scores)
                race.forecast = [f for rung in chances for f in race.trial_runs.forecast(*rung)]
                race.forecast_from = state
            yield from race.forecast

    def likely_finalist(self) -> Trial | None:
        """The best so far, once no trial is left to propose."""
        proposed_all = len(self.trials) + len(self._races) == self._tuning.trials
        return self._bests[-1] if proposed_all and self._bests else None

    def finding(self, trial: Trial) -> TrialFinding:
        return TrialFinding(
            number=trial.number,
            solver=trial.origin.label,
            parameters=self.sampler.tuned_values(trial.configured, trial.origin),
            score=trial.score,
            runs=len(trial.scores) * len(self._plan.problems),
            stopped_early=len(trial.scores) < self._plan.keys.seeds,
        )

    def _has_room(self) -> bool:
        """Whether a race may open. Each is reckoned at its longest, so no cap is ever passed."""
        tuning, races = self._tuning, len(self._races)
        number = len(self.trials) + races
        known = self._window.known_to(number)
        reckoned = self._spent + (races + 1) * tuning.runs_a_trial + tuning.closing_runs
        return (
            (known <= len(self.trials) or self.sampler.draws_blindly_after(known))
            and number < tuning.trials
            and reckoned <= tuning.most_runs
        )

    def _propose(self) -> Trial:
        number = len(self.trials) + len(self._races)
        if self._tuning.keys.sampler == "tpe-gp" and self._is_for_the_model(number):
            self.sampler.enqueue(*self._surrogate.propose(self.trials))
        return self.sampler.ask()

    def _is_for_the_model(self, number: int) -> bool:
        """Whether the model proposes: every second trial, or late, as TPE slows, seven of eight."""
        late = self._window.fixed is None and number >= _LATE_TRIAL
        ready = self._surrogate.can_propose and len(self.trials) >= RANDOM_TRIALS
        return ready and number % (8 if late else 2) != 0

    def _open_race(self, trial: Trial) -> None:
        plan = self._plan
        trial_runs = TrialRuns(
            plan, self._scheduler, trial.configured, trial.number, Stream.SEARCH, plan.problems
        )
        races = self._tuning.keys.race and trial is not self.start
        trial_runs.run_to(1 if races else plan.keys.seeds)
        rival_among = max(self._window.rivals_of(trial.number), len(self.trials))
        self._races.append(_Race(trial, trial_runs, rival_among))

    def _rival(self, race: _Race) -> Trial | None:
        return self._bests[race.rival_among - 1] if race.rival_among <= len(self._bests) else None

    def _advance(self, race: _Race) -> bool:
        """Judge a race whose runs are back, and end it or give it more seeds."""
        trial, trial_runs, seeds = race.trial, race.trial_runs, self._plan.keys.seeds
        if race.over or not trial_runs.arrived:
            return False
        if trial is self.start:
            self._set_scales(trial_runs)
        if self.scales and len(trial.scores) < trial_runs.seeds:
            trial.scores = seed_scores(self.scales, trial_runs.results())
        if len(trial.scores) == seeds:
            race.over = True
        elif (rival := self._rival(race)) is None:
            return False
        elif is_behind(trial.scores, rival.scores, STOPPING_LEVEL):
            race.over = True
        else:
            trial_runs.run_to(next_rung(trial_runs.seeds, seeds))
        return True

    def _set_scales(self, start_runs: TrialRuns) -> None:
        """Set each problem's scale from the results of trial 0, which runs all its seeds."""
        results = start_runs.results()
        self.scales = [
            ScoreScale.of(problem, of_problem, alone=len(results) == 1)
            for problem, of_problem in zip(start_runs.problems, results, strict=True)
        ]

    def _end_race(self) -> None:
        race = self._races.popleft()
        trial, best = race.trial, self._bests[-1] if self._bests else self.start
        self.sampler.tell(trial.number, trial.score)
        self.trials.append(trial)
        complete = len(trial.scores) == self._plan.keys.seeds
        self._bests.append(trial if complete and trial.score < best.score else best)
        self._spent += race.trial_runs.runs
        if trial is not self.start:
            self._survival.note(len(trial.scores))
        tuning, progress = self._tuning, self._scheduler.progress
        expected = self._spent * tuning.trials // len(self.trials) + tuning.closing_runs
        if tuning.turn is None:
            progress.expected = min(expected, tuning.most_runs)
        progress.stage, progress.open_trial = f"trial {trial.number}", trial.number + 1
