"""The search: trials race against the best so far, a window of them at a time.

Trial n is proposed, and given its rival, from the trials up to n - window alone, which are told to
the sampler in order. The order in which runs finish plays no part, so any number of workers gives
the same study, and resuming is replaying.
"""

from collections import deque
from dataclasses import dataclass

from hydroswarm.ledger.findings import TrialFinding
from hydroswarm.runs.run import Stream
from hydroswarm.study.lab import Lab
from hydroswarm.study.plan import Plan, Tuning
from hydroswarm.study.tuning.guide import Guide
from hydroswarm.study.tuning.race import Runner, is_behind, next_rung
from hydroswarm.study.tuning.sampler import RANDOM_TRIALS, Sampler
from hydroswarm.study.tuning.scores import Yardstick, seed_scores
from hydroswarm.study.tuning.trial import Trial

STOPPING_LEVEL = 0.25
"""Generous, since stopping a setting that is merely as good as the best costs nothing."""


@dataclass
class _Heat:
    """A trial while it races."""

    trial: Trial
    runner: Runner
    rival: Trial
    over: bool = False


class Search:
    def __init__(self, plan: Plan, tuning: Tuning, lab: Lab) -> None:
        self.sampler = Sampler(tuning.space, tuning.keys.sampler, plan.keys.seed)
        self.trials: list[Trial] = []
        self.yardsticks: list[Yardstick] = []
        self._plan, self._tuning, self._lab = plan, tuning, lab
        self._heats: deque[_Heat] = deque()
        self._guide = Guide(tuning.space, plan.keys.seed)
        self._spent = 0

    def run(self) -> list[Trial]:
        """Returns the finalists: the best complete trial, and those that the model ranks first."""
        best = self._run_start()
        while True:
            while self._has_room():
                self._open_heat(best)
            if not self._heats:
                break
            while not self._heats[0].over:
                if not sum(self._advance(heat) for heat in self._heats):
                    self._lab.work()
            trial = self._close_heat()
            if len(trial.scores) == self._plan.keys.seeds and trial.score < best.score:
                best = trial
        others = [t for t in self._guide.ranked(self.trials) if t.identity != best.identity]
        return sorted([best, *others][: self._tuning.keys.finalists], key=lambda t: t.number)

    def findings(self) -> list[TrialFinding]:
        return [
            TrialFinding(
                number=trial.number,
                solver=trial.origin.label,
                parameters=self.sampler.tuned_values(trial.contender, trial.origin),
                score=trial.score,
                runs=len(trial.scores) * len(self._plan.cases),
                stopped_early=len(trial.scores) < self._plan.keys.seeds,
            )
            for trial in self.trials
        ]

    def _run_start(self) -> Trial:
        """Trial 0 runs all its seeds, and its results set each problem's scale."""
        origin = self._tuning.space.start
        trial = Trial(0, origin.changed({}, "trial 0"), origin)
        self._lab.standing.stage = "starting setting"
        runner = self._runner(trial)
        runner.run_to(self._plan.keys.seeds)
        results = runner.results()
        for case, of_case in zip(self._plan.cases, results, strict=True):
            problem = self._lab.ledger.problem_of(self._plan.setting(case, origin))
            self.yardsticks.append(Yardstick.of(problem, of_case, alone=len(results) == 1))
        trial.scores = seed_scores(self.yardsticks, results)
        self.sampler.tell_start(trial.score)
        self.trials.append(trial)
        self._spent = runner.runs
        return trial

    def _has_room(self) -> bool:
        """Under a cap, each open heat is reckoned at its longest, so the cap is never passed."""
        tuning, heats = self._tuning, len(self._heats)
        reckoned = self._spent + (heats + 1) * tuning.runs_a_trial + tuning.closing_runs
        return (
            heats < tuning.keys.window
            and len(self.trials) + heats < tuning.trials
            and reckoned <= tuning.most_runs
        )

    def _open_heat(self, rival: Trial) -> None:
        number = len(self.trials) + len(self._heats)
        if (
            self._tuning.keys.sampler == "tpe-gp"
            and len(self.trials) >= RANDOM_TRIALS
            and number % 2
        ):
            self.sampler.enqueue(*self._guide.propose(self.trials))
        trial = self.sampler.ask()
        runner = self._runner(trial)
        runner.run_to(1 if self._tuning.keys.race else self._plan.keys.seeds)
        self._heats.append(_Heat(trial, runner, rival))

    def _advance(self, heat: _Heat) -> bool:
        """Judge a heat whose runs are back, and end it or give it more seeds."""
        if heat.over or not heat.runner.arrived:
            return False
        seeds = self._plan.keys.seeds
        scores = heat.trial.scores = seed_scores(self.yardsticks, heat.runner.results())
        heat.over = len(scores) == seeds or is_behind(scores, heat.rival.scores, STOPPING_LEVEL)
        if not heat.over:
            heat.runner.run_to(next_rung(len(scores), seeds))
        return True

    def _close_heat(self) -> Trial:
        heat = self._heats.popleft()
        self.sampler.tell(heat.trial.number, heat.trial.score)
        self.trials.append(heat.trial)
        self._spent += heat.runner.runs
        tuning, standing = self._tuning, self._lab.standing
        forecast = self._spent * tuning.trials // len(self.trials) + tuning.closing_runs
        standing.expected = min(forecast, tuning.most_runs)
        standing.stage = f"trial {heat.trial.number}"
        return heat.trial

    def _runner(self, trial: Trial) -> Runner:
        plan = self._plan
        return Runner(plan, self._lab, trial.contender, trial.number, Stream.SEARCH, plan.cases)
