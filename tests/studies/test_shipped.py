"""Every study under studies/ is valid, and each of its settings runs."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

from hydroswarm.runs.bench import Bench
from hydroswarm.runs.run import Run
from hydroswarm.study.reading import read_plan

STUDIES = Path(__file__).parents[2] / "studies"
FILES = sorted(STUDIES.rglob("*.yaml"))
SMALL_BUDGET = 500


def test_studies_have_distinct_names_so_that_one_workspace_holds_them_all():
    names = {file.stem for file in FILES}
    assert len(names) == len(FILES) > 0


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_every_setting_gives_a_finite_result_at_a_small_budget(file, request, caplog):
    if any(name in file.read_text(encoding="utf-8") for name in ("name: dez", "name: folsom")):
        request.getfixturevalue("shared_data")
    plan = read_plan(file)
    assert plan.keys.name == file.stem
    assert plan.keys.description
    assert "has no effect" not in caplog.text
    assert "plays a part only" not in caplog.text

    bench = Bench(plan.kit)
    for case in plan.all_cases:
        for contender in plan.contenders:
            setting = replace(plan.setting(case, contender), budget=SMALL_BUDGET)
            result = bench.solve(Run(setting, seed=0))
            assert math.isfinite(result.objective), (case.label, contender.label, result.error)
            assert 0 < result.evaluations <= SMALL_BUDGET
