"""Programs and study files written for release 0.1 work, with the same run keys and results."""

import csv
import hashlib
import runpy
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from hydroswarm.runs.run import Run
from hydroswarm.runs.runner import Runner
from hydroswarm.study.reading import read_plan
from tests.compatibility.interface import interface

RECORD = Path(__file__).parent / "release-0.1"
RUNS = list(csv.DictReader((RECORD / "runs.csv").read_text().splitlines()))
SMALL_BUDGET = 300

needs_python_311 = pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="the key of a user's code holds for one minor version"
)


@pytest.fixture(scope="module")
def project(unpack):
    return unpack()


def test_every_name_argument_flag_and_key_is_still_there():
    released = (RECORD / "interface.txt").read_text().splitlines()
    assert sorted(set(released) - set(interface())) == []


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[needs_python_311] * (name == "template-python.yaml"))
        for name in dict.fromkeys(run["file"] for run in RUNS)
    ],
)
def test_a_study_file_has_the_same_keys_and_results(name, project, request):
    file = project / "released" / name
    if any(f"name: {river}" in file.read_text(encoding="utf-8") for river in ("dez", "folsom")):
        request.getfixturevalue("shared_data")
    plan = read_plan(file)
    runner = Runner(plan.inputs)
    settings = [plan.setting(p, s) for p in plan.all_problems for s in plan.solvers]
    for setting, then in zip(settings, (run for run in RUNS if run["file"] == name), strict=True):
        assert Run(setting, seed=0).key == then["key"]
        now = runner.solve(Run(replace(setting, budget=SMALL_BUDGET), seed=0))
        if setting.solver == "cmaes" or setting.parameters.get(
            "polish"
        ):  # BLAS varies by processor
            assert now.objective == pytest.approx(float(then["objective"]), rel=1e-6)
        else:
            assert now.objective == float(then["objective"])
            solution = hashlib.sha256((now.solution + 0.0).tobytes()).hexdigest()
            assert solution.startswith(then["solution"])


@needs_python_311
@pytest.mark.slow
def test_a_program_prints_the_same(project, monkeypatch, capsys):
    monkeypatch.chdir(project)
    runpy.run_path(str(project / "program.py"), run_name="__main__")
    assert capsys.readouterr().out == (RECORD / "program.txt").read_text()
