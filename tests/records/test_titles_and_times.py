"""Military times, separators that tie, stacked headings, titles and footers."""

import pytest

from hydroswarm.records.reading import parse_record
from hydroswarm.records.series import RecordEntry
from tests.records.samples import DAYS, VOLUMES, by_water_year, daily, flow, lines, monthly

SPRING = DAYS[123:183]  # February and March 2000
STACK = "Number,0111,0112\nName,Alder Creek,Birch River\nUnits,cfs,m3/s\nType,PER-AVER,PER-AVER"


def readings(head, row, times):
    """Litres a second, as whole numbers that vary within the day about its mean."""
    shifts = [k - (len(times) - 1) / 2 for k in range(len(times))]
    return lines(
        head,
        (
            row.format(d=d, t=t, q=round(1000 * flow(d) + 10 * shift))
            for d in SPRING
            for t, shift in zip(times, shifts, strict=True)
        ),
    )


@pytest.mark.parametrize(
    ("head", "row", "times"),
    [
        ("Date,L/s", "{d:%d%b%Y}  {t},{q}", ["2400"]),
        ("# L/s", "{d:%d%b%Y} {t},{q}", ["2400"]),
        ("# L/s", "{d:%d %b %Y} {t};{q}", ["0600", "1200", "1800", "2400"]),
        ("Date Time,L/s", "{d} {t},{q}", ["9"]),
        ("Date Time,L/s", "{d:%Y%m%d} {t},{q}", [100 * hour for hour in range(24)]),
        ("Observed,L/s", "{d:%d%b%Y} {t},{q}", ["700"]),
        ("Observed,L/s", "{d:%d%b%Y} {t},{q}", ["2359"]),
        ("# L/s", "{d:%m/%d/%Y} {t},{q}", ["0"]),
        ("# L/s", "{d:%Y%m%d}/{t} {q}", ["1200"]),
        ("Aika,L/s", "{d} {t},{q}", ["0", "12"]),
        ("Date,L/s", "{d.month}/{d.day}/{d:%y} {t},{q}", ["0", "600", "1200", "1800"]),
        ("Date,L/s", "{d}T{t}Z,{q}", ["0000", "1200"]),
        ("Date,L/s", '"{d:%d %b %y}, {t}",{q}', ["12:00", "24:00"]),
        ("Date,L/s", "{d:%d%b%Y}:{t},{q}", ["1200", "2400"]),
        ("Date,L/s", "{d:%d/%m/%Y} {t} hrs,{q}", ["0830"]),
        ("Date,Time,L/s", "{d},{t},{q}", ["600", "1200", "1800", "2400"]),
        ("Date,Time (PST),L/s", "{d:%Y%m%d},{t},{q}", ["30", "1230"]),
        ("Year,Month,Day,Hour,L/s", "{d.year},{d.month},{d.day},{t},{q}", ["1200", "2400"]),
        ("Date Flow(L/s)", "{d:%d%b%Y} {t} {q}", ["2400"]),
        ("# L/s", "{d:%d%b%Y} {t} {q}", ["0000", "1200"]),
        ("Date\tL/s", "{d:%d %b %Y}  {t}\t{q}", ["2400"]),
    ],
)
def test_times_without_colons(read, head, row, times):
    assert read(readings(head, row, times)).values == pytest.approx(VOLUMES[4:6])


@pytest.mark.parametrize("head", ["Date Flow(L/s)", "Date Flow, L/s", "Daily data, in L/s"])
@pytest.mark.parametrize("decimals", ["", ",5"])
def test_values_that_could_be_times_stay_values(read, head, decimals):
    text = lines(head, (f"{d} {1200 + d.day}{decimals}" for d in SPRING[:29]))
    mean = 1215.5 if decimals else 1215
    assert read(text, unit="L/s").values == pytest.approx([mean * 29 * 0.0000864])


@pytest.mark.parametrize("column", ["Birch River", "birch river", "0112", "112", "3"])
def test_any_row_of_stacked_headings_names_a_column(read, column):
    series = read(daily(STACK, "{d},1.5,{q}", SPRING), column=column)
    assert series.values == pytest.approx(VOLUMES[4:6])


def test_a_merged_heading_stands_over_several_columns(read, refusal):
    text = daily(",Alder,,Birch,\nDate,Stage,Flow,Stage,Flow", "{d},1.5,2,3.5,{q}", SPRING)
    assert "columns 4 and 5 are all called Birch" in refusal(text, column="Birch")
    assert read(text, column="Birch flow", unit="m3/s").values == pytest.approx(VOLUMES[4:6])


@pytest.mark.parametrize(
    "titles",
    [
        "Units,m3/s\nStation,Alder Brook",
        "Units,m3/s\nLatitude,45.2",
        "Units:,m3/s\nRetrieved:,2020-05-01",
        "series,units,m3/s\ndata,last,2000-03-31",
        "series,units,m3/s\nsite,owner,The Board",
    ],
)
def test_keys_and_values_are_titles(tmp_path, titles):
    (tmp_path / "flows.csv").write_text(daily(titles, days=SPRING))
    record = parse_record(RecordEntry(file="flows.csv"), tmp_path)
    assert record.account["Values"] == "column 2"
    assert record.series.values == pytest.approx(VOLUMES[4:6])


@pytest.mark.parametrize(
    "label",
    ["1999-2001", "1999 to 2001", "1999/00", "2000-01", "WY2000-WY2001", "2000", "90%", "Q95"],
)
def test_footers_are_left_out(read, label):
    assert read(monthly(row="{d},{v}", foot=f"{label},55.5")).values == pytest.approx(VOLUMES)


@pytest.mark.parametrize("labels", [["1971-2000"], ["2000-2001", "2000-01"], ["Q50", "00-01"]])
def test_footers_under_a_wide_table(read, labels):
    head = "MCM\nWY,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Total"
    foot = lines(label + ",1" * 13 for label in labels)
    assert read(by_water_year(head, foot=foot)).values == pytest.approx(VOLUMES)


@pytest.mark.parametrize("padding", [0, -1, -999, 9999])
def test_days_that_pad_a_month_are_left_out(read, padding):
    rows = [f"2000,{d.month},{d.day},{flow(d)}" for d in SPRING]
    rows[29:29] = [f"2000,2,{day},{padding}" for day in (30, 31)]
    assert read(lines("Year,Month,Day,m3/s", rows)).values == pytest.approx(VOLUMES[4:6])


@pytest.mark.parametrize(
    ("text", "is_storage"),
    [
        (monthly("Month,Contents (MCM)"), True),
        (monthly("Month,Reservoir volume (MCM)"), True),
        (monthly("End-of-month storage\nMonth,MCM"), True),
        (monthly("Type,Month,MCM", "STORAGE,{d},{v}"), True),
        (monthly("Month,Inflow to storage (MCM)"), False),
        (monthly("Storage dam\nMonth,Inflow (MCM)"), False),
    ],
    ids=range(6),
)
def test_a_storage_read_as_a_flow_gets_a_notice(read, caplog, text, is_storage):
    read(text)
    assert ("A storage is not an inflow" in caplog.text) == is_storage
