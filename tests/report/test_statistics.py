import numpy as np
import pytest

from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.problems.description import Description
from hydroswarm.problems.reference import Reference
from hydroswarm.report.convergence import choose_targets, hitting_times, quantile_bands
from tests.report.ledgers import failed, feasible, infeasible


def problem(optimum, sense="min", kind="exact"):
    references = [] if optimum is None else [Reference(optimum, "by hand", kind)]
    return ProblemRow("", Description(objective_name="Cost", sense=sense), references)


def test_bands_begin_when_all_runs_have_a_score_and_keep_a_stopped_runs_last():
    curves = [
        [[10, 9], [20, 8], [40, 2]],
        [[10, np.inf], [20, 6], [40, 4]],
        [[10, 9], [21, 5], [30, 1]],
        [],
    ]
    grid, levels = quantile_bands([np.array(curve, float).reshape(-1, 2) for curve in curves])
    assert grid.tolist() == [20, 40]
    assert levels[2].tolist() == [6, 2]  # the medians of 8, 6, 5 and of 2, 4, 1
    assert levels[1].tolist() == [5.5, 1.5]


def test_only_runs_that_end_feasible_and_on_target_reach_it():
    flattered = feasible(13.0, curve=np.array([[10, 5.0]]))
    penalised = feasible(10.0, curve=np.array([[100, 12.0]]))
    runs = [feasible(10.0), feasible(11.0), infeasible(0.0), failed(), flattered, penalised]
    assert hitting_times(runs, 11.0, 1.0).tolist() == [50, 100, np.inf, np.inf, np.inf, 100]
    assert hitting_times([feasible(10.0, "max")], 9.0, -1.0).tolist() == [50]


@pytest.mark.parametrize(
    ("known", "objectives", "targets"),
    [
        (
            problem(200.0),
            [200, 201.5, 230],
            {"within 1% of the exact optimum": 202, "the exact optimum": 200},
        ),
        (problem(200.0, "max"), [191.0], {"within 5% of the exact optimum": 190}),
        (problem(0.0), [0.004], {"within 0.01 of the exact optimum": 0.01}),
        (problem(None), [3, 4, 9], {"within 50% of the best run": 4.5}),
        (problem(1.0, kind="bound"), [2, 2.01, 3], {"within 0.5% of the best run": 2.01}),
        (problem(1.0), [], {}),
    ],
)
def test_targets_are_round_and_reached(known, objectives, targets):
    chosen = choose_targets(known, [np.array(objectives, float)])
    assert {target.name: target.objective for target in chosen} == targets
