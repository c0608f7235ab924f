"""What a file leaves open or gets wrong is named, and the remedy in the message works."""

import re
from datetime import date

import pytest

from tests.records.samples import (
    DAYS,
    MONTHS,
    VOLUMES,
    by_water_year,
    daily,
    flow,
    monthly,
    remedies,
)

MARCH_5 = date(2000, 3, 5)  # row 158
ITS_ROW = f"{MARCH_5},{flow(MARCH_5)}\n"
WIDE = "MCM\nYear,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Total"


def with_row(*values):
    return daily().replace(ITS_ROW, "".join(f"{MARCH_5},{value}\n" for value in values))


SETTLED_BY_FIRST_REMEDY = {
    "no unit": (daily("Date,Flow"), "does not say which unit"),
    "two units in the titles": (daily("In cfs\nIn m3/s\nDate,Q"), "cfs in row 1 and m3/s in row 2"),
    "another column's unit": (daily("Storage in TAF\nDate,Q"), "does not say"),
    "a figure's unit": (daily("Flood of 900 cfs\nBankfull (cfs): 45\nDate,Q"), "does not say"),
    "an unknown multiple": (daily("Date,Q (100 m3/s)"), "not understood"),
    "a multiple in a title": (
        daily("All in thousands\nDate,Q (m3/s)"),
        "row 1 speaks of a multiple",
    ),
    "a duplicate": (
        with_row(flow(MARCH_5), 1),
        "rows 158 and 159: duplicate values for 2000-03-05",
    ),
    "two stations": (
        daily("Site,Date,m3/s", "A,{d},{q}") + daily("", "B,{d},1.5"),
        "Column Site tells them apart",
    ),
    "units mixed": (
        daily("Date,Value,Unit", "{d},{q},CMS") + daily("", "{d},1.5,FEET"),
        "several units in column Unit",
    ),
    "unlabelled water years": (by_water_year(WIDE), "row 3: the year 2000 begins in October"),
    "-1 at the end": (daily(foot="2001-10-01,-1"), "row 733: -1 looks like a mark"),
    "9999 at the end": (daily(foot="2001-10-01,9999"), "row 733: 9999 looks like a mark"),
}


@pytest.mark.parametrize("fault", SETTLED_BY_FIRST_REMEDY)
def test_the_first_remedy_gives_the_river(read, refusal, fault):
    text, cause = SETTLED_BY_FIRST_REMEDY[fault]
    message = refusal(text)
    assert re.search(cause, message)
    assert read(text, **remedies(message)[0]).values == pytest.approx(VOLUMES)


def test_several_columns_are_listed(read, refusal):
    text = daily("Date,Inflow,Outflow", "{d},{q},3")
    message = refusal(text, unit="m3/s")
    assert "row 1: the columns Inflow and Outflow both hold numbers" in message
    assert read(text, unit="m3/s", **remedies(message)[0]).values == pytest.approx(VOLUMES)
    assert "Did you mean Inflow?" in refusal(text, column="inflw")


def test_a_year_of_first_days_is_ambiguous(read, refusal):
    text = monthly(row="{d:%d/%m/%Y},{v}", months=MONTHS[3:15])
    message = refusal(text)
    assert "row 3: the date 01/02/2000 is ambiguous" in message
    assert read(text, **remedies(message)[0]).values == pytest.approx(VOLUMES[3:15])


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["1,250", "950", "2,125"], 1250),
        (["1,250", "0,950", "2,125"], 1.25),
        (["1.250", "1.950,5", "2"], 1250),
        (["1 250,5", "3", "2"], 1250.5),
        (["1'250.5", "3", "2"], 1250.5),
        (["1,25,000.5", "3", "2"], 125000.5),
        (["1,25E+03", "3", "2"], 1250),
        (["\u22122.5", "3", "2"], -2.5),
    ],
)
def test_the_column_shows_its_decimal_mark(read, cells, first):
    rows = [f"2000-0{k};{cell}" for k, cell in enumerate(cells, 1)]
    assert read("\n".join(["Month;MCM", *rows])).values[0] == first


@pytest.mark.parametrize("mark", [".", ","])
def test_a_decimal_mark_that_nothing_shows_is_asked_for(read, refusal, mark):
    text = f"Month;MCM\n2000-01;1{mark}234\n2000-02;2{mark}345\n"
    assert f"row 2: 1{mark}234 may be 1.234 or 1234" in refusal(text)
    both = {read(text, **keys).values[0] for keys in remedies(refusal(text))}
    assert both == {1.234, 1234}


@pytest.mark.parametrize("mark", ["", "NA", "---", "Ice", "#N/A", "#DIV/0!", "-999", "-9999.0"])
def test_a_marked_day_is_a_gap(refusal, mark):
    message = refusal(with_row(mark))
    assert "row 158: March 2000 has 30 of 31 days (2000-03-05 is missing)" in message
    assert mark in message


def test_a_gap_offers_the_longest_period_without_one(read, refusal):
    message = refusal(with_row())
    assert "rows 157 and 158: March 2000" in message
    *_, start, end = remedies(message)
    series = read(with_row(), **start, **end)
    assert series.label(0) == "2000-04"
    assert series.values == pytest.approx(VOLUMES[6:])


def test_a_missing_month_is_a_gap(refusal):
    assert "rows 3 and 4: December 1999 is missing" in refusal(
        monthly(months=MONTHS[:2] + MONTHS[3:])
    )


@pytest.mark.parametrize(
    ("fill", "value"),
    [
        ("zero", 0),
        ("linear", (flow(date(2000, 3, 4)) + flow(date(2000, 3, 6))) / 2),
        ("mean", sum(flow(d) for d in DAYS if d.month == 3 and d != MARCH_5) / 61),
    ],
)
def test_filling_on_request(read, caplog, fill, value):
    march = read(with_row(), fill=fill).values[5]
    assert march == pytest.approx(VOLUMES[5] + (value - flow(MARCH_5)) * 0.0864)
    assert "filled 1 day" in caplog.text


@pytest.mark.parametrize(("keep", "value"), [("first", 1), ("last", 3), ("mean", 2)])
def test_which_duplicate_counts(read, keep, value):
    march = read(with_row(1, 3), duplicates=keep).values[5]
    assert march == pytest.approx(VOLUMES[5] + (value - flow(MARCH_5)) * 0.0864)


def test_partial_months_at_the_ends_are_dropped_and_never_filled(read, caplog):
    series = read(daily(days=DAYS[3:-1]), fill="linear")
    assert series.values == pytest.approx(VOLUMES[1:-1])
    assert "October 1999 (28 of 31 days) and September 2001 (29 of 30 days)" in caplog.text


def test_a_period_may_be_given_in_years(read):
    assert read(monthly(), **{"from": 2000, "to": 2000}).values == pytest.approx(VOLUMES[3:15])


def swapped_by_a_spreadsheet():
    year = [d for d in DAYS if d.year == 2000]
    spelt = [f"{d:%Y-%d-%m}" if d.day <= 12 else f"{d:%d/%m/%Y}" for d in year]
    return "\n".join(["Date,m3/s", *(f"{text},1.5" for text in spelt)])


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (with_row("12..5"), {}, "row 158: '12..5' is not a number"),
        (with_row("1.2k"), {}, "row 158: '1.2k' is not a number"),
        (with_row('"12,5"'), {}, "row 158: '12,5' is not a number with a decimal point"),
        (with_row("1,250.5"), {}, "row 158: there are more cells than headings"),
        (daily(row="{d},{c}"), {"column": "flow"}, "more cells than headings"),
        (daily(foot="2001-1O-01,4"), {}, "row 733: '2001-1O-01' is not a date"),
        (daily("Date,m3/s\n1999-13-30,4"), {}, "row 2: '1999-13-30' is not a date"),
        (daily(foot="2001-09-31,4"), {}, "row 733: there is a value for a day that does not"),
        (swapped_by_a_spreadsheet(), {}, "swapped days and months"),
        (daily(row="{d:%d/%m/%Y},{q}"), {"dates": "month-first"}, "not a month-first date"),
        (daily(days=DAYS[::5]), {}, "rows 2 and 3: the dates are 5 days apart"),
        (daily(days=DAYS[3:20]), {}, "no complete month, only October 1999 (17 of 31 days)"),
        (daily(), {"unit": "cfs"}, "the heading says m3/s, which `unit: cfs` contradicts"),
        (daily("Date,Level (m)"), {}, "the unit is m (from the heading), but a flow"),
        (daily(), {"quantity": "storage"}, "but a volume is needed"),
        (monthly("Month,Mean daily flow (ML)"), {}, "the heading speaks of days"),
        (monthly("Flows in ML/day\nMonth,Flow (ML)"), {}, "row 1 says ML/day"),
        (daily(), {"from": "1990-01"}, "runs from 1999-10 to 2001-09"),
        (daily(), {"from": "2001-01", "to": "2000-01"}, "comes after"),
        (daily(), {"start": "1990-01"}, "has dates of its own"),
        (daily(), {"column": "Date"}, "column Date holds no values"),
        (daily("m3/s", "{q}"), {}, "no dates were found"),
        ("MCM\n1.5\n\n2.5\n", {"start": "2000-01"}, "row 3: February 2000 is missing"),
        ("Year,MCM\n1990,1.5\n1991,2.5\n1992,2.1\n", {}, "no dates were found"),
        (by_water_year(WIDE, ("2000", "2OO1")), {}, "row 4: '2OO1' is not a year"),
        (
            by_water_year("MCM\nWY,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Total"),
            {},
            "is a water year, but its months begin with January",
        ),
        (
            by_water_year(WIDE.replace(",", " "), separator=" ", foot="2002 5.5 6.5"),
            {"water_year": "ends"},
            "row 5: the number of values differs",
        ),
        (
            monthly(months=MONTHS[:12]) + monthly("Month,TAF", months=MONTHS[12:]),
            {},
            "row 14: a second table begins",
        ),
        (by_water_year(WIDE.replace("Apr", "Apl")), {}, "row 2: a table of years by months needs"),
        ("", {}, "holds no table"),
        ("Date,Flow\n", {}, "no rows of numbers"),
        ("<html><table>", {}, "is HTML"),
        (bytes(range(256)) * 9, {}, "not a text file"),
        (None, {}, "does not exist"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 70 else "",
)
def test_refusals_name_the_cause(refusal, text, keys, cause):
    assert cause in refusal(text, **keys)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (with_row("-3.5"), "row 158: negative values"),
        (with_row("<0.01"), "row 158: the flags on values such as <0.01"),
        (daily(days=DAYS[400:] + DAYS[:400]), "row 333: out of order"),
        (daily(row="{d:%d/%m/%y},{q}"), "two-digit years were read as 1999 to 2001"),
        (monthly(foot="2001-10,NA"), "row 26: values are missing"),
        (
            daily("Site,Date,m3/s", "A,{d},{q}", DAYS[:99]) + daily("", "B,{d},{q}", DAYS[99:]),
            "Site A and B were joined",
        ),
        (monthly("Year,Month,MCM", "2542,{d.month},{v}"), "neither Gregorian nor Solar Hijri"),
        (daily(foot=",8123"), "row 733: left out for lack of a date"),
        (daily("Flows in m3/s\nDate,Q"), "m3/s, was taken from row 1"),
        (by_water_year(WIDE.replace("Year", "WY")), "begin in October 1999"),
    ],
    ids=lambda value: value if len(value) < 70 else "",
)
def test_every_assumption_gets_a_notice(read, caplog, text, notice):
    read(text)
    assert notice in caplog.text


def test_a_clean_file_gets_no_notice(read, caplog):
    read(daily())
    assert not caplog.text


def test_hours_without_readings_make_a_gap(refusal):
    hours = [f"2000-02-{d:02} {h:02}:00,2.5" for d in range(1, 30) for h in range(24)]
    del hours[100:106]
    assert "February 2000 has 28 of 29 days" in refusal("\n".join(["Time,m3/s", *hours]))
