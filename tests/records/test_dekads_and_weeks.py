"""Ten-day and weekly values, against sums over the days of the invented river."""

from datetime import date, timedelta
from itertools import groupby

import pytest

from tests.records.samples import DAYS, MONTHS, VOLUMES, flow, lines

DEKADS = [list(days) for _, days in groupby(DAYS, lambda d: (d.month, min((d.day - 1) // 10, 2)))]
MONDAYS = [date(2003, 12, 29) + timedelta(7 * k) for k in range(105)]  # 2004 has 53 weeks
WATER_YEAR = [f"{month:%b}" for month in MONTHS[:12]]
ROMAN = ["I", "II", "III"]


def mcm(days):
    return 0.0864 * sum(map(flow, days))


def dekads(head, row):
    """`row` may use the first and last days d and e, the dekad as k, r or w, its number n in the
    year, the volume v, the mean flow q, and the month m of a first dekad."""

    def filled(days):
        d, k = days[0], days[0].day // 10
        named = {"k": k + 1, "r": ROMAN[k], "w": "上中下"[k], "n": 3 * d.month - 2 + k}
        q, m = mcm(days) / 0.0864 / len(days), "" if k else f"{d:%b}"
        return row.format(d=d, e=days[-1], v=mcm(days), q=q, m=m, **named)

    return lines(head, map(filled, DEKADS))


def cells(dekads):
    return ",".join(str(mcm(days)) for days in dekads)


def water_years(*headings):
    return lines("MCM", headings, f"1999/00,{cells(DEKADS[:36])}", f"2000/01,{cells(DEKADS[36:])}")


TEN_DAY = {
    "first days": dekads("Date,MCM", "{d},{v}"),
    "last days, rates": dekads("Date,m3/s", "{e:%d/%m/%Y},{q}"),
    "middle days": lines("Date,MCM", (f"{days[4]},{mcm(days)}" for days in DEKADS)),
    "both ends": dekads("From,To,Ten-daily inflow (MCM)", "{d},{e},{v}"),
    "ranges of dates": dekads("Period,MCM", "{d} to {e},{v}"),
    "spaced": dekads("Month Period Flow(MCM)", "{d:%b-%Y} {r} {v}"),
    "unnamed parts": dekads("# m3/s", "{d.year} {d.month} {d.day} {q}"),
    "numbered like days": dekads("Date,MCM", "{d:%Y-%m}-0{k},{v}"),
    "Roman": dekads("Month,Ten daily,cumecs", "{d:%b %Y},{r},{q}"),
    "Roman, unheaded": dekads("# MCM", "{d.year},{d.month},{r},{v}"),
    "numbers": dekads("Year,Month,Dekad,MCM", "{d.year},{d.month},{k},{v}"),
    "numbers beside a first of the month": dekads("Date,Period,MCM", "{d:%Y-%m}-01,{k},{v}"),
    "numbers beside their dates": dekads("Date,Dekad,MCM", "{d},{k},{v}"),
    "of the year": dekads("Year,Dekad,m3/s", "{d.year},{n},{q}"),
    "of the year, beside the month": dekads("Year,Month,Decade,MCM", "{d.year},{d.month},{n},{v}"),
    "ranges of days": dekads("Month,Days,MCM", "{d:%Y-%m},{d.day}-{e.day},{v}"),
    "months written once": dekads("Year,Month,Period,MCM", "{d.year},{m},{r},{v}"),
    "in one cell": dekads("Period,MCM", "{d:%b %Y} {r},{v}"),
    "in one cell, whole litres": dekads("Period,L", "{r} {d:%B %Y},{v:.9f}").replace(".", ""),
    "in one cell, D1": dekads("Period,MCM", "{d:%Y-%m}-D{k},{v}"),
    "in one cell, a range": dekads("Period,MCM", "{d.day}-{e.day} {d:%b %Y},{v}"),
    "beside the year": dekads("Year,Period,MCM", "{d.year},{d:%b}-{r},{v}"),
    "Chinese": dekads("日期,流量(立方米/秒)", "{d.year}年{d.month}月{w}旬,{q}"),
    "Chinese, in parts": dekads("年,月,旬,m3/s", "{d.year},{d.month},{w}旬,{q}"),
    "across": water_years("Year," + ",".join(f"{m} {r}" for m in WATER_YEAR for r in ROMAN)),
    "across, under months": water_years("Year," + ",,,".join(WATER_YEAR), ",I,II,III" * 12),
    "three columns": lines(
        "MCM\nMonth,I,II,III,Total",
        (
            f"{m:%Y-%m},{cells(DEKADS[3 * i : 3 * i + 3])},{VOLUMES[i]}"
            for i, m in enumerate(MONTHS)
        ),
    ),
    "years across": lines(
        "Inflow in MCM\nMonth,Period,1999-00,2000-01",
        (
            f"{WATER_YEAR[n // 3] * (n % 3 == 0)},{ROMAN[n % 3]},{cells(DEKADS[n::36])}"
            for n in range(36)
        ),
    ),
    "under twelve months": lines(
        "MCM\nYear,Dekad," + ",".join(WATER_YEAR),
        (
            f"{year},{k + 1},{cells(DEKADS[36 * y + k : 36 * y + 36 : 3])}"
            for y, year in enumerate(["1999/00", "2000/01"])
            for k in range(3)
        ),
    ),
}


@pytest.mark.parametrize("form", TEN_DAY)
def test_dekads_make_whole_months(read, form):
    series = read(TEN_DAY[form])
    assert series.label(0) == "1999-10"
    assert series.values == pytest.approx(VOLUMES)


def test_a_year_of_dekads_is_a_pattern(read):
    series = read(lines(dekads("Month,Period,MCM", "{d:%b},{r},{v}").splitlines()[:37]))
    assert series.first_year is None
    assert series.values == pytest.approx(VOLUMES[3:12] + VOLUMES[:3])


def test_a_missing_dekad_is_a_gap(read, refusal):
    rows = TEN_DAY["Roman"].splitlines()
    text = lines(rows[:5], rows[6:])
    assert "November 1999 has 20 of 30 days (1999-11-11 is missing)" in refusal(text)
    assert read(text, fill="zero").values[1] == pytest.approx(VOLUMES[1] - mcm(DEKADS[4]))


def test_every_tenth_day_is_no_dekad(refusal):
    text = lines("Date,MCM", (f"{d},5.5" for d in DAYS[::10]))
    assert "are 10 days apart. A record needs" in refusal(text)


def test_the_storage_of_the_last_dekad_is_the_months(read):
    series = read(TEN_DAY["numbers"], "storage")
    assert list(series.values) == [mcm(days) for days in DEKADS[2::3]]


def weeks(head, row, mondays=MONDAYS):
    """`row` may use Monday d, Sunday e, the ISO year y and week w, the flow q and volume v."""
    rows = (
        row.format(
            d=d,
            e=d + timedelta(6),
            y=d.isocalendar().year,
            w=d.isocalendar().week,
            q=flow(d),
            v=flow(d) * 0.6048,
        )
        for d in mondays
    )
    return lines(head, rows)


def shared_by_days():
    days = [(monday + timedelta(k), flow(monday)) for monday in MONDAYS for k in range(7)]
    months = [0.0864 * sum(q for _, q in run) for _, run in groupby(days, lambda d: d[0].month)]
    return months[1:-1]


WEEKLY = {
    "first days": (weeks("Date,m3/s", "{d},{q}"), {}),
    "volumes": (weeks("Date,MCM", "{d:%d.%m.%Y},{v}"), {}),
    "volumes a week": (weeks("Date,MCM/week", "{d},{v}"), {"unit": "MCM"}),
    "week ending": (weeks("Week ending,MCM", "{e},{v}"), {}),
    "last days": (weeks("Date,MCM", "{e},{v}"), {"week": "ends"}),
    "both ends": (weeks("Week start,Week end,MCM", "{d},{e},{v}"), {}),
    "Sundays of ISO weeks": (weeks("dato,iso_aar,iso_uke,MCM", "{e},{y},{w},{v}"), {}),
    "day numbers": (
        lines("Date,m3/s", (f"{37984 + 7 * k},{flow(d)}" for k, d in enumerate(MONDAYS))),
        {},
    ),
    "ISO Mondays": (weeks("Date,MCM", "{y}-W{w:02}-1,{v}"), {}),
    "ISO": (weeks("Time,MCM", "{y}-W{w:02},{v}"), {}),
    "ISO, compact": (weeks("# m3/s", "{y}W{w:02} {q}"), {}),
    "in words": (weeks("Time,MCM", "Week {w} {y},{v}"), {}),
    "in digits": (weeks("Uke,MCM", "{y}{w:02},{v}"), {}),
    "like months": (weeks("Week,MCM", "{y}-{w:02},{v}"), {}),
    "two columns": (weeks("År;Uke;Tilsig (Mm3)", "{y};{w};{v}"), {}),
    "newest first": (weeks("Year,Week,m3/s", "{y},{w},{q}", MONDAYS[::-1]), {}),
    "across": (
        lines(
            "m3/s\nYear," + ",".join(map(str, range(1, 54))),
            (
                f"{year}," + ",".join(str(flow(d)) for d in some)
                for year, some in ((2004, MONDAYS[:53]), (2005, MONDAYS[53:]))
            ),
        ),
        {},
    ),
    "years across": (
        lines(
            "m3/s\nWeek,2004,2005",
            (f"{w + 1}," + ",".join(str(flow(d)) for d in MONDAYS[w::53]) for w in range(53)),
        ),
        {},
    ),
}


@pytest.mark.parametrize("form", WEEKLY)
def test_a_week_is_shared_between_its_months_by_days(read, caplog, form):
    text, keys = WEEKLY[form]
    series = read(text, **keys)
    assert series.label(0) == "2004-01"
    assert series.values == pytest.approx(shared_by_days())
    assert "shared between them by days" in caplog.text


def test_weeks_that_begin_anew_each_year(read):
    starts = [date(year, 1, 1) + timedelta(7 * k) for year in (2003, 2004, 2005) for k in range(52)]
    series = read(lines("Date,MCM", (f"{d},7" for d in starts)), to="2004")
    assert series.values[:12].sum() == series.values[12:].sum() == pytest.approx(364)


def test_a_missing_week_is_a_gap(refusal):
    text = weeks("Date,MCM", "{d},{v}", MONDAYS[:6] + MONDAYS[7:])
    assert "February 2004 has 22 of 29 days" in refusal(text)


def test_weeks_that_are_not_those_of_iso_are_refused(refusal):
    assert "week 53 of a year of 52" in refusal(
        weeks("Year,Week,MCM", "{y},{w},{v}") + "\n2005,53,4"
    )
    assert "in doubt when week 1 of 2004 is" in refusal(
        weeks("Year,Week,MCM", "2004,{w},{v}", MONDAYS[40:80])
    )


def test_weekly_storages_are_interpolated_to_the_months_end(read):
    text = lines("Date,Storage (MCM)", (f"{d},{d.toordinal() - 731_000}" for d in MONDAYS[:10]))
    ends = [date(2003, 12, 31), date(2004, 1, 31), date(2004, 2, 29)]
    assert list(read(text, "storage").values) == [d.toordinal() - 731_000 for d in ends]
