"""Conditional and forbidden settings, in every design."""

import optuna
import pytest

from hydroswarm.errors import InputError
from hydroswarm.study.tuning.sampler import Sampler
from tests.solvers.program.programs import needs_a_shell, plan_of
from tests.toys import exported, study

pytestmark = needs_a_shell

PARAMETERS = {
    "depth.max": {"low": 1, "high": 9, "integer": True, "switch": "", "only_if": {"move": "deep"}},
    "heat": {"default": 2, "low": 1, "high": 99, "integer": True, "switch": ""},
    "move": {"choices": ["swap", "deep"]},
    "level": {"choices": ["low", "mid", "high"], "ordered": True, "only_if": {"depth.max": [8, 9]}},
}
FORBIDDEN = [{"heat": {"min": 60}}, {"depth.max": {"above": "heat"}}]
KEYS = {"parameters": PARAMETERS, "forbidden": FORBIDDEN}


def is_sound(values):
    """The rules above, written out by hand."""
    depth = values.get("depth.max")
    in_play = (depth is not None) == (values["move"] == "deep")
    in_play &= ("level" in values) == (depth in (8, 9))
    return in_play and values["heat"] < 60 and (depth or 0) <= values["heat"]


@pytest.mark.parametrize(
    ("test", "values"),
    [
        ({"n": {"min": 2, "below": 4}}, [2, 3]),
        ({"n": {"above": 2, "max": 4}}, [3, 4]),
        ([{"n": 1}, {"n": [4, 5], "size": "s"}], [1, 4, 5]),
        ({"n": {"below": "other"}, "size": {"max": "m"}}, [1, 2]),
        ({"size": {"above": "s"}}, []),
        ({"width": {"min": 8}, "n": 5}, [5]),
        ({"idle": {"min": 0}}, []),
    ],
)
def test_a_condition_holds_where_it_says(tmp_path, test, values):
    parameters = {
        "p": {"default": 1, "only_if": test},
        "n": {"low": 1, "high": 5, "integer": True},
        "other": {"default": 3},
        "size": {"choices": ["s", "m", "l"], "ordered": True},
        "width": {"choices": [16, 4]},
        "idle": {"default": 1, "only_if": {"size": "l"}},
    }
    (start,) = plan_of(tmp_path, parameters=parameters).solvers
    assert [n for n in range(1, 6) if "p" in start.changed({"n": n}, "").parameters] == values


def test_a_grid_leaves_out_what_is_forbidden_and_says_so(tmp_path, caplog):
    grid = {"heat": [2, 70], "move": ["swap", "deep"], "depth.max": [1, 3]}
    plan = plan_of(tmp_path, study={"sweep": {"grid": grid}}, **KEYS)
    labels = ["solve heat=2 move=swap", "solve heat=2 move=deep depth.max=1"]
    assert [each.label for each in plan.solvers] == labels
    assert "leaves out 4 forbidden settings" in caplog.text


def test_a_sample_draws_on_until_it_has_enough_that_are_allowed(tmp_path):
    parameters = {"a": {"default": 0, "low": 0, "high": 1}}

    def drawn(count):
        study = {"sweep": {"sample": {"settings": count}}}
        plan = plan_of(tmp_path, study=study, parameters=parameters, forbidden={"a": {"min": 0.2}})
        return [each.parameters["a"] for each in plan.solvers]

    assert len(drawn(20)) == 20
    assert max(drawn(20)) < 0.2
    assert drawn(20)[:7] == drawn(7)


@pytest.mark.parametrize("race_over", ["seeds", "problems"])
@pytest.mark.parametrize("sampler", ["tpe-gp", "tpe", "cmaes", "random"])
def test_no_sampler_runs_a_forbidden_setting_though_those_are_the_best(
    tmp_path, sampler, race_over
):
    tune = {"trials": 24, "sampler": sampler, "race_over": race_over, "ablation": True}
    tune |= {"validation_seeds": 2, "finalists": 1}
    problem = {"type": "instances", "lines": ["x", "y"]}
    line = "for heat; do :; done; echo $((100 - heat))"
    plan = plan_of(tmp_path, line, {"problem": problem, "tune": tune, "seeds": 1}, **KEYS)
    findings, _ = study(plan, tmp_path / "results")
    trials = findings.tuning.trials
    assert [trial.number for trial in trials] == list(range(24))
    assert all(is_sound(trial.parameters) for trial in trials)
    assert {trial.parameters["move"] for trial in trials} == {"swap", "deep"}
    assert 40 < min(float(row["objective"]) for row in exported(tmp_path / "results")) < 60


def test_a_sampler_finds_the_small_part_of_a_space_that_is_allowed(tmp_path):
    keys = {"parameters": {"a": {"default": 0, "low": 0, "high": 1}}}
    plan = plan_of(tmp_path, study={"tune": {}}, forbidden={"a": {"min": 0.005}}, **keys)
    sampler = Sampler(plan.tuning, 0)
    assert all(sampler.ask().configured.parameters["a"] < 0.005 for _ in range(4))


def test_a_space_that_is_all_forbidden_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("hydroswarm.study.sample._MOST_DRAWS", 64)
    sweep = {"sample": {"settings": 4, "space": {"heat": {"low": 70}}}}
    with pytest.raises(InputError, match="All of 64 settings drawn for solve are forbidden"):
        plan_of(tmp_path, study={"sweep": sweep}, **KEYS)


def test_a_name_with_a_dot_is_tuned_and_stored_under_that_name(tmp_path):
    parameters = {"a.b": {"low": 1, "high": 2}, "b": {"low": 7, "high": 8}}
    tune = {"trials": 3, "validation_seeds": 2, "space": ["a.b", "solve.b"]}
    plan = plan_of(tmp_path, study={"tune": tune, "seeds": 1}, parameters=parameters)
    findings, _ = study(plan, tmp_path / "results", files=True)
    file = tmp_path / "results" / "studies" / "toy" / "optuna.db"
    stored = optuna.load_study(study_name="toy", storage=f"sqlite:///{file}")
    assert [t.params for t in stored.trials] == [t.parameters for t in findings.tuning.trials]
