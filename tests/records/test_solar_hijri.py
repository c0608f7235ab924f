# ruff: noqa: RUF001
"""Records in the Solar Hijri calendar, whose lengths of months are written out here."""

from datetime import date, timedelta

import numpy as np
import pytest

from hydroswarm.records.calendars import SOLAR_HIJRI
from tests.records.samples import lines

LATIN = "Farvardin Ordibehesht Khordad Tir Mordad Shahrivar Mehr Aban Azar Dey Bahman Esfand"
PERSIAN = "فروردین اردی\u200cبهشت خرداد تیر مرداد شهریور مهر آبان آذر دی بهمن اسفند"
PERSIAN_DIGITS = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")
MONTHS = [divmod(month, 12) for month in range(12 * 1378 + 6, 12 * 1380 + 6)]
LENGTHS = [31 if m < 6 else 29 if (y, m) == (1378, 11) else 30 for y, m in MONTHS]  # 1379 is leap
DAYS = [
    (y, m, d + 1) for (y, m), length in zip(MONTHS, LENGTHS, strict=True) for d in range(length)
]


def flow(month, day):
    return month + 1 + day % 7 / 4


VOLUMES = [
    0.0864 * sum(flow(m, d + 1) for d in range(length))
    for (_, m), length in zip(MONTHS, LENGTHS, strict=True)
]


def spelt(row, y, m, **more):
    """`row` may use the year y or yy, and the month m, its Latin name n or its Persian name p."""
    return row.format(y=y, yy=y % 100, m=m + 1, n=LATIN.split()[m], p=PERSIAN.split()[m], **more)


def daily(head, row):
    first = date(1999, 9, 23)
    return lines(
        head,
        (
            spelt(row, y, m, d=d, q=flow(m, d), g=first + timedelta(i))
            for i, (y, m, d) in enumerate(DAYS)
        ),
    )


def monthly(head, row):
    months = zip(MONTHS, VOLUMES, LENGTHS, strict=True)
    return lines(
        head, (spelt(row, y, m, v=v, q=v / 0.0864 / n, s=y - (m < 6)) for (y, m), v, n in months)
    )


def from_mehr(names):
    return ",".join(names.split()[6:] + names.split()[:6])


def wide(head, labels):
    years = (",".join(map(str, VOLUMES[12 * k : 12 * k + 12])) for k in (0, 1))
    return lines(head, map(",".join, zip(labels, years, strict=True)))


def padded(k, day):
    return str(flow(MONTHS[k][1], day) if day <= LENGTHS[k] else 0)


FORMS = {
    "slashes": daily("Date,m3/s", "{y}/{m:02}/{d:02},{q}"),
    "dashes and times": daily("Date,m3/s", "{y}-{m}-{d} 08:00,{q}"),
    "compact": daily("Date,m3/s", "{y}{m:02}{d:02},{q}"),
    "day first": daily("Date,m3/s", "{d}/{m}/{y},{q}"),
    "Persian digits": daily(
        "تاریخ,دبی (متر مکعب بر ثانیه)", "\u202b{y}/{m:02}/{d:02}\u202c,{q}"
    ).translate(PERSIAN_DIGITS),
    "Persian names": daily("تاریخ،m3/s", "{d} {p} ماه {y}،{q}").translate(PERSIAN_DIGITS),
    "Latin names": daily("Date,m3/s", "{d} {n} {y},{q}").replace("Dey", "Day"),
    "short years, named months": daily("Date,m3/s", "{d}-{n}-{yy},{q}"),
    "parts": daily("سال,ماه,روز,m3/s", "{y},{m},{d},{q}"),
    "unnamed parts": daily("# m3/s", "{y} {m} {d} {q}"),
    "monthly": monthly("Month,MCM", "{y}/{m:02},{v}"),
    "monthly rates": monthly("Month,m3/s", "{p} {y},{q}"),
    "a code page": monthly("سال,ماه,آبدهی (میلیون متر مکعب)", "{y},{p},{v}")
    .replace("ی", "ي")
    .encode("cp1256"),
    "water years down": lines(
        row.replace("1378,", "1378-79,").replace("1379,", "1379-80,")
        for row in monthly("Year,Month,MCM", "{s},{n},{v}").replace("Dey", "Day").splitlines()
    ),
    "wide": wide(f"MCM\nYear,{from_mehr(LATIN).replace('Dey', 'Day')}", ["1378-79", "1379-1380"]),
    "wide in Persian": wide(f"MCM\nسال آبی,{from_mehr(PERSIAN)}", ["79-78", "80-79"]).translate(
        PERSIAN_DIGITS
    ),
    "wide, unheaded years": wide(f"MCM\n,{from_mehr(PERSIAN)}", ["78-79", "79-80"]),
    "days across": lines(
        "m3/s\ncode,sal,mah," + ",".join(f"d{d}" for d in range(1, 32)),
        (
            f"21-411,{y},{m + 1}," + ",".join(padded(k, d) for d in range(1, 32))
            for k, (y, m) in enumerate(MONTHS)
        ),
    ),
    "a yearbook": lines(
        "m3/s",
        *(
            [
                f"سال آبی {1378 + y}-{79 + y}\nروز,{from_mehr(PERSIAN)}",
                *(
                    f"{d}," + ",".join(padded(12 * y + k, d) for k in range(12))
                    for d in range(1, 32)
                ),
            ]
            for y in (0, 1)
        ),
    ),
    "dekads": lines(
        "سال,ماه,دهه,m3/s",
        (
            f"{y},{m + 1},{k},{v / 0.0864 / n}"
            for (y, m), v, n in zip(MONTHS, VOLUMES, LENGTHS, strict=True)
            for k in ("اول", "دوم", "سوم")
        ),
    ),
}
NEEDING_KEYS = {
    "short years": (daily("Date,m3/s", "{yy}/{m:02}/{d:02},{q}"), {"calendar": "solar-hijri"}),
    "both calendars": (
        daily("Date,Shamsi,m3/s", "{g},{y}/{m}/{d},{q}"),
        {"calendar": "solar-hijri"},
    ),
    "no dates, daily": (daily("m3/s", "{q}"), {"start": "۱۳۷۸/۷/۱"}),
    "no dates, monthly": (monthly("m3/s", "{q}"), {"start": "1378-07"}),
    "no years": (monthly("Month,m3/s", "{n},{q}"), {"start": "1378-07"}),
    "single years": (
        wide(f"MCM\nWater year,{from_mehr(LATIN)}", ["1378", "1379"]),
        {"water_year": "starts"},
    ),
}


@pytest.mark.parametrize("form", [*FORMS, *NEEDING_KEYS])
def test_months_stay_whole_and_have_their_true_lengths(read, form):
    text, keys = NEEDING_KEYS.get(form) or (FORMS[form], {})
    series = read(text, **keys)
    assert (series.calendar, series.label(0)) == (SOLAR_HIJRI, "1378-07")
    assert series.values == pytest.approx(VOLUMES)


def test_known_days():
    days = np.array(["1979-02-11", "2001-03-20", "2025-03-20", "2025-03-21"], "datetime64[D]")
    labels = ["1357-11-22", "1379-12-30", "1403-12-30", "1404-01-01"]
    assert [SOLAR_HIJRI.day_label(day) for day in days] == labels


def test_a_file_in_both_calendars_is_gregorian_unless_told(read):
    assert read(daily("Shamsi,Date,m3/s", "{y}/{m}/{d},{g},{q}")).label(0) == "1999-10"


def test_a_period_and_a_gap_are_named_in_the_calendar(read, refusal):
    text = FORMS["slashes"].replace("1379/02/31,", "# ")
    assert "Ordibehesht 1379 has 30 of 31 days (1379-02-31 is missing)" in refusal(text)
    assert read(text, **{"from": "1379-03", "to": 1379}).values == pytest.approx(VOLUMES[8:18])


def test_a_calendar_that_only_the_years_show_gets_a_notice(read, caplog):
    read(FORMS["monthly"], calendar="solar-hijri")
    read(FORMS["monthly rates"])
    assert not caplog.text
    read(FORMS["monthly"])
    assert "`calendar: solar-hijri` confirms it" in caplog.text


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (FORMS["slashes"] + "\n1378/12/30,4", {}, "does not exist in the Solar Hijri calendar"),
        (FORMS["monthly"] + "\n2001/10,4", {}, "row 26: 2001 is not a Solar Hijri year"),
        ("Month,MCM\n1490/01,4\n1490/02,5", {}, "lunar dates are not read"),
        (FORMS["monthly"], {"calendar": "gregorian"}, "has Solar Hijri dates"),
        ("Month,MCM\nOct 1380,4\nNov 1380,5", {}, "Gregorian names, but the years are Solar"),
        (daily("تاریخ,m3/s", "{yy}/{m}/{d},{q}"), {}, "if month 1 is Farvardin"),
        (NEEDING_KEYS["single years"][0], {}, "`water_year: starts` if it is Mehr 1378"),
        (NEEDING_KEYS["no years"][0], {"start": "1999-07"}, "contradicts"),
    ],
    ids=range(8),
)
def test_what_is_in_doubt_is_refused(refusal, text, keys, cause):
    assert cause in refusal(text, **keys)
