import re
from importlib.resources import files

import pytest
from openpyxl import Workbook
from ruamel.yaml import YAML

from hydroswarm import solve
from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from tests.problems.pipeline.systems import CATALOGUE, pipeline, profile

HILL = profile(100, 110, 260, 150)


def optimum(problem):
    return problem.references()[0].objective


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"profile": HILL},
            r"profile cannot be passed at node 2 \(1,000 m along, ground 110 m\). It needs a head "
            r"of 113.00 m, and the widest pipes give 99.82 m. Add a pump site before it",
        ),
        (
            {"profile": HILL, "pumps": {"fixed": [0], "head": {"max": 100}}},
            r"node 3 .* 263.00 m, .* every pump at its greatest head give 199.64 m. Raise `pumps",
        ),
        (
            {
                "profile": HILL,
                "pumps": {"fixed": [0], "head": {"max": 500}},
                "pressure": {"max": 120},
            },
            r"node 3 .* The greatest pressure holds the head down at node 1 ",
        ),
        (
            {"profile": profile(500, 300), "pressure": {"max": 100}},
            r"pressure.max is 100 m, but at node 2 .* at least 185.78 m.* break-pressure tank",
        ),
        (
            {"pumps": {"fixed": [0], "head": {"min": 50, "max": 60}}, "pressure": {"max": 40}},
            r"pressure.max is 40 m, .* lower `pumps.head.min`",
        ),
        ({"pressure": {"delivery": 25}}, r"node 3 .* needs a head of 105.00 m"),
    ],
)
def test_an_impossible_system_is_explained(keys, message):
    with pytest.raises(InputError, match=message):
        pipeline(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"profile": profile(100, 96, 95, reach=50)}, "no design has all its heads on a grid"),
        ({"head_step": 0.001}, r"a graph of [\d,]+ edges; the limit is 20,000,000"),
    ],
)
def test_a_step_that_cannot_work_is_refused_with_one_that_does(keys, message):
    keys = {**keys, "pressure": {"min": 0}}
    with pytest.raises(InputError, match=f"head_step is .*{message}") as caught:
        pipeline(**keys)
    step = float(re.search(r"set it to ([\d.]+)\.$", str(caught.value))[1])
    problem = pipeline(**{**keys, "head_step": step})
    assert problem.assess(problem.optimum()).feasible


def test_a_survey_too_dense_for_any_grid_is_told_how_to_thin_it():
    keys = {"profile": profile(*range(400, 0, -1), reach=20), "pressure": {"min": 0}}
    keys["pumps"] = {"fixed": [0], "head": {"max": 100}}
    with pytest.raises(InputError, match="longer with `shortest_reach`"):
        pipeline(**keys)
    assert len(pipeline(**keys, shortest_reach=1000).space().edge_costs) <= 8


def test_reaches_too_long_to_clear_a_hill_are_explained():
    keys = {"profile": profile(100, 96, 60, 40), "pressure": {"min": 3, "max": 35}}
    pipeline(**keys)
    with pytest.raises(InputError, match="shortest_reach leaves no design"):
        pipeline(**keys, shortest_reach=5000)


PUMPS = {"fixed": [0], "head": {"max": 50}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"profile": {"distance": [0, 9], "elevation": [1]}}, "has 1 values and `distance` has 2"),
        ({"profile": {"distance": [0, 9, 9], "elevation": [3, 2, 1]}}, r"\[2\] is 9 after 9"),
        ({"profile": profile(*[0] * 2001)}, "at most 2000 items"),
        ({"profile": {"file": "a.csv", "units": "m"}}, "units is not a known key. Did you mean"),
        ({"profile": {"file": "a.csv", "unit": "cfs"}}, "profile.unit is 'cfs'; it must be a len"),
        ({"profile": {"exponent": 1}}, "profile.exponent is not a known key"),
        ({"profile": "a.csv"}, "profile is 'a.csv'; it must be a mapping"),
        ({"flow": 300}, "flow is 300; it must be at most 100"),
        ({"flow": "3 km"}, "flow is '3 km'; it must be a number of m3/s"),
        ({"roughness": 0.013}, "roughness is 0.013; it must be at least 30"),
        ({"source_head": 20}, "Give the water's elevation, not its pressure"),
        ({"velocity": {"min": 3, "max": 2}}, "velocity.min is 3; it must be below `max`"),
        ({"pressure": {"max": 9, "delivery": 10}}, "pressure.delivery is 10; it must be below"),
        ({"pumps": {**PUMPS, "fixed": [900]}}, r"fixed\[0\] is 900, .* nearest is at 1000 m"),
        ({"pumps": {**PUMPS, "optional": [2000]}}, r"optional\[0\] is the last node"),
        ({"pumps": {**PUMPS, "optional": "any"}}, "Choose from: anywhere"),
        ({"pumps": {**PUMPS, "fixed": []}}, "pumps has no site"),
        ({"pumps": PUMPS, "pump": None}, "prices.pump is missing"),
        ({"pipe": {"coefficient": 5}}, "prices.pipe.exponent is missing"),
        ({"pipe": {"diameter": [400, 500], "price": [1, 2]}}, "is 400; it must be in metres"),
        ({"pipe": {"diameter": [0.5, 0.5], "price": [1, 2]}}, "is 0.5 again"),
        ({"pipe": {"diameter": [0.2, 0.5], "price": [1, 2]}}, "only one size .* 0.399 m to 0.977"),
    ],
)
def test_bad_input_is_explained(keys, message):
    with pytest.raises(InputError, match=message):
        pipeline(**keys)


def test_a_flow_may_have_its_unit():
    assert optimum(pipeline(flow="300 L/s")) == pytest.approx(optimum(pipeline()))


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("distance,elevation\n0,100\n1000,90\n2000,80\n", {"unit": "m"}),
        ("Route A\n\nChainage (km);Level (m)\n0;100,0\n1,0;90,0\n2,0;80,0\n", {}),
        (
            "x (km)\tz\n0\t328.0839895\n1\t295.2755906\n2\t262.4671916\n",
            {"distance": "x", "elevation": "z", "unit": "ft"},
        ),
    ],
)
def test_a_profile_is_read_from_a_file_into_the_definition(tmp_path, text, keys):
    (tmp_path / "route.csv").write_text(text)
    problem = pipeline(tmp_path, profile={"file": "route.csv", **keys})
    for key, values in pipeline().definition()["profile"].items():
        assert problem.definition()["profile"][key] == pytest.approx(values)
    (tmp_path / "route.csv").unlink()
    assert build_problem(problem.definition()).fingerprint() == problem.fingerprint()


def test_prices_are_read_from_a_sheet_of_a_workbook(tmp_path):
    book = Workbook()
    sheet = book.create_sheet("pipes")
    sheet.append(["Material", "Diameter (mm)", "Cost (EUR/m)"])
    for diameter, price in zip(*CATALOGUE.values(), strict=True):
        sheet.append(["ductile iron", 1000 * diameter, price])
    book.save(tmp_path / "prices.xlsx")
    problem = pipeline(tmp_path, pipe={"file": "prices.xlsx", "sheet": "pipes"})
    assert optimum(problem) == pytest.approx(optimum(pipeline(pipe=CATALOGUE)))


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("profile", "distance (m),elevation\n0,9\n5,8\n", "a.csv gives no unit for 'elevation'"),
        ("profile", "distance (m),level (m)\n0,9\n50,8\n40,7\n", "a.csv, row 4: distance is 40"),
        ("profile", "a,b\n0,9\n5,8\n", "headed .*distance.* and .*elevation"),
        ("pipe", "diameter (in),cost ($/ft)\n16,20\n20,30\n", "the price of one metre"),
        ("pipe", "diameter (in),cost_per_ft\n16,20\n20,30\n", "the price of one metre"),
        ("pipe", "diameter (mm),cost\n400,20\n500,-3\n", "a.csv, row 3: price is -3"),
    ],
)
def test_a_fault_in_a_file_is_placed(tmp_path, key, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        pipeline(tmp_path, **{key: {"file": "a.csv"}})


def test_the_template_is_a_system_that_the_colony_solves():
    study = YAML(typ="safe").load(
        (files("hydroswarm.problems.pipeline") / "template.yaml").read_text()
    )
    found = solve(study["problem"], study["solver"], budget=study["budget"])
    assert found.feasible
    assert found.objective == pytest.approx(optimum(build_problem(study["problem"])), rel=0.005)
