"""Optuna's part: proposing settings, and saying which parameters mattered."""

import itertools
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from datetime import datetime

import numpy as np
import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial, TrialState, create_trial

from hydroswarm.solvers.parameter import Settings, Value
from hydroswarm.study.labelled import ConfiguredSolver
from hydroswarm.study.parameter_space import Dimension, ParameterSpace
from hydroswarm.study.sample import allowed_sample
from hydroswarm.study.tuning.plan import Tuning, numbers_of_every_trial
from hydroswarm.study.tuning.trial import Trial

RANDOM_TRIALS = 15
_LEAST_FOR_IMPORTANCE = 10
_MOST_REFUSALS = 20


@contextmanager
def quiet_optuna() -> Iterator[None]:
    """Silence Optuna for our calls alone: a user's own use of it keeps its verbosity."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


class Sampler:
    """Optuna's sampler, whose proposals repeat for the same order of asks and tells."""

    @quiet_optuna()
    def __init__(self, tuning: Tuning, root_seed: int) -> None:
        self._space, self._method = tuning.space, tuning.keys.sampler
        self._seed = seed = int(np.random.SeedSequence(root_seed).generate_state(1)[0])
        self._study = optuna.create_study(sampler=_new_sampler(tuning, seed))
        self._numbers = [0]
        """Optuna's number for each trial. It also counts the proposals that were forbidden."""
        self._first_trials = tuning.first_trials
        self._given: dict[int, FrozenTrial] = {}  # by trial
        self._shown: set[int] = set()
        self._add_given(0, tuning.space.start, tuning.space.start)

    def tuned_values(
        self, configured: ConfiguredSolver, origin: ConfiguredSolver
    ) -> dict[str, Value]:
        """A setting's values of the dimensions in play, and any others that `origin` lacks."""
        tuned = {dimension.parameter.name for dimension in self._space.dimensions[origin]}
        others = _changed_outside(self._space, configured, origin)
        return {name: value for name, value in configured.values.items() if name in tuned | others}

    def draws_blindly_after(self, told: int) -> bool:
        """Whether a proposal would take no notice of so few results, and need not wait for them."""
        return self._method != "cmaes" and told < RANDOM_TRIALS

    @quiet_optuna()
    def enqueue(self, origin: ConfiguredSolver, values: Settings) -> None:
        """Fix the next trial, as far as `values` lie within the space, unless it is a given one."""
        if len(self._numbers) < len(self._first_trials):
            return
        fixed = {
            self._space.name(origin, dimension): value
            for dimension in self._space.dimensions[origin]
            if (value := values.get(dimension.parameter.name)) is not None
            and dimension.holds(value)
        }
        self._study.enqueue_trial({"solver": origin.label, **fixed})

    @quiet_optuna()
    def ask(self) -> Trial:
        """The next trial: a given one while any is left, and never a forbidden setting.

        Optuna is told that such a proposal failed, so it learns nothing from it and draws again.
        If it keeps to what is forbidden, a setting from an even sample takes its place.
        """
        if (number := len(self._numbers)) < len(self._first_trials):
            given = self._first_trials[number]
            self._numbers.append(len(self._study.get_trials(deepcopy=False)))
            self._add_given(number, given.configured, given.origin)
            return Trial(number, given.configured, given.origin)
        for refusals in itertools.count():
            proposal = self._study.ask()
            drawn, origin = self._drawn(proposal, f"trial {len(self._numbers)}")
            if not drawn.forbidden:
                break
            self._study.tell(proposal, state=TrialState.FAIL)
            if refusals >= _MOST_REFUSALS:
                self._enqueue_allowed(origin)
        self._numbers.append(proposal.number)
        return Trial(len(self._numbers) - 1, drawn, origin)

    def _drawn(self, trial: optuna.Trial, label: str) -> tuple[ConfiguredSolver, ConfiguredSolver]:
        """Optuna's setting, and the study's solver that it is drawn from."""
        origin = self._space.start
        if len(self._space.dimensions) > 1:
            chosen = trial.suggest_categorical("solver", self._solvers().choices)
            origin = next(c for c in self._space.dimensions if c.label == chosen)
        drawn = origin.changed({}, label)
        for dimension in self._space.dimensions[origin]:
            name = dimension.parameter.name
            if name in drawn.values:
                value = _suggest(trial, self._space.name(origin, dimension), dimension)
                drawn = drawn.changed({name: value}, label)
        return drawn, origin

    def _enqueue_allowed(self, origin: ConfiguredSolver) -> None:
        seed = self._seed + len(self._study.get_trials(deepcopy=False))
        self.enqueue(origin, next(allowed_sample(origin, self._space.dimensions[origin], seed)))

    @quiet_optuna()
    def tell(self, number: int, score: float) -> None:
        """Tell the sampler a trial's score, which for one stopped early is its mean so far."""
        if given := self._given.get(number):
            given.value, given.state = score, TrialState.COMPLETE
            given.datetime_complete = datetime.now()
        if not given or number in self._shown:
            self._study.tell(self._numbers[number], score)

    @quiet_optuna()
    def importance(self) -> dict[str, float]:
        scores = [t.value for t in self._study.get_trials(states=[TrialState.COMPLETE])]
        if len(scores) < _LEAST_FOR_IMPORTANCE or len(set(scores)) == 1:
            return {}
        evaluator = optuna.importance.PedAnovaImportanceEvaluator()
        try:
            shares = optuna.importance.get_param_importances(self._study, evaluator=evaluator)
        except ValueError:  # too few distinct values to tell
            return {}
        # The sampler soon keeps to the better solver, so that choice would look unimportant.
        shares.pop("solver", None)
        total = sum(shares.values())
        return {name: float(share / total) for name, share in shares.items()} if total else {}

    def optuna_trial(self, number: int) -> FrozenTrial:
        """A copy of a trial that has been told."""
        trials = self._study.get_trials(deepcopy=False)
        return copy(self._given.get(number) or trials[self._numbers[number]])

    def _add_given(self, number: int, given: ConfiguredSolver, origin: ConfiguredSolver) -> None:
        """Enter a given trial, as far as Optuna can hold it.

        Outside the space it would mislead the sampler, which is then not shown it.
        """
        values: dict[str, Value] = {}
        distributions: dict[str, BaseDistribution] = {}
        if len(self._space.dimensions) > 1:
            values["solver"], distributions["solver"] = origin.label, self._solvers()
        inside = not _changed_outside(self._space, given, origin)
        for dimension in self._space.dimensions[origin]:
            if (value := given.values.get(dimension.parameter.name)) is not None:
                inside &= dimension.holds(value)
                if widened := _widened(dimension, value):
                    name = self._space.name(origin, dimension)
                    values[name], distributions[name] = value, _distribution(widened)
        trial = create_trial(state=TrialState.RUNNING, params=values, distributions=distributions)
        self._given[number] = trial
        self._shown |= {number} if inside else set()
        self._study.add_trial(trial if inside else create_trial(state=TrialState.FAIL))

    def _solvers(self) -> CategoricalDistribution:
        return CategoricalDistribution([configured.label for configured in self._space.dimensions])


class _CmaEsByGeneration(optuna.samplers.CmaEsSampler):
    """CMA-ES with a known size of generation, on the same numbers from first to last.

    Optuna would also take a conditional number that all trials so far happen to have, and give up
    for good at the first trial without it.
    """

    def __init__(self, tuning: Tuning, seed: int, others: optuna.samplers.BaseSampler) -> None:
        super().__init__(
            seed=seed,
            popsize=tuning.window.generation,
            independent_sampler=others,
            warn_independent_sampling=False,
        )
        self._numbers = numbers_of_every_trial(tuning.space)

    def infer_relative_search_space(
        self, study: optuna.Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        shared = super().infer_relative_search_space(study, trial)
        return {name: shared[name] for name in shared if name in self._numbers}


def _changed_outside(
    space: ParameterSpace, configured: ConfiguredSolver, origin: ConfiguredSolver
) -> set[str]:
    """The parameters in play that are not tuned, and yet differ from those of `origin`."""
    tuned = {dimension.parameter.name for dimension in space.dimensions[origin]}
    return {
        name
        for name in (configured.given.keys() & configured.values.keys()) - tuned
        if configured.values[name] != origin.given.get(name, origin.solver.parameter(name).default)
    }


def _new_sampler(tuning: Tuning, seed: int) -> optuna.samplers.BaseSampler:
    method = tuning.keys.sampler
    if method == "random":
        return optuna.samplers.RandomSampler(seed=seed)
    # A trial costs a run or two, so there are many. TPE over all parameters at once would narrow
    # too soon on so many noisy values, and a longer random start is cheap.
    tpe = optuna.samplers.TPESampler(seed=seed, multivariate=False, n_startup_trials=RANDOM_TRIALS)
    if tuning.window.generation:
        return _CmaEsByGeneration(tuning, seed, tpe)
    if method == "cmaes":  # choices and conditional parameters fall to TPE
        return optuna.samplers.CmaEsSampler(
            seed=seed, independent_sampler=tpe, warn_independent_sampling=False
        )
    return tpe


def _widened(dimension: Dimension, value: Value) -> Dimension | None:
    """The dimension widened to hold `value`, or None: trials must agree in choices and scale."""
    if dimension.choices:
        return dimension if dimension.holds(value) else None
    low = min(dimension.low, float(value))
    high = max(dimension.high, float(value))
    return None if dimension.log and low <= 0 else replace(dimension, low=low, high=high)


def _distribution(dimension: Dimension) -> BaseDistribution:
    if dimension.choices:
        return CategoricalDistribution(dimension.choices)
    if isinstance(dimension.parameter.default, int):
        return IntDistribution(int(dimension.low), int(dimension.high), log=dimension.log)
    return FloatDistribution(dimension.low, dimension.high, log=dimension.log)


def _suggest(trial: optuna.Trial, name: str, dimension: Dimension) -> Value:
    if dimension.choices:
        return dimension.parameter.checked(trial.suggest_categorical(name, dimension.choices))
    if isinstance(dimension.parameter.default, int):
        return trial.suggest_int(name, int(dimension.low), int(dimension.high), log=dimension.log)
    drawn = trial.suggest_float(name, dimension.low, dimension.high, log=dimension.log)
    return dimension.rounded(drawn)
