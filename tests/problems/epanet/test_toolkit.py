"""Networks beyond the kernel, and design.inp as EPANET reads it."""

import json
import pickle

import numpy as np
import psutil
import pytest

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.epanet.kernel import evaluate_designs
from hydroswarm.report.answer import write_answer
from hydroswarm.spaces.feasibility import LEAST_INFEASIBLE_COST, cost_of_violation
from tests.problems.epanet.towns import PRICES, TEMPLATE, lowest_pressures, random_designs, town
from tests.solvers.spy import solve

DAY = "[PATTERNS]\n1 0.5 1.0 1.3 0.7\n[TIMES]\nDuration 4:00"
FEATURES = {
    "pumps": "[RESERVOIRS]\nWell 30\n[PUMPS]\nU Well J10 HEAD c\n[CURVES]\nc 20 70",
    "valves": "[VALVES]\nV J1 J5 150 PRV 35",
    "check valves": "[PIPES]\nC J9 J1 900 100 130 2 CV",
    "tanks": f"[TANKS]\nT 88 3 0 6 15 0\n[PIPES]\nF T J8 300 150 130\n{DAY}",
    "controls": f"[STATUS]\nP5 Closed\n[CONTROLS]\nLINK P5 OPEN AT TIME 1\n{DAY}",
    "emitters": "[EMITTERS]\nJ5 0.8",
    "leakage": "[LEAKAGE]\nP7 5 0.1",
    "pressure-driven demands": "[OPTIONS]\nDemand Model PDA\nRequired Pressure 25",
    "Chezy-Manning losses": "[OPTIONS]\nHeadloss C-M",
    "demands or heads that change with time": DAY,
}
OPTIONAL = {"diameter": [0, *PRICES["diameter"]], "price": [0, *PRICES["price"]]}


def design_file(problem, design, folder):
    (folder / "design.inp").write_bytes(problem.answer(design).files["design.inp"])
    return folder / "design.inp"


@pytest.mark.parametrize("feature", FEATURES)
def test_the_search_sees_what_epanet_makes_of_the_design_file(feature, tmp_path, caplog):
    text = TEMPLATE.replace(" 130 ", " 0.011 ") if "Manning" in feature else TEMPLATE
    problem = town(text, added=FEATURES[feature], prices=OPTIONAL)
    assert feature in caplog.text
    assert "through the EPANET toolkit" in caplog.text
    box, designs = problem.space(), random_designs(problem, 6)
    designs[1:, :15] = np.maximum(designs[1:, :15], 3)
    designs[2, -1] = designs[3, 11] = 0
    designs[-1] = box.upper
    costs = box.costs(designs)
    assert costs.min() < LEAST_INFEASIBLE_COST < costs.max()
    assert box.costs(designs[::-1])[::-1].tobytes() == costs.tobytes()
    for design, cost in zip(designs[1:], costs[1:], strict=True):
        shortfall = (25 - lowest_pressures(design_file(problem, design, tmp_path))).clip(min=0)
        assessment = problem.assess(design)
        assert assessment.violation == pytest.approx(shortfall.sum(), rel=1e-5, abs=1e-5)
        wanted = cost_of_violation(assessment.violation) if shortfall.any() else None
        assert cost == (wanted or assessment.objective)


def test_a_design_scores_the_same_bits_on_a_worker_that_has_solved_no_other():
    added = "\n".join(text for name, text in FEATURES.items() if "Manning" not in name)
    problem = town(added=added, prices=OPTIONAL, objectives=["cost", "resilience"])
    designs = random_designs(problem, 20)
    designs[::2] = np.maximum(designs[::2], 4)
    in_turn = problem.model.evaluate_all(designs)
    assert {len(outputs) for outputs in in_turn} == {1, 2}  # infeasible ones, and feasible ones
    assert in_turn == [pickle.loads(pickle.dumps(problem.model)).evaluate(d) for d in designs]


def test_limits_hold_at_every_step():
    design = np.array([4.0, *[3.0] * 14])
    peak = town(added="[OPTIONS]\nDemand Multiplier 1.3").assess(design)
    day = town(added=DAY)
    assert day.assess(design).metrics == pytest.approx(peak.metrics)
    assert day.assess(design).violation > town().assess(design).violation
    assert set(day.answer(design).tables["nodes"]["at_hour"]) == {2}


def test_a_duration_in_which_nothing_changes_is_steady():
    assert town(added="[TIMES]\nDuration 24").space().kernel is evaluate_designs


def test_a_pump_counts_as_the_reservoir_that_it_replaces():
    pipe = "[JUNCTIONS]\nA 10 30\n{}[PIPES]\n1 {} A 1000 200 120\n[OPTIONS]\nUnits LPS"
    pumped = "B 0 0\n[RESERVOIRS]\nR 20\n[PUMPS]\nU R B HEAD c\n[CURVES]\nc 30 40\n"
    one, other = (
        town(pipe.format(*parts)).assess(np.array([3.0])).metrics["resilience"]
        for parts in ((pumped, "B"), ("[RESERVOIRS]\nR 60\n", "R"))
    )
    assert one == pytest.approx(other, abs=1e-4)


def test_an_unbalanced_design_is_infeasible():
    problem = town(added="[OPTIONS]\nTrials 5\nUnbalanced Stop", pressure={"min": -1e6})
    designs = random_designs(problem, 30)
    assessments = [problem.assess(design) for design in designs]
    feasible = np.array([assessment.feasible for assessment in assessments])
    assert 0 < feasible.sum() < 30
    assert list(problem.space().costs(designs) < LEAST_INFEASIBLE_COST) == list(feasible)
    assert problem.model.evaluate(designs[feasible.argmin()]) == {"violation": 1e30}
    assert "unbalanced" in problem.answer(designs[feasible.argmin()]).cautions[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_the_design_file_changes_only_diameters(tmp_path, encoding, line_end):
    text = TEMPLATE.replace("P3 ", "Añó").replace("Open\n", "Open ;café, 200\n", 3) + "\0\0"
    text = text.replace("\n", line_end)
    (tmp_path / "town.inp").write_bytes(text.encode(encoding))
    entry = {"type": "epanet", "file": "town.inp", "pipes": ["Añó", "P1"], "prices": PRICES}
    problem = build_problem(entry | {"pressure": {"min": 5}}, tmp_path)
    copy = build_problem(json.loads(json.dumps(problem.definition())))
    wanted = text.replace("580     200 ", "580     80  ")
    assert copy.fingerprint() == problem.fingerprint()
    assert copy.answer(np.array([0.0, 4.0])).files == {
        "design.inp": wanted.encode("cp1252" if encoding == "cp1252" else "utf-8")
    }


@pytest.mark.parametrize(
    "lines",
    [
        "[pipes]\nX J1 J9 500 0.0001 120 ;new",
        "[PIPES]\nX\tJ1\tJ9\t500\t90\t120\t3",
        "[PIPES]\nX J1 J9 500 90 120 Closed",
        "[PIPES]\nX J1 J9 500 90 120 CV",
        "[PIPES]\nX J1 J9 500 90 120 0 Open\n[STATUS]\nX Closed",
        "[PIPES]\nX J1 J9 500 90 120\n[STATUS]\nW Y Open",
    ],
)
def test_a_pipe_is_built_or_not_however_its_line_is_written(tmp_path, lines):
    problem = town(added=lines, pipes=["X"], prices=OPTIONAL)
    (tmp_path / "without.inp").write_text(TEMPLATE)
    without = lowest_pressures(tmp_path / "without.inp")
    for size in (0.0, 4.0):
        pressures = lowest_pressures(design_file(problem, np.array([size]), tmp_path))
        margin = problem.assess(np.array([size])).metrics["least_margin_m"]
        assert margin == pytest.approx(pressures.min() - 25, abs=1e-6)
        assert (np.abs(pressures - without).max() > 0.1) == (size > 0)


def test_without_size_0_a_closed_pipe_stays_closed():
    problem = town(added="[STATUS]\nP5 Closed")
    pipes = problem.answer(np.full(15, 4.0)).tables["pipes"].set_index("pipe")
    assert pipes.loc["P5", "flow_lps"] == 0


@pytest.mark.parametrize("name", ["aco", "rde", "caco", "hbmo", "cmaes", "de", "random"])
def test_every_box_solver_finds_a_design_that_epanet_accepts(name):
    problem = pickle.loads(pickle.dumps(town()))
    outcome = solve(name, problem.space(), 2000)
    assessment = problem.assess(outcome.solution)
    assert assessment.feasible
    assert assessment.objective == pytest.approx(outcome.cost)


@pytest.mark.parametrize("hidden", [" J7    0     0\n", TEMPLATE[TEMPLATE.index("[COORD") :]])
def test_the_answer_has_a_map_whatever_coordinates_are_missing(tmp_path, hidden):
    problem, design = town(TEMPLATE.replace(hidden, "")), np.full(15, 3.0)
    answer = problem.answer(design)
    names = [path.name for path in write_answer(answer, tmp_path)]
    assert names == ["pipes.csv", "nodes.csv", "map.png", "design.inp"]
    assert np.isfinite(answer.map.places).all()
    assert answer.map.ringed == lowest_pressures(tmp_path / "design.inp").argmin()
    assert answer.tables["pipes"]["cost"].sum() == problem.assess(design).objective


def test_an_old_dialect_is_refused_with_its_reason(shared_data):
    entry = {"type": "epanet", "file": "goyang.inp", "prices": PRICES, "pressure": {"min": 15}}
    with pytest.raises(InputError, match=r"goyang\.inp.*no head curve or power rating for pump 70"):
        build_problem(entry, shared_data / "networks")


def test_three_thousand_links_with_valves(shared_data, tmp_path):
    entry = {"type": "epanet", "file": "exeter.inp", "prices": PRICES, "pressure": {"min": 0}}
    problem = build_problem(entry, shared_data / "networks")
    design = problem.space().upper
    pressures = lowest_pressures(design_file(problem, design, tmp_path))
    assert problem.assess(design).metrics["least_margin_m"] == pytest.approx(pressures.min())


def test_solving_again_and_again_takes_no_more_memory():
    pipes = "".join(f"x{k} J1 J9 100 100 130\n" for k in range(300))
    problem = town(added=f"[PIPES]\n{pipes}")
    simulator, process = problem.evaluation.simulator, psutil.Process()
    before = process.memory_info().rss
    for _ in range(2000):
        simulator.simulate(problem.sizing.largest)
    assert process.memory_info().rss - before < 5e6  # the results come to 15 MB
