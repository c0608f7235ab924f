"""What all runs so far say together: where to look next, and which trials are likely the best."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata
from threadpoolctl import ThreadpoolController

from hydroswarm.kernels.arrays import Floats
from hydroswarm.solvers.parameter import Value
from hydroswarm.study.labelled import ConfiguredSolver
from hydroswarm.study.parameter_space import ParameterSpace
from hydroswarm.study.tuning.axes import Axes, filled
from hydroswarm.study.tuning.gaussian_process import GaussianProcess, fit_hyperparameters
from hydroswarm.study.tuning.trial import Trial

_MAX_POINTS = 300
"""The model's cost grows with the cube of this."""
_REFIT_GROWTH = 1.25
_SCORE_WEIGHT = 0.6
_PARENTS = 5
_CANDIDATES = 500
_STEPS = (0.05, 0.15, 0.4)
_MAX_OPTIMISM = 3.0
"""The most that a proposal is trusted to beat the model's mean, in standard deviations."""


class Surrogate:
    """A model of the score over the space, in which each number and each choice is an axis."""

    def __init__(self, space: ParameterSpace, root_seed: int) -> None:
        self._axes = Axes(space)
        self._numbers = self._axes.numbers
        self._random = np.random.default_rng(root_seed)
        self._shape, self._shape_from = np.empty(0), 0
        self._threads = ThreadpoolController()
        self._points: dict[int, Floats] = {}  # by trial
        self._latest: tuple[int, list[Trial], GaussianProcess] | None = None

    @property
    def can_propose(self) -> bool:
        """Whether there are numbers to move. A space of choices alone is left to the sampler."""
        return bool(self._numbers)

    def ranked(self, trials: Sequence[Trial]) -> list[Trial]:
        """Distinct settings, the likeliest best first."""
        with self._threads.limit(limits=1):
            return self._model(trials)[0]

    def propose(self, trials: Sequence[Trial]) -> tuple[ConfiguredSolver, dict[str, Value]]:
        """A solver and its values: one of the best trials, with its numbers moved."""
        with self._threads.limit(limits=1):  # the cores are the solvers'
            ranked, process = self._model(trials)
            parents = ranked[:_PARENTS]
            lineage = self._random.integers(len(parents), size=_CANDIDATES)
            candidates = np.array([self._points[parent.number] for parent in parents])[lineage]
            numbers = candidates[:, : len(self._numbers)]
            in_play, numbers[:] = ~np.isnan(numbers), filled(numbers)
            np.copyto(numbers, self._moved(numbers), where=in_play)
            mean, sd = process.at(candidates)
        promise = np.round(mean - self._random.uniform(0, _MAX_OPTIMISM) * sd, 9)
        for chosen in np.argsort(promise, kind="stable"):
            parent = parents[lineage[chosen]]
            values = dict(parent.configured.values)
            for (origin, dimension), share in zip(self._numbers, numbers[chosen], strict=True):
                if origin is parent.origin:
                    values[dimension.parameter.name] = dimension.value_at(share)
            if not parent.origin.changed(values, "").forbidden:
                break
        return parent.origin, values

    def _moved(self, shares: Floats) -> Floats:
        """Candidates: most near a trial, a third anywhere, many at an end as optima often are."""
        steps = self._random.choice(_STEPS, size=(len(shares), 1))
        moved = shares + steps * self._random.normal(size=shares.shape)
        moved[::3] = self._random.uniform(-0.1, 1.1, size=moved[::3].shape)
        return np.asarray(moved.clip(0, 1))

    def _model(self, trials: Sequence[Trial]) -> tuple[list[Trial], GaussianProcess]:
        """The ranked trials and their model, kept until their number grows, as none is removed."""
        if self._latest is None or self._latest[0] != len(trials):
            for trial in trials[len(self._points) :]:
                self._points[trial.number] = self._axes.point(trial.origin, trial.configured)
            self._latest = len(trials), *self._fitted(trials)
        return self._latest[1:]

    def _fitted(self, trials: Sequence[Trial]) -> tuple[list[Trial], GaussianProcess]:
        distinct: dict[object, Trial] = {}
        for trial in sorted(trials, key=lambda trial: -len(trial.scores)):
            distinct.setdefault(trial.identity, trial)
        kept = sorted(distinct.values(), key=lambda trial: trial.number)
        if len(kept) > _MAX_POINTS:
            half = _MAX_POINTS // 2
            kept = sorted(kept[:-half], key=lambda trial: trial.score)[:half] + kept[-half:]
        points = filled(np.array([self._points[trial.number] for trial in kept]))
        runs = np.array([len(trial.scores) for trial in kept])
        values = _tempered(np.concatenate([trial.scores for trial in kept]))
        means = np.add.reduceat(values, np.cumsum(runs) - runs) / runs
        means = (means - means.mean()) / (means.std() or 1)
        if len(distinct) >= self._shape_from * _REFIT_GROWTH:
            self._shape, self._shape_from = (
                fit_hyperparameters(points, means, 1.0 * runs),
                len(distinct),
            )
        process = GaussianProcess(points, means, 1.0 * runs, self._shape)
        order = np.argsort(np.round(process.denoised, 9), kind="stable")
        return [kept[index] for index in order], process


def _tempered(scores: Floats) -> Floats:
    """A blend of scores and their ranks.

    Ranks alone would overlook a setting's rare bad runs, which decide its mean. Scores alone would
    let the worst settings flatten the differences among good ones.
    """
    capped = np.minimum(scores, 1.0)
    by_rank: Floats = ndtri((rankdata(scores) - 0.5) / len(scores))
    return (1 - _SCORE_WEIGHT) * by_rank + _SCORE_WEIGHT * capped / float(capped.std() or 1)
