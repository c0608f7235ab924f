"""Networks as study files state them."""

import copy

import numpy as np
import pytest

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.network.optimum import best_releases
from tests.problems.contract import rebuilt, travelled

UPPER = {
    "name": "upper", "releases_into": "lower", "inflow": [2, 2, 3], "benefit": [1.1, 1.0, 1.2],
    "storage": {"min": 0, "max": 10, "initial": 5, "final": 5}, "release": {"min": 0, "max": 3},
}  # fmt: skip
LOWER = {
    "name": "lower", "inflow": 0, "benefit": [2.6, 2.9, 3.6],
    "storage": {"min": 0, "max": 15, "initial": 5, "final": 7}, "release": {"min": 0, "max": 7},
}  # fmt: skip


def pair(changes=(), **keys):
    """The lower reservoir comes first, so that messages must undo the sorting."""
    reservoirs = copy.deepcopy([LOWER, UPPER])
    for path, value in dict(changes).items():
        name, *sections, key = path.split(".")
        reservoir = reservoirs[name == "upper"]
        (reservoir[sections[0]] if sections else reservoir)[key] = value
    return {"type": "network", "reservoirs": reservoirs, **keys}


def test_a_pair_solved_by_hand():
    """Upper releases its 7 units as 3, 1, 3. Lower keeps 2, and sells 5 in the last period."""
    problem = build_problem(pair())
    (reference,) = problem.references()
    assert (reference.objective, reference.kind) == (25.9, "exact")
    answer = problem.answer(np.array([3, 1, 3, 0, 0, 7.0]))
    assert answer.tables["schedule"].release.tolist() == [3, 1, 3, 0, 0, 5]
    assert answer.tables["totals"].round(9).to_numpy().tolist() == [
        ["upper", 5, 7, 0, 7, 5, 7.9],
        ["lower", 5, 0, 7, 5, 7, 18],
    ]
    assert answer.drawings[2].lines["Storage"].tolist() == [5, 8, 9, 7]


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_reference_does_not_depend_on_the_unit(scale):
    entry = pair()
    for reservoir in entry["reservoirs"]:
        reservoir["inflow"] = (scale * np.array(reservoir["inflow"])).tolist()
        for section in (reservoir["storage"], reservoir["release"]):
            section.update({key: scale * volume for key, volume in section.items()})
    assert build_problem(entry).references()[0].objective == pytest.approx(25.9 * scale, abs=0)


@pytest.mark.parametrize("whole_units", [True, False])
def test_four_reservoirs(whole_units):
    problem = build_problem({"name": "four-reservoir", "whole_units": whole_units})
    assert (problem.sense, problem.references()[0].objective) == ("max", 401.3)
    best = problem.assess(best_releases(problem.system).ravel())
    assert (best.objective, best.feasible) == (401.3, True)
    assert problem.space().integer == whole_units


def test_the_heuristic_favours_benefit_and_rules_nothing_out():
    box = build_problem(pair({"upper.benefit": [2, 0, -1]})).space()
    promise = box.heuristic(np.tile([0.0, 1, 2], (6, 1)))
    assert promise.min() > 0
    assert np.sign(np.diff(promise[:3])).tolist() == [[1, 1], [0, 0], [-1, -1]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"lower.releases_into": "upper"},
            "[0].releases_into closes a loop: lower -> upper -> lower",
        ),
        ({"upper.releases_into": "upper"}, "[1].releases_into closes a loop: upper -> upper."),
        ({"upper.releases_into": "lowr"}, "[1].releases_into is 'lowr'. Did you mean lower?"),
        ({"upper.name": "lower"}, "[1].name is 'lower', as an earlier one is"),
        ({"upper.storage.initial": 11}, "[1].storage.initial is 11; it must lie between 0 and"),
        ({"lower.storage.final": 16}, "[0].storage.final is 16; it must lie between 0 and"),
        ({"upper.release.min": [0, 4, 0]}, "[1].release.min is 4 in period 2"),
        ({"upper.storage.min": -1}, "[1].storage.min is -1 in period 1"),
        ({"upper.inflow": [2, 2]}, "[1].inflow has 2 values, but reservoirs[0].benefit has 3"),
        ({"upper.inflow": []}, "[1].inflow has 0 values"),
        ({"upper.inflow": 1e300}, "[1].inflow reaches 1e+300"),
        ({"upper.inflow": "3 m3/s"}, "[1].inflow is '3 m3/s'; it must be a number"),
        ({"upper.inflow": [2, 12, 0]}, "[1].storage.max is 10, but upper overflows in period 2"),
        (
            {"lower.storage.final": 13},
            "[0].storage.final is 13, but lower falls below it in period 3",
        ),
        (
            {"lower.release.min": [7, 5, 0]},
            "[0].storage.min is 0, but lower falls below it in period 2",
        ),
        (
            {"upper.release.min": 2, "lower.storage.max": 8, "lower.release.max": 0},
            "[0].storage.max is 8, but lower overflows in period 2",
        ),
        (
            {"upper.inflow": 2, "upper.benefit": 1, "lower.benefit": 1},
            "the number of periods is unknown",
        ),
        ({"upper.inflow": [2] * 25_001}, "2 × 25,001 releases to decide; the limit is 50,000"),
        ({"upper.relase": {}}, "Did you mean release?"),
    ],
)
def test_what_cannot_work_is_explained(changes, message):
    with pytest.raises(InputError) as refusal:
        build_problem(pair(changes))
    assert message in str(refusal.value)


def test_whole_units_need_a_whole_number_between_the_limits():
    with pytest.raises(InputError, match="release allows no whole number in period 1"):
        build_problem(pair({"upper.release": {"min": 1.2, "max": 1.8}}, whole_units=True))


@pytest.fixture
def recorded(tmp_path):
    """A water year of 1 m³/s, with prices that name their month."""
    months = np.arange("2003-10", "2004-10", dtype="datetime64[M]")
    (tmp_path / "gauge.csv").write_text("month,flow\n" + "".join(f"{m},1\n" for m in months))
    changes = {
        "upper.inflow": {"file": "gauge.csv", "unit": "m3/s"},
        "upper.benefit": list(range(1, 13)),
        "upper.storage.max": "10 TAF",
        "lower.benefit": 1,
        "lower.release.min": "0.5 m3/s",
    }
    return build_problem(pair(changes), tmp_path)


def test_a_record_makes_the_periods_months(recorded):
    system, days = recorded.system, np.array([31, 30, 31, 31, 29, 31, 30, 31, 30, 31, 31, 30])
    assert system.inflow[0] == pytest.approx(0.0864 * days)
    assert system.release_min[1] == pytest.approx(0.0432 * days)
    assert system.benefit[0].tolist() == [10, 11, 12, *range(1, 10)]
    assert system.storage_max[0] == pytest.approx(12.3348184)
    assert recorded.answer(recorded.space().lower).tables["schedule"].period[4] == "2004-02"
    assert travelled(rebuilt(recorded)).months == recorded.months


def test_a_missing_record_is_placed(tmp_path):
    with pytest.raises(InputError, match=r"reservoirs\[1\]\.inflow.*gauge\.csv"):
        build_problem(pair({"upper.inflow": {"file": "gauge.csv"}}), tmp_path)
