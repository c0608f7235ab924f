from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from hydroswarm.errors import InputError
from hydroswarm.evaluation.outputs.entry import OutputEntry
from hydroswarm.evaluation.outputs.numbers import MissingNumberError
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
        ('{"cost": 1.5, "n": 3}', 1.5),
        ('<cost unit="m3">1.5</cost>', 1.5),
        ("{'cost': np.float64(1.5e-07)}", 1.5e-7),
        ("cost: USD 12", 12),
        ("cost    m3/s = 12", 12),
        ("cost of the plan (100 years): 12", 12),
        ("cost [12]", 12),
        ("cost \uff11\uff12\uff0e\uff15", 12.5),
        ("**cost** 12", 12),
        ("cost 1'234.5", 1234.5),
        ("cost\n[1] 12", 12),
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
        ("Cost 3", "in other capitals"),
        ("cost    depth 3.2", "only 'depth 3.2'"),
        ("cost not computed after 3 tries", "no number after"),
        ("cost (error 42)", "no number after"),
        ('{"cost": "none", "n": 3}', "no number after"),
        ("<cost></cost><n>3</n>", "no number after"),
        ("cost of plan 2: 500", "may be part of the label"),
        ("cost:\n12 iterations", "no number after"),
        ("depth cost\n1.5 2.5", "name it as `column`"),
        ("cost 01:30", "a date or a time"),
        ("cost 1 234.5", "one number or several"),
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
        ({"column": " "}, "column is empty"),
        ({"if_absent": 0}, "if_absent needs `after`"),
        ({"row": 7, "column": 2, "if_absent": 0}, 'row is a position.*write "7"'),
    ],
)
def test_bad_keys(keys, message):
    with pytest.raises(InputError, match=message):
        read("", **keys)


READINGS = yaml.safe_load(Path(__file__).with_name("readings.yaml").read_text("utf-8"))


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("case", READINGS, ids=lambda case: case["case"])
def test_texts_that_mislead(case, ending):
    text = case["text"].replace("\n", ending)
    if case["right"] is None or "refusal" in case:
        with pytest.raises(MissingNumberError, match=case.get("refusal")):
            read(text, **case["keys"])
    else:
        assert read(text, **case["keys"]) == case["right"]


PAGES = """\
Nodes:
Node   Head
A      1.50
\f
Page 2   A title

Nodes: (continued)
Node   Head
B      2.50

Links:
Link   Flow
C      3.50
"""
PERIODS = "Period 1\nA 1.5 2.5\nPeriod 2\nA 3.5 4.5\nB 5.5 6.5\n"
TOUCHING = "   RCH  FLOW_INcmsFLOW_OUTtons\nR    1  0.1000E+01  0.2000E+01\n"


@pytest.mark.parametrize(
    ("text", "keys", "number"),
    [
        (PAGES, {"after": "Nodes", "row": "B", "column": "Head"}, 2.5),
        (PAGES, {"after": "Nodes", "row": -1, "column": 2}, 2.5),
        (PERIODS, {"after": "Period 1", "row": "A", "column": 2}, 1.5),
        (PERIODS, {"row": "A", "column": 2, "last": True}, 3.5),
        (TOUCHING, {"column": "FLOW_OUTtons"}, 2),
        ("id       a      b\nA  *******8730.00\nB     1.00   2.00\n", {"column": "b"}, 8730),
        ("           Q\nTank 1   0.5\noutfall -2.5\n", {"row": -1, "column": "Q"}, -2.5),
        ("# time flow\n1 2.5\n", {"column": "flow"}, 2.5),
        ("time flow (m3/s)\n   1    2.500\n", {"column": "flow"}, 2.5),
        ("Peak cost table\nid  peak  cost\nA    1.0   2.0\n", {"column": "cost"}, 2),
        ("cost 9\n\nid  cost\nA    2.0\n", {"column": "cost"}, 2),
        ("id  2020  2021\nA    1.0   2.0\n", {"row": "A", "column": "2021"}, 2),
        ("|   |   a |   b |\n|:--|--:|--:|\n| x | 1.5 | 2.5 |\n", {"column": "a"}, 1.5),
        ("┃ id ┃ a   ┃\n┡━━━━╇━━━━━┩\n│ x  │ 1.5 │\n", {"row": "x", "column": "a"}, 1.5),
        ("n   cost\n1    5.0\nWARNING: slow\n2    4.0\n", {"row": -1, "column": "cost"}, 4),
        ("n   cost\n1    5.0\n2    4.0\nTook 3 s\n", {"row": -1, "column": "cost"}, 4),
        ("n   cost\n1    5.0\n\n2    4.0\n", {"row": -1, "column": "cost"}, 4),
        ("id      a\nTank 1  1.5\nTank 2  2.5\n", {"row": "Tank 2", "column": 2}, 2.5),
        ("Run\nNodes: 2\n\nid  a\nA   1.5\n", {"after": "Run", "row": "A", "column": 2}, 1.5),
        ("Run\n===\n\nNodes\n-----\nid  a\nA   1.5\n", {"after": "Run", "column": "a"}, 1.5),
        ("     [,1] [,2]\n[1,]    1    3\n[2,]    2    4\n", {"row": 2, "column": "[,2]"}, 4),
    ],
)
def test_tables_as_programs_lay_them_out(text, keys, number):
    assert read(text, **keys) == number


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (PERIODS, {"row": "A", "column": 2}, "several rows 'A'"),
        (PAGES, {"after": "Nodes", "row": "C", "column": "Flow"}, "no column 'Flow'"),
        (PAGES, {"after": "Pumps", "row": "C", "column": 2}, "no 'Pumps'"),
        (PAGES, {"after": "Nodes", "row": "a", "column": 2}, "but has 'A 1.50'"),
        ("id,a,a\nA,1,2\n", {"column": "a"}, "over several columns"),
        ("id,a,b\nA,1,5,2,5\n", {"column": "b"}, "neither in place nor in number"),
        ("id,a\nA,failed (error 42)\n", {"column": "a"}, "in place of a number"),
        ("id    a    b\nA        2.5\n", {"row": "A", "column": 2}, "counted in two ways"),
        (
            "i       a   b   c   d\nA 1 234.5   1   2   3\n",
            {"column": "a"},
            "one number or several",
        ),
        ("  id    a\n0  A  1.5\n", {"row": "A", "column": "a"}, "by its first cell"),
        ("      a\n0   1.5\n..  ...\n9   2.5\n", {"row": "5", "column": "a"}, "dots in place"),
        ("id  a\nA   1\nNo  b\nB   2\n", {"row": "B", "column": "a"}, "or begin another"),
        ("id  a\nA   1\n\nWARNING: slow\n\nB   2\n", {"row": "B", "column": "a"}, "may interrupt"),
        ("Run\n\nNodes\nid  a\nA   1\n", {"after": "Run", "column": "a"}, "add it to `after`"),
        ("a,id\n1.5,A\n", {"row": "A", "column": "a"}, "by its first cell"),
        ("T\nid  a\nA   --\n", {"after": "T", "row": "A", "column": "a"}, "by its first cell"),
        ("T\nid  a\n\nU\nid  b\nA   1\n", {"after": "T", "row": "A", "column": "b"}, "no column"),
        ("id     a    bStage\nA         1.5  2.5\n", {"column": "a"}, "'a'"),
        (
            "id evaporation b\nA  1.5   2.5\nB        3.5\n",
            {"row": "B", "column": "evaporation"},
            "doubt",
        ),
        ("cost = failed", {"after": "cost"}, "no number after"),
        ("", {"after": "cost"}, "is empty"),
    ],
)
def test_what_is_in_doubt_is_missing_and_never_absent(text, keys, cause):
    with pytest.raises(MissingNumberError, match=cause):
        read(text, **keys, if_absent=0)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("cost 3", {"after": "Spill"}),
        ("cost 3", {"pattern": "Spill (.*)"}),
        (PERIODS, {"after": "Period 1", "row": "B", "column": 2}),
        (PAGES, {"row": "C", "column": "Head"}),
        ("T\nid  a\n\nU\nid  a\nA   1\n", {"after": "T", "row": "A", "column": "a"}),
        ("id,spill\n", {"row": "A", "column": "spill"}),
        ("Spills\nNone.\n\nPipes\nid  a\nA   1\n", {"after": "Spills", "row": "A", "column": "a"}),
    ],
)
def test_a_row_or_a_line_that_was_left_out(text, keys):
    assert read(text, **keys, if_absent=7) == 7
    with pytest.raises(MissingNumberError):
        read(text, **keys)


def test_a_position_that_is_also_another_rows_name_is_pointed_out():
    text = "id  a\n2   5\n3   6\n"
    assert 'write `row: "2"`' in OutputEntry(row=2, column="a").find(text).caveat
    assert not OutputEntry(row="2", column="a").find(text).caveat


def test_the_cell_of_a_long_line_is_marked_beside_the_name_of_its_row():
    text = "title\nJ1" + "".join(f"\t{n}.5" for n in range(100))
    place, line, marks = OutputEntry(row="J1", column=72).find(text).excerpt("out.txt")
    assert place == "out.txt, line 2:"
    assert line.startswith("  J1")
    assert len(line) < 150
    assert line[marks.index("^") : len(marks)] == "70.5"
