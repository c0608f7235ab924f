"""Open a text file or a workbook as grids, judging by its content and not by its name."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from hydroswarm.errors import InputError, choose_from
from hydroswarm.records.decode.text import MEGABYTE, decode, plain, read_bytes
from hydroswarm.records.split.grid import COMMENT, TOO_LARGE, Grid, refuse_oversize, trimmed
from hydroswarm.records.split.separators import split_text
from hydroswarm.records.values.numbers import StoredNumber
from hydroswarm.records.words import fold, with_latin_digits
from hydroswarm.wording import listed

T = TypeVar("T")
Sheets = dict[str, Iterable[Iterable[object]]]

# A zip archive (.xlsx), a compound file (.xls), or the bare .xls stream that some loggers write.
_WORKBOOK = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x09[\0\2\4\x08][\4\6\x08\x10]\0")
MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 100_000_000
_SAVE_AS = "Save the table as CSV or as an Excel workbook (.xlsx)."
_OTHER_FORMATS = {b"%PDF": "a PDF", b"\x1f\x8b": "compressed", b"<": "HTML or XML", b"{": "JSON"}


class NoTableError(InputError):
    """The error of a grid without the kind of table that was looked for. Another sheet may do."""


def find_table(
    path: Path, sheet: str | None, find: Callable[[Grid], T], headings: Collection[str] = ()
) -> T:
    """What `find` makes of the file, or of the one sheet in which it finds a table.

    Two or more known `headings` settle a text file's separator, which a table of words needs.
    """
    grids = [grid for grid in _grids(path, sheet, headings) if grid.filled]
    if not grids:
        raise InputError(f"{path.name} holds no table{f' in sheet {sheet}' if sheet else ''}.")
    found: dict[str, T | InputError] = {}
    refusals = []
    for grid in grids:
        try:
            found[grid.sheet] = find(grid)
        except NoTableError as refusal:
            refusals.append((len(grid.filled), refusal))
        except InputError as error:
            found[grid.sheet] = error
    if len(found) > 1:
        raise InputError(
            f"{path.name} has tables in the sheets {listed(list(found), 20)}. Choose one, as in "
            f"`sheet: {next(iter(found))}`."
        )
    result = found.popitem()[1] if found else max(refusals, key=lambda item: item[0])[1]
    if isinstance(result, InputError):
        raise result
    return result


def _grids(path: Path, sheet: str | None, headings: Collection[str]) -> list[Grid]:
    content = read_bytes(path, MAX_BYTES, TOO_LARGE)
    if _WORKBOOK.match(content):
        return _workbook(content, path.name, sheet)
    for start, what in _OTHER_FORMATS.items():
        if content[:100].lstrip(b"\xef\xbb\xbf \r\n").startswith(start):
            raise InputError(f"{path.name} is {what}, not a table. {_SAVE_AS}")
    if sheet is not None:
        raise InputError(f"{path.name} is a text file, without sheets. Remove `sheet: {sheet}`.")
    text, encoding = decode(content, path.name)
    return [split_text(text, path.name, encoding, headings)]


def _workbook(content: bytes, name: str, sheet: str | None) -> list[Grid]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl's, about styles and extensions
            sheets = _xlsx(content, name) if content.startswith(b"PK") else _xls(content)
            titles = list(sheets) if sheet is None else [_sheet_meant(name, sheet, list(sheets))]
            return [_sheet(name, title, sheets[title], len(sheets) > 1) for title in titles]
    except InputError:
        raise
    except Exception as error:  # the libraries raise whatever their parsers trip over
        raise InputError(
            f"{name} cannot be opened as an Excel workbook: it is damaged, has a password, or is "
            f"in another format. {_SAVE_AS}"
        ) from error


def _sheet_meant(name: str, sheet: str, titles: list[str]) -> str:
    for title in sorted(titles, key=lambda title: title != sheet):
        if fold(title) == fold(sheet):
            return title
    if sheet.isdecimal() and 1 <= int(sheet) <= len(titles):
        return titles[int(sheet) - 1]
    raise InputError(f"{name} has no sheet {sheet!r}. {choose_from(sheet, titles)}")


def _xlsx(content: bytes, name: str) -> Sheets:
    import openpyxl

    # zipfile never unpacks more of a member than the size that the archive declares for it.
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to {unpacked // MEGABYTE:,} MB, past the limit of "
            f"{MAX_UNPACKED_BYTES // MEGABYTE} MB. {TOO_LARGE}"
        )
    book: Any = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs declare a wrong size, which would cut the table
    return {sheet.title: sheet.iter_rows(values_only=True) for sheet in book.worksheets}


def _xls(content: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def values(cells: Iterable[Any]) -> Iterator[object]:
        for cell in cells:
            if cell.ctype == xlrd.XL_CELL_DATE:
                moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
                yield moment.time() if cell.value < 1 else moment
            else:
                is_code = cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN)
                yield "#N/A" if is_code else cell.value

    return {sheet.name: map(values, sheet.get_rows()) for sheet in book.sheets()}


def _sheet(file: str, title: str, values: Iterable[Iterable[object]], one_of_many: bool) -> Grid:
    name = f"{file}, sheet {title}" if one_of_many else file
    form = f"Excel workbook, sheet {title}"
    rows: list[list[str]] = []
    cells = 0
    for row in map(tuple, values):
        cells += len(row)
        rows.append(trimmed("" if value is None else _text(value) for value in row))
        refuse_oversize(name, len(rows), len(rows[-1]), cells)
    if all(len(row) <= 1 and not isinstance(row[0], StoredNumber) for row in rows if row):
        lines = "\n".join("".join(row).replace("\n", " ") for row in rows)
        return replace(split_text(lines, name, ""), form=form, sheet=title)  # CSV in column A
    comments = {i for i, row in enumerate(rows) if row and COMMENT.match(row[0])}
    return Grid(name, rows, form, sheet=title, comments=frozenset(comments))


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        # A time is stored as a fraction of a day, so midnight can come back as 23:59:59.999.
        rounded = value + datetime.timedelta(milliseconds=500)
        return rounded.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return with_latin_digits(plain(str(value))).strip()
