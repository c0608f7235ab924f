"""A Solar Hijri record as the inflow of a reservoir and of a network."""

import numpy as np
import pytest

from hydroswarm.errors import InputError
from hydroswarm.problems.network.entry import NetworkEntry
from hydroswarm.problems.reservoir.entry import ReservoirEntry
from hydroswarm.sections import parse
from tests.problems.contract import rebuilt
from tests.records import samples
from tests.records.test_solar_hijri import FORMS, LATIN, LENGTHS, VOLUMES

BY_MONTH = [float(month) for month in range(1, 13)]  # from Farvardin
STORAGE = {"min": 0, "max": 500, "initial": 100}


@pytest.fixture
def build(tmp_path):
    files = {
        "inflow.csv": FORMS["Persian names"],
        "gregorian.csv": samples.monthly(),
        "named.csv": samples.lines("Month,MCM", map("{},{}".format, LATIN.split(), BY_MONTH)),
        "numbered.csv": samples.lines("Month,MCM", (f"{k:g},{k}" for k in BY_MONTH)),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")

    def build(**keys):
        if keys.get("type") == "network":
            return parse(NetworkEntry, keys).build(tmp_path)
        usual = {"type": "reservoir", "inflow": {"file": "inflow.csv"}, "demand": 5}
        return parse(ReservoirEntry, usual | {"storage": STORAGE} | keys).build(tmp_path)

    return build


def middle(problem):
    box = problem.space()
    return (box.lower + box.upper) / 2


@pytest.mark.parametrize(
    "demand", [BY_MONTH, {"file": "named.csv"}, {"file": "numbered.csv", "calendar": "solar-hijri"}]
)
def test_twelve_demands_run_from_farvardin(build, demand):
    assert list(build(demand=demand).reservoir.demand) == 2 * (BY_MONTH[6:] + BY_MONTH[:6])


def test_rates_convert_with_the_true_lengths(build):
    reservoir = build(demand="2 m3/s").reservoir
    assert reservoir.inflow == pytest.approx(VOLUMES)
    assert reservoir.demand == pytest.approx(2 * 0.0864 * np.array(LENGTHS))


@pytest.mark.parametrize("start", ["1379-01", "Farvardin 1379", "فروردین ۱۳۷۹", 1])
def test_a_later_start(build, start):
    reservoir = build(start=start).reservoir
    assert reservoir.months.span == "1379-01 to 1380-06"
    assert list(reservoir.months.days()) == LENGTHS[6:]


def test_a_rule_with_a_holdout_and_its_tables(build):
    rule = build(policy="linear-rule", holdout={"from": "1380-01"})
    assert list(rule.held_out.months.days()) == LENGTHS[18:]
    tables = rule.answer(middle(rule)).tables
    assert list(dict.fromkeys(tables["rule"]["month"])) == LATIN.split()
    assert list(tables["schedule"]["month"].iloc[[0, -1]]) == ["1378-07", "1380-06"]


def test_a_reservoirs_definition_keeps_the_calendar(build):
    assert list(rebuilt(build(demand=BY_MONTH)).reservoir.months.days()) == LENGTHS


def test_a_network_and_its_definition_keep_the_calendar(build):
    lake = {"name": "lake", "inflow": {"file": "inflow.csv"}, "benefit": BY_MONTH}
    lake |= {"storage": STORAGE | {"final": 100}, "release": {"min": 0, "max": "20 m3/s"}}
    network = build(type="network", reservoirs=[lake])
    assert network.system.release_max[0] == pytest.approx(20 * 0.0864 * np.array(LENGTHS))
    assert network.answer(middle(network)).tables["schedule"]["period"][0] == "1378-07"
    assert rebuilt(network).months == network.months


def test_a_list_stays_gregorian_unless_its_start_is_named(build, caplog):
    assert build(inflow=VOLUMES, start="1378-07").definition()["start"] == "1378-07"
    assert "write `start: Mehr 1378`" in caplog.text
    assert list(build(inflow=VOLUMES, start="Mehr 1378").reservoir.months.days()) == LENGTHS


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            {"demand": {"file": "gregorian.csv"}},
            "has Gregorian months, but the horizon's are Solar",
        ),
        ({"demand": {"file": "numbered.csv"}}, "names its own with `calendar`"),
        ({"start": "2000-01"}, "start is not in the inflow's calendar, the Solar Hijri"),
        ({"inflow": {"file": "gregorian.csv"}, "start": "Mehr"}, "calendar, the Gregorian"),
    ],
)
def test_calendars_are_not_mixed(build, keys, cause):
    with pytest.raises(InputError, match=cause):
        build(**keys)
