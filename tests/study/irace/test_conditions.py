"""Random conditions, as R text and as Python functions, must agree on every setting.

The functions are R's logic of three values written out directly, with None for NA.
"""

import operator
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydroswarm.errors import InputError
from tests.study.irace.scenarios import imported, planned

SIGNS = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt,
    "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
PARAMETERS = """
move  "--move "  c (swap, "two opt", shift)
level "--level " o (1, 2, 4)  | move != "swap"
depth "--depth " i (1, 3)     | level %in% c(2, 4)
heat  "--heat "  r (0, 4)
"""
GRID = {
    "move": ["swap", "two opt", "shift"],
    "level": [1, 2, 4],
    "depth": [1, 2, 3],
    "heat": [0, 1, 1.5, 2, 3.25],
}


def in_play(move, level, depth, heat):
    level = None if move == "swap" else level
    return {"move": move, "level": level, "depth": depth if level in (2, 4) else None, "heat": heat}


def comparison(left, sign, right):
    """Each side is a name of GRID, a number or a word."""

    def truth(setting):
        a, b = (setting.get(side, side) for side in (left, right))
        return None if None in (a, b) else SIGNS[sign](a, b)

    texts = [side if side in GRID else repr(side) for side in (left, right)]
    return f"{texts[0]} {sign} {texts[1]}", truth


def membership(name, values):
    return f"{name} %in% c({', '.join(map(repr, values))})", lambda s: s[name] in values


def total(sign, number):
    def truth(s):
        return None if s["depth"] is None else SIGNS[sign](2 * s["depth"] - s["level"] % 3, number)

    return f"2 * depth - as.numeric(level) %% 3 {sign} {number}", truth


def negation(inner):
    text, truth = inner
    return f"!({text})", lambda s: None if truth(s) is None else not truth(s)


def junction(sign, parts):
    decisive = sign.startswith("|")

    def truth(setting):
        truths = [part(setting) for _, part in parts]
        return decisive if decisive in truths else None if None in truths else not decisive

    return f" {sign} ".join(f"({text})" for text, _ in parts), truth


one_of = st.sampled_from
signs, numeric, numbers = one_of(list(SIGNS)), one_of(list(GRID)[1:]), one_of([0, 1, 1.5, 2, 4, 5])
words = one_of([*GRID["move"], "none"])
conditions = st.recursive(
    st.one_of(
        st.builds(comparison, numeric, signs, numbers),
        st.builds(comparison, numbers, signs, numeric),
        st.builds(comparison, st.just("heat"), signs, st.just("depth")),
        st.builds(comparison, st.just("depth"), signs, st.just("level")),
        st.builds(comparison, st.just("move"), one_of(["==", "!="]), words),
        st.builds(membership, numeric, st.lists(numbers, max_size=3)),
        st.builds(membership, st.just("move"), st.lists(words, max_size=2)),
        st.builds(total, signs, numbers),
        numeric.map(lambda name: (f"is.na({name})", lambda s: s[name] is None)),
    ),
    lambda inner: st.one_of(
        inner.map(negation),
        st.builds(
            junction, one_of(["&", "&&", "|", "||"]), st.lists(inner, min_size=2, max_size=3)
        ),
    ),
    max_leaves=5,
)


@given(conditions)
def test_a_parameter_is_in_play_and_a_setting_forbidden_just_where_r_says(
    tmp_path_factory, condition
):
    text, truth = condition
    lines = f'{PARAMETERS}x "-x " c (off, on) | {text}\n[forbidden]\n({text}) & x == "on"\n'
    expected = {values: truth(in_play(*values)) is True for values in product(*GRID.values())}
    try:
        solver = planned(tmp_path_factory.mktemp("scenario"), parameters=lines).solvers[0]
    except InputError as error:
        refusal = str(error)
    else:
        for values, holds in expected.items():
            setting = dict(zip(GRID, values, strict=True), move=f"--move {values[0]}", x="on")
            tried = solver.changed(setting, "")
            assert ("x" in tried.parameters, bool(tried.forbidden)) == (holds, holds), values
        return
    assert "in too many ways" in refusal or ("never" in refusal and not any(expected.values()))


@pytest.mark.parametrize(
    ("text", "only_if"),
    [
        (
            'kind == "a" | kind == "b" & heat > 1',
            [{"kind": "a"}, {"kind": "b", "heat": {"above": 1}}],
        ),
        ('!kind %in% c("a")', {"kind": ["b", "c"]}),
        ("! heat < 2 && heat <= 2^2 - 1", {"heat": {"min": 2, "max": 3}}),
        ("heat > -2^2 + 5L # R negates last", {"heat": {"above": 1}}),
        ("ants %in% 2:3", [{"ants": 2}, {"ants": 3}]),
        ("ants %% 2 == 0", {"ants": [2, 4]}),
        ("`heat` >= ants", {"heat": {"min": "ants"}}),
        ("TRUE", None),
    ],
)
def test_operators_bind_as_in_r(tmp_path, text, only_if):
    lines = f'kind "" c (a, b, c)\nheat "" r (0, 4)\nants "" i (1, 5)\nx "" r (0, 1) | {text}'
    assert (
        imported(tmp_path, parameters=lines)["solver"]["parameters"]["x"].get("only_if") == only_if
    )


@pytest.mark.parametrize(
    ("choices", "text", "passing", "differs"),
    [
        ("0, 1, 2", "size == 1", "1", False),
        ("0.0, 1.0", "size == 1", "1.0", True),
        ("0.001, 0.0001", "size %in% c(0.0001)", "0.0001", True),  # R spells it 1e-04
        ("5, 10", "size > 7", "10", True),
        ("5, 10", "as.numeric(size) > 7", "10", False),
        ("TRUE, FALSE", "size == TRUE", "TRUE", False),
    ],
)
def test_listed_numbers_are_numbers_and_a_notice_says_where_r_differs(
    tmp_path, caplog, choices, text, passing, differs
):
    keys = imported(tmp_path, parameters=f'size "" c ({choices})\nx "" r (0, 1) | {text}')
    assert keys["solver"]["parameters"]["x"]["only_if"] == {"size": passing}
    assert ("line 2: R compares listed values as text" in caplog.text) == differs
