"""What a comparison concludes, and that every view of a study says the same."""

import html
import json
import sqlite3
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from hydroswarm.comparison.standings import Standings
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.report.page import write_report
from hydroswarm.report.summary import all_rows
from tests.commands import in_process
from tests.report.ledgers import Entry, Tank, infeasible, record
from tests.toys import Archer, Ruler, study, toy_plan

CASES = Path(__file__).parent / "cases"


def standing(folder, runs):
    """The standing of a study with these runs, by problem and then by setting."""
    entries = [
        Entry(label, list(of_setting), Tank(problem))
        for problem, settings in runs.items()
        for label, of_setting in settings.items()
    ]
    folder.mkdir(exist_ok=True)
    with record(folder, entries) as ledger:
        standings = Standings(ledger, [(r.listed, r.summary) for r in all_rows(ledger, "study")])
        return standings.across_problems or standings.on(next(iter(runs)))


def shifted(shift, seeds=10):
    luck = 100.0 + np.arange(seeds)
    return {"a": luck + shift, "b": luck}


def test_more_seeds_do_not_make_four_problems_of_seven_a_clear_lead(tmp_path):
    runs = {f"p{n}": shifted(-1 if n < 4 else 50, seeds=60) for n in range(7)}
    assert standing(tmp_path, runs).conclusion == (
        "Over the 7 problems, no setting is clearly the best: a (1.43) has the best mean rank of 2 "
        "settings, but cannot be told from b (1.57). The critical difference is 0.74. "
        "On p4, p5 and p6, a is clearly worse than another setting."
    )


def test_a_clear_winner_s_one_defeat_among_many_problems_is_named(tmp_path):
    found = standing(tmp_path, {f"p{n}": shifted(-1 if n else 50) for n in range(40)})
    assert "and is clearly the best. On p0, a is clearly worse" in found.conclusion


def test_few_problems_are_judged_one_by_one(tmp_path):
    found = standing(tmp_path, {"p": shifted(-1), "q": shifted(-1), "r": shifted(1)})
    assert "fewer than 6. On p and q, a is clearly the best. On r, b is" in found.conclusion
    assert found.worse_on == ["r"]


def test_across_problems_neither_a_scale_nor_a_mean_of_the_lucky_runs_counts(tmp_path):
    runs = {
        "small": {"a": [0.001] * 2, "b": [0.002] * 2},
        "risky": {"a": [9.0, 9.0], "b": [1.0, infeasible(1.0)]},
        "large": {"a": [9e9] * 2, "b": [1.0] * 2},
        "equal": {"a": [0.1 + 0.2] * 2, "b": [0.3] * 2},
    }
    assert standing(tmp_path, runs).ranking.mean_ranks.tolist() == [5.5 / 4, 6.5 / 4]


@pytest.mark.slow
def test_equal_settings_are_rarely_told_apart_or_given_a_defeat(tmp_path):
    generator, studies, told, named = np.random.default_rng(0), 100, 0, 0
    for number in range(studies):
        runs = {f"p{n}": {s: generator.lognormal(size=15) for s in "abc"} for n in range(12)}
        found = standing(tmp_path / str(number), runs)
        told += any(pair.better is not None for pair in found.ranking.comparisons)
        named += bool(found.worse_on)
    assert max(told, named) <= stats.binom.ppf(0.99, studies, 0.05)


def test_where_the_mean_and_the_ranks_disagree_there_is_no_one_winner(tmp_path):
    runs = {"tank": {"steady": [11.0] * 20, "rash": [10.0] * 19 + [900.0]}}
    assert "no one winner: steady leads the table of means" in standing(tmp_path, runs).conclusion


def test_without_a_feasible_run_no_setting_is_said_to_lead_by_its_mean(tmp_path):
    runs = {"far": [infeasible(1.0, 9.0)] * 9, "near": [infeasible(1.0, 2.0)] * 9}
    assert standing(tmp_path, {"tank": runs}).conclusion.endswith(
        "near comes first, and its lead is clear."
    )


def every_view(case, folder):
    """Run a case. Returns its tags in MLflow, once its conclusion is found in every view."""
    from mlflow import MlflowClient

    terminal = in_process("run", CASES / f"{case}.yaml", "--workers", 0, cwd=folder).stdout
    workspace = folder / "hydroswarm-results"
    with Ledger(Workspace(workspace)) as ledger:
        sentences = ledger.study(case).findings.sentences
    page = html.unescape((workspace / "studies" / case / "report.html").read_text("utf-8"))
    client = MlflowClient(f"sqlite:///{workspace}/mlflow.db")
    experiment = client.get_experiment_by_name(case).experiment_id
    (run,) = client.search_runs([experiment], "tags.level = 'study'")
    for view in (terminal, page, html.unescape(run.data.tags["mlflow.note.content"])):
        assert all(sentence in view for sentence in sentences)
    assert run.data.tags["headline"] == " ".join(sentences)
    assert page.split('class="answer"')[1].split("</div>")[0].count("<p") == len(sentences)
    return run.data.tags


@pytest.mark.slow
def test_small_gains_on_four_held_out_problems_and_losses_on_three_are_no_gain(tmp_path):
    tags = every_view("uneven", tmp_path)
    assert (tags["verdict"], tags["held_out_verdict"]) == ("better", "no clear difference")
    assert "It is clearly worse on i6, i7 and i8." in tags["headline"]


@pytest.mark.slow
def test_five_solvers_on_six_problems_have_one_conclusion(tmp_path):
    assert every_view("two-winners", tmp_path)["headline"].startswith(
        "Over the 6 problems, no setting is clearly the best: de (1.83) has the best mean rank of "
        "5 settings, but cannot be told from caco (2.17)"
    )


AS_FORMAT_1 = """
ALTER TABLE problems ADD sense;
ALTER TABLE problems ADD objective_name;
UPDATE problems SET sense = 'min', objective_name = 'Distance';
ALTER TABLE problems DROP description;
ALTER TABLE runs DROP failure;
ALTER TABLE sources DROP git_commit;
PRAGMA user_version = 1;
"""


def as_an_earlier_release_stored_it(folder, **changes):
    with sqlite3.connect(Workspace(folder).ledger_path) as db:
        stored = json.loads(db.execute("SELECT findings FROM studies").fetchone()[0])
        del stored["further"]
        db.execute("UPDATE studies SET findings = ?", [json.dumps(stored | changes)])
        db.executescript(AS_FORMAT_1)
    db.close()
    return Ledger(Workspace(folder))


def test_an_earlier_release_s_verdicts_over_problems_are_withdrawn_until_it_is_run_again(tmp_path):
    tune = {"trials": 6, "space": ["aim"], "ablation": True, "held_out": Ruler("c")}
    plan = toy_plan(problem=[Ruler("a"), Ruler("b")], seeds=2, tune=tune)
    sound, _ = study(plan, tmp_path)
    with as_an_earlier_release_stored_it(tmp_path) as ledger:
        findings = ledger.study("toy").findings
    assert findings.headline.startswith("The verdict on the problems tuned on is withdrawn")
    assert findings.tuning.verdicts[1:] == sound.tuning.verdicts[1:]  # each is of one problem
    assert findings.further == sound.further
    assert [each.conclusion for each in findings.tuning.ablation] == ["withdrawn"]
    assert study(plan, tmp_path)[1].carried_out == 0
    with Ledger(Workspace(tmp_path)) as ledger:
        assert ledger.study("toy").findings == sound


@pytest.mark.slow
def test_an_earlier_release_s_comparison_is_reported_with_a_sound_conclusion(tmp_path):
    solvers = [Archer("clumsy", handicap=1.0), Archer("deft")]
    sound, _ = study(toy_plan(problem=[Ruler("a"), Ruler("b")], solver=solvers), tmp_path)
    headline = "Of 2 settings, deft has the best mean most often: on 2 of 2 problems."
    with as_an_earlier_release_stored_it(tmp_path, headline=headline) as ledger:
        page = write_report(ledger, "toy").read_text(encoding="utf-8")
    assert headline not in page
    assert page.index("is withdrawn") < page.index(sound.headline) < page.index("<main>")
