"""EPANET opens every file that is written, and finds the heads and velocities of our tables."""

import itertools
import tempfile
from pathlib import Path

import pytest
from epanet_plus import EpanetAPI, EpanetConstants
from hypothesis import given, reject
from hypothesis import strategies as st

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.study.document import read_document
from tests.problems.pipeline.systems import CASES, CATALOGUE, FORMULA, pipeline, profile

TABLES = {"pipeline.inp": "reaches", "split-pipe-optimum.inp": "split-pipe-optimum"}


def solved_pipes(text):
    """For each pipe: the heads at its ends, the pressure at its end, and its velocity."""
    epanet = EpanetAPI(use_project=True)  # it raises on a warning too
    epanet.createproject()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "design.inp").write_text(text)
        epanet.open(f"{folder}/design.inp", f"{folder}/design.rpt", "")
        epanet.openH()
        epanet.initH(EpanetConstants.EN_NOSAVE)
        epanet.runH()
        heads = [None, *epanet.getnodevalues(EpanetConstants.EN_HEAD)]  # it counts from 1
        pressures = [None, *epanet.getnodevalues(EpanetConstants.EN_PRESSURE)]
        pipes = []
        for link, velocity in enumerate(epanet.getlinkvalues(EpanetConstants.EN_VELOCITY), 1):
            if epanet.getlinktype(link) == EpanetConstants.EN_PIPE:
                start, end = epanet.getlinknodes(link)
                pipes.append((heads[start], heads[end], pressures[end], velocity))
        epanet.closeH()
        epanet.deleteproject()
    return pipes


def confirmed_answer(problem):
    answer = problem.answer(problem.optimum())
    for file, text in answer.files.items():
        rows = answer.tables[TABLES[file]].itertuples()
        for (*heads, velocity), row in zip(solved_pipes(text), rows, strict=True):
            ours = [row.start_head_m, row.end_head_m, row.end_pressure_m]
            assert heads == pytest.approx(ours, abs=0.01)
            assert velocity == pytest.approx(row.velocity_m_s, rel=1e-3)
    return answer


@pytest.mark.parametrize("case", CASES)
def test_the_three_designs(case):
    assert list(confirmed_answer(build_problem(case)).files) == ["pipeline.inp"]


@pytest.mark.parametrize("case", CASES)
def test_designs_from_a_catalogue(case):
    problem = build_problem({"name": case, "prices": {"pipe": CATALOGUE}})
    assert list(confirmed_answer(problem).files) == list(TABLES)


def test_a_raised_source_and_sites_without_a_pump():
    problem = pipeline(
        profile=profile(-5, -10, 20, 60, 90, 70),
        source_head=4.5,
        pressure={"min": 3, "max": 90},
        pumps={"optional": "anywhere", "head": {"max": 80}},
    )
    assert len(confirmed_answer(problem).tables["pumps"]) == 2


def test_a_fixed_station_that_adds_no_head_is_bypassed_and_still_paid_for():
    problem = build_problem(read_document(Path(__file__).parent / "idle-pump.yaml").data["problem"])
    answer = confirmed_answer(problem)
    assert "Bypass4" in answer.files["split-pipe-optimum.inp"]
    table = answer.tables["split-pipe-optimum"]
    bound = problem.references()[1].objective
    assert table.pipe_cost.sum() + table.pump_cost.sum() == pytest.approx(bound)


@given(
    rises=st.lists(st.floats(-25, 25), min_size=2, max_size=6),
    pipe=st.sampled_from([FORMULA, CATALOGUE]),
    fixed=st.sets(st.sampled_from([0, 1000])),
    optional=st.sampled_from([[], "anywhere"]),
    station=st.sampled_from([0, 50_000]),
    shortest=st.sampled_from([0, 1500]),
)
def test_any_pipeline(rises, pipe, fixed, optional, station, shortest):
    try:
        problem = pipeline(
            profile=profile(*itertools.accumulate([200, *rises])),
            pumps={"fixed": sorted(fixed), "optional": optional, "head": {"max": 50}},
            pipe=pipe,
            pump={"station": station, "per_metre": 5000},
            shortest_reach=shortest,
        )
    except InputError:
        reject()
    assert confirmed_answer(problem).files
