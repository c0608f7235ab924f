"""A rule, the years held out from it, and its answer."""

from importlib.resources import files

import numpy as np
import pytest
from ruamel.yaml import YAML

from hydroswarm.problems.catalogue import build_problem
from hydroswarm.solvers.catalogue import built_in_solver

TEMPLATE = files("hydroswarm.problems.reservoir").joinpath("template.yaml").read_text("utf-8")
ENTRY = YAML(typ="safe").load(TEMPLATE)["problem"] | {"start": "2004-10", "holdout": {"last": 39}}
RULE = np.random.default_rng(0).uniform(0, 0.25, 36)


@pytest.fixture(scope="module")
def answer():
    return build_problem(ENTRY).answer(RULE)


def test_held_out_inflow_changes_nothing_that_the_solver_sees():
    problem = build_problem(ENTRY)
    wetter = build_problem(ENTRY | {"inflow": ENTRY["inflow"][:-39] + [500] * 39})
    assert np.array_equal(problem.space().model, wetter.space().model)
    for dry, wet in zip(problem.references(), wetter.references(), strict=True):
        assert dry.objective == wet.objective
        assert dry.holdout_objective > wet.holdout_objective
    assert all(map(np.array_equal, problem.sdp.releases, wetter.sdp.releases))
    assert problem.assess(RULE).objective == wetter.assess(RULE).objective
    assert problem.assess(RULE).metrics != wetter.assess(RULE).metrics
    assert problem.fingerprint() != wetter.fingerprint()


@pytest.mark.parametrize(
    ("holdout", "held", "fitted"),
    [
        ({"last": 39}, "2013-07 to 2016-09", "2004-10 to 2013-06"),
        ({"from": "2013-07"}, "2013-07 to 2016-09", "2004-10 to 2013-06"),
        ({"from": 2014}, "2014-01 to 2016-09", "2004-10 to 2013-12"),
        ({"first": 15}, "2004-10 to 2005-12", "2006-01 to 2016-09"),
        ({"to": 2005}, "2004-10 to 2005-12", "2006-01 to 2016-09"),
    ],
)
def test_ways_to_hold_months_out(holdout, held, fitted):
    problem = build_problem(ENTRY | {"holdout": holdout})
    for built in (problem, build_problem(problem.definition())):
        assert (built.held_out.months.span, built.fitting.months.span) == (held, fitted)


def test_the_table_alone_gives_the_releases_of_both_periods(answer):
    rule, schedule = answer.tables["rule"], answer.tables["schedule"]
    assert (rule["month"][0], len(rule)) == ("January", 12)
    rows = rule.iloc[schedule["month"].str[5:].astype(int) - 1].reset_index()
    asked = (
        rows["base_mcm"]
        + rows["per_storage"] * schedule["start_storage_mcm"]
        + rows["per_inflow"] * schedule["inflow_mcm"]
    )
    uncut = schedule["end_storage_mcm"].between(21, 189)
    assert uncut.groupby(schedule["period"]).sum().min() > 10
    wanted = asked.clip(rows["min_mcm"], rows["max_mcm"])
    np.testing.assert_allclose(schedule["release_mcm"][uncut], wanted[uncut])


def test_the_schedules_balance_closes(answer):
    rows = answer.tables["schedule"]
    left = rows["evaporation_mcm"] + rows["release_mcm"] + rows["spill_mcm"]
    closing = rows["start_storage_mcm"] + rows["inflow_mcm"] - left
    np.testing.assert_allclose(closing, rows["end_storage_mcm"], rtol=1e-12)


def test_each_period_stands_beside_the_standard_policy_sdp_and_perfect_foresight(answer):
    problem = build_problem(ENTRY)
    scores = answer.tables["performance"].set_index(["period", "policy"])["objective"]
    assert scores["fitting", "rule"] == problem.assess(RULE).objective
    assert scores["held out", "rule"] == problem.assess(RULE).metrics["holdout_objective"]
    for period in ("fitting", "held out"):
        assert len(scores[period]) == 4
        assert scores[period].idxmin() == "perfect foresight"
    for drawing in answer.drawings:
        assert "MCM" in drawing.y_label
        assert {len(y) for y in (*drawing.lines.values(), *drawing.limits.values())} == {
            len(drawing.x)
        }


def test_the_templates_rule_beats_releasing_the_demand_on_unseen_years():
    problem, solver = (
        build_problem(YAML(typ="safe").load(TEMPLATE)["problem"]),
        built_in_solver("caco"),
    )
    found = solver.solve(problem.space(), solver.settings({}), 30_000, np.random.SeedSequence(0))
    table = problem.answer(found.solution).tables["performance"].set_index(["period", "policy"])
    assert problem.assess(found.solution).feasible
    held_out = table.loc["held out", "objective"]
    assert held_out["rule"] < 0.5 * held_out["release the demand"]


def test_the_coefficients_range_is_the_box():
    box = build_problem(ENTRY | {"coefficients": {"min": -2, "max": 2}}).space()
    assert (box.lower.tolist(), box.upper.tolist()) == ([-2] * 36, [2] * 36)
