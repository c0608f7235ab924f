"""Every key that names one file finds it in the same way."""

import shutil
from importlib.resources import files

import pytest

from hydroswarm import InputError
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.study.problem_set import ProblemSet

TOWN = files("hydroswarm.problems.epanet") / "template.inp"
NETWORK = {"type": "epanet", "prices": {"diameter": [400], "price": [1]}, "pressure": {"min": 1}}
LAKE = {
    "type": "reservoir", "inflow": [9] * 24, "demand": 8,
    "storage": {"min": 0, "max": 50, "initial": 20},
}  # fmt: skip
MAIN = {
    "type": "pipeline", "flow": 0.1, "roughness": 130, "source_head": 130,
    "pressure": {"min": 1, "max": 100}, "velocity": {"min": 0.1, "max": 3},
    "prices": {"pipe": {"diameter": [0.3, 0.4], "price": [1, 2]}},
}  # fmt: skip
RECORD = "date,inflow (MCM)\n" + "".join(f"2001-{month:02},9\n" for month in range(1, 13))

KEYS = {
    "network": (".inp", TOWN.read_text(), lambda name: NETWORK | {"file": name}),
    "prices": (
        ".csv", "diameter,price\n400,1\n",
        lambda name: NETWORK | {"text": TOWN.read_text(), "prices": {"file": name}},
    ),
    "record": (".csv", RECORD, lambda name: LAKE | {"inflow": {"file": name}}),
    "survey": (
        ".csv", "storage (MCM),area (km2)\n0,0\n50,4\n",
        lambda name: LAKE | {"area": {"file": name}, "evaporation": {"depth": 50}},
    ),
    "traces": (
        ".csv", "trace\n" + "9.5\n" * 12,
        lambda name: LAKE | {"policy": "hedging", "ensemble": {"file": name}},
    ),
    "profile": (
        ".csv", "distance (m),elevation (m)\n0,100\n1000,90\n",
        lambda name: MAIN | {"profile": {"file": name}},
    ),
    "function": (
        ".py", "def cost(x):\n    return x[0]\n",
        lambda name: {"type": "python", "objective": f"{name}:cost", "bounds": [[0, 1]]},
    ),
}  # fmt: skip


@pytest.mark.parametrize(("ending", "content", "entry"), KEYS.values(), ids=KEYS)
def test_a_file_is_found_however_its_path_is_written(ending, content, entry, tmp_path, monkeypatch):
    home = tmp_path / "data"
    home.mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    (home / f"a{ending}").write_text(content)
    shutil.copy(home / f"a{ending}", tmp_path / f"~draft{ending}")
    spellings = ["data/a", "data\\a", "~/a", "~draft", str(home / "a")]
    found = {build_problem(entry(name + ending), tmp_path).fingerprint() for name in spellings}
    assert len(found) == 1
    with pytest.raises(InputError, match="~absent"):
        build_problem(entry(f"~absent{ending}"), tmp_path)


def test_a_network_goes_by_its_files_name_unless_it_has_its_own(tmp_path):
    (tmp_path / "east.inp").write_text(TOWN.read_text())
    named = NETWORK | {"file": "east.inp", "name": "strict", "pressure": {"min": 2}}
    problems = ProblemSet(tmp_path).add([NETWORK | {"file": ".\\east.inp"}, named], ("problem",))
    assert [labelled.label for labelled in problems] == ["east", "strict"]
