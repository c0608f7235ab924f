"""The same river, saved in many ways, gives the same months."""

from datetime import date, timedelta

import pytest

from tests.records.samples import (
    CUBIC_FOOT,
    DAYS,
    MONTHS,
    VOLUMES,
    by_water_year,
    daily,
    days_of,
    flow,
    lines,
    mean_flow,
    monthly,
    volume,
)

WATER_YEAR = "Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep"
FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."


def flow_or_nothing(year, month, day):
    try:
        return str(flow(date(year, month, day))) if date(year, month, day) in DAYS else ""
    except ValueError:
        return ""


def fixed_width_years():
    cells = {month: f"{volume(month):11.6f}" for month in MONTHS}
    return lines(
        "Inflow in MCM",
        "Year" + "".join(f"{date(2000, m, 1):%b}".rjust(11) for m in range(1, 13)),
        (
            f"{year}" + "".join(cells.get(date(year, m, 1), " " * 11) for m in range(1, 13))
            for year in (1999, 2000, 2001)
        ),
    )


SELF_EXPLAINING = {
    "plain": daily(),
    "newest first": daily(days=DAYS[::-1]),
    "values before dates": daily("Flow (m3/s),Date", "{q},{d}"),
    "semicolons and decimal commas": daily("Datum;Abfluss [m³/s]", "{d:%d.%m.%Y};{c}"),
    "spaces and decimal commas": daily("Date Q(m3/s)", "{d} {c}"),
    "bars": daily("| Date | Q m3/s |\n|---|---|", "| {d} | {q} |"),
    "everything quoted": daily('"Date","Flow, m3/s"', '"{d}","{c}"'),
    "a heading on two lines": daily('Date,"Flow\n(m3/s)"'),
    "a stray quote in a title": daily('"Weir, 12\nDate,Flow (m3/s)'),
    "a row of units": daily("Date,Flow,Level\n,m3/s,m", "{d},{q},1.{i}"),
    "a counter": daily(",date,flow_cms", "{i},{d},{q}"),
    "row names without a heading": daily('"date" "flow_cms"', '"{i}" {d} {q}'),
    "an unnamed flag": daily(row="{d},{q},A"),
    "a unit in each cell": daily("Date,Flow", "{d},{q} m3/s"),
    "a dated title and a total": daily("2024-05-01\n\nDate,Flow (m3/s)", foot="Total,12345"),
    "a station for a heading": daily("Flow in m3/s\nDate,410730"),
    "year, month and day": daily("Year,Month,Day,Q (m3/s)", "{d.year},{d.month},{d.day},{q}"),
    "unnamed parts": daily("# m3/s", "{d.day} {d.month} {d.year} {q}"),
    "spaced dates": daily("Date Flow (m3/s)", "{d:%d %b %Y} {q}"),
    "day of year": daily("year,doy,cumecs", "{d.year},{d:%j},{q}"),
    "a date and its parts": daily("date,year,month,m3/s", "{d},{d.year},{d.month},{q}"),
    "day numbers": lines("Date,m3/s", (f"{(d - date(1899, 12, 30)).days},{flow(d)}" for d in DAYS)),
    "four readings a day": lines(
        "Date,Time,Flow (m3/s)",
        (f"{d},{6 * k:02}:00,{flow(d) + k - 1.5:.2f}" for d in DAYS for k in range(4)),
    ),
    "volumes twice a day": lines(
        "Time,Volume (m3)", (f"{d}T{h}:00Z,{flow(d) * 43200:.0f}" for d in DAYS for h in (12, 24))
    ),
    "grouped thousands": lines("Date,m3", (f'{d},"{flow(d) * 86400:,.0f}"' for d in DAYS)),
    "monthly volumes": monthly(),
    "monthly rates": monthly("Month,Mean flow (m3/s)", "{d:%b-%y},{q}"),
    "months stamped at their end": lines(
        "Date,hm3", (f"{m + timedelta(days_of(m) - 1):%m/%d/%Y},{volume(m)}" for m in MONTHS)
    ),
    "months stamped day first": monthly(row="{d:%d/%m/%Y},{v}"),
    "months stamped month first": monthly(row="{d:%m/%d/%Y},{v}"),
    "French months": lines(
        "Mois;Apport (Mm3)",
        (f"{FRENCH.split()[m.month - 1]} {m.year};{volume(m)}".replace(".", ",") for m in MONTHS),
    ).replace(", ", ". "),
    "years written once": lines(
        "Year,Month,MCM",
        (f"{m.year if m.month == 1 or m == MONTHS[0] else ''},{m:%B},{volume(m)}" for m in MONTHS),
    ),
    "water years down the page": monthly("Water Year,Month,MCM", "{wy},{d.month},{v}"),
    "water years across": by_water_year(
        f"Inflow (MCM)\nWater Year,{WATER_YEAR},Total", foot="Mean" + ",1" * 13
    ),
    "years with both ends": by_water_year(f"MCM,{WATER_YEAR},Sum", ("1999/00", "2000-2001")),
    "numbered months": by_water_year("hm3\nWY,10,11,12,1,2,3,4,5,6,7,8,9,Total"),
    "initials": by_water_year("hm3\nWY,O,N,D,J,F,M,A,M,J,J,A,S,Total"),
    "Roman months": by_water_year("hm3\nWY,X,XI,XII,I,II,III,IV,V,VI,VII,VIII,IX,Total"),
    "Spanish months": by_water_year(
        "Aportación (hm³)\nAño;Oct;Nov;Dic;Ene;Feb;Mar;Abr;May;Jun;Jul;Ago;Sep;Total",
        ("1999-00", "2000-01"),
        ";",
    ),
    "right to left": lines(
        ",".join(reversed(line.split(",")))
        for line in by_water_year(f"MCM\nWY,{WATER_YEAR},Total").splitlines()
    ),
    "padding with NULs": daily(row="{d},{q},A\0"),
    "fixed widths with blanks": fixed_width_years(),
    "years across": lines(
        "Inflow (MCM)\nMonth,1999/00,2000/01,Mean",
        (f"{m:%b},{VOLUMES[k]},{VOLUMES[k + 12]},1" for k, m in enumerate(MONTHS[:12])),
    ),
    "dates across": lines(
        "Month," + ",".join(f"{m:%Y-%m}" for m in MONTHS), "MCM," + ",".join(map(str, VOLUMES))
    ),
    "days across": lines(
        "Flows in m3/s\nSTATION,YEAR,MONTH," + ",".join(f"FLOW{d},SYM{d}x" for d in range(1, 32)),
        (
            f"05AA,{m.year},{m.month},"
            + ",".join(f"{flow_or_nothing(m.year, m.month, d)}," for d in range(1, 32))
            for m in MONTHS
        ),
    ),
    "days by months": lines(
        "Daily Discharge (m3/s)\nID,PARAM,YEAR,DD,"
        + ",".join(f"{date(2000, m, 1):%b},SYM" for m in range(1, 13)),
        (
            f"05AA,1,{y},{d}," + ",".join(f"{flow_or_nothing(y, m, d)}," for m in range(1, 13))
            for y in (1999, 2000, 2001)
            for d in range(1, 32)
        ),
    ),
    "a yearbook": lines(
        "Discharge in m3/s",
        *(
            [
                f"Year {y}\nDay," + ",".join(f"{date(y, m, 1):%b}" for m in range(1, 13)),
                *(
                    f"{d}," + ",".join(flow_or_nothing(y, m, d) for m in range(1, 13))
                    for d in range(1, 32)
                ),
                "Mean" + ",3.5" * 12,
            ]
            for y in (1999, 2000, 2001)
        ),
    ),
    "headings on each page": monthly(months=MONTHS[:3], foot="Total,1")
    + monthly(months=MONTHS[3:]),
    "dated rows among the titles": daily(
        "Datum:\nvalid from;level [m]\n01.01.1976;154,05\nUnit:;[m³/s]\nValues:", "{d:%d.%m.%Y};{c}"
    ),
    "a remark among the first rows": daily(days=DAYS[:3], foot="Note,gauge moved")
    + daily("", days=DAYS[3:]),
    "like GRDC": daily(
        "# Catchment area (km²): 410.0\n# Unit of measure: m³/s\n# hh:mm - Time\n# DATA\n"
        "YYYY-MM-DD;hh:mm; Value\n1999-09-30;--:--; -999.000",
        "{d};--:--; {q:10.3f}",
    ),
    "like NRFA": daily(
        "file,timestamp,2021-01-05T10:00:00\nstation,id,39001\nstation,easting,517780\n"
        "dataType,name,Gauged Daily Flow\ndataType,units,m3/s\ndata,first,1999-10-01\n"
        "data,last,2001-09-30"
    ),
    "like Water Data Online": daily(
        "#Station Number,410730\n#Unit,cumec\n#Timestamp,Value,Quality Code,Interpolation Type",
        "{d}T09:00:00.000+10:00,{q},10,603",
    ),
    "like USGS statistics": lines(
        "# 00060 Discharge, cubic feet per second\nagency_cd\tsite_no\tparameter_cd\tts_id\t"
        "year_nu\tmonth_nu\tmean_va\n5s\t15s\t5s\t3n\t4s\t2s\t12n",
        (
            f"USGS\t01066000\t00060\t6451\t{m.year}\t{m.month}\t{mean_flow(m) / CUBIC_FOOT}"
            for m in MONTHS
        ),
    ),
}
NEEDING_KEYS = {
    "like Hub'Eau": (
        lines(
            "code_station;date_obs_elab;resultat_obs_elab;date_prod;code_statut;longitude;latitude",
            (f"K4470010;{d};{flow(d) * 1000:.1f};2021-03-04T10:00:00Z;16;1.33;47.58" for d in DAYS),
        ),
        {"unit": "l/s"},
    ),
    "like Environment Canada": (
        daily(
            "Daily Discharge (m3/s) (PARAM = 1) and Daily Water Level (m) (PARAM = 2)\n"
            " ID,PARAM,Date,Value,SYM",
            "05AA008,1,{d:%Y/%m/%d},{q},B",
        )
        + daily("", "05AA008,2,{d:%Y/%m/%d},1.{i},"),
        {"where": {"PARAM": 1}},
    ),
    "side by side, each with its dates": (
        lines(
            "Date,Upper (m3/s),,Date,Lower (m3/s)",
            (f"{d - timedelta(400)},1.5,,{d},{flow(d)}" for d in DAYS),
        ),
        {"column": "Lower"},
    ),
    "no dates, and gaps first": (monthly("MCM\nNA\n#N/A", "{v}"), {"start": "1999-08"}),
    "no headings": (daily("", "{d}\t{i}.5\t{q}"), {"column": 3, "unit": "m3/s"}),
    "no dates, monthly": (monthly("Inflow (MCM)", "{v}"), {"start": "1999-10"}),
    "no dates, daily": (daily("m3/s", "{c}"), {"start": "1999-10-01"}),
    "months without years": (monthly(row="{d:%b},{v}"), {"start": "1999-10"}),
    "British water years": (
        by_water_year(f"MCM\nWater Year,{WATER_YEAR},Total", ("1999", "2000")),
        {"water_year": "starts"},
    ),
}


def assert_is_the_river(series):
    assert (series.first_year, series.first_month) == (1999, 10)
    assert series.values == pytest.approx(VOLUMES, rel=1e-7)


@pytest.mark.parametrize("form", SELF_EXPLAINING)
def test_a_file_that_explains_itself_needs_no_keys(read, form):
    assert_is_the_river(read(SELF_EXPLAINING[form]))


@pytest.mark.parametrize("form", NEEDING_KEYS)
def test_keys_settle_what_a_file_leaves_open(read, form):
    text, keys = NEEDING_KEYS[form]
    assert_is_the_river(read(text, **keys))


@pytest.mark.parametrize(
    "spelling",
    [
        "{d:%Y%m%d}",
        "{d:%Y%m%d} 0000",
        "{d:%Y%m%d}0900",
        "{d:%Y.%m.%d}",
        "{d.month}/{d.day}/{d.year} 12:00:00 AM",
        "{d:%d/%m/%Y} 09:00",
        "{d:%d/%m/%y}",
        "{d:%m-%d-%y}",
        "{d:%y-%m-%d}",
        "{d.day}-{d:%b-%y}",
        "{d:%d%b%Y}:00:00:00",
        '"{d:%A, %B} {d.day}, {d.year}"',
        "{d.day}th of {d:%B %Y}",
        "{d} 00:00:00+01:00",
        "{d} 24:00 UTC",
        "09:00:00 {d:%d/%m/%Y}",
        "{d.year}年{d.month}月{d.day}日",
    ],
)
def test_spellings_of_dates(read, spelling):
    assert_is_the_river(read(daily(row=spelling + ",{q}")))


@pytest.mark.parametrize("newline", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(read, encoding, newline):
    text = monthly("Mois,Niveau,Débit (hm³)", "{d:%Y-%m},1.5,{v}").replace("\n", newline)
    assert_is_the_river(read(text.encode(encoding), column="debit"))


def test_a_code_page_of_another_script(read):
    text = monthly("Месяц;Уровень воды;Приток в водохранилище", "{d:%Y-%m};1.5;{v}")
    assert_is_the_river(read(text.encode("cp1251"), column="приток в водохранилище", unit="MCM"))


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (monthly(row="{d:%B},{v}", months=MONTHS[:12]), None),
        (monthly("month,MCM", "{d.month},{v}", months=MONTHS[:12]), None),
        (f"MCM\n{WATER_YEAR}\n" + ",".join(map(str, VOLUMES[:12])), None),
        (f",{WATER_YEAR}\nLoss{',1' * 12}\nDemand (MCM),{str(VOLUMES[:12])[1:-1]}", "demand"),
    ],
    ids=["names", "numbers", "one row", "labelled rows"],
)
def test_twelve_months_without_a_year_start_in_january(read, text, column):
    series = read(text, column=column)
    assert (series.first_year, series.first_month) == (None, 1)
    assert series.values == pytest.approx(VOLUMES[3:12] + VOLUMES[:3])


def test_depths_come_in_millimetres(read):
    series = read(monthly("Month,Evaporation (in/day)", "{d:%Y-%m},0.1"), "depth")
    assert series.values == pytest.approx([2.54 * days_of(month) for month in MONTHS])


def test_a_storage_is_that_of_the_last_day(read):
    series = read(daily("Date,Storage (GL)", days=DAYS[5:]), "storage")
    assert list(series.values) == [flow(m + timedelta(days_of(m) - 1)) for m in MONTHS]


def test_monthly_volumes_keep_every_digit(read):
    assert list(read(monthly()).values) == VOLUMES
