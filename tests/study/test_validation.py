"""What is judged on the validation seeds besides the winner: its ablation, and held-out years."""

import io
from dataclasses import replace
from statistics import fmean

import pytest
from rich.console import Console
from scipy import stats

from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.report.ablation import print_ablation
from hydroswarm.report.chapters.tuning import verdict
from hydroswarm.report.evidence import Evidence
from tests.toys import Archer, Ruler, exported, study, toy_plan


def ablated(folder, *, tune=None, **keys):
    defaults = {"trials": 16, "space": ["aim", "arrows"], "validation_seeds": 12, "ablation": True}
    plan = toy_plan(seeds=4, tune=defaults | (tune or {}), **keys)
    findings, progress = study(plan, folder)
    assert progress.done <= plan.most_runs
    return findings.tuning


@pytest.mark.parametrize("scale", [1, -1], ids=["min", "max"])
def test_ablation_gives_the_whole_gain_to_the_one_parameter_with_an_effect(tmp_path, scale):
    found = ablated(tmp_path, problem=Ruler(scale=scale))
    aim, arrows = found.ablation
    assert (aim.parameter, aim.start, aim.conclusion) == ("aim", 0.1, "matters")
    assert aim.interval[0] < 0.6 - abs(aim.tuned - 0.7) < aim.interval[1]
    assert aim.share == pytest.approx(1)
    assert (arrows.loss, arrows.interval, arrows.conclusion) == (0, (0, 0), "no clear effect")

    rows = exported(tmp_path)
    tuned, back = (
        [scale * float(row["objective"]) for row in rows if row["setting"] == label]
        for label in ("tuned", "tuned, aim back")
    )
    assert aim.interval == pytest.approx(stats.ttest_rel(back, tuned).confidence_interval())
    assert [row["phase"] for row in rows[-25:]] == ["validate", *["ablation"] * 24]


def test_ablation_changes_nothing_else(tmp_path):
    plain = ablated(tmp_path / "plain", tune={"ablation": False})
    assert ablated(tmp_path / "ablated").model_copy(update={"ablation": []}) == plain


def test_a_switch_takes_its_mechanism_back_with_it(tmp_path):
    found = ablated(tmp_path, tune={"space": ["sight", "zoom"]})
    losses = {each.parameter: each for each in found.ablation}
    assert (losses["sight"].start, losses["zoom"].start) == (False, 1.0)
    assert losses["sight"].loss == losses["zoom"].loss == -found.verdicts[0].difference


def test_the_choice_of_solver_goes_back_too_on_several_problems(tmp_path):
    found = ablated(
        tmp_path,
        solver=[Archer("clumsy", handicap=1.0), Archer("deft")],
        problem=[Ruler("a"), Ruler("b", target=0.8)],
        tune={"space": ["aim"], "held_out": Ruler("c")},
    )
    solver, aim = found.ablation
    assert (solver.start, solver.tuned, solver.measure) == ("clumsy", "deft", "score")
    assert solver.loss == pytest.approx(-found.verdicts[0].difference)
    assert 0 < aim.share < solver.share == pytest.approx(1)


def test_the_ablation_is_in_the_report_and_the_terminal(tmp_path):
    found, text = ablated(tmp_path), io.StringIO()
    print_ablation(found.ablation, Console(file=text, width=100))
    assert "no clear effect" in text.getvalue().splitlines()[-1]
    with Ledger(Workspace(tmp_path)) as ledger:
        *_, picture, table = verdict(Evidence(ledger, "toy"))
    assert picture.png.startswith(b"\x89PNG")
    assert [row[0] for row in table.rows] == ["aim", "arrows"]


class Overfitted(Ruler):
    """The better a solution is, the worse it does in other years."""

    def assess(self, solution):
        return replace(super().assess(solution), metrics={"holdout_objective": 5 - solution[0]})


def test_held_out_years_get_a_verdict_and_steer_nothing(tmp_path):
    found = ablated(tmp_path / "years", problem=Overfitted())
    fitted, years = found.verdicts
    assert (fitted.conclusion, years.scope, years.conclusion) == (
        "better",
        "held-out years",
        "worse",
    )
    tuned = [row for row in exported(tmp_path / "years") if row["setting"] == "tuned"]
    assert years.tuned_mean == pytest.approx(fmean(float(r["holdout_objective"]) for r in tuned))
    assert found.trials == ablated(tmp_path / "plain").trials
    assert ablated(tmp_path / "years", problem=Overfitted()) == found, "from stored runs too"
