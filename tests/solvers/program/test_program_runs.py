"""One run of a solver program: what it is given, and what it costs."""

import math
import re
import sys

import pytest

import hydroswarm
from hydroswarm.errors import InputError
from hydroswarm.evaluation import termination
from tests.solvers.program.programs import (
    ONE_INSTANCE,
    arguments_of,
    needs_a_shell,
    plan_of,
    result_of,
    script,
)

pytestmark = needs_a_shell

RANGE = {"low": 0, "high": 1}


@pytest.mark.parametrize(
    ("parameter", "expected"),
    [
        ({"default": 1e-7, **RANGE, "switch": "--a="}, ["--a=0.0000001"]),
        ({"default": 2e22, "switch": "-a "}, ["-a", "20000000000000000000000"]),
        ({"default": 3, "switch": "-x -a"}, ["-x", "-a3"]),
        ({"low": 1, "high": 100, "log": True, "integer": True, "switch": "-"}, ["-10"]),
        ({"choices": ["two words; $HOME", "b"], "switch": "-a "}, ["-a", "two words; $HOME"]),
        ({"choices": [1e-5, 1], "switch": "-a"}, ["-a0.00001"]),
        ({"choices": ["--a 1", ""], "switch": ""}, ["--a", "1"]),
        ({"choices": ["", "--a"], "switch": ""}, []),
        ({"default": True, "switch": "--flag"}, ["--flag"]),
        ({"default": False, "switch": "--flag"}, []),
        ({"default": False, "switch": "--flag="}, ["--flag=false"]),
    ],
)
def test_a_switch_gives_its_value_in_plain_words(tmp_path, parameter, expected):
    assert arguments_of(tmp_path, parameters={"a.b": parameter})[2:] == expected


def test_switches_keep_their_order_and_leave_out_what_plays_no_part(tmp_path):
    parameters = {
        "late": {**RANGE, "switch": "-l", "only_if": {"mode": 2}},
        "idle": {**RANGE, "switch": "-i", "only_if": {"mode": 1}},
        "mode": {"choices": ["1", "2"], "switch": "-m"},
    }
    given = arguments_of(tmp_path, parameters=parameters, mode=2, late=0.12345, digits=2)
    assert given[2:] == ["-l0.12", "-m2"]


def test_seeds_and_ids_fit_a_signed_32_bit_integer_and_follow_what_they_name(tmp_path):
    def ids(problem=0, seed=0, a=0):
        command = ["./solve", "{{seed}}", "{{setting_id}}", "{{instance_id}}", "{{instance}}"]
        study = {"problem": {"type": "instances", "lines": ["x", "y"]}}
        given = arguments_of(
            tmp_path, problem, seed, study, command=command, parameters={"a": RANGE}, a=a
        )
        assert all(0 < int(word) < 2**31 for word in given[:3])
        return given[:3]

    def changes(**keys):
        return [this != that for this, that in zip(ids(), ids(**keys), strict=True)]

    assert changes(seed=1) == [True, False, False]
    assert changes(a=1) == [False, True, False]
    assert changes(problem=1) == [True, False, True]


def test_a_budget_and_a_bound_are_passed_on(tmp_path):
    command = ["./solve", "{{instance}}", "{{budget}}", "{{bound}}"]
    given = arguments_of(tmp_path, study={"budget": 500}, command=command, bound=30)
    assert given == ["x", "500", "30"]


def test_an_instance_stays_text_in_a_line_for_the_shell(tmp_path):
    (tmp_path / "a b; echo 9.txt").write_text("4")
    study = {"problem": {"type": "instances", "files": "*.txt"}}
    plan = plan_of(tmp_path, study=study, command=["sh", "-c", "cat < {{instance}}"])
    assert result_of(plan).objective == 4


def test_each_run_gets_fresh_files_and_filled_templates(tmp_path):
    (tmp_path / "one.txt").write_text("7")
    (tmp_path / "options").write_text("{{a}}")
    line = 'echo $(($(cat "$1") * $(cat options))) >> out; echo 0 > "$1"'
    study = {"problem": {"type": "instances", "file": "one.txt"}}
    keys = {"templates": ["options"], "parameters": {"a": {"default": 3}}}
    plan = plan_of(tmp_path, line, study, cost={"file": "out"}, **keys)
    assert [result_of(plan).objective, result_of(plan).objective] == [21, 21]
    assert (tmp_path / "one.txt").read_text() == "7"


FIRST_WORD = {"cost": {"pattern": r"^\s*(\S+)"}}


@pytest.mark.parametrize(
    ("line", "keys", "cost", "metric"),
    [
        ("echo 12 345", FIRST_WORD, 12, None),
        ("echo 5; exit 20", {"exit_status": [10, 20]}, 5, None),
        ("echo 5", {"sense": "max"}, -5, None),
        ("echo 5; exit 3", {}, math.inf, "failed_exit_status"),
        ("echo 5; kill -SEGV $$", {"failure_cost": 99}, 99, "failed_exit_status"),
        ("echo done", {"sense": "max"}, math.inf, "failed_missing_number"),
        ("echo 5; sleep 9", {"timeout": 0.05}, math.inf, "failed_timeout"),
        ("sleep 9", {"timeout": 0.05, "cost": "seconds"}, 0.5, "failed_timeout"),
        ("exit 1", {"timeout": 7, "cost": "seconds"}, 70, "failed_exit_status"),
        ("echo 30", {"bound": 30}, 300, "failed_timeout"),
        ("echo Inf 3", {**FIRST_WORD, "failure_cost": 99}, math.inf, "failed_rejected"),
        ("echo -Inf", {}, math.inf, "failed_rejected"),
    ],
)
def test_every_ending_has_a_cost(tmp_path, line, keys, cost, metric):
    result = result_of(plan_of(tmp_path, line, **keys))
    assert (result.objective, result.error) == (cost, None)
    assert result.feasible == math.isfinite(cost)
    assert list(result.metrics) == [metric] * bool(metric)


@pytest.mark.slow
def test_seconds_are_the_processor_time_of_the_program_and_its_children(tmp_path):
    asleep = result_of(plan_of(tmp_path, "sleep 0.2", cost="seconds"))
    child = f"{sys.executable} -Sc 'import time\nwhile time.process_time() < 0.3: pass'; true"
    assert asleep.objective < 0.1
    assert 0.3 <= result_of(plan_of(tmp_path, child, cost="seconds")).objective < 0.6


def test_a_program_that_sigterm_ends_once_is_run_again(tmp_path, monkeypatch):
    monkeypatch.setattr(termination, "_GRACE_SECONDS", 0)
    line = f"[ -e {tmp_path}/hit ] || {{ touch {tmp_path}/hit; kill -TERM $$; }}; echo 5"
    assert result_of(plan_of(tmp_path, line)).objective == 5


def test_a_program_that_cannot_start_is_no_fault_of_the_setting(tmp_path):
    result = result_of(plan_of(tmp_path, command=["no-such-solver", "{{instance}}"]))
    assert result.failure == "never_worked"
    assert "not on the PATH" in result.error


def test_in_place_a_runner_reaches_a_program_outside_its_folder(tmp_path):
    script(tmp_path / "bin" / "solver", 'cat "$1.best"')
    (home := tmp_path / "tuning").mkdir()
    (home / "a").write_text("")
    (home / "a.best").write_text("8")
    study = {"problem": {"type": "instances", "file": "a", "in_place": True}}

    def plan():
        return plan_of(home, '../bin/solver "$1"', study, in_place=True, files=["../bin/solver"])

    before = plan()
    assert [each.name for each in before.solvers[0].solver.software()] == ["solve", "solver"]
    assert result_of(before).objective == 8
    script(tmp_path / "bin" / "solver", "echo 2")
    assert plan().solvers[0].solver.revision != before.solvers[0].solver.revision


def test_a_key_follows_what_decides_a_result_and_nothing_else(tmp_path):
    def key(folder="here", line="echo 1", a=(), **keys):
        parameters = {"a": {"default": 1, **RANGE, "switch": "-a", **dict(a)}}
        plan = plan_of(tmp_path / folder, line, parameters=parameters, **keys)
        return plan.setting(plan.problems[0], plan.solvers[0]).key

    assert key() == key("moved") == key(a={"high": 9}) == key(forbidden={"a": 0})
    others = [key(line="echo 2"), key(a={"switch": "-b"}), key(timeout=3), key(exit_status=[0, 1])]
    assert len({key(), *others}) == 5


def test_solve_needs_no_budget():
    solver = {"command": ["echo", "{{instance}}"], "cost": {}}
    assert hydroswarm.solve({"type": "instances", "arguments": [42]}, solver).objective == 42


def with_a(**keys):
    return {"parameters": {"a": keys, "m": {"choices": ["x", "y"]}}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"command": ["./solve"]}, 'solver.command has no "{{instance}}"'),
        ({"command": ["./other", "{{instance}}"]}, "command[0] is './other', which is not among"),
        ({"command": ["./solve", "{{instance}}", "{{bound}}"]}, "solver.bound is missing"),
        ({"command": ["./solve", "{{instance}}", "{{budget}}"]}, "budget is missing"),
        ({"command": ["./solve", "{{instance}}"], **with_a(default=1, switch="-a")}, "switches"),
        ({"cost": "Best"}, "solver.cost is 'Best'. Write as in"),
        ({"cost": {"file": "../out"}}, "solver.cost.file is '../out'"),
        ({"cost": {"file": "out"}, "in_place": True}, "runs would share them"),
        ({"bound": 9, "failure_cost": 1}, "failing would pay"),
        ({"timeot": 1}, "Did you mean timeout?"),
        ({"parameters": {"seed": RANGE}}, "solver.parameters.seed is a name that"),
        (with_a(low=1), "solver.parameters.a.high is missing"),
        (with_a(), "needs `low` and `high`"),
        (with_a(**RANGE, default=3), "a.default is 3; it must lie between 0 and 1"),
        (with_a(**RANGE, choices=[1]), "a.low cannot stand beside `choices`"),
        (with_a(low=0.001, high=1) | {"digits": 2}, "which `digits: 2` cannot write"),
        (with_a(**RANGE, only_if={"mode": "x"}), "a.only_if.mode is no parameter"),
        (with_a(**RANGE, only_if={"m": "z"}), "a.only_if.m is 'z'. Choose from: x, y"),
        (with_a(**RANGE, only_if={"m": {"min": "x"}}), "say `ordered: true`"),
        (with_a(**RANGE, only_if="__import__('os')"), "a.only_if is"),
        (with_a(**RANGE, only_if={"a": 1}), "goes in a circle"),
        (with_a(**RANGE) | {"forbidden": [{"a": {"min": "m"}}]}, "forbidden[0].a.min is 'm'"),
        (with_a(**RANGE) | {"forbidden": [{"m": "x"}]}, "solver has m=x, which is forbidden"),
        ({"study": {"problem": "sphere"}}, "takes problems of `type: instances`"),
        ({"study": {"solver": "random", "budget": 9}}, "Only a solver with a `command`"),
        ({"study": {"problem": ONE_INSTANCE | {"file": "absent"}}}, "no such file"),
    ],
)
def test_a_wrong_entry_is_refused_with_its_place_and_cause(tmp_path, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan_of(tmp_path, **keys)
