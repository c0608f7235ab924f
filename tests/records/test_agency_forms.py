"""The invented river in the shapes of files that agencies and consultants have published."""

from datetime import timedelta

import jdatetime
import openpyxl
import pytest

from tests.records.samples import (
    MONTHS,
    VOLUMES,
    daily,
    days_of,
    flow,
    lines,
    mean_flow,
    monthly,
    volume,
)

CHINESE = [f"{numeral}月" for numeral in [*"一二三四五六七八九十", "十一", "十二"]]
YEAR_2000 = MONTHS[3:15]
FROM_MEHR = "مهر,آبان,آذر,دی,بهمن,اسفند,فروردین,اردیبهشت,خرداد,تیر,مرداد,شهریور"

RIVERS = {
    "day 00 for a month": monthly("YYYY-MM-DD;hh:mm;m3/s", "{d:%Y-%m}-00;--:--;{q}"),
    "notes in the margin": daily("Date,m3/s,Qual", "{d},{q},1").replace(",1\n", ",1,Sites:\n", 3),
    "days headed Date": daily("Year,Month,Date,m3/s", "{d.year},{d.month},{d.day},{q}"),
    "a decimal comma after a date in digits": daily("# m3/s", "{d:%Y%m%d} {c}"),
    "serial numbers beside the months": lines(
        "MCM\nS.No.,Month,2000,2001",
        (f"{k + 1},{m:%b},{VOLUMES[k]},{VOLUMES[k + 12]}" for k, m in enumerate(MONTHS[:12])),
    ),
    "months counted from October": lines(
        "Year,Month No,Month,MCM",
        (f"{2000 + k // 12},{k % 12 + 1},{m:%b},{volume(m)}" for k, m in enumerate(MONTHS)),
    ),
    "dekads counted from October": lines(
        "Year,Month,Ten daily,MCM",
        (
            f"{2000 + k // 36},{MONTHS[k // 3]:%b},{k % 36 + 1},{VOLUMES[k // 3] / 3}"
            for k in range(72)
        ),
    ),
    "Chinese dates and units": lines(
        "年,月,旬,入库水量(万m³)",
        (f"{m.year}年,{m.month}月,{k}旬,{volume(m) * 100 / 3}" for m in MONTHS for k in "上中下"),
    ),
}


@pytest.mark.parametrize("form", RIVERS)
def test_the_river_is_read(read, form):
    series = read(RIVERS[form], water_year="ends")
    assert series.label(0) == "1999-10"
    assert series.values == pytest.approx(VOLUMES)


def test_a_block_of_means_under_dekads_by_months(read):
    flows = ",".join(str(mean_flow(month)) for month in YEAR_2000)
    rows = (
        f"{label * (dekad == '上')},{dekad}旬,{values}"
        for label, values in (("2000", flows), ("平均", "1.5," * 12))
        for dekad in "上中下"
    )
    series = read(lines(",," + ",".join(CHINESE), rows), unit="m3/s")
    assert series.values == pytest.approx(VOLUMES[3:15])


def test_a_sheet_may_be_named_for_its_year(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "2000"
    book.active.append(["日期\\月份", *CHINESE])
    for day in range(1, 32):
        flows = (flow(m.replace(day=day)) if day <= days_of(m) else None for m in YEAR_2000)
        book.active.append([day, *flows])
    book.save(tmp_path / "flows.xlsx")
    assert read(None, file="flows.xlsx", unit="m3/s").values == pytest.approx(VOLUMES[3:15])


def test_names_above_a_row_that_heads_only_the_dates(read):
    text = monthly("Lake,,Alder,Birch\nYear,Month", "{d.year},{d.month},{d.day},{v}")
    assert read(text, column="Birch", unit="MCM").values == pytest.approx(VOLUMES)


@pytest.mark.parametrize("label", ["81-1380", "80-1381", "1380 -- 1381"])
def test_a_water_year_typed_from_the_right(read, label):
    series = read(f"سال آبی,{FROM_MEHR}\n{label}" + ",1.5" * 12, unit="MCM")
    assert (series.label(0), series.label(-1)) == ("1380-07", "1381-06")


def test_solar_hijri_days_with_short_years_are_not_called_misprints(read, refusal):
    days = [jdatetime.date(1380, 1, 1) + timedelta(k) for k in range(186)]
    text = lines("Date,MCM", (f"80/{day.month}/{day.day},1.5" for day in days))
    assert "`calendar: solar-hijri`" in refusal(text, dates="year-first")
    assert list(read(text, dates="year-first", calendar="solar-hijri").values) == [46.5] * 6


def test_solar_hijri_months_under_gregorian_dates_get_a_notice(read, caplog):
    firsts = [jdatetime.date(1380, month, 1) for month in range(1, 13)]
    text = lines("Jalali,Date,MCM", (f"{day!s},{day.togregorian()},1.5" for day in firsts))
    read(text)
    assert "`calendar: solar-hijri`" in caplog.text
    assert read(text, calendar="solar-hijri").label(0) == "1380-01"


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Season", ["dry"] * 3 + ["wet"] * 4 + ["dry"] * 5),
        ("Quarter", [f"Q{k // 3 + 1}" for k in range(12)]),
        ("Demand", [10, 10, 20, 30, 40, 50, 60, 50, 40, 30, 20, 10]),
    ],
)
def test_seasons_do_not_contradict_start(read, heading, labels):
    rows = (f"{label},{value}" for label, value in zip(labels * 2, VOLUMES, strict=True))
    series = read(lines(f"{heading},Flow (MCM)", rows), column="Flow", start="1999-10")
    assert series.values == pytest.approx(VOLUMES)


def test_kinds_of_years_do_not_contradict_start(read):
    rows = (f"{kind},{value}" for kind in ("wet", "dry", "normal") for value in VOLUMES)
    assert read(lines("Kind,MCM", rows), start="1999-10").values == pytest.approx(VOLUMES * 3)
