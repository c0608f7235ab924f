"""Workbooks, limits, and real agencies' files."""

import io
import struct
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from hydroswarm.records.series import RecordEntry, read_record
from hydroswarm.records.split import files
from tests.records.samples import MONTHS, VOLUMES, monthly

TABLE = [["Month", "Inflow (MCM)"], *zip(MONTHS, VOLUMES, strict=True)]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def test_the_one_sheet_with_a_record_is_found(read):
    content = workbook(About=[["Gauge", 410730], ["Opened", MONTHS[0]]], Empty=[], Data=TABLE)
    assert read(content, file="misnamed.csv").values == pytest.approx(VOLUMES)


def test_several_sheets_need_a_choice(read, refusal):
    content = workbook(Upper=TABLE[:13], Lower=TABLE)
    assert "sheets Upper and Lower. Choose one, as in `sheet: Upper`" in refusal(content)
    assert len(read(content, sheet="upper").values) == 12
    assert len(read(content, sheet=2).values) == 24
    assert "Did you mean Lower?" in refusal(content, sheet="lowr")


def test_stored_numbers_are_not_subject_to_the_decimal_mark_of_text(read):
    rows = [TABLE[0], [MONTHS[0], 1.234], [MONTHS[1], "2,5"], [MONTHS[2], 950]]
    assert list(read(workbook(Data=rows)).values) == [1.234, 2.5, 950]


def test_csv_pasted_into_one_column(read):
    content = workbook(Data=[[line] for line in monthly().splitlines()])
    assert read(content).values == pytest.approx(VOLUMES)


def test_the_old_excel_format(read):
    def record(code, body):
        return struct.pack("<HH", code, len(body)) + body

    def cell(row, column, value):
        place = struct.pack("<HH3x", row, column)
        if isinstance(value, str):
            return record(4, place + bytes([len(value)]) + value.encode())
        return record(3, place + struct.pack("<d", value))

    rows = [TABLE[0], *([f"{month:%Y-%m}", value] for month, value in TABLE[1:])]
    cells = [cell(i, j, value) for i, row in enumerate(rows) for j, value in enumerate(row)]
    content = record(9, struct.pack("<HH", 2, 16)) + b"".join(cells) + record(10, b"")
    assert list(read(content, file="flows.xls").values) == VOLUMES


def test_a_damaged_workbook(refusal):
    assert "cannot be opened as an Excel workbook" in refusal(workbook(Data=TABLE)[:900])


def test_a_workbook_that_unpacks_too_far(refusal):
    content = io.BytesIO(workbook(Data=TABLE))
    with (
        zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings2.xml", "w") as member,
    ):
        for _ in range(101):
            member.write(bytes(1_000_000))
    assert "past the limit of 100 MB" in refusal(content.getvalue())


def test_a_file_that_is_too_large(refusal, tmp_path):
    with (tmp_path / "flows.csv").open("wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    assert "larger than the limit of 50 MB" in refusal(None)


@pytest.mark.parametrize(
    ("text", "limit"),
    [("1\n" * 2_000_001, "2,000,000 rows"), ("1," * 6000, "5,000 columns")],
    ids=["rows", "columns"],
)
def test_a_table_that_is_too_large(refusal, text, limit):
    assert f"passes the limit of {limit}" in refusal(text)


def test_declaring_a_record_or_reading_a_study_does_not_import_pandas():
    modules = "hydroswarm.records.series, hydroswarm.study.document, hydroswarm.cli.inspect"
    code = f"import sys, {modules}; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("file", "keys", "expected"),
    [
        ("records/usgs_09506000_dv.txt", {}, (379, "1989-01", "2020-07", 9795.627)),
        ("records/usgs_09506000_title_rows.xlsx", {}, (379, "1989-01", "2020-07", 9795.605)),
        (
            "records/usgs_01066000_monthly_wide.csv",
            {"unit": "cfs"},
            (1191, "1916-07", "2015-09", 245372.399),
        ),
        ("records/cdec_dto.csv", {}, (2, "2019-12", "2020-01", 2040.057)),
        ("records/bom_410730_daily_ts_201510.csv", {}, (617, "1963-08", "2014-12", 2192.232)),
        (
            "records/gkd_abfluss_15325004.csv",
            {"column": "Mittelwert"},
            (374, "1978-11", "2009-12", 413.912),
        ),
        (
            "folsom-daily-w2016.csv",
            {"column": "inflow", "unit": "TAF"},
            (1344, "1904-10", "2016-09", 371870.071),
        ),
    ],
)
def test_real_records(shared_data, file, keys, expected):
    series = read_record(RecordEntry(file=file, **keys), shared_data)
    total = round(series.values.sum(), 3)
    assert (len(series.values), series.label(0), series.label(-1), total) == expected
