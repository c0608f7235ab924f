"""What later Pythons change must not change a result. `.ci/newest-python` tries a real one."""

import builtins
import math

import pytest

import hydroswarm
from hydroswarm.problems.catalogue import build_problem

PLAIN_SUM = builtins.sum


def compensated_sum(values, start=0):
    """Rounds once, much as `sum` does from Python 3.12 on."""
    values = list(values)
    if any(type(value) is float for value in values):
        return math.fsum([start, *values])
    return PLAIN_SUM(values, start)


@pytest.mark.parametrize(
    "entry",
    [
        {"name": "pipeline-3", "head_step": 0.7},
        {"name": "four-reservoir", "whole_units": False},
        {"name": "synthetic-reservoir", "policy": "linear-rule", "holdout": {"last": 12}},
        {
            "name": "synthetic-reservoir",
            "months": 132,
            "policy": "hedging",
            "ensemble": {"years": 200},
        },
    ],
    ids=lambda entry: entry["name"],
)
def test_no_result_depends_on_how_sum_rounds(entry, monkeypatch):
    def results():
        problem = build_problem(entry)
        found = [hydroswarm.solve(entry, "random", budget=50, seed=seed).x for seed in range(5)]
        return problem.fingerprint(), [(x.tolist(), problem.assess(x)) for x in found]

    plain = results()
    monkeypatch.setattr(builtins, "sum", compensated_sum)
    assert results() == plain
