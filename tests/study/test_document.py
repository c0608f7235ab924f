import pytest

from hydroswarm.errors import InputError
from hydroswarm.spaces.variables import MAX_VARIABLES
from hydroswarm.study import document
from hydroswarm.study.document import MAX_BYTES, parse_document, parse_value, read_document

TEXT = """\
name: Köfering
problem:
  reservoirs:
    - name: upper
      inflow: [2, 2.5,
               3]
budget: 200_000
"""
DATA = {
    "name": "Köfering",
    "problem": {"reservoirs": [{"name": "upper", "inflow": [2, 2.5, 3]}]},
    "budget": 200_000,
}


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse_document(text, "s.yaml")
    return str(caught.value)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    (tmp_path / "s.yaml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    document = read_document(tmp_path / "s.yaml")
    assert (document.data, document.text) == (DATA, TEXT)


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("  ", "\t"),
        TEXT.replace(": ", ":\t"),
        TEXT.replace("  ", "\xa0\xa0"),
        f"---\n{TEXT}...\n",
        f"{TEXT}---\n",
        f"```yaml\n{TEXT}```\n",
    ],
)
def test_tabs_pasted_spaces_and_markers(text):
    assert parse_document(text, "s.yaml").data == DATA


def test_lines_are_those_of_the_deepest_part_that_exists():
    line_of = parse_document(TEXT, "s.yaml").line_of
    assert line_of(("problem", "reservoirs", 0, "inflow", 2)) == 6
    assert line_of(("problem", "reservoirs", 0, "storage", "min")) == 4
    assert line_of(("problem",)) == 2
    assert line_of(("seeds",)) == 1


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e5", 1e5),
        ("-1.5E-3", -0.0015),
        (".5", 0.5),
        ("200_000", 200_000),
        ("TRUE", True),
        ("", None),
        ("'12'", "12"),
        ("[1,2,3]", [1, 2, 3]),
        ("{low: 0, high: 5}", {"low": 0, "high": 5}),
        *((text, text) for text in ["1990-01-01", "1990-10", "no", "on", "010", "1:30", "975 TAF"]),
    ],
)
def test_values(text, value):
    assert parse_value(text) == value
    assert type(parse_value(text)) is type(value)


def test_a_value_that_cannot_be_read():
    with pytest.raises(InputError, match="closing"):
        parse_value("[1, 2")


def test_aliases_are_copies_and_merges_yield_to_own_keys():
    data = parse_document("a: &x {p: [1], q: 2}\nb: {q: 3, <<: *x}", "s.yaml").data
    assert data["b"] == {"p": [1], "q": 3}
    assert data["b"]["p"] is not data["a"]["p"]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("a:\n  b: 1\n  c: 2\n  b: 3", 4, "a.b is given twice, on lines 2 and 4"),
        ("a: 1\nb: [1, 2\nc: 3\nd: 4", 2, "closing ]"),
        ("a: 1\nb: 'x\nc: 3", 2, "Close the quote"),
        ("a: 1\nb:2\nc: 3", 2, "a space after the colon"),
        ("a:\n    b: 1\n  c: 2", 3, "indentation"),
        ('a: "C:\\data"', 1, "Windows path"),
        ("a:\n  b:\n\tc: 1", 3, "mixes tabs and spaces"),
        ("a: [1,200, 950]", 1, "1,200 would be read as separate values"),
        ("a: [1,5, 2,5]", 1, "1,5 would be read"),
        ("a: {max: 1,203, min: 0}", 1, "1,203 would be read"),
        ("a: 1\n---\nb: 2", 3, "second document"),
        ("a: !!python/name:os.getcwd", 1, "tags"),
        ("a: &x [*x]", 1, "needs a finished &x"),
        ("a: 1\nb: \x07", 2, "control character"),
        ("a: {{b}}", 1, "a key must be a word"),
        ("a: " + "[" * 5000, 1, "limit of 32 levels"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_faults_name_their_line(text, line, cause):
    message = refusal(text)
    assert message.startswith(f"s.yaml, line {line}: ")
    assert cause in message


def test_aliases_cannot_multiply_or_nest_past_the_limits():
    wide = [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(12)]
    assert "limit of 1,000,000 values" in refusal("\n".join(["a0: &a0 x", *wide]))
    deep = [f"a{i + 1}: &a{i + 1} [*a{i}]" for i in range(40)]
    assert "limit of 32 levels" in refusal("\n".join(["a0: &a0 x", *deep]))


def test_the_limits_leave_room_for_the_most_variables_of_a_model(monkeypatch):
    """A thousandth of them, in a thousandth of the limits: parsing is linear, and slow."""
    monkeypatch.setattr(document, "MAX_BYTES", MAX_BYTES // 1000)
    monkeypatch.setattr(document, "MAX_VALUES", document.MAX_VALUES // 1000)
    line = "    conductivity_{:06}: {{low: 1.25e-07, high: 0.00125, log: true, integer: false}}"
    lines = [line.format(cell) for cell in range(MAX_VARIABLES // 1000)]
    parsed = parse_document("\n".join(["problem:", "  variables:", *lines]), "s.yaml")
    assert len(parsed.data["problem"]["variables"]) == len(lines)


def test_a_long_series_is_allowed_and_a_huge_file_is_not(tmp_path):
    series = [i + 0.5 for i in range(20_000)]
    assert parse_document(f"inflow: {series}", "s.yaml").data == {"inflow": series}
    (tmp_path / "s.yaml").write_bytes(b"#" * (MAX_BYTES + 1))
    with pytest.raises(InputError, match="limit of 10 MB"):
        read_document(tmp_path / "s.yaml")
