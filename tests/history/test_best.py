import json

import pytest

from hydroswarm.comparison.best_ever import best_ever
from hydroswarm.errors import InputError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.runs.run import Run
from tests.commands import in_process
from tests.history.ledgers import setting_of, study
from tests.report.ledgers import Tank, failed, infeasible


def records(workspace):
    with Ledger(workspace) as ledger:
        return best_ever(ledger)


def test_the_best_run_need_not_be_of_the_best_setting_nor_of_the_last_study(workspace):
    study(workspace, "a", {1: [30, 11], 2: [infeasible(1.0), 12], 5: [failed(), 12]})
    study(workspace, "b", {3: [14, 16], 4: [15, 17]}, label="cistern")
    (best,) = records(workspace)
    assert (best.labels, best.studies, best.runs) == (["tank", "cistern"], ["a", "b"], 10)
    assert (best.run.objective, best.run.setting.study) == (11, "a")
    assert best.run.key == Run(setting_of(1), 1).key
    assert (best.setting.mean, best.setting.setting.placement.label) == (15, "ants=3")


def test_problems_of_one_label_stay_apart_and_each_has_its_sense(workspace):
    study(workspace, "a", {1: [3, 4], 2: [1, 5]}, problem=Tank("up", sense="max"), label="tank")
    study(workspace, "b", {1: [3, 4], 2: [1, 5]})
    study(workspace, "c", {1: [infeasible(0.0), failed()]}, problem=Tank("dry"), label="tank")
    most, least, none = records(workspace)
    assert (most.run.objective, most.setting.mean) == (5, 3.5)
    assert (least.run.objective, least.setting.mean) == (1, 3)
    assert (none.run, none.setting, none.runs) == (None, None, 2)


def test_a_run_that_an_edit_dropped_counts_and_goes_to_a_study_that_still_has_it(workspace):
    study(workspace, "a", {1: [20, 11]})
    study(workspace, "a", {1: [20]}, edition="2")
    (best,) = records(workspace)
    assert (best.run.objective, best.run.current, best.setting.runs) == (11, False, 2)
    study(workspace, "b", {1: [20, 11]})
    (best,) = records(workspace)
    assert (best.run.setting.study, best.run.current, best.runs) == ("b", True, 2)


def test_a_spare_run_counts_only_once_a_study_has_asked_for_it(workspace):
    study(workspace, "a", {1: [20]}, spare={1: [None, 12], 2: [11]})
    (best,) = records(workspace)
    assert (best.run.objective, best.setting.mean, best.runs) == (20, 20, 1)
    study(workspace, "b", {1: [20, 12]})
    (best,) = records(workspace)
    assert (best.run.objective, best.run.setting.study, best.runs) == (12, "b", 2)


def test_a_tuners_lucky_trial_may_have_the_best_run_but_is_not_the_best_setting(workspace):
    study(workspace, "search", {1: [11]}, phase="tune")
    assert records(workspace)[0].setting.mean == 11
    study(workspace, "check", {2: [12, 14]}, phase="validate")
    (best,) = records(workspace)
    assert (best.run.objective, best.setting.mean) == (11, 13)


def test_a_setting_is_judged_on_all_its_seeds_and_not_on_one_lucky_family(workspace):
    study(workspace, "a", {1: [30, 30, 30], 2: [20, 22]})
    study(workspace, "b", {1: [10], 2: [24]}, root_seed=1)
    leader = records(workspace)[0].setting
    assert (leader.setting.placement.label, leader.setting.study) == ("ants=2", "a")
    assert (leader.mean, leader.runs) == (pytest.approx(22), 3)
    study(workspace, "c", {2: [failed()]}, root_seed=2)
    leader = records(workspace)[0].setting
    assert (leader.setting.placement.label, leader.mean, leader.runs) == ("ants=1", 25, 4)


def test_the_command_gives_each_problem_by_label_or_id(workspace, tmp_path):
    study(workspace, "a", {1: [30, 11], 2: [14, 16]})
    study(workspace, "b", {1: [infeasible(1.0)]}, problem=Tank("dry"), label="tank")
    study(workspace, "c", {1: [5]}, problem=Tank("well"))
    done = in_process("best", "tank", cwd=tmp_path)
    assert f"hydroswarm replay {Run(setting_of(1), 1).key}" in done.stdout
    assert "mean 15 of 2 runs" in done.stdout
    assert "none is feasible" in done.stdout
    assert "well" not in done.stdout
    assert "share a label (tank)" in done.stderr
    tank_id = Tank().fingerprint()[:8]
    (row,) = json.loads(in_process("best", tank_id, "--json", cwd=tmp_path).stdout)
    assert row.items() >= {
        "problem_id": tank_id, "labels": ["tank"], "objective": 11, "study": "a", "solver": "aco",
        "key": Run(setting_of(1), 1).key, "best_setting": "ants=2", "best_setting_mean": 15,
    }.items()  # fmt: skip
    with pytest.raises(InputError, match="Did you mean tank"):
        in_process("best", "tnak", cwd=tmp_path)
