"""Small solver programs, as lines for the shell."""

import os

import pytest

from hydroswarm.runs.run import Run
from hydroswarm.runs.runner import Runner
from hydroswarm.study.plan import make_plan

needs_a_shell = pytest.mark.skipif(os.name != "posix", reason="the programs are shell scripts")

ONE_INSTANCE = {"type": "instances", "arguments": ["x"]}


def script(path, line):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{line}\n")
    path.chmod(0o755)
    return path


def plan_of(folder, line="echo 1", study=None, **keys):
    """A study of the script `solve`, which is given the instance, a seed and the switches."""
    script(folder / "solve", line)
    command = ["./solve", "{{instance}}", "{{seed}}", "{{switches}}"]
    solver = {"command": command, "files": ["solve"], "cost": {}, **keys}
    data = {"name": "toy", "problem": ONE_INSTANCE, "solver": solver, **(study or {})}
    return make_plan(data, "name: toy\n", folder)


def result_of(plan, problem=0, seed=0):
    setting = plan.setting(plan.all_problems[problem], plan.solvers[0])
    return Runner(plan.inputs).carry_out(Run(setting, seed))


def arguments_of(folder, problem=0, seed=0, study=None, **keys):
    """The arguments that the program itself was given."""
    plan = plan_of(folder, f'printf "%s\\0" "$@" > "{folder}/seen"; echo 1', study, **keys)
    assert result_of(plan, problem, seed).objective == 1
    return (folder / "seen").read_text().split("\0")[:-1]
