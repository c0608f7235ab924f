import pytest

from hydroswarm.errors import InputError
from hydroswarm.evaluation.templates import Template
from hydroswarm.spaces.variables import RangeEntry


def span(low, high, **keys):
    return RangeEntry(low=low, high=high, **keys)


@pytest.mark.parametrize(
    ("form", "domain", "message"),
    [
        ("8.3f", span(100.123, 50000.789), "has 8 columns.*'50000.789' takes 9"),
        ("5.2f", span(-10, 1), "'-10.00' takes 6"),
        ("5.2f", span(0, 99.999), "'100.00' takes 6"),
        ("8", span(1, 2), "does not fit"),
        ("6.3g", span(0, 1), "does not fit"),
        ("02d", span(1, 100, integer=True), "does not fit"),
        ("<4", ["clay", "concrete"], "'concrete' takes 8"),
        (
            "8.3f",
            span(1e-7, 1e-4, log=True),
            "k as 0.000, which leaves it no effect",
        ),
        (".2f", span(-0.001, 0.001), "no effect"),
        (".0f", [1.1, 1.2], "no effect"),
    ],
)
def test_a_format_that_cannot_hold_its_variable_is_refused(form, domain, message):
    with pytest.raises(InputError, match=f"card.in, line 2: .*{message}"):
        Template(f"\n{{{{k:{form}}}}}", {"k": domain}, "card.in")


@pytest.mark.parametrize(
    ("form", "domain"),
    [
        ("8.3f", span(-999.999, 9999.999)),
        ("1.3f", span(0, 100)),
        ("9.3e", span(1e-7, 1e-4, log=True)),
        ("3.1f", span(2, 2)),
        ("8.3f", []),
    ],
)
def test_a_format_that_suits(form, domain, caplog):
    assert Template(f"{{{{k:{form}}}}}", {"k": domain}, "in").filled({"k": 2.0}) == f"{2.0:{form}}"
    assert not caplog.text


def test_the_end_of_an_argument_has_no_columns_to_keep():
    domains = {"n": span(0, 999, integer=True)}
    assert Template("--run={{n:02d}}", domains).filled({"n": 123}) == "--run=123"
    with pytest.raises(InputError, match="does not fit"):
        Template("{{n:02d}}{{n:02d}}", domains)


def test_a_format_that_loses_part_of_a_range_is_pointed_out(caplog):
    Template("{{k:.3f}} {{d:.1f}}", {"k": span(1e-7, 1, log=True), "d": [0.41, 0.42, 0.6]})
    assert "the lowest values of k as 0" in caplog.text
    assert "some of the values of d alike" in caplog.text


@pytest.mark.parametrize(
    "marker",
    ["${k}", "$k", "{k}", "{k:8.3f}", "%(k)s", "<k>", "[[k]]", "@K@", "~  k  ~", "#k#", "__k__"],
)
def test_another_tools_markers_are_refused(marker):
    with pytest.raises(InputError, match=r"in, line 2: .* another tool's marker.*Write {{k}}"):
        Template(f"title\nK = {marker}\n", {"k": span(0, 1)}, "in")


def test_a_template_of_pest_is_refused_whatever_its_names():
    with pytest.raises(InputError, match="template of PEST's"):
        Template("ptf ~\r\n~ hk1 ~\r\n", {"k": span(0, 1)}, "in")


@pytest.mark.parametrize("text", ["cd ${HOME}", "<k>1</k>", "# k is fixed", "{{k}} and ${k}"])
def test_text_that_only_looks_marked(text):
    assert Template(text, {"k": span(0, 1)}, "in").filled({"k": 1}) == text.replace("{{k}}", "1")
