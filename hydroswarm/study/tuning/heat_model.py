"""What all heats say together: which settings are likely the best, and where to look next.

A run is compared only with the others on its problem and seed, so that no problem's costs or unit
play a part. A Gaussian process joins those comparisons, through the settings that ran in several
heats and through the likeness of settings.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
from threadpoolctl import ThreadpoolController

from hydroswarm.kernels.arrays import Floats
from hydroswarm.solvers.parameter import Value
from hydroswarm.study.labelled import ConfiguredSolver
from hydroswarm.study.parameter_space import ParameterSpace
from hydroswarm.study.tuning.gaussian_process import Contrasts, GaussianProcess, fit_hyperparameters
from hydroswarm.study.tuning.trial import Trial

_MAX_POINTS = 300
"""The model's cost grows with the cube of this."""
_REFIT_GROWTH = 1.3
_CHOICE_APART = 0.4
"""A choice's place on its own axis. At 1, settings that differ in one choice would share little."""
_PARENTS = 5
_CANDIDATES = 200
_STEPS = (0.05, 0.15, 0.4)
_OPTIMISM = 3.0
"""The most that a proposal is trusted to beat the model's mean, in standard deviations."""
_LATE_OPTIMISM = 1.0
_SWITCHED = 0.3
_FAR = 0.2
_LENGTH = 1.0

Proposal = tuple[ConfiguredSolver, dict[str, Value]]


class HeatModel:
    """A model of the standing over the space, in which each number and each choice is an axis."""

    def __init__(self, space: ParameterSpace, root_seed: int) -> None:
        self._space = space
        self._random = np.random.default_rng(root_seed)
        axes = [(origin, d) for origin, own in space.dimensions.items() for d in own]
        self._numbers = [(origin, d) for origin, d in axes if not d.choices]
        self._choices = [(o, d.parameter.name, choice) for o, d in axes for choice in d.choices]
        self._threads = ThreadpoolController()
        self._shape, self._shape_from = np.empty(0), 0
        self._points: dict[int, Floats] = {}  # by trial
        self._modelled: list[Trial] = []
        self._process: GaussianProcess | None = None
        self.scores: dict[int, float] = {0: 0.0}
        """Each trial's likeliest standing, less that of trial 0."""
        self.ranked: list[Trial] = []
        """The trials in the model, the likeliest best first."""

    def fit(self, trials: Sequence[Trial], standings: Iterable[Mapping[int, float]]) -> None:
        """Learn from distinct trials, given the standings by trial on each problem and seed."""
        kept = self._worth_keeping(trials)
        place = {trial.number: index for index, trial in enumerate(kept)}
        groups = [{place[n]: y for n, y in group.items() if n in place} for group in standings]
        for trial in kept:
            if trial.number not in self._points:
                self._points[trial.number] = self._point(trial.origin, trial.configured)
        points = self._filled(np.array([self._points[trial.number] for trial in kept]))
        with self._threads.limit(limits=1):  # the cores are the solvers'
            contrasts = Contrasts.within(groups, len(kept))
            if not len(contrasts.means):  # nothing has been told apart yet
                self.scores.update(dict.fromkeys(place, 0.0))
                self.ranked = kept
                return
            seen = points, contrasts.means, contrasts.runs
            if len(trials) >= self._shape_from * _REFIT_GROWTH:
                self._shape, self._shape_from = fit_hyperparameters(*seen, contrasts), len(trials)
            self._process = GaussianProcess(*seen, self._shape, contrasts)
        means = np.round(self._process.denoised - self._process.denoised[0], 9)
        self.scores.update(zip(place, means.tolist(), strict=True))
        self._modelled = kept
        self.ranked = [kept[index] for index in np.argsort(means, kind="stable")]

    def lags(self) -> dict[int, float]:
        """How far each trial is behind the first, in standard errors of the difference."""
        if self._process is None:
            return {trial.number: 0.0 for trial in self.ranked}
        with self._threads.limit(limits=1):
            errors = self._process.errors_against(self._modelled.index(self.ranked[0]))
        least = self.scores[self.ranked[0].number]
        return {
            trial.number: round((self.scores[trial.number] - least) / max(error, 1e-9), 6)
            for trial, error in zip(self._modelled, errors.tolist(), strict=True)
        }

    def propose(self, spent: float, tried: Collection[object]) -> Proposal | None:
        """A solver and its values: one of the best trials, with numbers moved or a choice switched.

        The model grows less venturesome with the share of the search that is `spent`. There is
        no proposal if it knows nothing yet, or finds only settings that were `tried`.
        """
        if self._process is None:
            return None
        parents = [(trial.origin, trial.configured) for trial in self.ranked[:_PARENTS]]
        bases = [self._points[trial.number] for trial in self.ranked[:_PARENTS]]
        if self._choices and (self._random.random() < _SWITCHED or not self._numbers):
            parents = [(origin, self._switched(origin, parent)) for origin, parent in parents]
            bases = [self._point(*parent) for parent in parents]
        lineage = self._random.integers(len(parents), size=_CANDIDATES)
        candidates = np.array(bases)[lineage]
        numbers = candidates[:, : len(self._numbers)]
        numbers[:] = self._moved(numbers)
        with self._threads.limit(limits=1):
            mean, sd = self._process.at(self._filled(candidates))
        optimism = self._random.uniform(0, _OPTIMISM + spent * (_LATE_OPTIMISM - _OPTIMISM))
        for chosen in np.argsort(np.round(mean - optimism * sd, 9), kind="stable")[:_PARENTS]:
            origin, parent = parents[lineage[chosen]]
            moved = {
                dimension.parameter.name: dimension.value_at(share)
                for (_, dimension), share in zip(self._numbers, numbers[chosen], strict=True)
                if not np.isnan(share)
            }
            child = parent.changed(moved, "")
            if Trial(0, child, origin).identity not in tried:
                return origin, child.values
        return None

    def _moved(self, shares: Floats) -> Floats:
        """Candidates: most near a trial, some with numbers drawn anew, and often at an end."""
        steps = self._random.choice(_STEPS, size=(len(shares), 1))
        moves = steps * self._random.normal(size=shares.shape)
        far = self._random.random(len(shares)) < _FAR
        moves[far] = self._random.uniform(-0.1, 1.1, size=shares[far].shape) - shares[far]
        some = self._random.random(shares.shape) < self._random.uniform(0.2, 1.2, (len(shares), 1))
        return np.asarray((shares + moves * some).clip(0, 1))

    def _switched(self, origin: ConfiguredSolver, parent: ConfiguredSolver) -> ConfiguredSolver:
        """The setting with another value for one of its choices, if it has any in play."""
        others = [
            {name: choice}
            for owner, name, choice in self._choices
            if owner is origin and parent.values.get(name, choice) != choice
        ]
        return parent.changed(others[self._random.integers(len(others))], "") if others else parent

    def _worth_keeping(self, trials: Sequence[Trial]) -> list[Trial]:
        """The start, the latest trials, and the best of the rest."""
        unseen = sum(trial.number not in self.scores for trial in trials)
        latest = max(_MAX_POINTS // 2, unseen)
        if len(trials) <= _MAX_POINTS // 2 + latest:
            return list(trials)
        earlier = {trial.number for trial in trials[1:-latest]}
        best = [trial for trial in self.ranked if trial.number in earlier][: _MAX_POINTS // 2]
        return [trials[0], *best, *trials[-latest:]]

    def _point(self, origin: ConfiguredSolver, configured: ConfiguredSolver) -> Floats:
        """A setting's point, with NaN for a number that plays no part in it."""
        values = configured.values
        numbers = [
            d.share_of(values[d.parameter.name])
            if owner is origin and d.parameter.name in values
            else np.nan
            for owner, d in self._numbers
        ]
        choices = [o is origin and values.get(name) == choice for o, name, choice in self._choices]
        solvers = [owner is origin for owner in self._space.dimensions]
        return np.array([*numbers, *(_CHOICE_APART * choice for choice in choices), *solvers])

    @staticmethod
    def _filled(points: Floats) -> Floats:
        return np.nan_to_num(points, nan=0.5) / _LENGTH
