import math
from dataclasses import replace

import numpy as np
import pytest

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.solvers.catalogue import built_in_solver
from hydroswarm.solvers.numerics.evaluator import Evaluator
from hydroswarm.spaces.space import StagedGraph
from tests.solvers.spy import FLAT, VALLEY, Spy, mean_cost, solve


def test_a_tally_cuts_to_the_bounds_and_to_the_budget():
    spy = Spy(lower=[0], upper=[4], target=5)
    evaluator = Evaluator(spy.box, 4)
    assert evaluator.costs([[1], [math.nan], [9]]).tolist() == [16, 25, 1]
    assert evaluator.costs([[3], [4]]).tolist() == [4, math.inf]
    assert evaluator.costs([[4]]).tolist() == [math.inf]
    outcome = evaluator.outcome()
    assert (outcome.solution.tolist(), outcome.cost, spy.calls) == ([4], 1, 4)
    assert outcome.curve.tolist() == [[1, 16], [2, 16], [3, 1], [4, 1]]


def test_a_tally_names_the_shape_that_it_wants():
    with pytest.raises(ValueError, match=r"\(3, 2\); it must be \(candidates, 4\)"):
        Evaluator(Spy().box, 9).costs(np.zeros((3, 2)))


def test_only_a_full_covariance_follows_a_slanted_valley():
    box = Spy(VALLEY, lower=np.full(5, -5), upper=5).box
    assert solve("cmaes", box, 5000).cost < 1e-8
    assert solve("cmaes", box, 5000, covariance="diagonal").cost > 1e-4


def test_patience_restarts_a_search_that_has_settled_on_whole_numbers():
    box, given = build_problem("two-loop").space(), {"covariance": "diagonal", "seeds": 8}
    restarted = mean_cost("cmaes", box, 10_000, patience=15, **given)
    assert restarted < mean_cost("cmaes", box, 10_000, **given)


def test_patience_stays_out_of_the_settings_while_it_is_off():
    assert "patience" not in built_in_solver("cmaes").settings({"patience": 0})


def test_differential_evolution_converges():
    assert solve("de", Spy().box, 5000).cost < 1e-8


@pytest.mark.parametrize("name", ["cmaes", "de"])
def test_a_library_that_gives_up_is_started_again(name):
    assert solve(name, Spy(FLAT).box, 3000).evaluations == 3000


def test_random_whole_numbers_are_equally_likely():
    box = replace(Spy(lower=np.zeros(3000), upper=2).box, integer=True)
    counts = np.bincount(solve("random", box, 1).solution.astype(int))
    assert counts == pytest.approx([1000] * 3, rel=0.1)


def test_a_random_walk_never_enters_a_dead_end():
    edges = np.ones((30, 4, 4))
    edges[-1, 1:] = edges[:, 1:, 0] = math.inf  # once off node 0, no way leads to the end
    assert solve("random", StagedGraph(edges), 1).cost == 30


def test_cmaes_refuses_more_variables_than_it_can_hold():
    def check(variables, **parameters):
        solver, small = built_in_solver("cmaes"), build_problem("sphere").space()
        box = replace(small, lower=np.zeros(variables), upper=np.ones(variables))
        solver.check(box, solver.settings(parameters))

    check(4225)
    check(20_000, covariance="diagonal")
    with pytest.raises(InputError, match=r"at most 4,225 variables .* `covariance: diagonal`"):
        check(4226)
    with pytest.raises(InputError, match=r"has 20,000\. Lower `population`"):
        check(20_000, covariance="diagonal", population=10_000)
