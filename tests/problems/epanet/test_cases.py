"""Small networks on which a design can look better than it is, and others of their kinds."""

import itertools
import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

from hydroswarm.driver.estimate import solving_seconds
from hydroswarm.driver.progress import duration
from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem, parse_entry
from hydroswarm.problems.epanet.inp_file import InpFile
from hydroswarm.problems.epanet.toolkit import Project
from hydroswarm.problems.problem import Problem
from hydroswarm.runs.run import Run
from hydroswarm.runs.runner import Runner
from hydroswarm.study.reading import read_plan
from tests.problems.epanet.towns import PRICES, TEMPLATE, lowest_pressures, town

CASES = Path(__file__).parent / "cases"
BOTH = {"cost": {"best": 0, "worst": 1e6}, "resilience": {"best": 1, "worst": 0}}
TANK = (
    "[JUNCTIONS]\nA 0 {demand}\n[RESERVOIRS]\nR 40\n[TANKS]\nT 45 2 0 5 {diameter} 0\n"
    "[PIPES]\n1 R A 3000 {narrow} 130\n2 T A 100 {wide} 130\n"
    "[TIMES]\nDuration 1\n[OPTIONS]\nUnits {unit}"
)


def entry_of(name, added=""):
    entry = yaml.safe_load((CASES / f"{name}.yaml").read_text())["problem"]
    if added:
        text = (CASES / entry.pop("file")).read_text()
        entry["text"] = text.replace("[END]", f"{added}\n[END]")
    return entry


def case(name, added="", **keys):
    return build_problem(entry_of(name, added) | keys, CASES)


def run(name):
    """The problem of a case's study, and the result of its one run."""
    plan = read_plan(CASES / f"{name}.yaml")
    setting = plan.setting(plan.problems[0], plan.solvers[0])
    return plan.problems[0].problem, Runner(plan.inputs).solve(Run(setting, seed=0))


def feasible_designs(problem):
    sizes = range(len(problem.sizing.diameters))
    designs = np.array(list(itertools.product(sizes, repeat=len(problem.sizing.sized))), float)
    return [design for design in designs if problem.assess(design).feasible]


def diameters_in(content):
    """By pipe, from bytes, without the code under test."""
    lines = content.partition(b"[PIPES]")[2].partition(b"[")[0].strip().splitlines()
    return [float(line.split()[4]) for line in lines]


def test_no_feasible_design_draws_water_from_an_emitter(caplog):
    problem, result = run("emitter-backflow")
    assert (result.objective, result.feasible) == (120_500, True)
    assert "raised to 0 m at SPRINKLER" in caplog.text
    for design in feasible_designs(problem):
        assert (problem.answer(design).tables["pipes"]["flow_lps"] >= 0).all()


def test_an_emitter_may_run_dry_if_the_file_forbids_backflow(caplog):
    problem = case("emitter-backflow", "Backflow Allowed NO", pressure={"min": {"TOWN": -20}})
    assert "raised" not in caplog.text
    assert problem.assess(np.array([2.0, 0.0])).feasible
    nodes = problem.answer(np.array([2.0, 0.0])).tables["nodes"]
    assert nodes["pressure_m"][1] < -30
    assert nodes["leakage_lps"][1] == pytest.approx(0, abs=1e-4)


def test_a_leak_draws_nothing_in():
    nodes = case("leak-resilience").answer(np.zeros(3)).tables["nodes"]
    assert (nodes["pressure_m"] < -100).all()
    assert list(nodes["leakage_lps"]) == pytest.approx([0, 0], abs=1e-3)


@pytest.mark.parametrize("added", ["", "Pressure KPA\nRequired Pressure 294"])
def test_a_feasible_design_meets_a_pressure_driven_demand(added):
    problem = case("pressure-driven", added)
    designs = feasible_designs(problem)
    assert min(problem.assess(design).objective for design in designs) == 60_000
    for design in designs:
        assert problem.answer(design).tables["nodes"]["demand_lps"].sum() == pytest.approx(40)


def test_the_search_meets_a_pressure_driven_demand(caplog):
    assert run("pressure-driven")[1].objective == 60_000
    assert "raised to 30 m at J1 and J2" in caplog.text
    with pytest.raises(InputError, match=r"pressure\.max leaves no design: below 30 m at J1"):
        case("pressure-driven", pressure={"min": 20, "max": 25})


@pytest.mark.parametrize(
    ("unit", "per_volume", "demand", "narrow", "wide"),
    [("LPS", 1000, 30, 100, 200), ("GPM", 448.831, 100, 2, 6)],
)
def test_a_tank_gives_no_more_than_it_holds(unit, per_volume, demand, narrow, wide):
    for diameter in np.linspace(2, 5, 12):
        text = TANK.format(demand=demand, diameter=diameter, narrow=narrow, wide=wide, unit=unit)
        simulation = Project(InpFile(text)).simulate()
        outflow = -simulation.demand[:-1, -1] / per_volume
        held = 2 * math.pi * diameter**2 / 4
        assert outflow @ np.diff(simulation.seconds) == pytest.approx(held, abs=outflow.max())


@pytest.mark.parametrize("lost", ["", "[LEAKAGE]\nP1 0 0\nP2 0 0\nP3 0 0\n[EMITTERS]\nJ2 5"])
def test_leaks_are_not_demand(lost):
    problem, design = case("leak-resilience", lost), np.array([4.0, 3.0, 4.0])
    nodes = problem.answer(design).tables["nodes"]
    assert list(nodes["demand_lps"]) == pytest.approx([20, 20])
    supplied = 40 + nodes["leakage_lps"].sum()
    by_hand = 250 / 300 * 20 * (nodes["head_m"] - 20).sum() / (supplied * 50 - 40 * 20)
    assert problem.assess(design).metrics["resilience"] == pytest.approx(by_hand, rel=1e-5)
    front = case("leak-resilience", lost, objectives=BOTH)
    assert front.space().costs(design[None])[0, 1] == pytest.approx(-by_hand, rel=1e-5)
    assert lost or by_hand == pytest.approx(0.336, abs=5e-4)


def test_an_inch_mark_is_part_of_an_id():
    problem, result = run("inch-mark")
    answer = problem.answer(result.solution)
    assert answer.tables["pipes"].set_index("pipe")["diameter_mm"]['MAIN-24"'] == 150
    assert diameters_in(answer.files["design.inp"]) == [200, 150]


@pytest.mark.parametrize("status", ["", "[STATUS]\n{} Open ;      ", "[STATUS]\n! ~ Open"])
@pytest.mark.parametrize("written", ['6"x4"', "X'", 'X""', '"X"', '"X 2"', "X\xa02", "X[1]"])
def test_a_pipe_is_sized_however_its_id_is_written(tmp_path, written, status):
    lines = f"[PIPES]\n{written} J1 J9 500 90 120 0 Open \n{status.format(written)}"
    pipe = written.strip('"') if written.startswith('"') else written
    problem = town(added=lines, pipes=[pipe], prices={"diameter": [0, 200], "price": [0, 1]})
    for size in np.array([[0.0], [1.0]]):
        (tmp_path / "design.inp").write_bytes(problem.answer(size).files["design.inp"])
        margin = lowest_pressures(tmp_path / "design.inp").min() - 25
        assert problem.assess(size).metrics["least_margin_m"] == pytest.approx(margin, abs=1e-6)


def test_a_design_file_that_reads_back_wrongly_is_withheld(monkeypatch):
    problem, design = case("inch-mark"), np.array([3.0, 2.0])
    right, write = problem.answer(design), InpFile.with_pipes
    monkeypatch.setattr(InpFile, "with_pipes", lambda f, pipes: write(f, {"P1": pipes["P1"]}))
    answer = problem.answer(design)
    assert not answer.files
    assert 'does not read MAIN-24" back as designed' in answer.cautions[0]
    assert answer.tables["nodes"].round(6).equals(right.tables["nodes"].round(6))


def test_persian_ids():
    problem, result = run("persian-ids")
    answer, pipe = problem.answer(result.solution), "خط_انتقال_مخزن_شمالي"
    pipes = answer.tables["pipes"]
    assert result.feasible
    assert list(pipes["pipe"]) == ["P1", pipe, "P3"]
    assert pipe.encode("cp1256") in answer.files["design.inp"]
    assert diameters_in(answer.files["design.inp"]) == list(pipes["diameter_mm"])


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("cp1251", "Водопровод_северный"),
        ("cp932", "配水管ソ表配水管配水管"),
        ("cp1250", "Łódź" * 7),
    ],
)
def test_ids_and_comments_that_fit_only_in_the_files_own_encoding(tmp_path, encoding, word):
    text = TEMPLATE.replace("P3 ", f"{word}P ").replace("Hill", word).replace("J2 ", f"{word}2 ")
    text = text.replace("[PIPES]", f"[PIPES]\n;{f'{word} 1 ' * 30}")
    (tmp_path / "town.inp").write_bytes(text.encode(encoding))
    entry = {"type": "epanet", "file": "town.inp", "encoding": encoding, "prices": PRICES}
    problem = build_problem(entry | {"pressure": {"min": 25}}, tmp_path)
    network, plain, design = problem.sizing.network, town(), np.full(15, 3.0)
    assert network.links.ids[2] == f"{word}P"
    assert (network.nodes.ids[1], network.nodes.ids[-2]) == (f"{word}2", word)
    assert problem.assess(design) == plain.assess(design)
    assert word.encode(encoding) in problem.answer(design).files["design.inp"]
    assert build_problem(problem.definition()).fingerprint() == problem.fingerprint()
    with pytest.raises(InputError, match=r"town\.inp, line 7: this is not utf-8"):
        build_problem(entry | {"pressure": {"min": 25}, "encoding": "utf-8"}, tmp_path)


def test_a_refusal_quotes_the_line_in_the_files_encoding():
    with pytest.raises(InputError, match=r"line 61: .*undefined node Река"):
        town(added="[PIPES]\nX J1 Река 1 1 1", encoding="cp1251")


def test_a_short_pipe_line_is_refused():
    with pytest.raises(InputError, match=r"line\.inp, line 7: pipe P1 lacks its roughness"):
        case("short-pipe-line")


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ("[PIPES]\nX J1 J9", "pipe X lacks its length, diameter and roughness"),
        ("[pipes]\nX J1 J9 100 ;200 130", "pipe X lacks its diameter and roughness"),
        ("[PIPES]\nX J1", "pipe X lacks its end node"),
        ("[PUMPS]\nX J1", "pump X lacks its end node"),
        ("[VALVES]\nX J1 J9 100 PRV", "valve X lacks its setting"),
        ("[VALVES]\nX J1 J9 100", "valve X lacks its type and setting"),
    ],
)
def test_other_short_links_are_refused(added, message):
    with pytest.raises(InputError, match=f"line 61: {message}"):
        town(added=added)


def test_short_nodes_get_a_notice(caplog):
    town(added="[JUNCTIONS]\nA\nB\n[TANKS]\nT 90\n[PIPES]\n-----\nX T A 9 90 90\nY A B 9 90 90")
    assert "line 61: junction A has no elevation, so EPANET puts it at 0. The same" in caplog.text
    assert "line 64: tank T has no levels" in caplog.text


@pytest.mark.parametrize(
    ("added", "notice"),
    [
        ("", "means 20 psi, which is 14.07 m"),
        ("Units GPM\nPressure METERS", "means 20 m, which is 28.43 psi"),
        ("Units GPM\nPressure KPA", "means 20 kPa, which is 2.901 psi"),
        ("Pressure METERS\nSpecific Gravity 1.2", "specific gravity of 1.2"),
        ("Units GPM", None),
        ("Pressure KPA", None),
    ],
)
def test_pressures_that_older_versions_show_otherwise(caplog, added, notice):
    case("psi-with-litres", added, pressure={"min": 1})
    assert notice in caplog.text if notice else "EPANET 2.2" not in caplog.text


def test_the_files_own_design_is_tried():
    problem, result = run("refused-but-solvable")
    own = problem.assess(np.array([1.0, 0.0, 0.0]))
    assert own.metrics["least_margin_m"] + 20 == pytest.approx(49.56, abs=0.005)
    assert (result.feasible, result.objective) == (True, 7500)


def test_a_file_whose_own_sizes_are_not_on_sale_is_tried_too(caplog):
    case("refused-but-solvable", prices={"diameter": [400], "price": [9]})
    assert "cannot balance some designs in the file's 3 trials" in caplog.text


def test_only_the_largest_pipes_speak_for_the_largest(caplog):
    assert run("largest-notice")[1].feasible
    assert "largest" not in caplog.text
    case("inch-mark", pressure={"min": 49.9})
    assert "Even with the largest pipes, junction J2 is" in caplog.text


def test_no_network_is_called_hopeless_whose_own_design_holds(caplog):
    text = (
        "[JUNCTIONS]\nA 0 1\n[RESERVOIRS]\nHigh 50\nLow 10\n"
        "[PIPES]\n1 High A 500 300 130\n2 A Low 500 80 130\n[OPTIONS]\nUnits LPS"
    )
    problem = town(text, pressure={"min": 45})
    assert not problem.assess(problem.space().upper).feasible
    assert not caplog.text


def test_the_estimate_does_not_scale_up_what_is_done_once(monkeypatch):
    """By a clock on which the first solution takes 56 ms, and any other 0.08 ms."""
    plan, clock, simulate = read_plan(CASES / "estimate.yaml"), [0.0], Project.simulate

    def timed(project):
        clock[0] += 8e-5 if clock[0] else 0.056
        return simulate(project)

    plan.inputs.problems[plan.problems[0].fingerprint].space()
    monkeypatch.setattr(Project, "simulate", timed)
    monkeypatch.setattr(
        "hydroswarm.runs.runner.time", SimpleNamespace(perf_counter=lambda: clock[0])
    )
    assert duration(solving_seconds(plan, {})) == "0.4 s"


@pytest.mark.parametrize(
    ("name", "keys", "in_release_2", "kept"),
    [
        ("inch-mark", {}, "8e079e1f6bb14768390e", True),
        ("inch-mark", {"objectives": ["cost", "resilience"]}, "ac6946fc3a289011fcd1", True),
        ("psi-with-litres", {}, "3c81cb9e6130d5ea7e87", True),
        ("emitter-backflow", {}, "83a5a6813263484e9f96", False),
        ("pressure-driven", {}, "ec887e149293db87a4ac", False),
        ("leak-resilience", {}, "946deba80aac137e8276", False),
        ("leak-resilience", {"objectives": ["cost", "resilience"]}, "5d896449c0f3d0fac5db", False),
    ],
)
def test_a_fingerprint_changes_only_with_the_results(name, keys, in_release_2, kept):
    problem = case(name, **keys)
    assert (problem.fingerprint() == in_release_2) == kept
    assert build_problem(problem.definition()).fingerprint() == problem.fingerprint()


def test_a_fingerprint_stays_if_no_tank_can_drain_and_no_demand_go_unmet():
    tank = "[TANKS]\nT 88 3 0 6 15 0\n[PIPES]\nF T J8 300 150 130"
    met = "[OPTIONS]\nDemand Model PDA\nRequired Pressure 20"
    assert town(added=tank).fingerprint() == "68df9cd980809c6f1c0d"
    assert town(added=met).fingerprint() == "df6623fbafcd9d6d57cf"
    draining = town(added=f"{tank}\n[TIMES]\nDuration 4")
    assert draining.fingerprint() != Problem.fingerprint(draining)


@pytest.mark.parametrize(
    ("name", "design", "caution"),
    [
        ("emitter-backflow", [0, 2], "at SPRINKLER, an emitter draws water in"),
        ("pressure-driven", [0, 0], "at J1 and J2, the pressure-driven demand goes unmet"),
        ("short-pipe-line", [2, 2], "There is no design.inp"),
    ],
)
def test_a_design_that_release_2_stored_is_laid_out_with_a_caution(name, design, caution):
    problem = parse_entry(entry_of(name, added=" ")).rebuild("of 0.2")
    answer = problem.answer(np.array(design, float))
    assert list(answer.tables["pipes"]["diameter_mm"]) == [50 + 50 * size for size in design]
    assert caution in " ".join(answer.cautions)
