"""Series are matched by time. What cannot be is refused with the cause, and the remedy works."""

import numpy as np
import pandas as pd
import pytest

from hydroswarm import InputError, Objective, solve
from hydroswarm.evaluation.series import MAX_LENGTH
from hydroswarm.user_code.origin import UserCodeError
from tests.problems.calibration.rivers import GAUGED, fitted, flow, pairs, river, series

STEPS = ["min", "10min", "h", "D", "7D", "MS"]


@pytest.mark.parametrize("seed", range(18))
def test_values_meet_at_their_times_and_gaps_are_counted(seed):
    rng = np.random.default_rng(seed)
    whole = series(rng.random(90), step=STEPS[seed % len(STEPS)])
    lost = rng.choice(range(11, 79), 12, replace=False)
    observed = whole.mask(whole.index.isin(whole.index[lost[:6]])).drop(whole.index[lost[6:]])
    first, last = rng.integers(10, 30), rng.integers(60, 80)
    period = {"from": whole.index[first], "to": (whole.index[last + 1] - pd.Timedelta("1s"))}
    period["to"] = period["to"].date() if seed % len(STEPS) > 2 else period["to"]
    simulated = (whole[5:85] + 100).sample(frac=1, random_state=seed)

    problem, evaluation = fitted(simulated, observed[8:], {"calibration": period})

    comparison = problem.calibration.compared(evaluation)["flow"]
    part, kept = comparison.parts["calibration"], np.setdiff1d(range(first, last + 1), lost)
    assert part.target.values.tolist() == whole.iloc[kept].tolist()
    assert comparison.simulated_in("calibration").tolist() == (whole.iloc[kept] + 100).tolist()
    assert (part.gaps, part.not_simulated) == (last + 1 - first - len(kept), 0)


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2001-01-31", periods=4, freq="ME"),
        pd.period_range("2001-01", periods=4, freq="M"),
        pd.date_range("2001-01-01", periods=4, freq="MS", tz="Asia/Tehran") + pd.Timedelta("14D"),
        ["2001-01-01", "2001-02-01", "2001-03-01", "2001-04-01"],
    ],
)
def test_a_month_is_the_same_whichever_day_names_it(index):
    observed = series([5, 6, 7], "2001-02-01", "MS")

    assert pairs(pd.Series([1, 2, 3, 4], index), observed) == ([2, 3, 4], [5, 6, 7])


def test_a_day_is_the_same_whenever_the_gauge_was_read():
    assert pairs(series([1, 2, 3]), series([5, 6], "2001-01-02 09:00")) == ([2, 3], [5, 6])


def test_step_numbers_and_their_periods():
    simulated = pd.Series(np.arange(10.0), 0.1 * np.arange(10))
    observed = pd.Series([12, 13, 14, 15], [0.2, 0.3, 0.4, 0.5])

    found = pairs(simulated, observed, periods={"calibration": {"from": 0.3, "to": 0.4}})

    assert found == ([3, 4], [13, 14])


@pytest.mark.parametrize("match", ["mean", "sum"])
@pytest.mark.parametrize(("fine", "coarse"), [("15min", "h"), ("h", "D"), ("D", "MS")])
def test_the_finer_series_is_taken_over_each_whole_step_of_the_coarser(match, fine, coarse):
    short = series(np.random.default_rng(0).random(200), step=fine)[2:-1]
    long = short.resample(coarse).agg(match)
    whole = long[1:-1].tolist()

    assert pairs(short, long + 5, match=match)[0] == pytest.approx(whole)
    assert pairs(long + 5, short, match=match)[1] == pytest.approx(whole)
    short[long.index[1]] = np.nan
    assert pairs(long + 5, short, match=match)[1] == pytest.approx(whole[1:])


def test_thirds_of_months_and_solar_hijri_months():
    days = series(np.ones(150), "2001-01-01")
    thirds = pd.to_datetime([f"2001-0{month}-{day}" for month in (1, 2) for day in (10, 20, 28)])
    hijri = pd.to_datetime(["2001-01-20", "2001-02-19", "2001-03-21", "2001-04-21"])

    assert pairs(days, pd.Series(range(6), thirds), match="sum")[0] == [10, 10, 11, 10, 10, 8]
    assert pairs(days, pd.Series(range(4), hijri), match="sum")[0] == [30, 30, 31, 31]


def test_samples_at_odd_times():
    times = pd.to_datetime(["2001-01-01 06:00", "2001-01-02 12:00", "2001-01-05 18:00"])
    simulated, samples = series([0, 4, 8, 12, 16, 20]), pd.Series([1, 2, 3], times)

    assert pairs(simulated, samples, match="same_time")[0] == [0, 4, 16]
    assert pairs(simulated, samples, match="interpolate")[0] == [1, 6, 19]
    assert "the observations have no regular step" in fitted(simulated, samples)[1].detail


def test_another_clock_and_another_unit():
    simulated = series([1, 2, 3], "2001-01-01 00:00", "h", "m³/s")
    observed = series([10, 20], "2001-01-01 00:30", "h", "L/s")

    found = pairs(simulated, observed, factor=0.001, shift_hours=0.5)

    assert found == ([2, 3], [0.01, 0.02])


@pytest.mark.parametrize("hours", [-1, 9])
def test_dates_without_a_time_of_day_move_by_whole_days_only(hours):
    days = series([1, 2, 3])

    with pytest.raises(InputError, match=r"shift_hours is .*no time of day"):
        fitted(days, days, shift_hours=hours)
    assert pairs(days, days, shift_hours=-24) == ([1, 2], [2, 3])
    hourly = series(range(96), "2000-12-31", "h")
    found = pairs(hourly, days, shift_hours=hours, match="same_time")
    assert found[0] == [24 + hours, 48 + hours, 72 + hours]


def test_unlike_zones_are_refused_and_summer_time_is_undone():
    simulated = series(range(9000), step="h").tz_localize("UTC")
    observed = simulated.tz_convert("Europe/Berlin")

    detail = fitted(simulated, observed)[1].detail

    assert "in UTC, and the observations are in UTC+01:00" in detail
    assert "`shift_hours: -1`" in detail
    assert pairs(simulated, observed, shift_hours=-1) == ([*simulated], [*simulated])
    days = series(range(200))
    assert pairs(days.tz_localize("UTC"), days.tz_localize("Europe/Berlin")) == ([*days], [*days])


def test_a_day_with_many_readings_does_not_count_many_times():
    days = series(range(99))
    observed = pd.concat([days, series(range(23), "2001-02-01 01:00", "h")])

    assert "as at 2001-02-01 and 2001-02-01 01:00" in fitted(days, observed)[1].detail
    assert len(pairs(days, observed, match="interpolate")[0]) == 99 + 23


@pytest.mark.parametrize("step", ["6h", "D", "7D", "MS"])
@pytest.mark.parametrize(("kept", "end"), [(slice(1, None), "from"), (slice(5), "to")])
def test_a_model_must_cover_the_period_of_a_finer_gauge_too(step, kept, end):
    whole = series(range(8), step=step)
    observed = whole.resample("h").ffill()

    def scored(period):
        return fitted(whole[kept], observed, {"calibration": period}, match="mean")

    assert "Run the model longer" in scored({end: 2001})[1].detail
    problem, evaluation = scored({})
    part = problem.calibration.compared(evaluation)["flow"].parts["calibration"]
    assert (evaluation["flow.rmse"], part.not_simulated) == (0, 1 if end == "from" else 2)


@pytest.mark.parametrize(("shift", "means"), [(0, [10, 17]), (-144, [4, 11])])
def test_a_week_is_of_the_days_that_the_user_says(shift, means):
    days, weeks = series(range(30)), series([1, 2], "2001-01-08", "7D")

    refusal = fitted(days, weeks, match="mean")[1].detail
    assert "0 if that is the step's first day, and -144 if it is the last" in refusal
    assert pairs(days, weeks, match="mean", shift_hours=shift) == (means, [1, 2])


@pytest.mark.parametrize(("shift", "first_hour"), [(0, 33), (-24, 9), (-9, 24)])
def test_a_day_with_a_time_is_of_the_hours_that_the_user_says(shift, first_hour):
    hours, days = series(range(120), step="h"), series([1, 2], "2001-01-02 09:00")

    refusal = fitted(hours, days, match="mean")[1].detail
    assert "-24 if it ends then, and -9 if it begins at midnight" in refusal
    means = [first_hour + 11.5, first_hour + 35.5]
    assert pairs(hours, days, match="mean", shift_hours=shift) == (means, [1, 2])


def test_a_mark_for_a_gap_in_a_pandas_series_is_noticed(caplog):
    fitted(series([1, 2, 3]), series([1, -999, 3]))

    assert "The observed flow has -999, which is scored" in caplog.text


@pytest.mark.parametrize(("own", "seen"), [("cumecs", "m³/s"), ("ML/day", "ML"), ("mg/L", "mg/l")])
def test_spellings_of_one_unit_match(own, seen):
    assert pairs(series([1, 2], unit=own), series([3, 4], unit=seen)) == ([1, 2], [3, 4])


@pytest.mark.parametrize(
    ("simulated", "observed", "match", "message"),
    [
        (series(range(99), step="h"), series([1, 2]), None, "step of 1 hour.*step of 1 day.*mean"),
        (series(range(99)), series([1, 2, 3], step="MS"), None, "step of 1 day.*step of 1 month"),
        (
            series([1, 2]),
            series([1, 2], "2005"),
            None,
            "to 2001-01-02.*from 2005.*no step in common",
        ),
        (series(range(9), step="h"), series([1, 2], "2001-01-01 00:30", "h"), None, "shift_hours"),
        (pd.Series([1, 2], [1, 2]), series([1, 2]), None, "model's series has step numbers"),
        (series([1, 2], unit="m3/s"), series([1, 2], unit="cfs"), None, "which is 0.0283168466"),
        (series([1, 2], unit="mm/day"), series([1, 2], unit="m3/s"), None, "m3/s into mm/day\\.$"),
        (series([1, 2], unit="mg/L"), series([1, 2], unit="µg/L"), None, "`factor`"),
        (series(range(99), unit="cfs"), series([1, 2], step="MS", unit="cfs"), "sum", "are rates"),
        (series(range(999)), series(range(6), step="YS"), "sum", "have no regular step"),
        (series([1, np.nan, 3]), series([1, 2, 3]), None, "flow has no number for 2001-01-02"),
    ],
)
def test_what_does_not_match_fails_with_the_cause(simulated, observed, match, message):
    problem, _ = fitted(simulated, observed, match=match)

    with pytest.raises(InputError, match=message):
        problem.first_evaluation()


def test_a_run_that_never_matches_gives_up_early():
    calls = []

    def model(v):
        calls.append(v)
        return {"flow": flow(**v).resample("MS").mean()}

    with pytest.raises(UserCodeError, match=r"never worked.*Say how to match them"):
        solve(river(model=model), "de", budget=1000)
    assert len(calls) <= 4


def test_a_model_gains_nothing_by_stopping_early():
    def model(v):
        return {"flow": flow(**v)[: "2003" if v["days"] < 10 else "2001-09"]}

    found = solve(river(model=model), "random", budget=30)

    assert found.variables["days"] < 10
    assert found.metrics["failed_mismatch"] > 0
    with pytest.raises(UserCodeError, match="covers other observations at some points"):
        solve(river(model=model, periods=None), "random", budget=30)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        ({"flow": np.ones(5)}, "flow is of the type ndarray.*never matched by position"),
        ({"flow": pd.Series(np.ones(5))}, "default index"),
        ({"flow": pd.Series([1, 2], ["a", "b"])}, "'a' in its index"),
        ({"flow": GAUGED.iloc[[0, 1, 1]]}, "2001-01-02 00:00:00 twice"),
        ({"flow": pd.Series(0.0, range(1, MAX_LENGTH + 2))}, "from 1 to 1,000,000"),
        ({"Flow": GAUGED}, "gave no series flow.*Choose from: Flow"),
        (0.5, "must return a dict with the series flow"),
    ],
)
def test_a_function_must_return_a_series_by_time(returned, message):
    with pytest.raises(InputError, match=message):
        river(model=lambda _: returned).first_evaluation()


@pytest.mark.parametrize("returned", [GAUGED, GAUGED.to_frame("flow")])
def test_a_bare_series_or_a_frame_will_do(returned):
    assert river(model=lambda _: returned).assess(np.ones(2)).objective == pytest.approx(1)


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        (
            {"calibration": {"to": 2002}, "validation": {"from": "2002-12-31"}},
            "validation overlaps",
        ),
        (
            {"calibration": {"from": 2003, "to": 2002}},
            "calibration.from is 2003, which comes after",
        ),
        ({"calibration": {"from": "01/02/2002"}}, "write a date as 1990-10-01"),
        ({"calibration": {"to": "2002-02-30"}}, "calibration.to is '2002-02-30'"),
        ({"calibration": {"from": 2010}}, "fewer than two observations.*2001-01-01 to 2003-12-31"),
        ({"validation": {"from": 2003}}, "periods.calibration is missing"),
    ],
)
def test_wrong_periods_are_refused(periods, message):
    with pytest.raises(InputError, match=message):
        river(periods=periods)


def test_periods_need_observations():
    with pytest.raises(InputError, match="periods needs `observed`"):
        Objective(sum, [(0, 1)], periods={"calibration": {"to": 2002}})
