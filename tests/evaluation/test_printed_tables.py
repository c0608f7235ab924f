"""Random tables, printed as other programs print them: the cell is the right one, or missing."""

import math
import string

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydroswarm.evaluation.outputs.entry import OutputEntry
from hydroswarm.evaluation.outputs.numbers import MissingNumberError

HEADINGS = ["Q", "nse", "cost", "Peak", "FLOWmm", "depth_m", "Pressure", "evaporation"]
TWO_WORDS = ["Max rate", "Stage (m)", "Time open"]
NAMES = ["A", "J1", "J12", "7", "104", "basin", "north_outfall"]
VALUES = st.builds(
    lambda digits, power: round(digits * 10.0**power, 2),
    st.integers(-99_999, 99_999),
    st.integers(-2, 1),
)
WIDTHS = st.integers(7, 13)


@st.composite
def frames(draw, *, is_tidy):
    """A tidy frame has no empty cell, and no name or heading of two words."""

    def some(words, least):
        return draw(st.lists(st.sampled_from(words), min_size=least, max_size=4, unique=True))

    columns = some(HEADINGS if is_tidy else HEADINGS + TWO_WORDS, 1)
    index = some(NAMES if is_tidy else [*NAMES, "Tank 1", "Tank 2"], 1)
    cells = VALUES if is_tidy else st.one_of(VALUES, VALUES, VALUES, st.just(math.nan))
    return pd.DataFrame([[draw(cells) for _ in columns] for _ in index], index, columns)


def fixed(frame, width, cell, heading, units=False):
    lines = [f"{'Node':<14}" + "".join(map(heading, frame.columns))]
    lines += [" " * 14 + "m3/s".rjust(width) * len(frame.columns), "-" * 40] if units else []
    for name, row in frame.iterrows():
        cells = (" " * width if math.isnan(value) else cell(value) for value in row)
        lines.append(f"{name:<14}" + "".join(cells))
    return "\n".join(lines)


def fortran_f(frame, width):
    """Fields may touch, and one that is too narrow is filled with stars."""

    def cell(value):
        return text if len(text := f"{value:{width}.2f}") <= width else "*" * width

    return fixed(frame, width, cell, lambda name: name[:width].rjust(width))


def fortran_e(frame, width):
    def cell(value):
        digits, power = f"{abs(value):.4e}".split("e")
        sign = "-" if value < 0 else " "
        return f"{sign}0.{digits.replace('.', '')}E{int(power) + 1:+03d}"

    return fixed(frame, 12, cell, lambda name: name.rjust(12), units=width % 2)


def c_right(frame, width):
    """A value that is too wide pushes the rest of its line along."""
    return fixed(frame, width + 1, f" {{:{width}.2f}}".format, f" {{:>{width}}}".format)


def c_left(frame, width):
    return fixed(frame, width + 1, f" {{:<{width}.2f}}".format, f" {{:<{width}}}".format)


def c_unpadded(frame, width):
    """Single spaces cannot part names of two words from their neighbours, so those get two."""
    has_spaces = any(" " in name for name in [*frame.index, *frame.columns])
    gap = "  " if has_spaces or width % 2 else " "
    rows = [[name, *map(str, row)] for name, row in frame.iterrows()]
    return "\n".join(gap.join(row) for row in [["Node", *frame.columns], *rows])


def r_print(frame, _):
    """Each column is as wide as its widest entry, and one space from the next."""
    columns = [[name.ljust(max(map(len, frame.index))) for name in ["", *frame.index]]]
    for heading, values in frame.items():
        texts = [heading, *(f"{value:.2f}".replace("nan", "NA") for value in values)]
        columns.append([text.rjust(max(map(len, texts))) for text in texts])
    return "\n".join(map(" ".join, zip(*columns, strict=True)))


def r_write_table(frame, _):
    rows = [[f'"{name}"', *map(str, row)] for name, row in frame.iterrows()]
    lines = [[f'"{name}"' for name in frame.columns], *rows]
    return "\n".join(map(" ".join, lines)).replace("nan", "NA")


def pandas_print(frame, width):
    return frame.rename_axis("Node" if width % 2 else None).to_string()


def pandas_csv(frame, width):
    return frame.to_csv(sep=",;\t"[width % 3]).rstrip("\n")


ALWAYS_CLEAR = [fortran_e, c_unpadded, r_print, r_write_table, pandas_print, pandas_csv]
PRINTERS = [fortran_f, c_right, c_left, *ALWAYS_CLEAR]


def report(frame, printer, width):
    """The table, between two that have its headings, its rows, a further row and other numbers."""
    other = pd.DataFrame(0.77, [*frame.index, "Z"], frame.columns)
    tables = {"First": other, "Wanted": frame, "Final": other}
    return "".join(f"{name} table\n{printer(each, width)}\n\n" for name, each in tables.items())


def cell_or_none(text, **keys):
    try:
        return OutputEntry(after="Wanted table", **keys).read(text)
    except MissingNumberError:
        return None


def readings(frame, text, *, counted):
    """Each cell's value, with what each way of naming it gives."""
    for down, name in enumerate(frame.index):
        for across, heading in enumerate(frame.columns):
            ways = [(name, heading), (down + 1, heading), (down - len(frame), heading)]
            for row, column in ways + ([(name, across + 2)] if counted else []):
                yield frame.iloc[down, across], cell_or_none(text, row=row, column=column)


@pytest.mark.parametrize("printer", PRINTERS)
@settings(max_examples=20)
@given(frames(is_tidy=False), WIDTHS)
def test_a_cell_is_right_or_missing(printer, frame, width):
    text = report(frame, printer, width)
    for value, found in readings(frame, text, counted=frame.notna().all(axis=None)):
        assert found is None or found == value, text
    assert cell_or_none(text, row="Z", column=frame.columns[0]) is None, text
    for name in frame.index:
        assert cell_or_none(text, row=name, column=frame.columns[0], if_absent=0.125) != 0.125, text


@pytest.mark.parametrize("printer", PRINTERS)
@settings(max_examples=10)
@given(frames(is_tidy=True), WIDTHS)
def test_every_cell_of_a_tidy_table_is_read(printer, frame, width):
    text = report(frame, printer, width if printer in ALWAYS_CLEAR else 13)
    for value, found in readings(frame, text, counted=True):
        assert found == value, text
    assert cell_or_none(text, row="Z", column=frame.columns[0], if_absent=0) == 0, text


@settings(max_examples=200)
@given(
    st.text(string.digits + ' \n\n\t\r\f,;|."-+*=:[]()eEDaab#²\u202f', max_size=60),
    st.fixed_dictionaries({}, optional={
        "after": st.just("a"), "last": st.booleans(), "decimal": st.sampled_from(["point", "comma"])
    }),
    st.sampled_from([{}, {"column": 2}, {"column": "b", "row": -1}, {"column": -1, "row": "a b"}]),
)  # fmt: skip
def test_any_text_gives_a_finite_number_or_a_reason(text, keys, cell):
    try:
        reading = OutputEntry(**keys, **cell).find(text)
    except MissingNumberError as error:
        assert str(error).startswith(("has ", "is "))  # noqa: PT017
    else:
        assert math.isfinite(reading.value)
        assert "^" in reading.excerpt("it")[-1]
