"""The keys of `type: epanet`, the files that they name, and what is refused."""

import math

import numpy as np
import pytest

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from tests.problems.epanet.towns import TEMPLATE, town

IN_FEET = TEMPLATE.replace("LPS", "GPM")


@pytest.fixture
def table(tmp_path):
    def written(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return {"file": str(tmp_path / "table.csv")}

    return written


@pytest.mark.parametrize(
    "text",
    [
        "diameter,price\n304.8,50\n254,32.5\n",
        "Prices of 2024\n\nDiameter (in);Cost ($/m)\n10;32,5\n12;50\n",
        "diameter_m,cost_per_ft\n0.254,9.906\n0.3048,15.24\n",
        "material,size in mm,price per km\nPVC,254,32500\nPVC,304.8,50000\n",
        "diameter,price\ncm,EUR/m\n25.4,32.5\n30.48,50\n",
        "diameter,price\n10 in,$32.50\n12 in,$50.00\nTotal,82.5\n",
    ],
)
def test_a_price_list_in_the_units_that_it_states(table, text):
    sizing = town(prices=table(text)).sizing
    assert (list(sizing.diameters), list(sizing.prices)) == ([254, 304.8], [32.5, 50])


def test_a_metric_price_list_for_a_file_in_feet(table):
    sizing = town(
        IN_FEET, prices=table("diameter_mm,cost_per_m\n254,100"), pressure={"min": 5}
    ).sizing
    assert (list(sizing.diameters), list(sizing.prices)) == ([10], [30.48])


def test_pressures_are_in_the_files_unit_unless_they_state_one(table):
    limits = {
        "min": {"default": 4.333, "J2": "20 ft"},
        "max": table("node,max_pressure_m\nJ3,30.48"),
    }
    sizing = town(IN_FEET, pressure=limits).sizing
    assert sizing.least_head[:3] == pytest.approx([62 + 10, 58 + 20, 55 + 10])
    assert sizing.greatest_head[:3] == pytest.approx([math.inf, math.inf, 55 + 100])
    in_kpa = town(added="[OPTIONS]\nPressure KPA", pressure={"min": 98.02}).sizing
    assert in_kpa.least_head[0] == pytest.approx(62 + 10, abs=1e-3)


def test_junctions_without_a_limit_of_their_own():
    text = TEMPLATE.replace("J1   62         8", "J1   62         0")
    named = town(text, pressure={"min": {"J3": 20}})
    drawing = town(text, pressure={"min": 20, "junctions": "with-demand"})
    assert list(named.sizing.least_pressure[:3]) == [-math.inf, 0, 20]
    assert list(drawing.sizing.least_pressure[:3]) == [-math.inf, 20, 20]
    for problem in (named, drawing):
        assert build_problem(problem.definition()).definition() == problem.definition()


def test_only_the_listed_pipes_are_paid_for():
    problem = town(TEMPLATE.replace("P2 ", "007"), pipes=[7, "P3"])
    assert problem.assess(np.array([0.0, 1.0])).objective == 620 * 39 + 580 * 48


def test_the_heuristic_is_one_over_the_price():
    box = town(prices={"diameter": [0, 100, 200], "price": [0, 30, 50]}).space()
    assert box.heuristic(np.array([[0.0, 1.0, 2.0]]))[0] == pytest.approx([1 / 10, 1 / 30, 1 / 50])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"text": TEMPLATE.replace("J2     620", "J22    620")}, r"line 25: .*undefined node J22"),
        ({"text": TEMPLATE.replace("J3   55 ", "J3   5x5")}, r"line 8: .*illegal numeric value"),
        ({"added": "[PIPES]\n P2 J1 J9 1 1 1"}, r"line 61: .*duplicate ID label P2"),
        ({"text": "diameter,price\n1,2"}, "not enough nodes"),
        ({"added": "[JUNCTIONS]\nAlone 1 1"}, "unconnected node.*Alone"),
        ({"added": "[JUNCTIONS]\nA 1 1\nB 1 1\n[PIPES]\nZ A B 1 1 1"}, "junctions A and B"),
        ({"added": "[OPTIONS]\nTrials 1\nUnbalanced Stop"}, "cannot solve it.*unbalanced"),
        ({"file": "town.inp"}, "file cannot stand beside"),
        ({"encoding": "klingon"}, "encoding is 'klingon'"),
        ({"pipes": ["P1", "P155"]}, r"pipes\[1\]: .*no pipe 'P155'. Did you mean 'P15'"),
        ({"pipes": ["P1", "P1"]}, "'P1' again"),
        ({"pipes": ["V"], "added": "[VALVES]\nV J1 J5 150 TCV 3"}, "is a valve, not a pipe"),
        (
            {"pipes": [1.1], "added": "[PIPES]\n1.1 J1 J5 1 1 1\n1.10 J1 J6 1 1 1"},
            "Put the id in quotes",
        ),
        ({"prices": {"diameter": [0.1, 0.2], "price": [1, 2]}}, "Give diameters in mm"),
        ({"prices": {"diameter": [100, 100], "price": [1, 2]}}, r"diameter\[1\] is 100 again"),
        ({"prices": {"diameter": [100], "price": [1, 2]}}, "2 items for 1 diameters"),
        ({"prices": {"diameter": [0], "price": [0]}}, "no size above 0"),
        ({"pressure": {"min": 45}}, "pressure.min asks for 45 m at junction J1.*104 m"),
        ({"pressure": {"min": 25, "max": 20}}, "not below the greatest"),
        ({"pressure": {"min": {"Hill": 25}}}, "is a reservoir, not a junction"),
        ({"pressure": {"min": "25 furlongs"}}, "pressure.min is '25 furlongs'"),
        ({"pressure": {"min": {"J1": "high"}}}, "pressure.min.J1 is 'high'"),
        ({"pressure": {"min": {"file": "a.csv", "shet": 1}}}, "Did you mean sheet"),
        ({"velocity": {"min": 2, "max": 1}}, "velocity.min is 2"),
        ({"objectives": ["cost", "energy"]}, "cost, resilience"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        town(**keys)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("diameter,price\n100,5\n150,\n", "row 3: 'price' has no number"),
        ("diameter,price\n100,5\n150,-1\n", "row 3: price is -1"),
        ("diameter,price per 100 m\n100,5\n", "price of one m"),
        ("diameter,price per tonne\n100,5\n", "price of one m"),
        ("diameter (cubits),price\n100,5\n", "'cubits' is not known"),
        ("inner diameter,outer diameter,price\n90,100,5\n", "could each be the diameter"),
        ("100,5\n150,7\n", "needs a row of headings"),
    ],
)
def test_faults_in_a_price_list(table, text, message):
    with pytest.raises(InputError, match=message):
        town(prices=table(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("junction,pressure\nJ1,5\nK1,5\n", "row 3: The network has no junction 'K1'"),
        ("junction,pressure\nJ1,5\nJ1,6\n", "row 3: Junction J1 is listed twice"),
        ("junction,pressure\nJ1,5\nJ2,\n", "row 3: 'pressure' has no number"),
        ("junction,max pressure\nJ1,5\n", "no column for the minimum"),
    ],
)
def test_faults_in_a_file_of_limits(table, text, message):
    with pytest.raises(InputError, match=message):
        town(pressure={"min": table(text)})
