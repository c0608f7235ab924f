"""Stored runs, when something changes that does not travel with their study."""

import importlib
import os
import shlex
import shutil
import sys

import pytest

from hydroswarm.driver import execution
from hydroswarm.driver.options import run_options
from hydroswarm.driver.replay import replay_run
from hydroswarm.errors import InputError
from hydroswarm.evaluation import files
from hydroswarm.evaluation.installed import installed_software
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.problems.model.problem import ModelProblem
from hydroswarm.report.notices import cautions
from hydroswarm.study.reading import read_plan

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the programs are shell scripts")

VARIABLES = "variables: {a: {low: 1, high: 4}}"


class Desk:
    """A study's folder, and beside it a folder of installed programs and packages."""

    def __init__(self, root, caplog):
        self.folder, self.installed = root / "study", root / "site-packages"
        self.folder.mkdir()
        self.installed.mkdir()
        self.file, self.workspace = self.folder / "pond.yaml", self.folder / "results"
        self._caplog = caplog

    def install(self, line, name="simulate"):
        (self.installed / name).write_text(f"#!/bin/sh\n{line}\n")
        (self.installed / name).chmod(0o755)
        return self.installed / name

    def install_package(self, version, cost):
        for old in self.installed.glob("*.dist-info"):
            shutil.rmtree(old)
        (info := self.installed / f"pond_model-{version}.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: pond-model\nVersion: {version}\n")
        (self.installed / "pond_model.py").write_text(f"def cost(v):\n    return {cost}\n")
        sys.modules.pop("pond_model", None)
        importlib.invalidate_caches()

    def command(self, words, more="outputs: {cost: }"):
        self.problem = f"type: command, name: pond, command: {words}, {more}"

    def run(self, seeds, solver="random"):
        """The number of new runs. It sets `objectives`, `keys`, `notices` and `cautions`."""
        self.file.write_text(
            f"problem: {{{self.problem}, {VARIABLES}}}\nsolver: {solver}\nbudget: 4\nseeds: {seeds}"
        )
        self._caplog.clear()
        done = execution.run_study(read_plan(self.file), run_options(self.workspace, workers=0))
        self.notices = "\n".join(m for m in self._caplog.messages if "has no effect" not in m)
        with Ledger(Workspace(self.workspace)) as ledger:
            self.cautions = " ".join(cautions(ledger, ledger.study("pond"), []))
            scores = list(ledger.scores(*ledger.settings("pond")))
        self.objectives, self.keys = [s.objective for s in scores], [s.key for s in scores]
        return done.progress.carried_out

    def replay(self):
        with Ledger(Workspace(self.workspace)) as ledger:
            return replay_run(ledger, self.keys[0])


@pytest.fixture
def desk(tmp_path, monkeypatch, caplog, no_mirror, no_report):
    desk = Desk(tmp_path, caplog)
    monkeypatch.setenv("PATH", f"{desk.installed}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(desk.installed)
    yield desk
    sys.modules.pop("pond_model", None)


@pytest.mark.parametrize("words", ["[PATH]", "[simulate]", "[sh, PATH]", "[sh, -c, simulate|cat]"])
def test_the_runs_of_a_changed_script_are_kept_apart(desk, words):
    desk.command(words.replace("PATH", str(desk.install("echo 1"))))
    assert (desk.run(seeds=2), desk.run(seeds=3), desk.notices) == (2, 1, "")
    desk.install("echo 2")
    with pytest.raises(InputError, match="has changed"):
        desk.replay()
    assert (desk.run(seeds=4), desk.objectives) == (4, [2] * 4)
    assert "simulate changed since pond was last run" in desk.notices
    assert (desk.run(seeds=4), desk.notices) == (0, "")
    assert desk.replay().confirmed
    desk.install("echo 1")
    assert (desk.run(seeds=4), desk.objectives) == (1, [1] * 4)


def test_another_study_of_the_workspace_knows_of_the_change(desk):
    desk.install("echo 1")
    desk.command("[simulate]")
    desk.run(seeds=1)
    desk.install("echo 2")
    (other := desk.folder / "other.yaml").write_text(desk.file.read_text())
    done = execution.run_study(read_plan(other), run_options(desk.workspace, workers=0))
    assert (done.progress.carried_out, done.progress.best) == (1, 2)
    assert (desk.run(seeds=1), desk.objectives) == (0, [2])


def test_a_changed_program_gets_a_box_of_its_own_once(desk):
    outputs = "outputs: {x: {after: x}, y: {after: y}}, objectives: [x, y]"
    desk.command('[simulate, "{{a}}"]', outputs)
    for line in "echo x $1 y -$1", "echo x 100$1 y -$1":
        desk.install(line)
        assert (desk.run(1, "nsga2"), desk.run(1, "nsga2")) == (1, 0)
        assert 0 < desk.objectives[0] < 1


def test_runs_that_recorded_no_version_are_kept_with_a_notice(desk, monkeypatch):
    desk.install("echo 1")
    desk.command("[simulate]")
    with monkeypatch.context() as released:
        released.setattr(ModelProblem, "software", lambda _: [])
        desk.run(seeds=2)
    assert desk.run(seeds=2) == 0
    assert "do not say which version of simulate" in desk.notices
    assert "another --workspace" in desk.notices
    assert (desk.run(seeds=2), desk.notices) == (0, "")
    desk.install("echo 2")
    assert desk.run(seeds=2) == 2


def test_a_machine_without_the_program_uses_the_latest_runs(desk):
    desk.command("[simulate]")
    for line in "echo 1", "echo 2":
        program = desk.install(line)
        desk.run(seeds=1)
    program.unlink()
    assert (desk.run(seeds=1), desk.objectives, desk.notices) == (0, [2], "")


def test_an_edit_while_the_study_runs_is_told_and_then_put_right(desk):
    new = desk.install("echo 2", "new")
    desk.install(f"mv {new} $0; echo 1")
    desk.command("[simulate]")
    desk.run(seeds=2)
    for words in desk.notices, desk.cautions:
        assert "may mix the results of different versions of simulate" in words
    assert (desk.run(seeds=2), desk.objectives) == (2, [2, 2])
    assert "may mix" not in desk.notices + desk.cautions


def test_another_build_of_the_shell_changes_nothing(desk):
    (desk.folder / "run.sh").write_text("echo 1")
    desk.command("[sh, run.sh]", "files: [run.sh], outputs: {cost: }")
    desk.run(seeds=1)
    desk.install('exec /bin/sh "$@"', "sh")
    assert (desk.run(seeds=1), desk.notices) == (0, "")


@pytest.mark.parametrize(
    "source",
    [
        "from pond_model import cost",
        "import functools, pond_model\ncost = functools.partial(pond_model.cost)",
    ],
)
def test_the_runs_of_another_version_of_a_functions_package_are_kept_apart(desk, source):
    (desk.folder / "model.py").write_text(source)
    desk.problem = "type: python, name: pond, objective: model.py:cost"
    desk.install_package("1.0", cost=1)
    assert (desk.run(seeds=1), desk.run(seeds=1)) == (1, 0)
    desk.install_package("1.1", cost=2)
    assert (desk.run(seeds=2), desk.objectives) == (2, [2, 2])
    assert "pond_model changed" in desk.notices


def test_another_version_of_a_library_that_a_function_calls_is_told(desk):
    source = "import pond_model\ndef cost(v):\n    return pond_model.cost(v)"
    (desk.folder / "model.py").write_text(source)
    desk.problem = "type: python, name: pond, objective: model.py:cost"
    desk.install_package("1.0", cost=1)
    desk.run(seeds=1)
    desk.install_package("1.1", cost=2)
    for new_runs in 1, 0:
        assert desk.run(seeds=2) == new_runs
        assert "different versions of pond_model (1.0; 1.1)" in desk.notices


@pytest.mark.parametrize(
    ("command", "names"),
    [
        ("python model.py simulate", []),
        ("/usr/bin/python3.11 -u HERE/model.py --log HERE/log", ["HERE/model.py"]),
        ("python -m pond_model.cli", ["pond_model.cli"]),
        ("python -m model", []),
        ("env A=1 timeout 60 simulate HERE/log", ["simulate"]),
        ("time -o HERE/log simulate --hook=HERE/model.py", ["simulate", "HERE/model.py"]),
        ("absent simulate", []),
        ("cat HERE/log", []),
        ("sh -ec 'cd in && A=1 simulate < HERE/log 2>&1 > HERE/model.py | tail -1'", ["simulate"]),
        ("bash -c 'echo start; HERE/simulate {{a}}'", ["HERE/simulate"]),
        ('sh -c "simulate \'"', []),
        (f"sh {'x' * 5000} /{'x' * 5000} /\0", []),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_a_command_names(desk, command, names):
    desk.install("")
    desk.install_package("1.0", cost=1)
    for name in "log", "model.py":
        (desk.installed / name).write_text("1")
    words = shlex.split(command.replace("HERE", str(desk.installed)))
    found = installed_software(words, {"model.py"})
    assert [each.name.replace(str(desk.installed), "HERE") for each in found] == names


@pytest.mark.parametrize("workspace", ["results", "runs/first", "."])
@pytest.mark.parametrize("listed", ["[.]", "['*']"])
def test_the_study_file_and_the_workspace_are_no_part_of_a_listed_folder(desk, workspace, listed):
    (desk.folder / "run.sh").write_text("ls | wc -l")
    desk.workspace = desk.folder / workspace
    desk.command("[sh, run.sh]", f"files: {listed}, outputs: {{cost: }}")
    assert desk.run(seeds=1) == 1
    shutil.copy(desk.file, desk.folder / "copy.yaml")
    assert (desk.run(seeds=2), desk.objectives) == (1, [1, 1])
    (desk.folder / "solver.yaml").write_text("problem: {type: steady}\nsolver: newton\noutputs: []")
    assert (desk.run(seeds=2), desk.objectives) == (2, [2, 2])


def test_a_study_file_that_is_listed_by_name_is_sent(desk):
    desk.command("[sh, -c, ls | wc -l]", "files: [., pond.yaml], outputs: {cost: }")
    assert (desk.run(seeds=1), desk.objectives) == (1, [1])


@pytest.mark.parametrize("kind", ["command", "python"])
def test_runs_whose_key_held_the_study_file_are_kept(desk, monkeypatch, kind):
    desk.command("[echo, '1']", "files: [.], outputs: {cost: }")
    if kind == "python":
        (desk.folder / "model.py").write_text("def cost(v):\n    return 1")
        desk.problem = "type: python, objective: model.py:cost, files: [.]"
    with monkeypatch.context() as released:
        released.setattr(files, "_is_study_file", lambda *_: False)
        assert (desk.run(seeds=1), desk.run(seeds=2)) == (1, 2)
    assert [desk.run(seeds) for seeds in (3, 4)] == [1, 1]
    assert desk.replay().confirmed
