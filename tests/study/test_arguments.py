from pathlib import Path

import numpy as np
import pytest

import hydroswarm


def plan_of(**keys):
    return hydroswarm.Study(
        "s", **{"problem": "sphere", "solver": "aco", "budget": 9, **keys}
    )._plan


@pytest.mark.parametrize(
    ("given", "plain"),
    [
        (
            {
                "solver": tuple(
                    {"name": "aco", "ants": n, "pri": np.False_} for n in np.arange(5, 7)
                )
            },
            {"solver": [{"name": "aco", "ants": n, "pri": False} for n in (5, 6)]},
        ),
        (
            {"sweep": {"grid": {"pri": np.array([True, False]), "ants": range(5, 7)}}},
            {"sweep": {"grid": {"pri": [True, False], "ants": [5, 6]}}},
        ),
        (
            {"tune": {"space": {"q0": {"low": np.float32(0.5)}, "ants": iter([5, 100])}}},
            {"tune": {"space": {"q0": {"low": 0.5}, "ants": [5, 100]}}},
        ),
        ({"solver": np.array(["aco", "de"])}, {"solver": ["aco", "de"]}),
    ],
)
def test_numpy_values_and_any_sequence_make_the_study_that_plain_ones_make(given, plain):
    given, plain = plan_of(**given), plan_of(**plain)
    assert (given.edition(), given.source) == (plain.edition(), plain.source)


def test_a_file_may_be_a_path():
    record = Path(__file__).parents[2] / "docs" / "tutorial" / "gauge.csv"
    dam = {"type": "reservoir", "demand": 5, "storage": {"max": 9, "initial": 9}}
    by_path, by_text = (
        plan_of(problem={**dam, "inflow": {"file": f}}) for f in (record, str(record))
    )
    assert by_path.edition() == by_text.edition()


def test_a_bare_function_is_told_how_to_become_a_problem():
    with pytest.raises(hydroswarm.InputError, match=r"hydroswarm\.Objective"):
        hydroswarm.solve(np.sum, "de", budget=9)
