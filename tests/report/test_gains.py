"""The report and the terminal after a race over problems."""

import pytest

from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.report.chapters.tuning import by_problem, search
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.gains import gains
from tests.report.test_rules import printed
from tests.toys import Archer, Ruler, exported, study, toy_plan


def raced(folder, scale, aim):
    problems = [Ruler(f"r{n}", scale * 10 ** (n % 3)) for n in range(20)]
    space = {"aim": {"low": 0, "high": 0.6}}
    tune = {"space": space, "max_runs": 180, "held_out": problems[8:], "sampler": "random"}
    solver = {"name": Archer(), "aim": aim}
    findings, _ = study(toy_plan(problem=problems[:8], solver=solver, tune=tune), folder)
    return findings, Ledger(Workspace(folder))


@pytest.mark.parametrize("scale", [1, -1])
def test_each_problem_has_its_gain_in_either_sense(tmp_path, scale):
    findings, ledger = raced(tmp_path, scale, aim=0.3)
    runs = {(r["problem"], r["setting"]): float(r["objective"]) for r in exported(tmp_path)}
    with ledger:
        evidence, text = Evidence(ledger, "toy"), printed(ledger, "toy")
        found, (picture,) = gains(evidence), by_problem(evidence)
        assert list(evidence.best_runs) == [f"r{n}" for n in range(20)]
    assert [gain.held_out for gain in found] == [False] * 8 + [True] * 12
    nearer = 100 * (1 - runs["r8", "tuned"] / runs["r8", "start"])
    assert found[8].percent == pytest.approx(nearer)
    assert found[8].percent > 0
    assert picture.name == "tuned-against-start"
    assert text.startswith("mean objective by held-out problem start tuned gain (%) r8 ")
    assert "Not shown: 10 more problems" in text
    assert "On the median problem its objective is" in findings.headline
    assert findings.headline.endswith("% better.")


def test_a_start_that_won_is_shown_alone(tmp_path):
    _, ledger = raced(tmp_path, 1, aim=0.7)
    with ledger:
        assert printed(ledger, "toy").startswith("mean objective by held-out problem start r8 ")
        assert not by_problem(Evidence(ledger, "toy"))


def test_a_setting_that_is_drawn_again_counts_once_and_does_not_crowd_the_table(tmp_path):
    problems = [Ruler(f"r{n}", n + 1) for n in range(8)]
    tune = {"space": {"aim": [0.1, 0.3, 0.5]}, "trials": 12, "sampler": "random"}
    tune |= {"validation_seeds": 2}
    study(toy_plan(problem=problems, solver={"name": Archer(), "aim": 0.3}, tune=tune), tmp_path)
    with Ledger(Workspace(tmp_path)) as ledger:
        history, *_, trials = search(Evidence(ledger, "toy"))
    assert "tried 3 settings in 12 trials" in history.caption
    aims = {row[0]: row[-1] for row in trials.rows[:3]}
    assert sorted(aims.values()) == [0.1, 0.3, 0.5]
    for _, outcome, *_, aim in trials.rows[3:]:
        assert aims[int(outcome.removeprefix("same as trial "))] == aim
