import math

import pytest

from hydroswarm.problems.catalogue import build_problem
from tests.problems.pipeline.systems import CASES, CATALOGUE, pipeline, profile


def confirm(text, reaches, folder, monkeypatch):
    import wntr

    monkeypatch.chdir(folder)  # EPANET leaves its scratch files here
    (folder / "design.inp").write_text(text)
    epanet = wntr.epanet.toolkit.ENepanet()  # reads the file itself, with no rewriting by WNTR
    epanet.ENopen("design.inp", "design.rpt", "")
    epanet.ENsolveH()
    assert not epanet.errcodelist
    epanet.ENclose()

    network = wntr.network.WaterNetworkModel("design.inp")
    results = wntr.sim.EpanetSimulator(network).run_sim()
    heads, pressures = (results.node[name].loc[0] for name in ("head", "pressure"))
    for (name, pipe), row in zip(network.pipes(), reaches.itertuples(), strict=True):
        assert heads[pipe.start_node_name] == pytest.approx(row.start_head_m, abs=0.01)
        assert heads[pipe.end_node_name] == pytest.approx(row.end_head_m, abs=0.01)
        assert pressures[pipe.end_node_name] == pytest.approx(row.end_pressure_m, abs=0.01)
        assert math.isclose(results.link["velocity"].loc[0, name], row.velocity_m_s, rel_tol=1e-3)


@pytest.mark.parametrize("case", CASES)
def test_epanet_confirms_the_three_designs(case, tmp_path, monkeypatch):
    problem = build_problem(case)
    answer = problem.answer(problem.optimum())
    confirm(answer.files["pipeline.inp"], answer.tables["reaches"], tmp_path, monkeypatch)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(
    ("file", "table"),
    [("pipeline.inp", "reaches"), ("split-pipe-optimum.inp", "split-pipe-optimum")],
)
def test_epanet_confirms_designs_from_a_catalogue(case, file, table, tmp_path, monkeypatch):
    problem = build_problem({"name": case, "prices": {"pipe": CATALOGUE}})
    answer = problem.answer(problem.optimum())
    confirm(answer.files[file], answer.tables[table], tmp_path, monkeypatch)


def test_epanet_confirms_a_raised_source_and_idle_pump_sites(tmp_path, monkeypatch):
    problem = pipeline(
        profile=profile(-5, -10, 20, 60, 90, 70),
        source_head=4.5,
        pressure={"min": 3, "max": 90},
        pumps={"optional": "anywhere", "head": {"max": 80}},
    )
    answer = problem.answer(problem.optimum())
    assert len(answer.tables["pumps"]) == 2
    confirm(answer.files["pipeline.inp"], answer.tables["reaches"], tmp_path, monkeypatch)
