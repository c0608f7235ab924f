"""A Gaussian process over noisy means, each with its own number of runs.

Racing leaves many settings with a run or two. No one of them says much, but their neighbours
together do, and the process pools them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from hydroswarm.kernels.arrays import Floats

# The logarithms of a length scale, and of three variances of values that are themselves of
# variance 1: the smooth part, what is peculiar to one point, and the noise of one run.
_LOG_LENGTH = np.log(0.6)
_LOG_VARIANCES = np.log([1.0, 0.02, 0.3])
_PRIOR_SD = 1.0


@dataclass(frozen=True)
class Contrasts:
    """What runs say of their points when each group of runs has an unknown level of its own.

    Only differences within a group count. They come down to independent means of weighted sums
    of the points' values, which the process takes in place of the means at single points.
    """

    weights: Floats
    """(points, contrasts), with orthonormal columns."""
    means: Floats
    runs: Floats
    """The number of runs that each mean is worth."""
    scatter: float
    """The sum of squares that no values at the points could explain."""
    freedom: int
    """The degrees of freedom of `scatter`."""

    @classmethod
    def within(cls, groups: Sequence[Mapping[int, float]], points: int) -> "Contrasts":
        """The contrasts of groups of runs, each of which gives values by the point's index."""
        precision, sums = np.zeros((points, points)), np.zeros(points)
        squares, freedom = 0.0, 0
        for group in filter(None, groups):
            at, values = list(group), np.array(list(group.values()))
            values -= values.mean()
            precision[np.ix_(at, at)] += np.eye(len(at)) - 1 / len(at)
            sums[at] += values
            squares, freedom = squares + values @ values, freedom + len(at) - 1
        runs, weights = np.linalg.eigh(precision)
        runs, weights = runs[runs > 1e-8], weights[:, runs > 1e-8]
        means = sums @ weights / runs
        return cls(weights, means, runs, max(squares - runs @ means**2, 0.0), freedom - len(runs))


def fit_hyperparameters(
    points: Floats, means: Floats, runs: Floats, contrasts: Contrasts | None = None
) -> Floats:
    """The likeliest length scales and variances, as logarithms. `points` lie in the unit cube."""
    scatter, freedom = (contrasts.scatter, contrasts.freedom) if contrasts else (0.0, 0)
    prior = np.concatenate([np.full(points.shape[1], _LOG_LENGTH), _LOG_VARIANCES])

    def negative_log_posterior(shape: Floats) -> tuple[float, Floats]:
        lengths, (smooth, peculiar, noise) = np.exp(shape[:-3]), np.exp(shape[-3:])
        scaled = points / lengths
        correlation, slope = _matern(scaled, scaled)
        if contrasts:
            correlation = contrasts.weights.T @ correlation @ contrasts.weights
        factor = cho_factor(smooth * correlation + np.diag(peculiar + noise / runs))
        weights = cho_solve(factor, means)
        misfit = cho_solve(factor, np.eye(len(means))) - np.outer(weights, weights)
        by_point = contrasts.weights @ misfit @ contrasts.weights.T if contrasts else misfit
        pull = smooth * slope * by_point
        by_length = 2 * (pull.sum(1) @ scaled**2 - (scaled * (pull @ scaled)).sum(0))
        by_variance = [
            smooth * (misfit * correlation).sum(),
            peculiar * misfit.trace(),
            noise * (misfit.diagonal() / runs).sum() + (freedom - scatter / noise),
        ]
        off = (shape - prior) / _PRIOR_SD
        value = means @ weights + 2 * np.log(factor[0].diagonal()).sum() + off @ off
        value += freedom * shape[-1] + scatter / noise
        return value / 2, np.concatenate([by_length, by_variance]) / 2 + off / _PRIOR_SD

    bounds = [(centre - 4, centre + 4) for centre in prior]
    found = minimize(negative_log_posterior, prior, jac=True, bounds=bounds, tol=1e-4)
    return np.round(found.x, 1)  # so that last bits, which differ between processors, play no part


class GaussianProcess:
    """What is known of the value anywhere, given the means at some points."""

    def __init__(
        self,
        points: Floats,
        means: Floats,
        runs: Floats,
        shape: Floats,
        contrasts: Contrasts | None = None,
    ) -> None:
        self._lengths, (self._smooth, peculiar, noise) = np.exp(shape[:-3]), np.exp(shape[-3:])
        self._scaled, self._contrasts = points / self._lengths, contrasts
        covariance = self._smooth * _matern(self._scaled, self._scaled)[0]
        self._prior = covariance + peculiar * np.eye(len(points))
        covariance = self._seen(self._seen(covariance).T).T
        self._factor = cho_factor(covariance + np.diag(peculiar + noise / runs))
        self._weights = cho_solve(self._factor, means)
        self.denoised: Floats = (
            self._weights @ self._seen(self._prior)
            if contrasts
            else means - noise / runs * self._weights
        )
        """The likeliest true value at each of the points."""

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        """The mean and the standard deviation at new points."""
        cross = self._seen(self._smooth * _matern(self._scaled, points / self._lengths)[0])
        explained = (cross * cho_solve(self._factor, cross)).sum(0)
        return self._weights @ cross, np.sqrt(np.maximum(self._smooth - explained, 0))

    def errors_against(self, point: int) -> Floats:
        """The standard error of each point's value less that of the point with this index."""
        cross = self._seen(self._prior)
        left = self._prior - cross.T @ cho_solve(self._factor, cross)
        variances = left.diagonal() + left[point, point] - 2 * left[point]
        return np.asarray(np.sqrt(np.maximum(variances, 0)))

    def _seen(self, by_point: Floats) -> Floats:
        """Rows by point as rows by mean."""
        return self._contrasts.weights.T @ by_point if self._contrasts else by_point


def _matern(these: Floats, those: Floats) -> tuple[Floats, Floats]:
    """The Matérn 5/2 correlations, and -2 times their derivatives by the squared distance."""
    squares = (these**2).sum(1)[:, None] + (those**2).sum(1) - 2 * these @ those.T
    distance = np.sqrt(5 * np.maximum(squares, 0))
    decay = np.exp(-distance)
    return (1 + distance + distance**2 / 3) * decay, 5 / 3 * (1 + distance) * decay
