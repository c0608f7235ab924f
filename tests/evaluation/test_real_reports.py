"""Reports that SWMM and EPANET write here, read against the numbers that their toolkits give."""

import re
import shutil

import numpy as np
import pytest

from hydroswarm.evaluation.outputs.entry import OutputEntry
from hydroswarm.evaluation.outputs.numbers import MissingNumberError
from hydroswarm.study.reading import read_plan
from tests.conftest import ROOT


def read(text, **keys):
    return OutputEntry(**keys).read(text)


@pytest.mark.parametrize("page", [0, 20])
def test_every_pressure_and_flow_in_a_report_of_epanet(tmp_path, page):
    epanet = pytest.importorskip("epanet")
    count, pressure, flow = 30, 11, 8
    (tmp_path / "a.inp").write_text("\n".join([
        "[TITLE]", "A chain of pipes", "[RESERVOIRS]", "0 90", "[JUNCTIONS]",
        *(f"{n} {n} {n / 10}" for n in range(1, count + 1)), "[PIPES]",
        *(f"{n} {n - 1} {n} 100 300 130" for n in range(1, count + 1)), "99 0 5 900 100 130",
        "[OPTIONS]", "UNITS LPS", "[REPORT]", "NODES ALL", "LINKS ALL", f"PAGE {page}", "[END]",
    ]))  # fmt: skip
    epanet.ENopen(str(tmp_path / "a.inp"), str(tmp_path / "a.rpt"), "")
    epanet.ENsolveH()
    names = [str(n) for n in range(1, count + 1)]
    pressures = [epanet.ENgetnodevalue(int(name), pressure)[1] for name in names]
    flows = [epanet.ENgetlinkvalue(int(name), flow)[1] for name in names]
    epanet.ENsolveQ()
    epanet.ENreport()
    epanet.ENclose()
    text = (tmp_path / "a.rpt").read_text()
    for title, columns, values in (
        ("Node Results", ["Pressure", 4], pressures),
        ("Link Results", ["Flow", 2], flows),
    ):
        for column in columns:
            found = [read(text, after=title, row=name, column=column) for name in names]
            assert found == pytest.approx(values, abs=0.006)
    assert read(text, after="Node Results", row=-1, column="Head") == 90
    with pytest.raises(MissingNumberError, match="no row '99'"):
        read(text, after="Node Results", row="99", column=2)


@pytest.mark.parametrize("ponding", [False, True])
def test_the_swmm_example_sees_a_flood_whether_or_not_it_ponds(tmp_path, ponding):
    pytest.importorskip("swmm.toolkit")
    folder = shutil.copytree(ROOT / "studies" / "swmm", tmp_path / "swmm")
    if ponding:
        text = (folder / "drainage.inp").read_text()
        text = text.replace("[OPTIONS]", "[OPTIONS]\nALLOW_PONDING YES")
        text = re.sub(r"(?m)^J\d .*", r"\g<0>  0  0  500", text)  # an area to pond on
        (folder / "drainage.inp").write_text(text)
    cells = {
        name: f"{{file: drainage.rpt, after: Node Flooding Summary, row: {name}, "
        "column: Total Flood Volume, if_absent: 0}"
        for name in ("J1", "J2", "J3", "J4", "J5", "basin")
    }
    cells["lost"] = (
        "{file: drainage.rpt, after: Flow Routing Continuity, row: Flooding Loss, column: 10^6 ltr}"
    )
    cells["rain"] = (
        "{file: drainage.rpt, after: Runoff Quantity, row: Flooding Loss, column: 3, if_absent: 0}"
    )
    changes = [f"problem.outputs.{name}={keys}" for name, keys in cells.items()]
    problem = read_plan(folder / "swmm-drainage.yaml", changes).problems[0].problem

    middling = problem.model.evaluate(problem.axes.middle())
    by_node = [middling[name] for name in cells if name not in ("lost", "rain")]
    assert middling["rain"] == 0  # that row is in the next table
    assert middling["flooding"] == pytest.approx(1000 * sum(by_node), abs=3)
    assert middling["flooding"] > 100
    lost = middling["basin"] if ponding else sum(by_node)  # the basin has nowhere to pond
    assert middling["lost"] == pytest.approx(lost, abs=0.003)
    assert middling["J2"] > 0
    assert middling["market_hours"] > 0

    largest = problem.model.evaluate(np.array(problem.axes.upper))
    assert [largest[name] for name in ("flooding", "market_hours", *cells)] == [0] * 10
