import numpy as np
import pytest

from hydroswarm.study.tuning.gaussian_process import Contrasts, GaussianProcess, fit_hyperparameters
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


def test_contrasts_give_the_process_that_has_a_free_level_for_each_group():
    random = np.random.default_rng(0)
    points, shape = random.random((8, 2)), np.log([0.5, 0.5, 1.0, 0.1, 0.3])
    members = [[0, 1, 2], [2, 3, 4, 5], [0, 5, 6], [6, 7], [0, 1, 2]]
    groups = [{at: 50.0 * n + random.normal() for at in group} for n, group in enumerate(members)]
    seen = Contrasts.within(groups, 8)
    process = GaussianProcess(points, seen.means, seen.runs, shape, seen)

    distance = np.sqrt(5) * np.linalg.norm(points[:, None] - points, axis=2) / 0.5
    prior = (1 + distance + distance**2 / 3) * np.exp(-distance) + 0.1 * np.eye(8)
    at, level = np.concatenate(members), np.repeat(range(5), list(map(len, members)))
    runs = prior[np.ix_(at, at)] + 1e8 * (level[:, None] == level) + 0.3 * np.eye(len(at))
    gain = np.linalg.solve(runs, prior[at]).T
    values = [value for group in groups for value in group.values()]
    assert process.denoised == pytest.approx(gain @ values, abs=1e-4)
    left = prior - gain @ prior[at]
    assert process.errors_against(0)[7] ** 2 == pytest.approx(
        left[0, 0] + left[7, 7] - 2 * left[0, 7], abs=1e-4
    )
