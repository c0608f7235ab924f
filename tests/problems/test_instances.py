"""`type: instances`: which problems an entry makes."""

import re

import pytest

from hydroswarm.errors import InputError
from hydroswarm.study.problem_set import ProblemSet


@pytest.fixture
def folder(tmp_path):
    for name in ("train/a2.tsp", "train/a10.tsp", "train/.DS_Store", "train/deep/b c.tsp"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(name)
    return tmp_path


def built(home, **keys):
    return ProblemSet(home).add({"type": "instances", **keys}, ("problem",))


def words(home, **keys):
    return [
        [word.removeprefix(f"{home}/") for word in each.space.words()]
        for each in built(home, **keys)
    ]


def test_a_pattern_or_a_folder_gives_a_problem_a_file(folder):
    assert [each.label for each in built(folder, files="train/*.tsp")] == ["a2", "a10"]
    assert [each.label for each in built(folder, files=["train"])] == ["a2", "a10", "b c"]
    assert words(folder, files="deep", folder="train", arguments=[1]) == [
        ["train/deep/b c.tsp", "1"]
    ]


@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_a_line_is_a_file_with_its_arguments(folder, encoding, ending):
    lines = ["train/a2.tsp --best 7 # it's known", "", "# none", '"train\\deep\\b c.tsp"\tx#1']
    (folder / "list.txt").write_bytes(ending.join(lines).encode(encoding))
    expected = [["train/a2.tsp", "--best", "7"], ["train/deep/b c.tsp", "x#1"]]
    assert words(folder, lines="list.txt") == expected


def test_lines_may_name_no_file(folder):
    assert words(folder, lines=["sphere 10", 3]) == [["sphere", "10"], ["3"]]


def test_an_instance_is_known_by_its_content_and_name_wherever_it_lies(folder):
    def key(file="train/a2.tsp", **keys):
        return built(folder, file=file, **keys)[0].fingerprint

    before = key()
    (folder / "a2.tsp").write_text("train/a2.tsp")
    assert key("a2.tsp") == key(in_place=True) == before != key(arguments=["-x"])
    (folder / "a2.tsp").write_text("edited")
    assert key("a2.tsp") != before


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "problem.files is missing"),
        ({"files": "test/*"}, "problem.files is 'test/*', but there is no such file"),
        ({"files": "train", "lines": ["a"]}, "problem.lines cannot stand beside `files`"),
        ({"lines": "absent"}, "problem.lines is 'absent', but there is no such file"),
        ({"lines": ["train/a2.tsp", "train/a3.tsp"]}, "lines[1] begins with 'train/a3.tsp'"),
        ({"lines": ["a 'b"]}, "lines[0] cannot be split into words"),
        ({"lines": ["# none"]}, "problem.lines names no instance"),
    ],
)
def test_a_wrong_entry_is_refused_with_its_place_and_cause(folder, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        built(folder, **keys)


def test_too_much_to_send_is_refused_before_it_is_read(folder):
    with (folder / "train" / "huge.tsp").open("wb") as file:
        file.truncate(3 * 10**9)
    with pytest.raises(InputError, match=r"3\.0 GB to send.*in_place"):
        built(folder, files="train")
