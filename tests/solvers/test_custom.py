import pickle

import numpy as np
import pytest

import hydroswarm
from hydroswarm import InputError, Objective, Parameter, solve
from hydroswarm.solvers.custom import load_solver
from hydroswarm.user_code.origin import UserCodeError

PROBLEM = Objective(lambda x: float(x @ x), [(-1, 2)] * 3)
FILE = """
import hydroswarm

@hydroswarm.solver(hydroswarm.Parameter("batch", 4, "Points at a time."))
def scatter(task, rng, batch):
    while True:
        task.evaluate(draw(task, rng, batch))

def draw(task, rng, batch):
    return rng.uniform(task.lower, task.upper, (batch, len(task.lower)))
"""


@hydroswarm.solver(
    Parameter("step", 0.1, "The size of a move.", legal=(0, 10)),
    Parameter("shrink", False, "Whether moves get smaller."),
    Parameter("factor", 0.99, "By how much.", only_if=("shrink", True)),
)
def walk(task, rng, step, shrink, factor):
    """A random walk downhill."""
    best = rng.uniform(task.lower, task.upper)
    least = task.evaluate(best)
    while task.remaining:
        point = best + step * rng.normal(size=len(best))
        if (cost := task.evaluate(point)) < least:
            best, least = point, cost
        step *= factor if shrink else 1


def test_the_declared_parameters_reach_the_search():
    steady = solve(PROBLEM, walk, budget=1000)
    shrinking = solve(PROBLEM, {"name": walk, "shrink": True}, budget=1000)
    assert shrinking.objective < 1e-3 * steady.objective < 1e-4
    assert (walk.name, walk.summary) == ("walk", "A random walk downhill.")
    with pytest.raises(InputError, match="step is 11; it must lie between 0 and 10"):
        solve(PROBLEM, {"name": walk, "step": 11}, budget=10)


def test_a_seed_decides_the_run():
    first, again, other = (solve(PROBLEM, walk, budget=50, seed=seed).x for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_search_can_neither_overspend_nor_leave_the_bounds():
    seen = []

    @hydroswarm.solver()
    def greedy(task, rng):
        task.lower[:] = -100
        while True:
            try:
                task.evaluate(rng.uniform(task.lower, 100, (7, 1)))
            except Exception:
                continue

    found = solve(Objective(lambda x: seen.append(x[0]) or x[0], [(0, 1)]), greedy, budget=30)
    assert found.evaluations == len(seen) - 1 == 30
    assert found.objective == min(seen) == 0
    assert max(seen) == 1


def test_a_solver_from_a_file_travels_and_its_revision_follows_what_it_calls(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text(FILE)
    solver = load_solver("mine.py:scatter", tmp_path)
    assert load_solver("mine.py:scatter", tmp_path).revision == solver.revision
    file.write_text(FILE.replace("task.upper", "task.lower"))
    assert load_solver("mine.py:scatter", tmp_path).revision != solver.revision
    file.unlink()
    sent = pickle.loads(pickle.dumps(solver))
    assert solve(PROBLEM, sent, budget=10).objective == solve(PROBLEM, solver, budget=10).objective


def test_a_solver_that_names_itself_travels(tmp_path):
    (tmp_path / "mine.py").write_text(FILE.replace("while True", "while scatter.name"))
    sent = pickle.loads(pickle.dumps(load_solver("mine.py:scatter", tmp_path)))
    assert solve(PROBLEM, sent, budget=10).evaluations == 10


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rng.uniform", "rng.unifrom", "mine.py, line 10: AttributeError"),
        ("len(task.lower)", "2", "mine.py, line 10: ValueError"),
        ("while True", "while False", "scatter ended without calling task.evaluate"),
    ],
)
def test_a_failed_search_says_why(tmp_path, old, new, message):
    (tmp_path / "mine.py").write_text(FILE.replace(old, new))
    with pytest.raises(UserCodeError, match=message):
        solve(PROBLEM, load_solver("mine.py:scatter", tmp_path), budget=10)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("@hydro", "# ", "is not a solver. Put @hydroswarm.solver"),
        ('(hydroswarm.Parameter("batch", 4, "Points at a time."))', "", "with its brackets"),
        ('"batch"', '"size"', r"line 4: .* must take \(task, rng, size\)"),
        ('"batch"', '"budget"', "study files use for something else"),
        ("4,", '"few",', "needs `choices`"),
        ('time."', 'time.", legal=(5, 9)', "is 4; it must lie between 5 and 9"),
        ('time."', 'time.", only_if=("on", True)', "depends on on, which must be declared"),
        ("def scatter", "def random", "A built-in solver is called random"),
    ],
)
def test_a_wrong_declaration_is_explained(tmp_path, old, new, message):
    (tmp_path / "mine.py").write_text(FILE.replace(old, new))
    with pytest.raises(InputError, match=message):
        load_solver("mine.py:scatter", tmp_path)


def test_a_graph_is_refused():
    with pytest.raises(InputError, match="needs variables between bounds"):
        solve("pipeline-1", walk, budget=10)


def test_the_polish_follows_a_user_s_solver():
    rough = solve(PROBLEM, {"name": walk, "step": 5}, budget=600)
    polished = solve(PROBLEM, {"name": walk, "step": 5, "polish": True}, budget=600)
    assert polished.objective < 1e-10 < rough.objective
