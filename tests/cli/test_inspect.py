import json
import re
import shlex

import pytest
from typer.testing import CliRunner

from hydroswarm.cli.app import app
from hydroswarm.errors import InputError
from hydroswarm.records.series import RecordEntry, read_record
from hydroswarm.study.document import parse_value
from tests.records.samples import VOLUMES, daily


@pytest.fixture
def inspect(tmp_path):
    def inspect(text, *flags):
        (tmp_path / "my flows.csv").write_text(text)
        words = ["inspect", str(tmp_path / "my flows.csv"), *flags]
        return CliRunner().invoke(app, words, catch_exceptions=False).stdout

    return inspect


def test_json(inspect):
    facts = json.loads(inspect(daily("Date,Q"), "--column", "q", "--unit", "m3/s", "--json"))
    assert (facts["months"], facts["first"], facts["last"]) == (24, "1999-10", "2001-09")
    assert facts["total_mcm"] == pytest.approx(sum(VOLUMES))


def test_following_the_messages_leads_to_an_entry_for_a_study_file(inspect, tmp_path):
    head = "Gauge name,Date,Mean flow,Peak flow"
    text = daily(head, "Old Mill,{d},{q},99", foot="Old Mill,2001-10-01,-1,-1")
    text += daily("", "Weir,{d},1.5,2")
    flags = []
    for expected in ("--column", "--missing", "--unit", "--where"):
        with pytest.raises(InputError) as caught:
            inspect(text, *flags)
        remedy = shlex.split(re.search(r"`(--[^`]+)`", str(caught.value))[1])
        assert remedy[0] == expected
        flags += remedy
    shown = inspect(text, *flags)
    assert "24 complete, 1999-10 to 2001-09" in shown
    assert f"Oct {(VOLUMES[0] + VOLUMES[12]) / 2:>12.3f}" in shown
    entry = RecordEntry(**parse_value(shown.split("In a study file: ")[1]))
    assert read_record(entry, tmp_path).values == pytest.approx(VOLUMES)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--fill", "liner"], "--fill is 'liner'. Did you mean linear"),
        (["--from", "March"], "--from is 'March'; write a year and a month"),
        (["--unit", "buckets"], "'buckets' is not a known unit"),
        (["--where", "A"], "--where takes a column and a value"),
        (["--quantity", "dept"], "Did you mean depth"),
    ],
)
def test_a_wrong_flag_is_named(inspect, flags, cause):
    with pytest.raises(InputError, match=cause):
        inspect(daily(), *flags)
