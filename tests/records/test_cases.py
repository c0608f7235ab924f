"""Small files in the shapes of real ones, each of which was once misread or refused."""

from pathlib import Path

import pytest

from hydroswarm.errors import InputError
from hydroswarm.records.reading import parse_record
from hydroswarm.records.series import RecordEntry

CASES = Path(__file__).parent / "cases"


def parsed(file, **keys):
    return parse_record(RecordEntry(file=file, **keys), CASES)


@pytest.mark.parametrize(
    ("file", "keys", "months", "total_mcm", "notice"),
    [
        ("military-time-daily.csv", {}, 2, 10.599, None),
        ("military-time.csv", {}, 2, 31.780, None),
        (
            "gap-minus-100.txt",
            {"unit": "m3/s", "missing": -100, "fill": "mean"},
            3,
            8.742,
            "filled 6",
        ),
        ("summary-footer.csv", {}, 24, 107.209, "row 29: left out"),
        ("labelled-footer.csv", {}, 24, 118, "row 29: left out"),
        ("stacked-headings.csv", {"column": "Birch River at Ford"}, 24, 107.209, None),
        ("stacked-headings.csv", {"column": "01110002"}, 24, 107.209, None),
        ("solar-hijri-padded.csv", {"column": "flow", "unit": "m3/s"}, 6, 46.483, "padding"),
        ("ten-day-periods.csv", {}, 4, 90, None),
        ("storage-as-flow.csv", {"column": "Inflow (cfs)"}, 24, 215.126, None),
        ("notice-outside-period.csv", {"from": "2000-01"}, 9, 286.222, None),
        ("key-value-titles.csv", {}, 1, 5.962, "m3/s, was taken from row 2"),
        ("blank-first-months.csv", {}, 10, 9.759, "runs from March 1931 to December 1931"),
    ],
)
def test_the_right_value(file, keys, months, total_mcm, notice):
    record = parsed(file, **keys)
    assert len(record.series.values) == months
    assert record.series.values.sum() == pytest.approx(total_mcm, abs=5e-4)
    assert notice in " ".join(record.notices) if notice else not record.notices


@pytest.mark.parametrize("label", ["Less 2001 ed", "2003-01-3l", "Table 4.2", "12345"])
@pytest.mark.parametrize("blank", ["", ",", "  ", ",,checked"])
def test_a_row_after_the_last_date_and_a_blank_line_is_a_footer(tmp_path, label, blank):
    rows = (CASES / "labelled-footer.csv").read_text().splitlines()[:25]
    (tmp_path / "flow.csv").write_text("\n".join([*rows, blank, f"{label},7"]))
    record = parsed(str(tmp_path / "flow.csv"))
    assert record.series.values.sum() == 118
    assert "row 27: left out" in record.notices[0]


def test_a_misprinted_date_is_refused_unless_a_blank_line_sets_it_apart(tmp_path):
    rows = (CASES / "labelled-footer.csv").read_text().splitlines()[:25]
    for lines in [*rows, "2003-01-3l,7"], [*rows[:-1], "", "2002-12-3l,7", rows[-1]]:
        (tmp_path / "flow.csv").write_text("\n".join(lines))
        with pytest.raises(InputError, match=r"row 26: .* is not a date"):
            parsed(str(tmp_path / "flow.csv"))


def test_an_unusual_gap_mark_is_refused():
    with pytest.raises(InputError, match=r"-100 looks like a mark.*`missing: \[-100\]`"):
        parsed("gap-minus-100.txt", unit="m3/s")


def test_the_inflow_is_suggested_and_a_storage_is_noticed():
    with pytest.raises(InputError, match=r"`column: Inflow \(cfs\)`"):
        parsed("storage-as-flow.csv")
    assert (
        "A storage is not an inflow" in parsed("storage-as-flow.csv", column="storage").notices[0]
    )


def test_a_notice_about_a_row_comes_when_the_row_is_used():
    assert "row 4: negative values" in parsed("notice-outside-period.csv").notices[0]


def test_titles_are_not_headings():
    account = parsed("key-value-titles.csv").account
    assert account["Dates"].startswith("column 1;")
    assert account["Values"] == "column 2"
