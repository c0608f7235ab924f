"""A rule's score beside the standard policy, SDP and foresight, wherever it is shown."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from rich.console import Console

from hydroswarm import gaps
from hydroswarm.cli.results import replay
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.rows import ProblemRow
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.description import Description
from hydroswarm.problems.reference import Reference
from hydroswarm.problems.reservoir.rules.resampling import interval_of_sum
from hydroswarm.report.chapters.opening import opening
from hydroswarm.report.chapters.results import results
from hydroswarm.report.chapters.solution_table import solution_table
from hydroswarm.report.evidence import Evidence
from hydroswarm.report.terminal import print_summary
from hydroswarm.study.plan import make_plan
from tests.report.ledgers import Entry, feasible, record
from tests.toys import study, toy_plan

INFLOW = np.repeat(np.random.default_rng(0).gamma(9, 1.1, 60), 12).round(1).tolist()
DAM = {
    "type": "reservoir", "inflow": INFLOW, "demand": 10, "storage": {"max": 60, "initial": 60},
    "policy": "linear-rule", "holdout": {"last": 360},
}  # fmt: skip
THE_DEMAND = np.tile([1.0, 0.0, 0.0], 12)
THRIFTY = np.tile([0.6, 0.45, 0.0], 12)


def ledger_of(folder, problem, rule):
    assessed = problem.assess(rule)
    run = feasible(assessed.objective, solution=rule, metrics=assessed.metrics)
    return record(folder, [Entry("mine", [run, run], problem)])


def printed(ledger, name="study"):
    console = Console(file=io.StringIO(), width=80)
    print_summary(ledger, name, console)
    return " ".join(console.file.getvalue().split())


def test_the_share_is_of_the_way_from_the_standard_policy_to_foresight():
    references = [
        Reference(
            1.0, "perfect foresight (QP)", "bound", 2.0, role="ideal", name="perfect foresight"
        ),
        Reference(
            5.0,
            "release the demand",
            "feasible",
            12.0,
            role="baseline",
            name="releasing the demand",
        ),
        Reference(3.0, "SDP", "feasible", 4.0, role="rival", name="SDP"),
    ]
    problem = ProblemRow("", Description(objective_name="Deficit"), references)
    assert gaps.against_references(problem, 2.0) == (
        "75% of the way from releasing the demand (5) to perfect foresight (1), where SDP scores 3"
    )
    assert gaps.share(problem, 6.0, held_out=True) == "60%"
    assert gaps.against_references(problem, 6.0).startswith("worse than releasing the demand (5)")


def test_a_rule_that_releases_the_demand_gains_nothing_and_is_told_that_sdp_beats_it(tmp_path):
    problem = build_problem(DAM)
    _, standard, sdp = problem.references()
    with ledger_of(tmp_path, problem, THE_DEMAND) as ledger:
        text, top = printed(ledger), opening(Evidence(ledger, "study"), [])
    row = f"{standard.objective:.4g} 0% {standard.holdout_objective:.4g} 0%"
    assert f"release the demand {row}" in text
    assert f"mine {row}" in text
    assert "They score the same as releasing the demand." in text
    lead = f"SDP beats them by {standard.holdout_objective - sdp.holdout_objective:.3g}"
    assert lead in text
    assert lead in top.verdicts[-1]
    assert "36 of the rule's 36 coefficients" in text
    assert "gap" not in text


def test_the_reports_table_has_each_policys_interval(tmp_path):
    problem = build_problem(DAM)
    with ledger_of(tmp_path, problem, THRIFTY) as ledger:
        rows = {row[0]: row for row in results(Evidence(ledger, "study"))[0].rows}
    assert list(rows) == ["release the demand", "SDP", "mine", "perfect foresight"]
    by_year = problem.operate(THRIFTY, problem.held_out).costs.reshape(30, 12).sum(axis=1)
    _, _, _, held_out, _, low, high, _ = rows["mine"]
    assert low < held_out < high
    assert (held_out, low, high) == pytest.approx((by_year.sum(), *interval_of_sum(by_year)))


def test_a_rule_without_years_held_out_is_called_flattered(tmp_path):
    problem = build_problem({key: DAM[key] for key in DAM if key != "holdout"})
    with ledger_of(tmp_path, problem, THE_DEMAND) as ledger:
        assert "SDP beats the rules of mine on the fitting years. No years are held" in printed(
            ledger
        )


def test_the_headline_of_a_study_of_rules(tmp_path):
    plan = toy_plan(problem=DAM, solver="random", budget=200, seeds=2)
    findings, _ = study(plan, tmp_path)
    unseen = [f"{known.holdout_objective:.3g}" for known in build_problem(DAM).references()]
    told = findings.headline.partition("On the years held out")[2]
    assert re.findall(r"\(([\d.]+)\)", told) == [unseen[1], unseen[0]]
    assert told.endswith(f"SDP scores {unseen[2]}.")
    with Ledger(Workspace(tmp_path)) as ledger:
        assert "by resampling the 30 years" in printed(ledger, "toy")


def test_the_interval_of_independent_normal_years_holds_their_mean_19_times_in_20():
    samples = np.random.default_rng(0).normal(1, 1, (300, 27))
    held = [low <= 27 <= high for low, high in map(interval_of_sum, samples)]
    assert np.mean(held) == pytest.approx(0.95, abs=0.03)
    assert interval_of_sum([1.0, 2.0, 3.0, 4.0]) is None


def test_failed_evaluations_are_counted_by_cause(tmp_path):
    counts = {"failed_evaluations": 12, "failed_timeout": 10, "failed_missing_number": 2}
    with record(tmp_path, [Entry("a", [11.0, feasible(12.0, metrics=counts)])]) as ledger:
        text = printed(ledger)
    assert "12 of 200 evaluations failed and ranked last: 10 timed out, 2 gave no number." in text


def test_a_correlation_keeps_its_digits_among_flows():
    frame = pd.DataFrame({"statistic": ["Mean year", "Correlation"], "record": [3340.2, 0.6312]})
    _, column = solution_table("ensemble", frame, None).columns
    assert [column.spell(value) for value in frame["record"]] == ["3,340", "0.6312"]


def test_a_replayed_rule_stands_beside_its_references_and_traces_are_named(tmp_path, capsys):
    problem = DAM | {"policy": "hedging", "ensemble": {"years": 30}}
    keys = {"name": "study", "problem": problem, "solver": "random", "budget": 20, "seeds": 1}
    findings, _ = study(make_plan(keys, "", Path()), tmp_path)
    assert "on the traces over 1 seed" in findings.headline
    with Ledger(Workspace(tmp_path)) as ledger:
        (run,) = ledger.scores(ledger.settings("study")[0])
    replay(run.key, tmp_path)
    said = " ".join(capsys.readouterr().out.split())
    _, standard, sdp = build_problem(problem).references()
    assert f"releasing the demand ({standard.objective:.3g})" in said
    assert f"On the years held out it scores {run.metrics['holdout_objective']:.3g}" in said
    assert f"where SDP scores {sdp.holdout_objective:.3g}" in said


def test_a_rule_that_cannot_be_rebuilt_loses_only_its_review(tmp_path, monkeypatch):
    ledger_of(tmp_path, build_problem(DAM), THRIFTY).close()
    monkeypatch.setattr(Ledger, "restore", lambda *_: {}["a key of another release"])
    with Ledger(Workspace(tmp_path)) as ledger:
        assert Evidence(ledger, "study").reviews == {}
        assert "mine" in printed(ledger)
