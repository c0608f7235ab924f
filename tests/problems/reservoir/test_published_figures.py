"""Dez and Folsom against figures that were computed independently."""

import logging

import numpy as np
import pytest

from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.reservoir.system.performance import measures
from hydroswarm.problems.reservoir.system.simulation import release_the_demand
from hydroswarm.solvers.catalogue import built_in_solver
from hydroswarm.solvers.polish import polish
from hydroswarm.solvers.solver import Outcome

pytestmark = pytest.mark.usefixtures("shared_data")


def dez(**options):
    return build_problem({"name": "dez", **options})


@pytest.mark.parametrize(
    ("options", "optimum", "method"),
    [
        ({"months": 60}, 0.7315962, "QP"),
        ({"months": 60, "evaporation": True}, 0.7960851, "QP"),
        ({"months": 480}, 10.5081108, "QP"),
        ({"months": 480, "evaporation": True}, 10.6172377, "QP"),
        ({"months": 60, "spill": "free"}, 0.6452947, "QP"),
        ({"months": 60, "evaporation": True, "policy": "storage-classes"}, 1.2730762, "DP"),
    ],
)
def test_dez_optima(options, optimum, method):
    [reference] = dez(**options).references()
    assert (reference.kind, reference.method) == ("exact", method)
    assert reference.objective == pytest.approx(optimum, abs=5e-8)


def test_dez_has_thirteen_storage_classes():
    assert dez(policy="storage-classes").classes.tolist() == list(range(830, 3231, 200))


@pytest.mark.parametrize(
    ("months", "evaporation", "value"),
    [
        (60, False, 7.0559), (60, True, 7.7235), (180, False, 17.8697),
        (180, True, 19.5836), (480, False, 43.3730), (480, True, 47.4092),
    ],
)  # fmt: skip
def test_dez_hydropower(months, evaporation, value):
    reached, bound = dez(
        months=months, evaporation=evaporation, objective="hydropower"
    ).references()
    assert (reached.kind, bound.kind) == ("feasible", "bound")
    assert reached.objective == pytest.approx(value, abs=5e-5)
    assert 0.97 * value < bound.objective < 0.998 * value


@pytest.mark.parametrize(
    ("months", "foresight", "standard", "best_known"),
    [(60, 0.7960851, 3.1348, 0.8609), (480, 10.6172377, 43.2991, 17.3898)],
)
def test_dez_rule(months, foresight, standard, best_known):
    problem = dez(months=months, evaporation=True, policy="linear-rule")
    *published, sdp = problem.references()
    assert [(reference.kind, reference.objective) for reference in published] == [
        ("bound", pytest.approx(foresight, abs=5e-8)),
        ("feasible", pytest.approx(standard, abs=5e-5)),
    ]
    assert foresight < sdp.objective < standard
    solver, box = built_in_solver("caco"), problem.space()
    outcomes = [
        solver.solve(box, solver.settings({}), 300_000, np.random.SeedSequence(seed))
        for seed in range(3)
    ]
    best = min(problem.assess(outcome.solution).objective for outcome in outcomes)
    assert best == pytest.approx(best_known, abs=1e-4)


@pytest.mark.parametrize(
    ("options", "target"),
    [
        ({"months": 480, "evaporation": True}, 1.001 * 10.6172),
        ({"months": 480, "objective": "hydropower"}, 45.8),
        ({"months": 60, "objective": "hydropower"}, 7.0559),
    ],
)
def test_a_gradient_method_reaches_the_optimum_in_the_smooth_coordinates(options, target):
    problem = dez(**options)
    box = problem.space()
    start = np.random.default_rng(0).uniform(box.lower, box.upper)
    found = Outcome(start, box.costs(start[None])[0], 1, np.zeros((1, 2)))
    assert problem.assess(polish(box, found, 600_000).solution).objective < target


def test_folsom():
    problem = build_problem("folsom")
    assert problem.reservoir.months.span == "1904-10 to 2016-09"
    assert problem.reservoir.inflow.sum() == pytest.approx(371_870.07, abs=0.005)
    [reference] = problem.references()
    assert (reference.kind, reference.objective) == ("exact", pytest.approx(1.742932, abs=5e-7))
    standard = measures(release_the_demand(problem.reservoir))
    assert standard["objective"] == pytest.approx(7.357968, abs=5e-7)
    assert standard["short_months"] == 35


def test_folsom_as_a_users_own_reservoir(shared_data):
    entry = {
        "type": "reservoir",
        "inflow": {"file": "folsom-daily-w2016.csv", "column": "inflow", "unit": "TAF"},
        "demand": [107, 88, 95, 92, 139, 195, 250, 187, 147, 151, 124, 126],
        "storage": {"min": 111, "max": 1203, "initial": 1203},
    }
    [reference] = build_problem(entry, shared_data).references()
    assert reference.objective == pytest.approx(1.742932, abs=5e-7)


def test_dez_warns_of_its_patterned_inflow(caplog):
    with caplog.at_level(logging.WARNING, "hydroswarm"):
        years = dez(months=480).reservoir.inflow.reshape(40, 12)
    assert "one fixed monthly pattern" in caplog.text
    assert np.ptp(years / years.sum(axis=1, keepdims=True), axis=0).max() < 1e-6
