"""Rules fitted on generated traces, or on the user's own."""

import numpy as np
import pandas as pd
import pytest

from hydroswarm.errors import InputError
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.reservoir.ensembles.generator import generate
from hydroswarm.problems.reservoir.ensembles.statistics import compare, misses
from tests.problems.reservoir.examples import POND, random_points, random_problem

SEASON = np.array([4, 8, 14, 20, 22, 16, 10, 6, 4, 3, 2, 3])


def river(years, seed=0, memory=0.7):
    """Log-normal about SEASON, with this correlation between neighbouring months."""
    anomalies = np.random.default_rng(seed).standard_normal(12 * years)
    for t in range(1, len(anomalies)):
        anomalies[t] = memory * anomalies[t - 1] + (1 - memory**2) ** 0.5 * anomalies[t]
    return SEASON * np.exp(0.4 * anomalies.reshape(years, 12))


DAM = POND | {"policy": "hedging", "start": "1980-10", "inflow": river(30).ravel().tolist()}
TRACES = river(6, seed=1).reshape(3, 24).round(2)


def test_generated_years_keep_each_months_distribution_and_the_link_to_the_next():
    record = river(300)
    ours, theirs = np.log(generate(record, 5000, seed=0)), np.log(record)
    np.testing.assert_allclose(ours.mean(axis=0), theirs.mean(axis=0), atol=0.03)
    np.testing.assert_allclose(ours.std(axis=0), theirs.std(axis=0), atol=0.03)
    flat = ours.ravel()
    links = [np.corrcoef(flat[m:-12:12], flat[m + 1 : -11 : 12])[0, 1] for m in range(12)]
    np.testing.assert_allclose(links, 0.7, atol=0.1)
    assert ours.min() < theirs.min()


def test_a_seed_repeats_and_more_years_extend_fewer():
    record = river(12)
    assert generate(record, 50, 3)[:20].tolist() == generate(record, 20, 3).tolist()
    assert generate(record, 20, 4).tolist() != generate(record, 20, 3).tolist()


def test_the_generator_copes_with_dry_months_and_with_months_that_are_multiples():
    record = np.outer(np.random.default_rng(0).gamma(9, 1, 20), SEASON)
    record[:, 10], record[:10, 9] = 0, 0
    years = generate(record, 2000, 0)
    assert years.min() == years[:, 10].max() == 0
    assert np.mean(years[:, 9] == 0) == pytest.approx(0.5, abs=0.1)
    assert np.corrcoef(years[:, 0], years[:, 4])[0, 1] > 0.999


def test_the_years_held_out_reach_no_generated_trace():
    entry = DAM | {"ensemble": {"years": 50}, "holdout": {"last": 120}}
    problem = build_problem(entry)
    wetter = build_problem(entry | {"inflow": entry["inflow"][:-120] + [99] * 120})
    assert [trace.months.count for trace in problem.traces] == [240, 240, 120]
    assert np.array_equal(problem.space().model, wetter.space().model)


@pytest.mark.parametrize("policy", ["linear-rule", "hedging"])
def test_the_record_twice_over_scores_as_the_record_does(policy):
    record = build_problem(DAM | {"policy": policy})
    twice = build_problem(DAM | {"policy": policy, "ensemble": {"traces": [DAM["inflow"]] * 2}})
    points = random_points(record.space(), np.random.default_rng(0), 5)
    np.testing.assert_allclose(twice.space().costs(points), record.space().costs(points))
    for ours, theirs in zip(twice.references(), record.references(), strict=True):
        assert ours.objective == pytest.approx(theirs.objective, rel=1e-6)
    assert misses(compare(twice.fitting, twice.traces)) is None


@pytest.mark.parametrize("policy", ["linear-rule", "hedging"])
def test_every_kernel_starts_each_trace_afresh(policy):
    kernels = set()
    for seed in range(24):
        single, rng = random_problem(seed, policy)
        entry = single.definition() | {"inflow_known": seed % 3 > 0}
        wet = [rng.uniform(0.5, 1, length) * max(entry["inflow"]) for length in (12, 29, 17)]
        entry["ensemble"] = {"traces": [trace.tolist() for trace in wet], "start": 5}
        if seed % 2:
            del entry["objective"]
            entry["objectives"] = {
                name: {"best": 0, "worst": 9} for name in ("hydropower", "deficit")
            }
        problem = build_problem(entry)
        box = problem.space()
        kernels.add(box.kernel)
        points = random_points(box, rng, 4)
        for point, cost in zip(points, box.costs(points), strict=True):
            assessed = problem.assess_point(point) if seed % 2 else problem.assess(point)
            if not assessed.violation:
                value = assessed.values if seed % 2 else assessed.objective
                np.testing.assert_allclose(cost, value, rtol=1e-8, atol=1e-9)
    assert len(kernels) >= 3


def test_the_answer_says_what_the_traces_miss():
    """Shuffled years keep their mean, and lose the record's run of dry ones."""
    years = river(30) * np.repeat([0.4, 1.2, 1.2], 10)[:, None]
    traces = [np.random.default_rng(seed).permutation(years).ravel().tolist() for seed in range(9)]
    problem = build_problem(
        DAM | {"inflow": years.ravel().tolist(), "ensemble": {"traces": traces}}
    )
    answer = problem.answer(np.zeros(24))
    assert "a year is less correlated with the next" in answer.cautions[-1]
    assert "their driest 60 months are wetter" in answer.cautions[-1]
    mean = answer.tables["ensemble"].set_index("statistic").loc["Mean year (MCM)"]
    np.testing.assert_allclose(mean, years.sum() / 30)


DATES = pd.date_range("2031-03", periods=24, freq="MS")
NAMED = pd.DataFrame(TRACES.T, columns=["dry", "trace 2", "t3"])


def read(folder, text, **keys):
    (folder / "traces.csv").write_text(text)
    return build_problem(DAM | {"ensemble": {"file": "traces.csv", **keys}}, folder).traces


@pytest.mark.parametrize(
    ("text", "month"),
    [
        (NAMED.to_csv(index=False), 10),
        (NAMED.to_csv(index=False, header=False), 10),
        (NAMED.to_csv(), 10),
        (NAMED.to_csv(index=False, sep=";", decimal=","), 10),
        (pd.DataFrame(TRACES.T).to_csv(), 10),
        (pd.DataFrame(TRACES.T).to_csv(index=False), 10),
        (NAMED.set_axis(range(1, 25)).to_csv(index_label="month"), 10),
        (NAMED.set_axis(DATES).to_csv(index_label="date"), 3),
        (NAMED.set_axis(DATES.strftime("%Y-%m")).to_csv(), 3),
        (NAMED.set_axis(DATES.strftime("%b")).to_csv(), 3),
        (NAMED.set_axis(DATES.strftime("%d/%m/%Y")).to_csv(header=False), 3),
        (NAMED.set_axis(DATES.strftime("%Y%m")).to_csv(index_label="month"), 3),
        (NAMED.assign(date=DATES, mean=1.5, remarks="checked").to_csv(index=False), 3),
        (NAMED.add_suffix(" (MCM/month)").to_csv(index=False), 10),
        (pd.DataFrame(TRACES.T, DATES, [1990, 1991, 1992]).to_csv(index_label="date"), 3),
        (NAMED.set_index([DATES.year, DATES.month]).to_csv(index_label=["year", "month"]), 3),
        (
            NAMED.set_index([DATES.year - 2030, DATES.month]).to_csv(index_label=["year", "month"]),
            3,
        ),
        (f"# 3 traces\n{NAMED.to_csv(index_label='step')}mean,1,2,3\n", 10),
    ],
    ids=lambda value: repr(value)[1:30],
)
def test_a_file_has_a_column_for_each_trace(tmp_path, text, month):
    traces = read(tmp_path, text)
    assert [trace.inflow.tolist() for trace in traces] == TRACES.tolist()
    assert traces[0].months.month == month


def test_a_unit_comes_from_the_headings_or_the_key_and_a_trace_may_end_early(tmp_path):
    frame = NAMED.set_axis(DATES)
    frame.iloc[15:, 0] = np.nan
    by_key = read(tmp_path, frame.to_csv(), unit="m3/s")
    by_heading = read(tmp_path, frame.add_suffix(" (m3/s)").to_csv())
    for traces in (by_key, by_heading):
        assert [trace.months.count for trace in traces] == [15, 24, 24]
        np.testing.assert_allclose(traces[1].inflow, TRACES[1] * 0.0864 * DATES.days_in_month)


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (NAMED.mask(TRACES[2, 5] == NAMED).to_csv(), {}, "row 7: column t3 has no number"),
        (NAMED.mask(TRACES[2, 5] == NAMED, -999).to_csv(), {}, "-999 in month 6 of trace 3"),
        (NAMED[:7].to_csv(), {}, "7 months in trace 1"),
        (NAMED.set_axis(DATES[::-1]).to_csv(), {}, "in order of time"),
        (NAMED.set_axis(DATES).to_csv(), {"start": 10}, "begins in month 3"),
        (NAMED.add_suffix(" (cfs)").to_csv(), {"unit": "MCM"}, "says cfs"),
        (NAMED.to_csv(), {"unit": "mm"}, "volume or a flow"),
        (NAMED.to_csv(), {"seed": 1}, "no meaning beside `file`"),
        (NAMED.to_csv(), {"years": 5}, "exactly one"),
        ("a,b\n", {}, "no numbers"),
    ],
    ids=lambda value: repr(value)[1:30],
)
def test_a_faulty_file_is_refused(tmp_path, text, keys, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(tmp_path, text, **keys)
    assert refusal.value.path[0] == "ensemble"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"ensemble": {"years": 10_001}}, "at most 10,000"),
        ({"ensemble": {"years": 50}, "months": 100}, "at least 10 fitting years"),
        (
            {"ensemble": {"traces": [[5] * 12, [0] * 12]}, "release": {"min": 1}},
            "number 2, in which `release.min`",
        ),
    ],
)
def test_an_ensemble_that_cannot_serve_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        build_problem(DAM | keys)
