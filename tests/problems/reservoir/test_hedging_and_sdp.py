"""Two-point hedging, rules that see last month's inflow, and SDP."""

import itertools

import numpy as np
import pytest

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from tests.problems.reservoir.examples import POND, pond, random_points, random_problem

RULES = ("linear-rule", "hedging")


def scores(problem):
    return {known.method.split(" (")[0]: known for known in problem.references()}


@pytest.mark.parametrize(("water", "release"), [(3, 3), (5, 5), (15, 7.5), (25, 10), (29, 10)])
def test_hedging_releases_all_up_to_its_first_point_and_the_demand_from_its_second(water, release):
    """Half the demand is 5, and the demand plus half the active storage is 25."""
    storage = {"min": 7, "max": 37, "initial": 7 + water - 2}
    problem = pond(policy="hedging", inflow=[2] * 12, storage=storage)
    rule = np.full(24, 0.5)
    assert problem.operate(rule).release[0] == pytest.approx(release)
    january = problem.answer(rule).tables["rule"].iloc[0]
    assert january[["least_share_below_mcm", "full_demand_above_mcm"]].tolist() == [5, 25]


def test_the_drawing_of_a_rule_is_its_release_against_the_storage():
    problem = pond(policy="hedging", inflow=[2] * 12)
    seasons = problem.answer(np.full(24, 0.5)).drawings[:4]
    assert sum(len(each.lines) for each in seasons) == 12
    drawn = np.interp([1, 13, 27], seasons[2].x, seasons[2].lines["August"])
    np.testing.assert_allclose(drawn, [3, 7.5, 10])


def test_without_the_months_inflow_a_rule_reads_the_one_before():
    inflow = [1.0, 2, 3, 4, 5, 6, 7, 8, 9, 10, 9, 8]
    storage = {"max": 1000, "initial": 500}
    problem = pond(policy="linear-rule", inflow=inflow, storage=storage, inflow_known=False)
    released = problem.operate(np.tile([0.0, 0.0, 1.0], 12)).release
    np.testing.assert_allclose(released, [8, *inflow[:-1]])


@pytest.mark.parametrize("policy", RULES)
def test_the_kernel_sees_last_months_inflow_too(policy):
    for seed in range(12):
        known, rng = random_problem(seed, policy)
        problem = build_problem(known.definition() | {"inflow_known": False})
        assert problem.fingerprint() != known.fingerprint()
        box = problem.space()
        points = random_points(box, rng, 6)
        for point, cost in zip(points, box.costs(points), strict=True):
            assessed = problem.assess(point)
            assert not assessed.feasible or cost == pytest.approx(assessed.objective, abs=1e-9)


@pytest.mark.parametrize("known", [True, False])
def test_sdp_spreads_a_sure_shortage_evenly(known):
    """Each year brings 60 at once for a demand of 120: the best is 5 a month, at 1/4 each."""
    storage = {"max": 100, "initial": 0}
    problem = pond(
        policy="hedging", inflow=([60] + [0] * 11) * 20, storage=storage, inflow_known=known
    )
    assert scores(problem)["SDP"].objective == pytest.approx(240 / 4, rel=0.01)
    assert scores(problem)["release the demand"].objective == 120


def test_sdp_saves_water_when_this_months_inflow_foretells_a_drought():
    """Dry years are dry throughout, so a dry January is a warning."""
    years = np.random.default_rng(0).choice([4.0, 12.0], 40)
    storage = {"max": 60, "initial": 60}
    table = pond(policy="hedging", inflow=np.repeat(years, 12).tolist(), storage=storage).sdp
    dry, wet = (np.interp(40, table.water, row) for row in table.releases[0])
    assert dry < 7 < 9 < wet


@pytest.mark.parametrize("known", [True, False])
def test_the_written_table_alone_gives_sdps_score(known):
    inflow = np.random.default_rng(1).gamma(2, 5, 240).tolist()
    problem = pond(policy="hedging", inflow=inflow, inflow_known=known, holdout={"last": 60})
    table = problem.answer(np.zeros(24)).tables["sdp"]
    months = [rows.iloc[:, 1:].to_numpy() for _, rows in table.groupby("month", sort=False)]
    storage, total, seen = 10, 0, np.mean(inflow[11:180:12])
    for rows, flow in zip(itertools.cycle(months), inflow[180:]):
        seen = flow if known else seen
        _, _, waters, releases = rows[(rows[:, 0] < seen) & (seen <= rows[:, 1])].T
        release = min(np.interp(storage + flow * known, waters, releases), storage + flow)
        assert not known or release >= min(storage + flow - 30, 10) - 0.1
        release = max(release, min(storage + flow - 30, 10))  # a full lake serves before it spills
        storage, total, seen = (
            min(storage + flow - release, 30),
            total + (1 - release / 10) ** 2,
            flow,
        )
    sdp = scores(problem)["SDP"]
    assert total == pytest.approx(sdp.holdout_objective) == sum(sdp.holdout_by_year)


@pytest.mark.parametrize("known", [True, False])
def test_sdp_copes_with_every_kind_of_reservoir_and_never_beats_foresight(known):
    for seed in range(8):
        entry = random_problem(seed, "hedging")[0].definition() | {"inflow_known": known}
        found = scores(build_problem(entry))
        assert np.isfinite(found["SDP"].objective)
        if found["SDP"].kind == "feasible":
            assert found["SDP"].objective >= found["perfect foresight"].objective - 1e-9


def test_folsoms_references_on_both_periods(shared_data):
    found = scores(
        build_problem({"name": "folsom", "policy": "hedging", "holdout": {"from": "1980-10"}})
    )
    both = {method: (each.objective, each.holdout_objective) for method, each in found.items()}
    assert both["release the demand"] == pytest.approx((5.294, 2.064), abs=1e-3)
    assert both["perfect foresight"] == pytest.approx((1.435, 0.308), abs=1e-3)
    assert both["SDP"][1] <= 0.86


def test_coefficients_on_a_bound_are_counted_and_a_wider_range_is_offered():
    problem, rule = pond(policy="linear-rule", inflow=[5] * 12), np.full(36, 0.5)
    assert problem.cautions(rule) == []
    rule[:15] = 0
    [caution] = problem.cautions(rule)
    assert caution.startswith("15 of the rule's 36")
    assert "`coefficients: {min: -1, max: 1}`" in caution
    assert caution in problem.answer(rule).cautions


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ({"policy": "hedging"}, "policy"),
        ({"policy": "linear-rule", "inflow_known": False}, "inflow_known"),
        ({"inflow_known": False, "inflow": [5] * 12}, "inflow_known"),
        ({"policy": "hedging", "inflow": [5] * 12, "coefficients": {"max": 2}}, "coefficients"),
    ],
)
def test_refusals(keys, place):
    with pytest.raises(InputError) as refusal:
        build_problem(POND | keys)
    assert refusal.value.path == (place,)
