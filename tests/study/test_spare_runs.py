"""Idle cores run ahead of the races, and the study comes out the same."""

import itertools

import pytest

from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.study.keys import MAX_TRIALS
from hydroswarm.study.tuning.window import Window
from tests.toys import Lockstep, Ruler, exported, study, toy_plan


def plan_with(**tune):
    keys = {"trials": 40, "space": ["aim", "placebo"], "validation_seeds": 6, "ablation": True}
    return toy_plan(seeds=8, tune=keys | tune)


def listed_runs(folder):
    with Ledger(Workspace(folder)) as ledger:
        return ledger.changes.runs(0, ledger.changes.last())


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    findings, progress = study(plan_with(), folder)
    assert progress.spare == 0
    return findings, exported(folder)


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    folder, plan = tmp_path_factory.mktemp("wide"), plan_with()
    executor = Lockstep(plan.inputs, 24)
    return folder, executor, study(plan, folder, executor=executor)[1]


@pytest.mark.parametrize("cores", [2, 24, 1000])
def test_the_study_is_the_same_on_any_cores(alone, tmp_path, cores):
    findings, progress = study(plan_with(), tmp_path, cores=cores, shuffle=cores)
    assert (findings, exported(tmp_path)) == alone
    assert progress.done == progress.carried_out == len(alone[1])


def test_the_study_is_the_same_after_interruptions_and_repeats_no_run(alone, tmp_path):
    for cores in (1000, 3, 24):
        with pytest.raises(KeyboardInterrupt):
            study(plan_with(), tmp_path, cores=cores, stop_after=45)
    stored, plan = {run.result.key for run in listed_runs(tmp_path)}, plan_with()
    executor = Lockstep(plan.inputs, 50)
    findings, _ = study(plan, tmp_path, executor=executor)
    assert (findings, exported(tmp_path)) == alone
    assert stored.isdisjoint(key for key, _ in executor.submitted)


def test_a_capped_study_of_two_problems_is_the_same_on_any_cores(tmp_path):
    tune = {"space": ["aim", "sight"], "max_runs": 200, "validation_seeds": 3}
    plan = toy_plan(problem=[Ruler("a"), Ruler("b", target=0.5)], seeds=5, tune=tune)
    assert study(plan, tmp_path / "1")[0] == study(plan, tmp_path / "40", cores=40)[0]
    assert exported(tmp_path / "1") == exported(tmp_path / "40")


def test_every_spare_run_is_kept_marked_and_counted(wide):
    folder, executor, progress = wide
    runs = listed_runs(folder)
    spare = {run.result.key for run in runs if run.spare}
    needed = {row["key"] for row in exported(folder)}
    assert len(spare) == progress.spare > 0
    assert spare == set(itertools.chain(*executor.rounds)) - needed
    assert {run.result.key for run in runs if run.current} == needed
    with Ledger(Workspace(folder)) as ledger:
        assert ledger.changes.history(ledger.study("toy")) == []
        assert all(ledger.setting("toy", run.setting_key) for run in runs)


def test_a_spare_run_never_waits_in_front_of_a_needed_one(wide):
    folder, executor, _ = wide
    needed = {row["key"] for row in exported(folder)}
    assert max(ahead for key, ahead in executor.submitted if key not in needed) < 24


def test_a_cluster_is_told_how_wide_the_study_could_be_and_when_that_ends(wide):
    expected = wide[1].expected
    assert expected[0] > 100
    assert expected[-1] == 0


def test_spare_runs_can_be_turned_off_and_nothing_else_changes(alone, tmp_path):
    plan = plan_with(spare_runs=False)
    executor = Lockstep(plan.inputs, 24)
    findings, _ = study(plan, tmp_path, executor=executor)
    assert plan.edition() == plan_with().edition()
    assert (findings, exported(tmp_path)) == alone
    assert len(executor.submitted) == len(alone[1])
    assert executor.expected == []


def test_sixty_trials_take_the_time_of_fifteen_runs_at_most(tmp_path):
    plan = toy_plan(tune={"space": ["aim", "placebo"]})
    executor = Lockstep(plan.inputs, 10**6)
    assert len(study(plan, tmp_path, executor=executor)[0].tuning.trials) == 60
    assert len(executor.rounds) <= 15


def test_a_spare_run_that_fails_is_no_failure_of_the_study(tmp_path):
    plan = toy_plan(seeds=5, tune={"space": ["stance"], "trials": 8, "validation_seeds": 2})
    _, progress = study(plan, tmp_path, executor=Lockstep(plan.inputs, 100), retry_failed=True)
    assert any(run.spare and run.result.error for run in listed_runs(tmp_path))
    assert progress.failed == sum(bool(row["error"]) for row in exported(tmp_path))


def test_a_later_trial_never_knows_less_than_an_earlier_one():
    for window in (Window(), Window(trials=MAX_TRIALS)):
        known = [window.known_to(trial) for trial in range(1, MAX_TRIALS)]
        assert known == sorted(known)
        assert all(known[n - 1] <= window.rivals_of(n) <= n for n in range(1, MAX_TRIALS))
    assert [Window(trials=trials).width(20) for trials in (300, 301)] == [4, 64]
    assert [Window().width(trial) for trial in (1, 20, 60, 150, 1000)] == [4, 4, 16, 52, 500]
    assert Window(fixed=7, trials=1000).known_to(100) == 94
