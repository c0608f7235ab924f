import optuna
import pytest

from hydroswarm.driver.earlier_studies import with_leaders
from hydroswarm.errors import InputError
from hydroswarm.history.deleting import delete_study
from hydroswarm.ledger.workspace import Workspace
from tests.toys import Archer, Ruler, exported, study, toy_plan

MANY = [Ruler(f"r{number}", 1 + number) for number in range(8)]


def tuning(start_from, trials=6, **keys):
    tune = {"space": ["aim"], "trials": trials, "validation_seeds": 3, "start_from": start_from}
    return toy_plan(tune=tune, seeds=3, **keys)


def started(plan, folder):
    return with_leaders(plan, Workspace(folder))


def first_values(plan, name="aim"):
    return [trial.configured.values[name] for trial in plan.tuning.first_trials]


@pytest.mark.parametrize("problem", [Ruler(), MANY], ids=["over seeds", "over problems"])
def test_known_settings_run_first_as_written_even_outside_the_space(tmp_path, problem):
    given = [
        {"aim": 0.123456789},
        {"aim": 0.1},
        {"aim": -2},
        {"aim": 0.7, "sight": True, "zoom": 4},
    ]
    findings, _ = study(tuning(given, problem=problem), tmp_path, files=True)
    tried = [trial.parameters for trial in findings.tuning.trials]
    assert tried[:4] == [{"aim": 0.1}, given[0], given[2], given[3]]  # the start is not repeated
    assert all(list(values) == ["aim"] for values in tried[4:])
    assert findings.tuning.winner == 3
    stored = optuna.load_study(
        study_name="toy", storage=f"sqlite:///{tmp_path}/studies/toy/optuna.db"
    )
    assert [trial.params["aim"] for trial in stored.trials] == [values["aim"] for values in tried]


def test_each_listed_solver_gets_a_trial_as_written_unless_start_from_is_empty(tmp_path):
    solvers = [Archer(), {"name": Archer("rival"), "aim": 0.7}]
    findings, _ = study(tuning({"solver": "rival", "aim": 0.2}, solver=solvers), tmp_path)
    tried = [(trial.solver, trial.parameters["aim"]) for trial in findings.tuning.trials]
    assert tried[:3] == [("archer", 0.1), ("rival", 0.7), ("rival", 0.2)]
    assert first_values(tuning([], solver=solvers)) == [0.1]


def test_a_tuning_hands_on_its_finalists_with_the_winner_first(tmp_path):
    earlier = study(tuning(None, trials=12, name="earlier"), tmp_path)[0].tuning
    aims = first_values(started(tuning("earlier"), tmp_path))
    assert aims[1] == earlier.trials[earlier.winner].parameters["aim"]
    assert set(aims) == {earlier.trials[n].parameters["aim"] for n in [0, *earlier.finalists]}


def test_a_sweep_hands_on_its_best_but_not_what_this_study_fixes(tmp_path):
    grid = {"aim": [0.0, 0.2, 0.4, 0.65, 0.9, 3.0], "arrows": [50], "placebo": [0.25]}
    study(toy_plan(name="grid", problem=MANY[:2], sweep={"grid": grid}), tmp_path)
    plan = started(tuning(["grid"], solver={"name": Archer(), "arrows": 7}), tmp_path)
    assert first_values(plan) == [0.1, 0.65, 0.9, 0.4, 0.2]
    assert first_values(plan, "arrows") == [7] * 5
    assert first_values(plan, "placebo") == [0.5] + [0.25] * 4


def test_the_leaders_stay_as_first_found_when_their_study_is_run_again_or_deleted(tmp_path):
    def sweep(folder, aims):
        study(toy_plan(name="grid", sweep={"grid": {"aim": aims}}), folder)

    plan = tuning("grid", trials=10)
    whole, broken = tmp_path / "whole", tmp_path / "broken"
    for folder in (whole, broken):
        sweep(folder, [0.5, 0.6])
    findings, _ = study(started(plan, whole), whole)
    with pytest.raises(KeyboardInterrupt):
        study(started(plan, broken), broken, stop_after=8)
    sweep(broken, [0.3, 0.7])
    assert study(started(plan, broken), broken, shuffle=3)[0] == findings
    assert exported(broken) == exported(whole)
    delete_study(Workspace(broken), "grid")
    assert first_values(started(tuning("grid", trials=20), broken)) == [0.1, 0.6, 0.5]


@pytest.mark.parametrize(
    ("start_from", "message"),
    [
        ([{"aim": 0.2}, {"aim": 9}], r"tune.start_from\[1\].aim is 9; it must"),
        ({"iam": 1}, "tune.start_from.iam is not a parameter of archer"),
        ([{"solver": "acher"}], "Did you mean archer"),
        ([{"aim": 0.2}] * 1001, "at most 1000 items"),
        ("gird", "tune.start_from is 'gird', which is no study of .* Did you mean grid"),
        (["grid"], "none of whose leaders can run in this study. Their solvers are other"),
        (["stopped"], "has not finished"),
    ],
)
def test_a_wrong_start_is_refused_by_its_place(tmp_path, start_from, message):
    study(toy_plan(name="grid", solver=Archer("other"), seeds=1), tmp_path)
    with pytest.raises(KeyboardInterrupt):
        study(toy_plan(name="stopped"), tmp_path, stop_after=0)
    with pytest.raises(InputError, match=message):
        started(tuning(start_from), tmp_path)
