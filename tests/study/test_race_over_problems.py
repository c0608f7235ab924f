"""The race over problems, with a solver whose best setting is known."""

import math
from collections import Counter

import numpy as np
import pytest

from hydroswarm.errors import InputError
from hydroswarm.runs.run import Result
from hydroswarm.solvers.conditions import Clause, Condition
from hydroswarm.study.tuning.scores import standings
from tests.toys import Archer, Lockstep, Ruler, exported, study, toy_plan


def rulers(count, first=0, scale=lambda n: 10 ** (n % 3)):
    return [Ruler(f"r{n}", scale(n), 0.65 + n % 11 / 100) for n in range(first, first + count)]


def plan_with(problems=12, held_out=8, aim=0.1, **tune):
    keys = {"space": ["aim", "placebo"], "max_runs": 240, "held_out": rulers(held_out, 500) or None}
    problems = rulers(problems) if isinstance(problems, int) else problems
    return toy_plan(problem=problems, solver={"name": Archer(), "aim": aim}, tune=keys | tune)


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    return study(plan_with(ablation=True), folder)[0], exported(folder)


def test_poor_settings_stop_early_and_the_verdict_is_over_held_out_problems(alone):
    findings, _ = alone
    found = findings.tuning
    winner = found.trials[found.winner]
    assert winner.parameters["aim"] == pytest.approx(0.7, abs=0.1)
    assert np.median([trial.runs for trial in found.trials]) == 3
    assert winner.runs >= 9
    assert 0 in found.finalists
    assert (found.verdicts[0].scope, found.verdicts[0].conclusion) == (
        "held-out problems",
        "better",
    )
    assert findings.sentences == [found.verdicts[0].sentence]
    assert (found.ablation[0].parameter, found.ablation[0].conclusion) == ("aim", "matters")


def test_any_workers_and_spare_runs_give_the_same_study(alone, tmp_path):
    plan = plan_with(ablation=True)
    findings, progress = study(plan, tmp_path, executor=Lockstep(plan.inputs, 100))
    assert progress.spare
    assert (findings, exported(tmp_path)) == alone


def test_an_interrupted_study_resumes_to_the_same_end(alone, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        study(plan_with(ablation=True), tmp_path, stop_after=100, shuffle=1)
    findings, progress = study(plan_with(ablation=True), tmp_path, shuffle=2)
    assert progress.reused > 80
    assert (findings, exported(tmp_path)) == alone


def test_more_trials_repeat_those_before(tmp_path):
    short, long = (
        study(plan_with(max_runs=None, trials=trials, validation_seeds=1), tmp_path)[
            0
        ].tuning.trials
        for trials in (28, 34)
    )
    assert [trial.parameters for trial in short] == [trial.parameters for trial in long[:28]]


@pytest.mark.parametrize(("cap", "keys"), [(36, {}), (61, {"window": 1}), (150, {"window": 25})])
def test_the_search_gets_two_thirds_of_the_cap_and_what_was_promised(tmp_path, cap, keys):
    plan = plan_with(40, 0, max_runs=cap, sampler="random", validation_seeds=30, **keys)
    findings, progress = study(plan, tmp_path)
    phases = Counter(row["phase"] for row in exported(tmp_path))
    assert progress.done <= cap
    assert phases["tune"] >= 2 / 3 * cap
    assert f"about {len(findings.tuning.trials)} trials" in plan.tuning.bought()


def test_held_out_problems_are_validated_first():
    tuned_on, held_out = plan_with(100, 100, max_runs=1000).tuning.panels
    assert (len(held_out.problems), held_out.seeds) == (100, 1)
    assert (len(tuned_on.problems), tuned_on.seeds) == (11, 1)
    assert plan_with(40, 2, max_runs=1000).tuning.panels[1].seeds > 1


def test_eight_problems_race_over_problems_unless_the_study_says_otherwise():
    def over_problems(count, **tune):
        return plan_with(count, 0, max_runs=None, **tune).tuning.over_problems

    assert over_problems(8)
    assert over_problems(2, race_over="problems")
    assert not over_problems(7)
    assert not over_problems(8, race_over="seeds")
    assert not over_problems(8, race=False)


@pytest.mark.parametrize(
    ("tune", "message"),
    [
        ({"max_runs": 30}, "Raise it to 72 or more"),
        ({"race": False, "race_over": "problems"}, "cannot stand beside"),
        ({"race_over": "seeds", "validation_seeds": 1}, "needs 2 or more"),
    ],
)
def test_what_cannot_be_raced_is_refused(tune, message):
    with pytest.raises(InputError, match=message):
        plan_with(**tune)


def test_a_problems_unit_and_level_change_no_standing():
    def of(costs, sign=1):
        return standings(sign, [Result("", cost, True) for cost in costs])

    costs = np.array([3.0, 1.0, 2.0, 40.0, 2.5])
    assert of(100 * costs + 7) == pytest.approx(of(costs))
    assert of(-costs, -1) == of(costs)


def test_infeasible_runs_stand_behind_the_worst_and_failed_ones_behind_those():
    results = [Result("", cost, True) for cost in (1.0, 2.0, 3.0, 1e30)]
    results += [Result("", 0.0, False, violation) for violation in (0.1, 5.0)]
    *ordered, timed_out = standings(1, [*results, Result("", error="x"), Result("", math.inf)])
    assert all(np.diff(ordered) > 0)
    assert timed_out == ordered[-1]


def test_each_problem_has_its_own_luck(tmp_path):
    """The archer's luck depends on the seed alone, and would otherwise win on every problem."""
    study(plan_with([Ruler(f"r{n}") for n in range(8)], 0, trials=1, validation_seeds=1), tmp_path)
    assert len({row["objective"] for row in exported(tmp_path)}) == 8


def test_settings_that_fail_lose_and_a_problem_that_never_works_harms_nothing(tmp_path):
    class Broken(Ruler):
        def assess(self, solution):
            raise RuntimeError("never works")

    plan = plan_with([*rulers(8), Broken("broken")], space=["aim", "stance"])
    found = study(plan, tmp_path)[0].tuning
    assert found.trials[found.winner].parameters["stance"] == "fair"
    assert found.verdicts[0].conclusion == "better"


def test_a_space_of_few_settings_ends_when_all_its_runs_are_made(tmp_path):
    plan = plan_with(8, 0, space={"aim": [0.1, 0.4, 0.7]}, max_runs=5000, validation_seeds=1)
    found = study(plan, tmp_path)[0].tuning
    assert found.trials[found.winner].parameters == {"aim": 0.7}
    assert len(found.trials) < plan.tuning.rounds.trials_for(plan.tuning.search_runs) / 2


def test_a_start_that_is_the_best_is_kept(tmp_path):
    space = {"aim": {"low": 0, "high": 0.55}}
    findings = study(plan_with(aim=0.7, space=space), tmp_path)[0]
    assert findings.tuning.winner == 0


@pytest.mark.parametrize("sampler", ["tpe", "cmaes"])
def test_other_samplers_race_too(tmp_path, sampler):
    found = study(plan_with(sampler=sampler), tmp_path, files=True)[0].tuning
    assert found.trials[found.winner].parameters["aim"] == pytest.approx(0.7, abs=0.15)


def test_a_study_that_last_raced_over_seeds_is_told_once(tmp_path, caplog):
    keys = {"trials": 2, "max_runs": None, "validation_seeds": 2}
    study(plan_with(8, 0, race_over="seeds", **keys), tmp_path)
    assert not caplog.text
    for _ in range(2):
        study(plan_with(8, 0, **keys), tmp_path)
    assert caplog.text.count("set `race_over: seeds`") == 1


def test_a_study_whose_problems_came_round_again_counts_all_its_stored_runs(tmp_path):
    plan = toy_plan(problem=rulers(8), seeds=2, tune={"space": ["aim"], "max_runs": 330})
    first, again = (study(plan, tmp_path)[1] for _ in range(2))
    assert (again.reused, again.carried_out) == (first.done, 0)


def test_a_forbidden_setting_is_never_run(tmp_path):
    plan = plan_with(8, 0, space=["aim"], max_runs=200)
    best_aims = Clause("aim", limits=(("above", 0.6), ("below", 0.8)))
    plan.solvers[0].solver.forbidden = Condition(((best_aims,),))
    trials = study(plan, tmp_path)[0].tuning.trials
    assert not [trial for trial in trials if 0.6 < trial.parameters["aim"] < 0.8]
