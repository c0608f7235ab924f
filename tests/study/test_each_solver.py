from collections import Counter
from copy import copy

import optuna
import pytest

from hydroswarm.driver.earlier_studies import with_leaders
from hydroswarm.errors import InputError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.report.page import write_report
from hydroswarm.study.reading import read_plan
from tests.toys import Archer, Lockstep, Ruler, exported, study, toy_plan

RULERS = [Ruler(f"r{number}", 1 + number) for number in range(16)]
SOLVERS = [
    {"name": Archer("lucky", handicap=0.4), "aim": 0.7},  # the better one as written
    {"name": Archer("able"), "aim": 0.0},
]


def each(problem=RULERS[:8], solver=SOLVERS, **tune):
    keys = {"each_solver": True, "space": ["aim"], "sampler": "random", **tune}
    return toy_plan(problem=problem, solver=solver, seeds=3, tune=keys)


@pytest.mark.slow
def test_solvers_get_the_same_runs_and_meet_on_held_out_problems_and_fresh_seeds(tmp_path):
    plan = each(max_runs=240, held_out=RULERS[8:])
    findings, _ = study(plan, tmp_path / "one", executor=Lockstep(plan.inputs, 1), files=True)
    assert findings.headline == (
        "Over the 8 held-out problems, able (1.00) has the best mean rank of 2 settings, and is "
        "clearly the best."
    )
    able, lucky = findings.each_solver
    assert (able.label, lucky.against_first) == ("able", "worse")
    rows = exported(tmp_path / "one")
    assert len(rows) <= plan.most_runs <= 240
    spent = Counter(row["solver"] for row in rows if row["phase"] != "validate")
    assert spent == {"able": able.runs, "lucky": lucky.runs}
    assert Counter(row["solver"] for row in rows if row["phase"] == "tune") == dict.fromkeys(
        spent, plan.tuning.search_runs
    )
    held_out = {ruler.name for ruler in RULERS[8:]}
    assert {row["phase"] for row in rows if row["problem"] in held_out} == {"validate"}
    stored = optuna.get_all_study_names(f"sqlite:///{tmp_path}/one/studies/toy/optuna.db")
    assert stored == ["toy/lucky", "toy/able"]

    with pytest.raises(KeyboardInterrupt):  # in the second solver's search
        study(plan, tmp_path / "many", shuffle=1, cores=30, stop_after=170, files=True)
    assert study(plan, tmp_path / "many", shuffle=2, cores=30, files=True)[0] == findings
    assert exported(tmp_path / "many") == rows


def test_on_one_problem_the_winners_are_ranked_by_seed_and_hand_on_their_settings(tmp_path):
    findings, _ = study(each(Ruler(), trials=8, validation_seeds=8), tmp_path, files=True)
    assert findings.headline.endswith("on ruler, able comes first, and its lead is clear.")
    assert [len(solver.tuning.trials) for solver in findings.each_solver] == [8, 8]
    tuning = findings.each_solver[0].tuning
    later = toy_plan(name="later", solver=Archer("able"), tune={"start_from": "toy"})
    first = with_leaders(later, Workspace(tmp_path)).tuning.first_trials[1]
    assert first.configured.values["aim"] == tuning.trials[tuning.winner].parameters["aim"]


@pytest.mark.slow
def test_the_report_and_the_winners_file_have_every_solver(tmp_path):
    spheres = {"name": "sphere", "dimensions": "{{each}}", "for_each": [2, 3]}
    solvers = [{"name": "de", "budget": 20}, "random"]
    plan = each(spheres, solvers, space=None, trials=3, validation_seeds=2, held_out="ackley")
    findings, _ = study(plan, tmp_path, files=True)
    assert {s.label: s.runs > 0 for s in findings.each_solver} == {"de": True, "random": False}
    with Ledger(Workspace(tmp_path)) as ledger:
        folder = write_report(ledger, "toy").parent
    written = {path.name for path in folder.rglob("*")}
    assert {"critical-difference.png", "comparison.tex", "comparison-tuned-on.tex"} <= written
    again = read_plan(folder / "tuned.yaml")
    assert [(c.label, c.budget) for c in again.solvers] == [("de", 20), ("random", 10)]


def test_a_tuning_validates_on_problems_that_the_workspace_has_replaced(tmp_path):
    plan = toy_plan(tune={"trials": 2, "validation_seeds": 2}, seeds=2).with_problems(copy)
    assert study(plan, tmp_path)[0].best_settings.keys() == {"ruler"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"solver": Archer()}, "tune.each_solver needs a list of 2 to 50 solvers"),
        ({"ablation": True}, "tune.ablation cannot stand beside"),
        ({"max_runs": 20}, "is 20, which is shared by 2 solvers. A share is 10"),
        ({"solver": [{"name": Archer(), "aim": aim} for aim in (0, 1)]}, "differ only in what is"),
    ],
)
def test_what_cannot_be_compared_fairly_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        each(**keys)
