import numpy as np
import pytest
from scipy import special, stats

from hydroswarm.solvers.numerics.normal import _to_scores, draw_truncated, new_normal_generator
from hydroswarm.solvers.numerics.population import new_population
from hydroswarm.solvers.numerics.uniform import (
    STREAMS,
    fill_uniform,
    fill_words,
    new_generator,
    whole_bursts,
)
from tests.solvers.spy import Spy

# What the authors' xoshiro256plusplus.c gives from the state 1, 2, 3, 4.
REFERENCE = [
    41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205,
    9973669472204895162, 14011001112246962877, 12406186145184390807,
]  # fmt: skip


@pytest.mark.parametrize("stream", [0, 13, STREAMS - 1])
def test_each_stream_is_xoshiro256_plus_plus(stream):
    state = new_generator(np.random.SeedSequence(0))
    state[stream::STREAMS] = 1, 2, 3, 4
    words, uniforms = np.empty(8 * STREAMS, np.uint64), np.empty(8 * STREAMS)
    fill_words(state.copy(), words)
    fill_uniform(state, uniforms)
    assert words[stream::STREAMS].tolist() == REFERENCE
    assert uniforms[stream::STREAMS].tolist() == [(word >> 11) / 2**53 for word in REFERENCE]


def test_uniform_draws_are_even_and_the_streams_independent():
    draws = np.empty(whole_bursts(200_000))
    fill_uniform(new_generator(np.random.SeedSequence(0)), draws)
    assert stats.kstest(draws, "uniform").pvalue > 0.001
    correlations = np.corrcoef(draws.reshape(-1, STREAMS).T) - np.eye(STREAMS)
    assert np.abs(correlations).max() < 0.06


def test_scores_match_the_normal_distribution_out_to_the_last_mass():
    masses = np.linspace(-1, 1, 200_001, dtype=np.float32)
    scores = masses.copy()
    _to_scores(scores)
    assert np.abs(special.ndtr(scores) - (masses + 1) / 2).max() < 1e-4
    assert 5 < scores[-1] == -scores[0] < 5.5


def test_draws_are_truncated_and_neither_clipped_nor_mirrored():
    mean, sigma = np.array([[0.5, 0.01], [0.0, 0.2], [0.9, 0.3], [0.2, 1.0], [1.0, 1e-6]]).T.copy()
    population = new_population(Spy(lower=np.zeros(5), upper=1).box, 100_000)
    draw_truncated(
        mean, sigma, new_normal_generator(population, np.random.SeedSequence(0)), population
    )
    for row, m, s in zip(population.points, mean, sigma, strict=True):
        assert stats.kstest(row, stats.truncnorm(-m / s, (1 - m) / s, m, s).cdf).pvalue > 0.001


def test_no_spread_leaves_the_mean_even_on_a_bound():
    population, mean = new_population(Spy(lower=np.zeros(2), upper=1).box, 8), np.array([0.0, 0.4])
    draw_truncated(
        mean, np.zeros(2), new_normal_generator(population, np.random.SeedSequence(0)), population
    )
    assert np.all(mean == population.points.T)
