from collections import Counter

import cmaes
import numpy as np
import optuna
import pytest
from scipy import stats

from hydroswarm.driver.execution import begin
from hydroswarm.errors import HydroswarmError
from hydroswarm.evaluation.evaluations import NeverWorkedError
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.runs.run import Run, Setting, Stream
from tests.toys import Archer, Ruler, exported, study, toy_plan


def tuning(seeds=8, **tune):
    return {
        "seeds": seeds,
        "tune": {"trials": 25, "space": ["aim"], "validation_seeds": 10, **tune},
    }


def winner(findings):
    return findings.tuning.trials[findings.tuning.winner]


@pytest.mark.parametrize("sampler", ["tpe-gp", "tpe", "cmaes", "random"])
@pytest.mark.parametrize("scale", [1, -1], ids=["min", "max"])
def test_finds_the_known_best_value(tmp_path, sampler, scale):
    findings, _ = study(toy_plan(problem=Ruler(scale=scale), **tuning(sampler=sampler)), tmp_path)
    assert winner(findings).parameters["aim"] == pytest.approx(0.7, abs=0.1)
    (verdict,) = findings.tuning.verdicts
    assert verdict.conclusion == "better"
    assert verdict.effect_size > 0
    assert findings.headline == verdict.sentence


def test_trial_zero_is_the_starting_setting_even_outside_the_space(tmp_path):
    plan = toy_plan(solver={"name": Archer(), "aim": -2}, **tuning())
    first, *others = study(plan, tmp_path, files=True)[0].tuning.trials
    assert (first.parameters, first.runs) == ({"aim": -2}, 8)
    assert all(0 <= trial.parameters["aim"] <= 1 for trial in others)


def test_racing_stops_poor_settings_and_can_be_switched_off(tmp_path):
    raced = study(toy_plan(**tuning()), tmp_path)[0].tuning.trials
    poor = [t for t in raced[12:] if abs(t.parameters["aim"] - 0.7) > 0.3]
    assert poor
    assert all(trial.stopped_early and trial.runs == 1 for trial in poor)
    assert {t.runs for t in study(toy_plan(**tuning(race=False)), tmp_path)[0].tuning.trials} == {8}


@pytest.mark.parametrize("sampler", ["tpe-gp", "cmaes"])
def test_neither_the_order_of_results_nor_interruptions_change_the_study(tmp_path, sampler):
    plan = toy_plan(
        **tuning(sampler=sampler, space=["aim", "arrows", "sight", "zoom"], max_runs=150)
    )
    findings, progress = study(plan, tmp_path / "calm", shuffle=1)
    for attempt in range(3):
        with pytest.raises(KeyboardInterrupt):
            study(plan, tmp_path / "rough", shuffle=attempt + 2, stop_after=25)
    resumed, resumed_standing = study(plan, tmp_path / "rough", shuffle=9)
    assert resumed == findings
    assert exported(tmp_path / "rough") == exported(tmp_path / "calm")
    assert resumed_standing.reused > 50
    assert resumed_standing.done == progress.done == len(exported(tmp_path / "calm"))


def test_more_trials_extend_the_search(tmp_path):
    short, _ = study(toy_plan(**tuning(trials=15)), tmp_path / "grown")
    grown, progress = study(toy_plan(**tuning()), tmp_path / "grown")
    study(toy_plan(**tuning()), tmp_path / "whole")
    assert grown.tuning.trials[:15] == short.tuning.trials
    assert progress.reused >= sum(trial.runs for trial in short.tuning.trials)
    assert exported(tmp_path / "grown") == exported(tmp_path / "whole")


@pytest.mark.parametrize("cap", [70, 120, 200])
def test_the_cap_on_runs_is_kept_and_used(tmp_path, cap):
    study(toy_plan(**tuning(trials=None, max_runs=cap)), tmp_path)
    rows = exported(tmp_path)
    assert len(rows) <= cap
    assert sum(row["phase"] == "tune" for row in rows) > (cap - 4 * 8 - 2 * 10) / 2


def test_the_final_race_alone_picks_the_winner(tmp_path):
    overturned = 0
    for seed in range(6):
        plan = toy_plan(seed=seed, **tuning(seeds=5, space=["placebo"], trials=10, race=False))
        found = study(plan, tmp_path)[0].tuning
        finals = {n: [] for n in found.finalists}
        for row in exported(tmp_path):
            if row["phase"] == "final":
                finals[int(row["trial"])].append(float(row["objective"]))
        assert found.winner == min(finals, key=lambda n: np.mean(finals[n]))
        overturned += found.winner != min(found.trials, key=lambda trial: trial.score).number
    assert overturned


def test_streams_share_no_seed_and_settings_share_all():
    def first_word(parameters, stream, seed):
        setting = Setting("problem", "solver", "1", parameters, 10, 0, stream)
        return Run(setting, seed).randomness().generate_state(1)[0]

    assert len({first_word({}, stream, seed) for stream in Stream for seed in range(50)}) == 150
    assert first_word({"a": 1}, Stream.SEARCH, 3) == first_word({"a": 2}, Stream.SEARCH, 3)


@pytest.mark.slow
def test_a_parameter_without_effect_is_called_a_gain_no_more_often_than_the_error_rate(tmp_path):
    repeats = 200
    conclusions, flattered = Counter(), 0
    for seed in range(repeats):
        keys = tuning(seeds=4, space=["placebo"], trials=8, sampler="random", finalists=2)
        found = study(toy_plan(name=f"null {seed}", seed=seed, **keys), tmp_path)[0].tuning
        conclusions[found.verdicts[0].conclusion] += 1
        flattered += found.trials[found.winner].score < found.trials[0].score
    assert flattered > repeats / 2, "on the tuner's own seeds the winner does look better"
    assert conclusions["better"] <= stats.binom.ppf(0.99, repeats, 0.025)
    assert conclusions["no clear difference"] >= stats.binom.ppf(0.01, repeats, 0.95)


def test_a_mechanism_s_settings_exist_only_when_it_is_on(tmp_path):
    findings, _ = study(toy_plan(**tuning(space=["zoom", "sight", "arrows"])), tmp_path)
    trials = findings.tuning.trials
    assert {(t.parameters["sight"], "zoom" in t.parameters) for t in trials} == {
        (True, True),
        (False, False),
    }
    assert all(type(t.parameters["arrows"]) is int for t in trials)
    assert winner(findings).parameters["zoom"] > 2.5


def test_a_space_of_nothing_but_choices_is_searched_past_the_random_trials(tmp_path):
    findings, _ = study(toy_plan(**tuning(space={"aim": [0.1, 0.4, 0.7, 1.0]})), tmp_path)
    assert winner(findings).parameters == {"aim": 0.7}


def test_the_solver_itself_is_chosen(tmp_path):
    solvers = [Archer("clumsy", handicap=1.0), Archer("deft")]
    space = {"aim": None, "deft.aim": {"low": 0.5, "high": 0.9}}
    findings, _ = study(toy_plan(solver=solvers, **tuning(space=space)), tmp_path, files=True)
    assert winner(findings).solver == "deft"
    written, *drawn = (t.parameters["aim"] for t in findings.tuning.trials if t.solver == "deft")
    assert written == 0.1
    assert min(drawn) >= 0.5


def test_infeasible_runs_rank_behind_feasible_ones_and_failed_ones_last(tmp_path):
    findings, progress = study(toy_plan(**tuning(space=["stance"], trials=12)), tmp_path)
    scores = {trial.parameters["stance"]: trial.score for trial in findings.tuning.trials}
    assert scores["fair"] < scores["foul"] < scores["fall"]  # though "foul" has objective 0
    assert findings.tuning.winner == 0
    assert "No setting beat the starting one" in findings.headline
    assert progress.failed == sum(bool(row["error"]) for row in exported(tmp_path)) > 0


def test_no_problem_dominates_by_its_scale(tmp_path):
    def trials(scale):
        problems = [Ruler("near", target=0.5), Ruler("far", scale=scale, target=0.9)]
        return study(toy_plan(problem=problems, **tuning()), tmp_path)[0].tuning.trials

    assert [(t.parameters, t.score) for t in trials(2.0**30)] == [
        (t.parameters, t.score) for t in trials(1.0)
    ]


def test_a_held_out_problem_is_run_in_validation_alone_and_can_tell_another_story(tmp_path):
    findings, _ = study(toy_plan(**tuning(held_out=Ruler("other", target=0.1))), tmp_path)
    assert {row["phase"] for row in exported(tmp_path) if row["problem"] == "other"} == {"validate"}
    conclusions = {verdict.scope: verdict.conclusion for verdict in findings.tuning.verdicts}
    assert conclusions == {"ruler": "better", "held-out problems": "worse"}


def test_optuna_and_its_dashboard_open_the_saved_study(tmp_path):
    from optuna_dashboard import wsgi

    findings, _ = study(toy_plan(**tuning(space=["aim", "arrows"])), tmp_path, files=True)
    storage = f"sqlite:///{tmp_path / 'studies' / 'toy' / 'optuna.db'}"
    saved = optuna.load_study(study_name="toy", storage=storage)
    assert [t.params for t in saved.trials] == [t.parameters for t in findings.tuning.trials]
    assert not saved.best_trial.user_attrs["stopped_early"]
    assert findings.tuning.importance["aim"] > findings.tuning.importance["arrows"]

    request = {"REQUEST_METHOD": "GET", "PATH_INFO": "/api/studies/1", "wsgi.errors": None}
    page = b"".join(wsgi(storage)(request, lambda *_: None))
    assert page.count(b'"trial_id"') >= 25


def test_a_study_in_which_every_run_fails_says_so(tmp_path):
    plan = toy_plan(solver={"name": Archer(), "stance": "fall"}, **tuning(seeds=2))
    assert study(plan, tmp_path)[0].headline == (
        "Tuning found no setting that works: every validation run failed. "
        "The cause: RuntimeError: fell over"
    )


@pytest.mark.parametrize(
    ("solver", "space", "notice"),
    [
        ([Archer(), Archer("other")], ["aim"], "`sampler: cmaes` is nearly all TPE"),
        (Archer(), ["aim", "sight", "zoom"], "TPE proposes sight, zoom:"),
        (Archer(), ["aim", "arrows"], ""),
    ],
)
def test_cmaes_says_what_it_leaves_to_tpe(caplog, solver, space, notice):
    toy_plan(solver=solver, **tuning(sampler="cmaes", space=space))
    assert notice in caplog.text
    assert bool(notice) == bool(caplog.text)


@pytest.fixture
def generations(monkeypatch):
    """The generations that the real CMA-ES has been told."""
    told, tell = set(), cmaes.CMA.tell

    def noting(self, solutions):
        told.add(self.generation)
        tell(self, solutions)

    monkeypatch.setattr(cmaes.CMA, "tell", noting)
    return told


@pytest.mark.slow
def test_cmaes_learns_from_every_generation_of_a_long_search(tmp_path, generations):
    plan = toy_plan(
        problem={"name": "rastrigin", "dimensions": 3}, solver="de", budget=400, seeds=1,
        tune={"sampler": "cmaes", "trials": 301, "validation_seeds": 5},
    )  # fmt: skip
    study(plan, tmp_path)
    assert len(generations) == 300 // 8  # four numbers make generations of 4 + 3 ln 4


@pytest.mark.parametrize("aim", [0.1, -2], ids=["inside", "outside"])
def test_cmaes_learns_beside_a_conditional_number_and_on_any_cores(tmp_path, generations, aim):
    keys = tuning(seeds=3, sampler="cmaes", trials=42, space=["aim", "sight", "zoom"])
    plan = toy_plan(solver={"name": Archer(), "aim": aim, "sight": True}, **keys)
    alone, _ = study(plan, tmp_path / "alone")
    assert len(generations) == (10 if aim > 0 else 9)  # from outside, the first four are random
    assert study(plan, tmp_path / "many", shuffle=1, cores=50)[0] == alone


def test_cmaes_says_what_a_set_window_costs(caplog):
    toy_plan(**tuning(sampler="cmaes", window=16))
    assert "learns from only 4 of every 19 trials" in caplog.text


def test_a_cmaes_study_from_before_generations_is_told_once_that_its_trials_differ(
    tmp_path, caplog
):
    plan = toy_plan(**tuning(sampler="cmaes", trials=6))
    earlier = plan.outline().model_copy(update={"window": "growing"})
    with LedgerWriter(Workspace(tmp_path), "toy", "earlier") as ledger:
        ledger.begin("tune", "tune: {sampler: cmaes}", earlier)
    study(plan, tmp_path)
    study(plan, tmp_path)
    assert caplog.text.count("the later trials differ") == 1


class Discreet(Archer):
    """Leaves its switch out of its settings while that is off."""

    def settings(self, given):
        return {name: v for name, v in super().settings(given).items() if v is not False}


def test_a_switch_that_is_left_out_while_off_is_tuned(tmp_path, caplog):
    solver = {"name": Discreet(), "sight": False}
    findings, _ = study(toy_plan(solver=solver, **tuning(space=["sight", "zoom"])), tmp_path)
    assert findings.tuning.trials[0].parameters == {"sight": False}
    assert winner(findings).parameters["sight"] is True
    assert not caplog.text


@pytest.mark.parametrize(("tune", "told"), [({}, 1), ({"window": 4}, 0), ({"trials": 9}, 0)])
def test_a_study_of_the_first_release_is_told_once_if_its_trials_differ(
    tmp_path, caplog, tune, told
):
    plan = toy_plan(**tuning(**tune))
    with LedgerWriter(Workspace(tmp_path), "toy", "earlier edition") as ledger:
        ledger.begin("tune", plan.source, plan.outline().model_copy(update={"window": None}))
    for _ in range(2):
        with LedgerWriter(Workspace(tmp_path), "toy", plan.edition()) as ledger:
            begin(plan, ledger)
    assert caplog.text.count("set `window: 4`") == told


@pytest.mark.parametrize("worked_before", [False, True])
def test_a_model_that_never_works_stops_the_study_and_leaves_no_run(tmp_path, worked_before):
    class Hopeless(Archer):
        def solve(self, *_):
            raise NeverWorkedError("It lacks a file.")

    plan = toy_plan(solver=Hopeless("hopeless"), seeds=30)
    if worked_before:
        study(toy_plan(name="earlier", seeds=1), tmp_path)
        assert study(plan, tmp_path)[1].failed == 30
        return
    with pytest.raises(HydroswarmError, match=r"It lacks a file\.\nThe study was stopped"):
        study(plan, tmp_path)
    assert exported(tmp_path) == []
