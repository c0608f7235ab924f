"""Sobol's indices of a sample's parameters, beside the noise between seeds.

The settings' mean scores are fitted with a few products of orthonormal polynomials, whose squared
coefficients are shares of variance (Sudret 2008). That needs no runs beyond the sample's own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from hydroswarm.kernels.arrays import Floats

_DEGREES = {1: 10, 2: 10, 3: 5}
"""By the number of parameters in a term: the most that their degrees add up to."""
_MAX_TERMS = 80
_RESAMPLES = 200

Term = tuple[tuple[int, int], ...]
"""Parameters, each with the degree of its polynomial."""


@dataclass(frozen=True)
class Share:
    """A share of the variance of all runs' scores, with its 95% interval."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class Influence:
    alone: list[Share]
    """By parameter: the first-order index."""
    total: list[Share]
    """By parameter: the total index, which adds its interactions with the others."""
    noise: Share | None
    """The share between the seeds of one setting. None with a single seed."""
    unexplained: float
    """The share between settings that is too rough for the fit. It may be any parameter's."""


def settings_needed(parameters: int) -> int:
    return max(16, 8 * parameters)


def influence(places: Floats, scores: Floats, unordered: Sequence[bool]) -> Influence:
    """Estimate the indices from `places` (settings, parameters) and `scores` (settings, seeds).

    Places lie within [0, 1], and those of an `unordered` parameter only tell its choices apart.
    The scores must not all be equal.
    """
    scores = (scores - scores.mean()) / np.ptp(scores)
    polynomials = [_polynomials(*each) for each in zip(places.T, unordered, strict=True)]
    terms, design = _select(polynomials, scores.mean(axis=1))
    involved = np.array([[i in dict(term) for term in terms] for i in range(len(polynomials))])
    masks = np.vstack([involved & (involved.sum(axis=0) == 1), involved])
    settings, seeds = scores.shape
    *estimates, unexplained = _shares(design, masks, scores, np.ones(settings), np.ones(seeds))
    # Rubin's Bayesian bootstrap: with weights, no resample loses the settings that a term rests on.
    rng = np.random.default_rng(0)
    resampled = [
        _shares(design, masks, scores, rng.exponential(size=settings), rng.exponential(size=seeds))
        for _ in range(_RESAMPLES)
    ]
    lows, highs = np.quantile(resampled, [0.025, 0.975], axis=0)[:, :-1].tolist()
    *indices, noise = (
        Share(estimate, min(low, estimate), max(high, estimate))
        for estimate, low, high in zip(estimates, lows, highs, strict=True)
    )
    half = len(polynomials)
    return Influence(indices[:half], indices[half:], noise if seeds > 1 else None, unexplained)


def _polynomials(places: Floats, unordered: bool) -> Floats:
    """Polynomials (degrees, settings), orthonormal over the sample, from the constant upwards."""
    distinct = np.unique(places)
    if unordered:
        columns = np.column_stack([np.ones(len(places)), places[:, None] == distinct[1:]])
    else:
        columns = np.polynomial.legendre.legvander(
            2 * places - 1, min(len(distinct) - 1, _DEGREES[1])
        )
    orthonormal: Floats = np.linalg.qr(columns)[0].T * math.sqrt(len(places))
    return orthonormal


def _candidates(polynomials: list[Floats]) -> list[Term]:
    """Each parameter's own terms, and the interactions of a low enough degree."""
    terms: list[Term] = [((i, d),) for i, own in enumerate(polynomials) for d in range(1, len(own))]
    for size in (2, 3):
        most = _DEGREES[size]
        for chosen in combinations(range(len(polynomials)), size):
            ranges = (range(1, min(len(polynomials[i]), most)) for i in chosen)
            terms += [
                tuple(zip(chosen, d, strict=True)) for d in product(*ranges) if sum(d) <= most
            ]
    return terms


def _select(polynomials: list[Floats], means: Floats) -> tuple[list[Term], Floats]:
    """The terms worth their place, and their columns (settings, terms) after the constant's.

    Each parameter's two lowest are always in, so that an idle one has an interval too. Others are
    added greedily while they gain more than the best of so many would by chance.
    """
    terms = _candidates(polynomials)
    columns = np.array([math.prod(polynomials[i][degree] for i, degree in term) for term in terms])
    forced = [k for k, term in enumerate(terms) if len(term) == 1 and term[0][1] <= 2]
    rest, residual = columns - columns.mean(axis=1, keepdims=True), means - means.mean()
    chosen: list[int] = []
    while len(chosen) < min(len(means) // 3, _MAX_TERMS):
        norms, misfit = np.einsum("ts,ts->t", rest, rest), residual @ residual
        gains = (rest @ residual) ** 2 / np.where(norms > 0.05 * len(means), norms, np.inf)
        k = forced.pop(0) if (is_forced := bool(forced)) else int(gains.argmax())
        by_chance = (2 * math.log(len(terms)) + 2) * misfit / (len(means) - len(chosen) - 1)
        if not is_forced and gains[k] <= by_chance + 1e-12:
            break
        if norms[k] > 0.05 * len(means):
            chosen.append(k)
            direction = rest[k] / math.sqrt(norms[k])
            residual = residual - direction * (direction @ residual)
            rest -= np.outer(rest @ direction, direction)
    return [terms[k] for k in chosen], np.column_stack([np.ones(len(means)), *columns[chosen]])


def _shares(
    design: Floats, masks: Floats, scores: Floats, of_settings: Floats, of_seeds: Floats
) -> list[float]:
    """The share of each mask's terms, the noise's and the unexplained, under these weights."""
    of_settings, of_seeds = of_settings / of_settings.sum(), of_seeds / of_seeds.sum()
    means = scores @ of_seeds
    weighted = design.T * of_settings
    coefficients = np.linalg.solve(weighted @ design, weighted @ means)
    settings, terms = design.shape
    misfit = of_settings @ (means - design @ coefficients) ** 2 * settings / (settings - terms)
    noise = in_means = 0.0
    if len(of_seeds) > 1:
        deviations, overlap = scores - means[:, None], of_seeds @ of_seeds
        noise = of_settings @ deviations**2 @ of_seeds / (1 - overlap)
        # Seeds are paired, so the luck that all settings share does not move their means apart.
        own_luck = deviations - of_settings @ deviations
        in_means = of_settings @ own_luck**2 @ of_seeds * overlap / (1 - overlap)
    squares, unexplained = coefficients[1:] ** 2, max(misfit - in_means, 0.0)
    variance = squares.sum() + noise + unexplained
    return [float(part / variance) for part in (*(masks @ squares), noise, unexplained)]
