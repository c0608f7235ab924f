"""Tables with empty or overflowing cells that random ones led to, about once in a thousand."""

import pytest

from hydroswarm.evaluation.outputs.entry import OutputEntry
from hydroswarm.evaluation.outputs.numbers import MissingNumberError


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("id     ab    c\nA  1.5 2.5      \n", {"column": "c"}),
        ("id      a    b\nA     1.5  2.5\nbasin 3.5     \n", {"row": -1, "column": "b"}),
        ("id     a\nA 1  1.5\nB       \nC     123.5\nD    2.5\n", {"row": "D", "column": "a"}),
    ],
)
def test_no_other_number_stands_in(text, keys):
    with pytest.raises(MissingNumberError):
        OutputEntry(**keys, if_absent=0).read(text)


def test_a_row_whose_only_number_touches_stars():
    text = "id       a      b\nA  *******-534.00\nB     1.00   2.00\n"
    assert OutputEntry(column="b").read(text) == -534
