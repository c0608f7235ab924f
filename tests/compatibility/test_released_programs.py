"""Programs and study files written for a release work, with the same run keys and results."""

import csv
import hashlib
import re
import runpy
import sys
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import pytest

from hydroswarm.runs.run import Run
from hydroswarm.runs.runner import Runner
from hydroswarm.study.reading import read_plan
from tests.compatibility.interface import interface

HERE = Path(__file__).parent
RELEASES = ("0.1", "0.2")

needs_python_311 = pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="the key of a user's code holds for one minor version"
)


def recorded(release, name):
    return (HERE / f"release-{release}" / name).read_text()


def study_files():
    """Each release's files with their runs, but for files whose runs an earlier release has."""
    seen = set()
    for release in RELEASES:
        runs = csv.DictReader(recorded(release, "runs.csv").splitlines())
        by_file = {name: list(group) for name, group in groupby(runs, itemgetter("file"))}
        for name, runs in by_file.items():
            if not seen >= {run["key"] for run in runs}:
                marks = [needs_python_311] * ("python" in name or "pymoo" in name)
                yield pytest.param(release, name, runs, marks=marks, id=f"{release}-{name}")
        seen |= {run["key"] for runs in by_file.values() for run in runs}


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_argument_flag_and_key_is_still_there(release):
    released = recorded(release, "interface.txt").splitlines()
    assert sorted(set(released) - set(interface())) == []


@pytest.mark.parametrize(("release", "name", "runs"), list(study_files()))
def test_a_study_file_has_the_same_keys_and_results(release, name, runs, project_of, request):
    file = project_of(release) / "released" / name
    if re.search(r"\b(dez|folsom)\b", file.read_text(encoding="utf-8")):
        request.getfixturevalue("shared_data")
    plan = read_plan(file)
    runner = Runner(plan.inputs)
    solvers = plan.solvers[: len(runs) // len(plan.all_problems)]
    settings = [plan.setting(p, s) for p in plan.all_problems for s in solvers]
    for setting, then in zip(settings, runs, strict=True):
        assert Run(setting, seed=0).key == then["key"]
        now = runner.solve(Run(replace(setting, budget=int(then.get("budget", 300))), seed=0))
        uses_blas = setting.solver == "cmaes" or setting.parameters.get("polish")
        if uses_blas:  # which varies by processor
            assert now.objective == pytest.approx(float(then["objective"]), rel=1e-6)
        else:
            assert now.objective == float(then["objective"])
            solution = hashlib.sha256((now.solution + 0.0).tobytes()).hexdigest()
            assert solution.startswith(then["solution"])


@needs_python_311
@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_a_program_prints_the_same(release, project_of, monkeypatch, capsys):
    monkeypatch.chdir(project_of(release))
    runpy.run_path(str(project_of(release) / "program.py"), run_name="__main__")
    assert capsys.readouterr().out == recorded(release, "program.txt")
