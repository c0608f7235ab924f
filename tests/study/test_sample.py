from collections import Counter

import numpy as np
import pytest

from hydroswarm.errors import InputError
from tests.toys import toy_plan


def settings(count, space=None, solver="nsga2", **keys):
    sample = {"settings": count} | ({"space": space} if space else {})
    plan = toy_plan(problem="sphere", solver=solver, sweep={"sample": sample}, **keys)
    return [configured.parameters for configured in plan.solvers]


def test_more_settings_extend_a_sample_and_another_seed_changes_it():
    assert settings(100)[:37] == settings(37)
    assert settings(8, seed=1) != settings(8)


def test_every_sixteenth_of_a_range_gets_its_share_on_either_scale():
    space = {"crossover": None, "mutations": {"low": 0.01, "high": 100, "log": True}}
    drawn = settings(64, space)
    for shares in (
        [s["crossover"] for s in drawn],
        [np.log10(s["mutations"]) / 4 + 0.5 for s in drawn],
    ):
        assert np.histogram(shares, 16, (0, 1))[0].tolist() == [4] * 16


def test_choices_and_the_ends_of_a_whole_range_are_equally_likely():
    space = {
        "population": {"low": 6, "high": 9, "log": False},
        "strategy": ["best1bin", "rand1bin"],
    }
    drawn = settings(64, space | {"mutation": None}, "de")
    assert Counter(s["population"] for s in drawn) == dict.fromkeys(range(6, 10), 16)
    assert Counter(s["strategy"] for s in drawn) == {"best1bin": 32, "rand1bin": 32}


def test_a_small_space_is_run_once_and_says_so(caplog):
    assert len(settings(50, {"population": [8, 16, 32]})) == 3
    assert "Only 3 of the 50 settings drawn differ" in caplog.text


def test_too_many_settings_are_refused_before_any_is_drawn():
    with pytest.raises(InputError, match=r"sweep\.sample\.settings makes 200,000 settings"):
        settings(100_000, solver=["de", "caco"])
