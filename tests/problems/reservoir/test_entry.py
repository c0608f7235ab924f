"""How a study file's reservoir is read, and what is said when it cannot work."""

import logging

import numpy as np
import pytest

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from tests.problems.reservoir.examples import pond

TAF = 1.23348183754752
YEAR = list(range(1, 13))
LAKE = {"evaporation": {"depth": 10}}
RULE = {"policy": "linear-rule", "inflow": [10] * 24}


def monthly_file(path, year, month, values):
    first = np.datetime64(f"{year}-{month:02}")
    path.write_text(
        "month,flow (MCM)\n" + "".join(f"{first + n},{v}\n" for n, v in enumerate(values))
    )
    return {"file": path.name}


def test_twelve_values_repeat_from_january_whenever_the_record_starts(tmp_path):
    inflow = monthly_file(tmp_path / "in.csv", 1999, 10, YEAR)
    for problem in (
        pond(tmp_path, inflow=inflow, demand=YEAR),
        pond(inflow=YEAR, start=10, demand=YEAR),
    ):
        for built in (problem, build_problem(problem.definition())):
            assert built.reservoir.inflow.tolist() == YEAR
            assert built.reservoir.demand.tolist() == [10, 11, 12, *range(1, 10)]


def test_files_are_aligned_by_date(tmp_path):
    inflow = monthly_file(tmp_path / "in.csv", 1999, 10, range(100, 130))
    demand = monthly_file(tmp_path / "out.csv", 2000, 1, range(1, 20))
    reservoir = pond(tmp_path, inflow=inflow, demand=demand, start="2000-03", months=2).reservoir
    assert (reservoir.inflow.tolist(), reservoir.demand.tolist()) == ([105, 106], [3, 4])
    with pytest.raises(
        InputError, match="demand covers 2000-01 to 2001-07, but the horizon is 1999-10"
    ):
        pond(tmp_path, inflow=inflow, demand=demand)
    with pytest.raises(InputError, match="Date the inflow with `start`"):
        pond(tmp_path, demand=demand)
    with pytest.raises(InputError, match="start lies outside the inflow"):
        pond(tmp_path, inflow=inflow, start="1999-09")


def test_a_changed_file_changes_the_fingerprint_and_a_name_does_not(tmp_path):
    def fingerprint(values, **keys):
        inflow = monthly_file(tmp_path / "in.csv", 2000, 1, values)
        return pond(tmp_path, inflow=inflow, **keys).fingerprint()

    assert fingerprint([1, 2, 3]) == fingerprint([1, 2, 3], name="x") != fingerprint([1, 2, 4])


def test_units_convert_with_real_month_lengths():
    reservoir = pond(
        start="2000-01",
        inflow={"values": [1, 1, 1, 1], "unit": "m3/s"},
        demand=["2 TAF", 3, "100 ML/day", "1e1"],
        storage={"max": "975 TAF", "initial": "500 hm3"},
        release={"min": "500 L/s"},
        evaporation={"depth": "0.1 in/day"},
        area={"polynomial": [100, 2], "unit": "ha", "storage_unit": "TAF"},
    ).reservoir
    days = np.array([31, 29, 31, 30])
    np.testing.assert_allclose(reservoir.inflow, 0.0864 * days)
    np.testing.assert_allclose(reservoir.release_min, 0.0432 * days)
    np.testing.assert_allclose(reservoir.evaporation_mm, 2.54 * days)
    np.testing.assert_allclose(reservoir.demand, [2 * TAF, 3, 3.1, 10])
    assert (reservoir.capacity, reservoir.initial) == pytest.approx((975 * TAF, 500))
    assert reservoir.area(50 * TAF) == pytest.approx(2)


def test_a_short_inflow_repeats():
    assert pond(inflow=4, months=3).reservoir.inflow.tolist() == [4, 4, 4]
    assert pond(inflow=YEAR, months=14).reservoir.inflow.tolist() == [*YEAR, 1, 2]


def test_curves_from_a_survey(tmp_path):
    rows = "300,0,0\n350,20,100\n400,40,150\n"
    (tmp_path / "a.csv").write_text(f"Elevation (ft),Capacity (TAF),Area (acres)\n{rows}")
    (tmp_path / "b.csv").write_text(f"H,V,A\n{rows}")
    plain = {"file": "b.csv", "columns": ["V", "H"]}
    for level in ({"file": "a.csv"}, plain | {"unit": "ft", "storage_unit": "TAF"}):
        reservoir = pond(tmp_path, level=level, area={"file": "a.csv"}).reservoir
        assert reservoir.level(10 * TAF) == pytest.approx(325 * 0.3048)
        assert reservoir.area(30 * TAF) == pytest.approx(125 * 0.00404685642)
    with pytest.raises(
        InputError, match=r"level.storage_unit is missing, and b.csv states no unit"
    ):
        pond(tmp_path, level=plain)
    with pytest.raises(InputError, match=r"level.unit is m, but a.csv says ft"):
        pond(tmp_path, level={"file": "a.csv", "unit": "m"})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"storage": {"max": 30, "initial": 31}}, "storage.initial is 31 MCM, above the capacity"),
        ({"storage": {"min": 5, "max": 30, "initial": 1}}, "below the dead storage"),
        ({"storage": {"min": [0, 40, 0, 0], "max": 30, "initial": 9}}, "min is 40 MCM in month 2"),
        ({"storage": {"min": 5, "max": 5, "initial": 5}}, "no storage to operate"),
        (
            {"storage": {"max": 30, "initial": 10, "final": 25}},
            "final cannot be kept.* lacks 5 MCM",
        ),
        ({"storage": {"max": "30 m3/s", "initial": 1}}, "max is in m3/s, but it must be a volume"),
        ({"storage": {"max": 3e10, "initial": 1}}, "too large"),
        ({"storage": {"max": 30, "inital": 1}}, "Did you mean initial"),
        (
            {"release": {"min": 6}, "start": "1990-11"},
            "release.min cannot .* 1991-02 still lacks 4 MCM",
        ),
        ({"release": {"min": 6, "max": 5}}, "release.min is 6 MCM in month 1, above the max"),
        ({"evaporation": {"volume": 6}}, "storage.min cannot be kept"),
        (
            {"demand": [1, 2, 3]},
            "demand has 3 values; it needs 12, from January, or one for each of the 4",
        ),
        ({"demand": [1, -2, 3, 4]}, "demand is -2 in month 2"),
        ({"demand": [1, "x", 3, 4]}, r"demand\[1\] is 'x'"),
        ({"demand": True}, "demand is true"),
        ({"demand": 0}, "nothing to optimise"),
        ({"demand": None}, "demand is missing"),
        ({"demand": {"flie": "a.csv"}}, "Did you mean file"),
        ({"demand": "demand.csv"}, r"\{file: demand.csv\}"),
        ({"inflow": 5}, "months is missing"),
        ({"inflow": []}, "inflow has 0 values"),
        ({"months": 5}, "months is 5, but the inflow covers only 4"),
        ({"start": "October"}, "start is 'October'"),
        ({"objective": "hydropower"}, "plant is missing"),
        ({"plant": {"capacity": 1, "tailwater": 0}}, "level is missing"),
        (
            {"plant": {"capacity": 1, "tailwater": 9}, "level": {"polynomial": [5, 1]}},
            "tailwater must lie below",
        ),
        (LAKE, "area is missing"),
        (LAKE | {"area": {}}, "area needs exactly one of"),
        (LAKE | {"area": {"table": [[0, 0], [20, 1]]}}, "covers storages of 0 to 20 MCM"),
        (LAKE | {"area": {"table": [[0, 0], [0, 1], [30, 2]]}}, "0 MCM twice"),
        (
            LAKE | {"area": {"table": [[0, 0], [9, 3], [30, 2]]}},
            "falls as the storage rises past 9",
        ),
        (LAKE | {"area": {"polynomial": [0, 1e4]}}, "Areas are in km²"),
        (LAKE | {"area": {"polynomial": [0, 1e308, 1e308]}}, "area is not finite"),
        (LAKE | {"area": {"polynomial": [1], "unit": "ft"}}, "does not convert to km2"),
        ({"holdout": {"last": 1}}, "holdout belongs to `policy: linear-rule`"),
        (RULE | {"holdout": {"last": 13}}, "leave at least 12"),
        (RULE | {"holdout": {"last": 2, "first": 2}}, "exactly one of"),
        (RULE | {"holdout": {"from": "1990-01"}}, "the inflow has none"),
        (RULE | {"coefficients": {"min": 2}}, "coefficients.min must lie below"),
        ({"policy": "storage-classes", "storage_step": 1e-300}, "may be at most"),
        ({"policy": "storage-classes", "storage_step": 31}, "larger than the whole range"),
        (
            {"policy": "storage-classes", "storage_step": 15, "release": {"min": 1}},
            "no path .* month 3",
        ),
    ],
)
def test_what_cannot_work_is_explained(changes, message):
    with pytest.raises(InputError, match=message):
        pond(**changes)


def test_a_demand_in_another_unit_is_noticed(caplog):
    with caplog.at_level(logging.WARNING, "hydroswarm"):
        pond()
        assert not caplog.text
        pond(demand=10_000)
    assert "Check their units" in caplog.text
