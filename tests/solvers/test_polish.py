from dataclasses import replace

import numpy as np
import pytest

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.solvers.catalogue import built_in_solver
from hydroswarm.solvers.polish import polish, with_polish
from hydroswarm.spaces.space import SmoothCoordinates, StagedGraph
from tests.solvers.spy import VALLEY, Spy, solve


def test_it_finishes_what_a_search_began():
    box = Spy(VALLEY).box
    assert solve("random", box, 2000).cost > 0.1
    assert solve("random", box, 2000, polish=True, polish_share=0.5).cost < 1e-12


def test_it_stops_on_the_bounds():
    outcome = solve("random", Spy(target=(9, -9, 3, 0)).box, 2000, polish=True)
    assert outcome.solution == pytest.approx([5, -3, 3, 1], abs=1e-6)


def test_the_search_gets_the_rest_of_the_budget():
    polished = solve("random", Spy().box, 1000, polish=True, polish_share=0.3)
    alone = solve("random", Spy().box, 700)
    assert np.array_equal(polished.curve[: len(alone.curve)], alone.curve)


def test_a_share_too_small_for_one_gradient_goes_to_the_search():
    polished = solve("random", Spy().box, 40, polish=True)
    assert np.array_equal(polished.curve, solve("random", Spy().box, 40).curve)


def test_a_misleading_chart_cannot_make_it_worse_and_its_evaluations_count():
    truth, liar = Spy(), Spy(target=-3)
    box = replace(truth.box, smooth=SmoothCoordinates(liar.box, np.copy, np.copy))
    found = solve("random", box, 500)
    outcome = polish(box, found, 1000)
    assert outcome.cost == found.cost
    assert np.array_equal(outcome.solution, found.solution)
    assert 0 < liar.calls == outcome.evaluations - truth.calls


def test_storage_coordinates_lead_from_a_random_schedule_to_the_exact_optimum():
    problem = build_problem({"name": "synthetic-reservoir", "months": 60, "evaporation": True})
    outcome = solve("random", problem.space(), 50_000, polish=True, polish_share=0.95)
    optimum = problem.references()[0].objective
    assert problem.assess(outcome.solution).objective == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize(
    "space", [replace(Spy().box, integer=True), StagedGraph(np.ones((2, 2, 2)))]
)
def test_whole_number_choices_are_refused(space):
    with pytest.raises(InputError, match=r"polish is true, but .* no gradient"):
        solve("random", space, 100, polish=True)
    assert "polish" in built_in_solver("random").idle_parameters(space)


def test_its_share_exists_only_when_it_is_on():
    solver = with_polish(built_in_solver("random"))
    assert solver.settings({"polish_share": 0.5}) == {"polish": False}
    assert solver.settings({"polish": True}) == {"polish": True, "polish_share": 0.2}
