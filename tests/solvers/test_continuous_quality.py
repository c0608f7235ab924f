"""The Dez rows that are quick enough for every test run. The long ones are in studies/defaults."""

import numpy as np
import pytest

from hydroswarm.problems.catalogue import build_problem
from tests.solvers.spy import solve

RULE = {"months": 480, "evaporation": True, "policy": "linear-rule"}


@pytest.mark.parametrize(
    ("name", "options", "budget", "optimum", "mean"),
    [
        ("caco", {"months": 60, "evaporation": False}, 300_000, 0.7315962, 0.735),
        ("hbmo", {"months": 60, "evaporation": True}, 100_000, 0.7960851, 0.797),
        ("hbmo", RULE, 50_000, 17.3897, 17.5637),
    ],
)
def test_defaults_come_close_to_the_optimum(shared_data, name, options, budget, optimum, mean):
    problem = build_problem({"name": "dez", **options})
    box = problem.space()
    runs = [problem.assess(solve(name, box, budget, seed).solution) for seed in range(20)]
    objectives = [run.objective for run in runs]
    assert all(run.feasible for run in runs)
    assert min(objectives) > optimum - 1e-6
    assert np.mean(objectives) <= mean
