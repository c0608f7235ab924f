"""The reservoir that needs no download."""

import logging
import os
import subprocess
import sys

import numpy as np
import pytest

from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.reservoir.cases import Dez, Synthetic
from tests.conftest import ROOT
from tests.problems.reservoir.examples import random_problem


def synthetic(**options):
    return build_problem({"name": "synthetic-reservoir", **options})


def test_it_says_that_it_is_synthetic_and_takes_all_of_dezs_options(caplog):
    with caplog.at_level(logging.WARNING, "hydroswarm"):
        synthetic()
    assert "is synthetic" in caplog.text
    assert Dez.model_fields.keys() < Synthetic.model_fields.keys()


def test_a_longer_horizon_continues_the_same_river_and_a_seed_changes_it():
    short, long = synthetic(months=60).reservoir.inflow, synthetic(months=4800).reservoir.inflow
    assert np.array_equal(short, long[:60])
    assert not np.array_equal(short, synthetic(inflow_seed=1).reservoir.inflow)
    assert 12 * long.mean() == pytest.approx(5400, rel=0.05)


@pytest.mark.parametrize("policy", ["releases", "storage-classes", "linear-rule"])
@pytest.mark.parametrize("objective", ["deviation", "deficit", "hydropower"])
def test_every_formulation_has_a_reference_and_an_answer(policy, objective):
    problem = synthetic(policy=policy, objective=objective, evaporation=True, months=24)
    assert build_problem(problem.definition()).fingerprint() == problem.fingerprint()
    solution = np.full(25, 3.0) if policy == "storage-classes" else problem.space().upper / 2
    answer = problem.answer(solution)
    assert len(answer.tables["schedule"]) == 24
    scores = answer.tables["performance"]["objective"]
    assert scores[0] == problem.assess(solution).objective
    assert 0 <= problem.references()[0].objective < scores[0]
    for table in answer.tables.values():  # a share is blank where foresight gains nothing
        assert table.drop(columns="share_of_the_way", errors="ignore").notna().all(axis=None)


def costs_from_every_kernel():
    costs, seen = [], set()
    for seed in range(40):
        for policy in ("releases", "linear-rule"):
            problem, rng = random_problem(seed, policy)
            box = problem.space()
            for space in filter(None, (box, box.smooth and box.smooth.box)):
                seen.add(space.kernel)
                points = rng.random((19, len(space.lower))) * space.upper
                costs.append(space.costs(np.maximum(points, space.lower)))
    assert len(seen) == 6
    return np.concatenate(costs).tobytes().hex()


@pytest.mark.slow
def test_a_generic_processor_gives_the_same_bits():
    script = (
        "from tests.problems.reservoir.test_synthetic import *; print(costs_from_every_kernel())"
    )
    generic = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"NUMBA_CPU_NAME": "generic"},
        cwd=ROOT, capture_output=True, text=True, check=True,
    )  # fmt: skip
    assert generic.stdout.strip() == costs_from_every_kernel()
