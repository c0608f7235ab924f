import numpy as np
import pytest

from hydroswarm.study.tuning.gaussian_process import GaussianProcess, fit_hyperparameters
from hydroswarm.study.tuning.surrogate import Surrogate
from hydroswarm.study.tuning.trial import Trial
from tests.toys import toy_plan


def test_the_process_finds_the_axis_that_matters_and_sees_through_noise():
    random = np.random.default_rng(0)
    points, runs = random.random((150, 3)), np.ones(150)
    truth = np.sin(6 * points[:, 0])
    noisy = truth + 0.5 * random.normal(size=150)
    shape = fit_hyperparameters(points, noisy, runs)
    assert shape[0] + 1 < shape[1:3].min()
    assert np.exp(shape[-2:]).sum() == pytest.approx(0.5**2, rel=0.35)
    process = GaussianProcess(points, noisy, runs, shape)
    assert np.std(process.denoised - truth) < np.std(noisy - truth) / 2
    (_, _), (near, far) = process.at(np.array([[0.5, 0.5, 0.5], [3.0, 0.5, 0.5]]))
    assert near < far / 3


def test_a_lucky_run_among_poor_neighbours_is_not_ranked_first_nor_followed():
    space = toy_plan(tune={"space": ["aim"]}).tuning.space
    random = np.random.default_rng(0)
    trials = [
        Trial(n, space.start.changed({"aim": aim}, ""), space.start, [abs(aim - 0.7) + luck])
        for n, (aim, luck) in enumerate(
            zip(np.linspace(0, 1, 60), 0.1 * random.normal(size=60), strict=True)
        )
    ]
    trials[8].scores = [-1.0]
    guide = Surrogate(space, 0)
    assert guide.ranked(trials)[0].configured.parameters["aim"] == pytest.approx(0.7, abs=0.15)
    proposed = [guide.propose(trials)[1]["aim"] for _ in range(9)]
    assert np.median(proposed) == pytest.approx(0.7, abs=0.15)
