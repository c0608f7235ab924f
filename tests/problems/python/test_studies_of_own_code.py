"""Users' code through whole studies: from a notebook on Ray, and from a study file."""

import subprocess
import sys
from importlib.resources import files

import numpy as np
import pytest
from ruamel.yaml import YAML

from hydroswarm import Study, solve
from hydroswarm.driver.replay import replay_run
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.problems.catalogue import build_problem

CELLS = [
    "import os, numba, numpy as np, hydroswarm as hs\nimport tariff\nos.remove('tariff.py')",
    "CENTRE = np.array([1.0, -2.0])\ndef distance(x): return ((x - CENTRE) ** 2).sum()",
    "def cost(x): return distance(x) + tariff.LEVY",
    "@numba.njit\ndef compiled(x): return np.abs(x - CENTRE).sum()",
    """
@hs.solver(hs.Parameter("step", 5.0, "The size of a move.", tune=(0.01, 5), log=True))
def walk(task, rng, step):
    best = rng.uniform(task.lower, task.upper)
    least = task.evaluate(best)
    while True:
        point = best + step * rng.normal(size=len(best))
        if (value := task.evaluate(point)) < least:
            best, least = point, value
""",
    """
problems = [hs.Objective(f, [(-5, 5)] * 2) for f in (cost, compiled)]
tune = {"trials": 6, "validation_seeds": 6}
study = hs.Study("cells", problem=problems, solver=walk, budget=200, seeds=4, tune=tune)
first = study.run(workers=1, progress=False)
assert first.runs.error.isna().all(), first.runs.error
assert first.best["step"] < 5
start = first.runs.query("phase == phase[0] and trial == 0 and seed == 0")
assert start.objective.tolist() == [hs.solve(p, walk, budget=200).objective for p in problems]
assert 7 < first.runs.query("problem == 'cost'").objective.min() < 8
""",
    "def distance(x): return ((x - CENTRE) ** 2).sum() + 100",
    """
second = study.run(workers=0, progress=False)
assert 107 < second.runs.query("problem == 'cost'").objective.min() < 108
""",
]
SESSION = f"""
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance()
for cell in {CELLS!r}:
    shell.run_cell(cell, store_history=True).raise_error()
"""


@pytest.mark.slow
def test_a_notebook_tunes_on_ray_and_notices_a_redefined_cell(tmp_path, monkeypatch):
    (tmp_path / "tariff.py").write_text("LEVY = 7")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    command = [sys.executable, "-B", "-c", SESSION]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


STUDY = """
problem: {type: python, objective: model.py:cost, bounds: [[0, 1]]}
solver: [mine.py:guess, random]
budget: 1
seeds: 8
"""
MODEL = """
def cost(x):
    if x[0] > 0.5:
        raise ArithmeticError("the dam is overtopped")
    return x[0]
"""
SOLVER = """
import hydroswarm

@hydroswarm.solver()
def guess(task, rng):
    task.evaluate(rng.uniform(task.lower, task.upper))
"""


@pytest.mark.slow
@pytest.mark.usefixtures("no_mirror")
def test_a_study_file_records_failures_replays_and_reruns_only_what_was_edited(tmp_path):
    for name, text in {"study.yaml": STUDY, "model.py": MODEL, "mine.py": SOLVER}.items():
        (tmp_path / name).write_text(text)

    def runs():
        study = Study.from_file(tmp_path / "study.yaml")
        return study.run(tmp_path / "results", workers=0, progress=False).runs

    first = runs()
    failed = first.error.notna()
    assert 0 < failed.sum() < len(first)
    assert first.error[failed].str.contains("model.py, line 4: ArithmeticError: the dam is").all()
    with Ledger(Workspace(tmp_path / "results")) as ledger:
        assert replay_run(ledger, first.key[~failed].iloc[0]).confirmed

    (tmp_path / "mine.py").write_text(SOLVER.replace("task.upper", "task.upper / 2"))
    second = runs()
    assert second.key.isin(first.key).tolist() == (second.solver == "random").tolist()
    assert second.error[second.solver == "guess"].isna().all()


def test_the_template_calibrates_its_flood(tmp_path):
    package = files("hydroswarm.problems.python")
    (tmp_path / "NAME.py").write_text(package.joinpath("template.py.txt").read_text())
    entry = YAML(typ="safe").load(package.joinpath("template.yaml").read_text())["problem"]
    problem = build_problem(entry, tmp_path)
    box = problem.space()
    grid = np.stack(np.meshgrid(*np.linspace(box.lower, box.upper, 200).T), -1).reshape(-1, 2)
    found = solve(problem, "caco", budget=5000)
    assert found.objective <= box.costs(grid).min() < 0.02 * 123  # of the flood's peak
