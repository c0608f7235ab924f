import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydroswarm.errors import InputError
from hydroswarm.problems.command.numbers import MissingNumberError
from hydroswarm.problems.command.outputs import OutputEntry
from hydroswarm.sections import parse

REPORT = """\
  Node Depth Summary
  ------------------------
  Node   Type      Mean  Greatest
  ------------------------
  J12    JUNCTION  0.10  0.52
  J1     JUNCTION  0.20  1.75

  Node Flooding Summary
  J1     0.5   12.25
"""
TABLE = 'time,"flow, m3/s",stage\n0,1.5,10\n1,2.5,11\n2,3.5,12\n'


def read(text, **keys):
    return parse(OutputEntry, keys).read(text)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("cost 1.5D+03", 1500),
        ("cost=-1.5d-3", -0.0015),
        ("cost: 0.150-102", 0.15e-102),
        ("cost (m3/s, 10^6 ltr) 7", 7),
        ("cost (m3/s) at J1: 7", 7),
        ("cost in m^3 .5", 0.5),
        ("cost ........ 12.", 12),
        ("cost........12.5", 12.5),
        ("cost = $1,234,567.25", 1234567.25),
        ("cost 1,234.5", 1234.5),
        ("cost,12,5", 12),
        ("cost 12.5,13.5", 12.5),
        ("cost 12.500,13.500", 12.5),
        ("cost 12, peak 5", 12),
        ("cost −4", -4),
        ("cost (USD)\r\n------\r\n  41\r\n", 41),
        ("cost 1.500-2.500", 1.5),
        ("cost of finance 3", 3),
        ("cost 1.50+100", 1.5e100),
        ("cost 0.15E 03", 150),
        ("cost 100-200", 100),
        ("cost 3d 12h", 3),
        ("cost of Na 3", 3),
        ("cost in m**3/s = 12.5", 12.5),
        ("cost in 10**6 gal 12.5", 12.5),
        ("cost ($1000) 12.5", 12.5),
        ("cost [100-year]: 12.5", 12.5),
        ("cost [1.5e+03]", 1500),
        ("cost-------12.5", 12.5),
        ("cost -$1,200.50", -1200.5),
        ("cost12345.6", 12345.6),
        ("pipe_cost 1\ncosts 2\ncost_max 3\ncost 4", 4),
    ],
)
def test_the_first_number_after_a_label(text, number):
    assert read(f"run 1 of 2\n{text}\npeak 99", after="cost") == number


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("cost ********", "in place of a number"),
        ("cost NaN", "in place of a number"),
        ("cost -Infinity", "in place of a number"),
        ("cost -1.#IND00", "in place of a number"),
        ("cost NA  depth 3", "in place of a number"),
        ("costs 3", "has no 'cost' but as part of a longer word"),
        ("cost 1e999", "in place of a number"),
        ("cost: not computed", "no number after 'cost'"),
        ("cost 12,5", "decimal: comma"),
        ("cost 2.345,25", "decimal: comma"),
        ("cost 1.234.567", "decimal: comma"),
        ("cost 1,234", "decimal: comma"),
        ("price 3", "has no 'cost'"),
    ],
)
def test_another_number_never_stands_in_for_a_missing_one(text, cause):
    with pytest.raises(MissingNumberError, match=cause):
        read(f"{text}\npeak 99", after="cost")


def test_the_remedies_for_a_doubtful_comma():
    assert read("cost 1,234", after="cost", decimal="point") == 1234
    assert read("cost 1,234", after="cost", decimal="comma") == 1.234
    assert read("cost 1.234.567,5", after="cost", decimal="comma") == 1234567.5
    assert read("1,234", column=2) == 234


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["", ".17e", ".17E"]))
def test_any_float_is_read_back_to_the_bit(number, form):
    assert read(f"cost = {number:{form}}\n", after="cost") == number


@pytest.mark.parametrize(
    ("text", "keys", "number"),
    [
        ("3.5\n", {}, 3.5),
        ("step 1\nstep 2\n8.25\n", {"last": True}, 8.25),
        ("error 3\nerror 2\n", {"after": "error", "last": True}, 2),
        ("RMSE 2\nMSE 4\n", {"after": "MSE"}, 4),
        ("21 2\n1 4\n", {"after": 1}, 4),
        ("Total   cost\t4", {"after": "Total cost"}, 4),
        ("总成本为 12", {"after": "总成本"}, 12),
        ("J1;2 345.25;7\n", {"column": 2}, 2345.25),
        ("J1   1,234.5   7\n", {"column": 2}, 1234.5),
        ("2020-01-01 00:00,123.4\n", {"column": 2}, 123.4),
        (" 0.1234E+01-0.5000E+01 0.7000E+01", {"column": 2}, -5),
        (REPORT, {"after": ["Depth", "J1"]}, 0.2),
        (REPORT, {"after": ["Flooding", "J1"]}, 0.5),
        (REPORT, {"after": "Depth", "row": "J1", "column": "Greatest"}, 1.75),
        (REPORT, {"after": "Flooding Summary", "row": "J1", "column": -1}, 12.25),
        (REPORT, {"pattern": r"J12 +\w+ +\S+ +(\S+)"}, 0.52),
        (TABLE, {"column": "flow, m3/s"}, 1.5),
        (TABLE, {"column": "stage", "row": -1}, 12),
        (TABLE, {"column": "stage", "row": "1"}, 11),
        (TABLE, {"column": 2, "row": 3}, 2.5),
        ("a;b\n1,5;2,5\n", {"column": "b", "decimal": "comma"}, 2.5),
    ],
)
def test_patterns_and_cells(text, keys, number):
    assert read(text, **keys) == number


@pytest.mark.parametrize(
    "keys", [{"column": "depth"}, {"column": 9}, {"column": 1, "row": "x"}, {"pattern": "z(.)"}]
)
def test_a_cell_or_a_match_that_is_not_there(keys):
    with pytest.raises(MissingNumberError):
        read(TABLE, **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"pattern": "("}, "pattern is no regular expression"),
        ({"row": 2}, "row needs a `column`"),
        ({"column": 0}, "column is 0"),
        ({"after": ""}, "after is empty"),
    ],
)
def test_bad_keys(keys, message):
    with pytest.raises(InputError, match=message):
        read("", **keys)
