import numpy as np
import pytest
from scipy.optimize import rosen

from hydroswarm.errors import InputError
from hydroswarm.kernels.elementary import decayed, sin_pi
from hydroswarm.problems.catalogue import build_problem
from tests.problems.contract import rebuilt


def griewank(x):
    shifted = x - 100
    return shifted @ shifted / 4000 - np.cos(shifted / np.sqrt(np.arange(1, 31))).prod() + 1


def ackley(x):
    funnel = 20 * np.exp(-0.2 * np.sqrt(np.mean(x**2)))
    return 20 + np.e - funnel - np.exp(np.cos(2 * np.pi * x).mean())


TEXTBOOK = {
    "sphere": lambda x: x @ x,
    "schwefel": lambda x: 418.9828872724338 * 30 - x @ np.sin(np.sqrt(np.abs(x))),
    "rosenbrock": rosen,
    "rastrigin": lambda x: np.sum(x**2 - 10 * np.cos(2 * np.pi * x) + 10),
    "ackley": ackley,
    "griewank": griewank,
    "schaffer": lambda x: 0.5 + (np.sin(np.hypot(*x)) ** 2 - 0.5) / (1 + 0.001 * x @ x) ** 2,
    "freudenstein-roth": lambda x: (
        (x[0] + np.polyval([-1, 5, -2, -13], x[1])) ** 2
        + (x[0] + np.polyval([1, 1, -14, -29], x[1])) ** 2
    ),
}
every_function = pytest.mark.parametrize("name", TEXTBOOK)


@every_function
def test_the_kernel_is_the_textbook_formula(name):
    problem, rng = build_problem(name), np.random.default_rng(0)
    box = problem.space()
    far = rng.uniform(box.lower, box.upper, (21, len(box.lower)))
    points = np.vstack([far, problem.optimum + rng.normal(0, 0.3, far.shape)])
    costs = box.costs(points)
    assert costs == pytest.approx([TEXTBOOK[name](x) for x in points], rel=1e-10)
    assert costs.tolist() == [problem.assess(x).objective for x in points]


@every_function
def test_the_optimum_is_exactly_zero_and_nothing_near_it_is_lower(name):
    problem = build_problem(name)
    assert problem.assess(problem.optimum).objective == 0
    nudges = np.random.default_rng(0).normal(0, 1e-7, (500, problem.dimensions))
    assert problem.space().costs(problem.optimum + nudges).min() >= 0
    assert [(r.objective, r.kind) for r in problem.references()] == [(0, "exact")]


@every_function
def test_dimensions_and_bounds_make_another_problem(name):
    problem = build_problem({"name": name, "dimensions": 2, "bounds": [-7, 450]})
    assert rebuilt(problem) == problem
    assert problem.fingerprint() != build_problem(name).fingerprint()


def test_ackley_has_the_bounds_whose_eleven_classes_include_zero():
    assert build_problem("ackley").definition()["bounds"] == [-20, 30]


def test_bounds_that_shut_out_the_optimum_leave_only_a_bound():
    problem = build_problem({"name": "sphere", "dimensions": 2, "bounds": [1, 2]})
    assert problem.references()[0].kind == "bound"
    outside = problem.assess(np.array([0.0, 1.5]))
    assert (outside.feasible, outside.violation) == (False, 1)


def test_the_answer_sets_the_solution_beside_the_optimum():
    table = build_problem("freudenstein-roth").answer(np.array([1.0, 2.0])).tables["solution"]
    assert table.to_numpy().tolist() == [[1, 1, 5], [2, 2, 4]]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"name": "schaffer", "dimensions": 3}, "dimensions is 3; schaffer takes exactly 2"),
        ({"name": "rosenbrock", "dimensions": 1}, "from 2 to 10,000"),
        ({"name": "sphere", "dimensions": 10**9}, "from 1 to 10,000"),
        ({"name": "sphere", "bounds": [2, 1]}, "lower bound first"),
        ({"name": "sphere", "bounds": [2]}, "at least 2"),
        ({"name": "schwefel", "bounds": [0, 900]}, "within ±500"),
        ({"name": "sphere", "dimension": 3}, "Did you mean dimensions"),
    ],
)
def test_bad_options_are_explained(entry, message):
    with pytest.raises(InputError, match=message):
        build_problem(entry)


def test_the_polynomial_sine_and_exponential_match_the_c_library():
    x = np.linspace(-3, 3, 1201)
    assert [sin_pi(value) for value in x] == pytest.approx(np.sin(np.pi * x), abs=2e-15)
    x = np.geomspace(1e-300, 1e3, 3000)
    assert [decayed(value) for value in x] == pytest.approx(-np.expm1(-x), rel=2e-15, abs=0)
