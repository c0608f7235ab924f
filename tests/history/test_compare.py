import math

import pytest

from hydroswarm.comparison.head_to_head import matches, over_problems
from hydroswarm.ledger.reader import Ledger
from tests.commands import in_process
from tests.history.ledgers import study
from tests.report.ledgers import Entry, Tank, infeasible, record, record_tuning

SPREAD = [100.0 * seed for seed in range(1, 9)]
BEHIND = [objective + 1 + seed for seed, objective in enumerate(SPREAD)]


def found(workspace):
    with Ledger(workspace) as ledger:
        return matches(ledger, ledger.study("a"), ledger.study("b"))


@pytest.mark.parametrize(("sense", "winner"), [("min", "a"), ("max", "b")])
def test_shared_seeds_are_paired_so_a_small_steady_lead_is_clear(workspace, sense, winner):
    study(workspace, "a", {1: [*SPREAD, 900]}, problem=Tank(sense=sense))
    study(workspace, "b", {2: BEHIND}, problem=Tank(sense=sense), label="cistern")
    (match,) = found(workspace)
    assert match.test.p_value == 2 / 2**8
    assert match.verdict.startswith(f"{winner} is clearly better (paired over 8 shared seeds")


def test_seeds_of_another_root_are_not_paired(workspace):
    study(workspace, "a", {1: SPREAD})
    study(workspace, "b", {2: BEHIND}, root_seed=1)
    assert found(workspace)[0].verdict.startswith("There is no clear difference (unpaired")


def test_an_infeasible_run_is_behind_whatever_its_objective(workspace):
    study(workspace, "a", {1: [infeasible(0.0, miss) for miss in (1.0, 2.0, 3.0, 4.0, 5.0)]})
    study(workspace, "b", {2: SPREAD[:5]}, root_seed=1)
    (match,) = found(workspace)
    assert (match.side, match.test.p_value) == (1, pytest.approx(2 / math.comb(10, 5)))


def test_the_pick_of_many_settings_is_corrected_for_their_number(workspace):
    study(workspace, "a", {1: SPREAD} | dict.fromkeys(range(10, 17), BEHIND))
    study(workspace, "b", {2: BEHIND})
    (match,) = found(workspace)
    assert (match.side, match.test.p_value) == (0, 8 * 2 / 2**8)


def test_an_unfinished_tuning_has_no_winner_to_compare(workspace, tmp_path):
    record_tuning(workspace.root, "a", status="running").close()
    study(workspace, "b", {2: BEHIND})
    assert "no winning setting yet" in in_process("compare", "a", "b", cwd=tmp_path).stdout


@pytest.mark.parametrize(("count", "words"), [(5, "fewer than 6"), (6, "b is clearly better")])
def test_each_problem_counts_once(workspace, count, words):
    for name, objective in (("a", 12.0), ("b", 11.0)):
        tanks = [Tank(f"tank {number}") for number in range(count)]
        entries = [Entry(name, [objective] * 3, tank, {"of": name}) for tank in tanks]
        record(workspace.root, entries, name).close()
    sentence = over_problems(found(workspace))
    assert f"a leads on 0 and b on {count}" in sentence
    assert words in sentence


def test_what_differs_is_named_and_other_content_under_one_label_is_not_compared(
    workspace, tmp_path
):
    study(workspace, "a", {1: SPREAD}, text="name: a\nsolver: aco\nbudget: 5\n")
    text = "name: b\nsolver: [{name: aco, ants: 2}]\nbudget: 5\n"
    study(workspace, "b", {2: BEHIND}, problem=Tank("cut"), label="tank", text=text)
    printed = in_process("compare", "a", "b", cwd=tmp_path).stdout
    assert [line.split() for line in printed.split("\n\n")[0].splitlines()[1:]] == [
        ["id", "of", "tank", Tank().fingerprint()[:8], Tank("cut").fingerprint()[:8]],
        ["solver.ants", "–", "2"],
    ]
    assert "differs under one label: tank" in printed
    assert "clearly" not in printed
