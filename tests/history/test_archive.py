import shlex
import shutil
import sys

import pytest

from hydroswarm.driver import provenance
from hydroswarm.errors import InputError
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.study.unpacked import restore_modes
from tests.commands import in_process
from tests.compatibility.released import unpacked
from tests.history.ledgers import alter, exports, files, put, rows, study

pytestmark = pytest.mark.usefixtures("no_mirror", "no_report")

FUNCTION = """
problem: {{type: python, objective: "{}:cost", bounds: [[0, 1]]}}  # a comment
solver: random
budget: 5
seeds: 2
"""
PROGRAM = """
problem:
  type: command
  command: [./model/simulate, "{{x}}"]
  files: [model, ../data/*.txt]
  variables: {x: {low: 0, high: 1}}
  outputs: {cost: }
solver: random
budget: 2
seeds: 1
"""


def unzipped(path, folder):
    """The archive unpacked by a tool that keeps no modes."""
    shutil.unpack_archive(path, folder)
    return folder


def run_as_the_readme_says(folder):
    (line,) = (x for x in (folder / "README.txt").read_text().splitlines() if "hydroswarm run" in x)
    return in_process(*shlex.split(line)[1:], "--workers", "0", cwd=folder).stderr


def function_study(tmp_path, reference="model.py"):
    project = tmp_path / "home" / "project"
    put(project / "model.py", "from terms import shift\ndef cost(x): return x[0] + shift")
    put(project / "terms.py", "shift = 3")
    put(project / "My study.yaml", FUNCTION.format(reference.format(project)))
    in_process("run", "My study.yaml", "--workers", "0", cwd=project)
    return project


@pytest.mark.parametrize("reference", ["model.py", "{}/model.py"])
def test_unpacked_elsewhere_it_runs_with_the_inputs_that_it_had(tmp_path, reference):
    project = function_study(tmp_path, reference)
    workspace = Workspace(project / "hydroswarm-results")
    study(workspace, "private", {1: [11]})
    put(project / "terms.py", "shift = 4")
    ours, before = exports(workspace)["My study"], files(workspace.root)
    in_process("archive", "My study", "-o", tmp_path / "a.zip", cwd=project)
    assert files(workspace.root) == before
    shutil.rmtree(project)
    there = unzipped(tmp_path / "a.zip", tmp_path / "there")
    assert b"private" not in (there / "ledger.db").read_bytes()
    assert len(rows(Workspace(there))["runs"]) == 2
    assert ("# a comment" in (there / "inputs/My study.yaml").read_text()) == ("{" not in reference)
    assert "2 runs: 0 new" in run_as_the_readme_says(there)
    assert exports(Workspace(there)) == {"My study": ours}


def test_a_study_that_a_merge_renamed_is_archived_under_its_new_name(tmp_path, workspace):
    project = function_study(tmp_path)
    study(workspace, "My study", {1: [11]})
    in_process("merge", project / "hydroswarm-results", cwd=tmp_path)
    shutil.rmtree(project)
    in_process("archive", "My study-2", "-o", "a.zip", cwd=tmp_path)
    there = unzipped(tmp_path / "a.zip", tmp_path / "there")
    assert "2 runs: 0 new" in run_as_the_readme_says(there)
    assert [*exports(Workspace(there))] == ["My study-2"]


@pytest.mark.skipif(sys.platform == "win32", reason="its model is a shell script")
def test_a_program_keeps_its_mode_its_empty_folders_and_its_large_files(
    tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(provenance, "MAX_COPY_BYTES", 100)
    project = tmp_path / "home" / "project"
    put(project / "model" / "simulate", '#!/bin/sh\necho "$1"\n').chmod(0o755)
    put(project / "model" / ".settings"), (project / "model" / "out").mkdir()
    large = put(tmp_path / "home" / "data" / "rain.txt", "1" * 200)
    in_process("run", put(project / "s.yaml", PROGRAM), "--workers", "0", cwd=tmp_path)
    in_process("archive", "s", cwd=tmp_path)
    assert "hidden files, which may hold passwords: model/.settings" in caplog.text
    large.write_text("2" * 200)
    in_process("archive", "s", "-o", "later.zip", cwd=tmp_path)
    assert "lacks ../data/rain.txt" in caplog.text
    shutil.rmtree(tmp_path / "home")
    assert "1 run: 0 new" in run_as_the_readme_says(
        unzipped(tmp_path / "s.zip", tmp_path / "there")
    )


def test_a_released_study_is_archived_as_it_is_with_the_inputs_beside_its_file(tmp_path, caplog):
    project = unpacked("0.2", tmp_path)
    workspace = Workspace(project / "hydroswarm-results")
    in_process("archive", "network", cwd=project)
    assert "did not record its input files" in caplog.text  # its file's path is another machine's
    moved = f"json_set(outline, '$.file', '{project / 'network.yaml'}')"
    alter(workspace, f"UPDATE studies SET outline = {moved}")
    before = workspace.ledger_path.read_bytes()
    in_process("archive", "network", "-o", tmp_path / "a.zip", cwd=project)
    assert workspace.ledger_path.read_bytes() == before
    shutil.rmtree(project)
    assert " 0 new" in run_as_the_readme_says(unzipped(tmp_path / "a.zip", tmp_path / "there"))


def test_no_file_but_an_archive_is_replaced(workspace, tmp_path):
    study(workspace, "a", {1: [11]})
    with pytest.raises(InputError, match="which exists"):
        in_process("archive", "a", "-o", workspace.ledger_path, cwd=tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="its solver is a shell script")
@pytest.mark.parametrize("in_place", ["true", "false"])
def test_a_solver_program_and_its_instances_run_again_from_full_paths(tmp_path, in_place):
    home = tmp_path / "home"
    put(home / "bin" / "solve", '#!/bin/sh\ncat "$1"\n').chmod(0o755)
    for number in range(3):
        put(home / "towns" / f"{number}.txt", str(number))
    text = f"""
    problem: {{type: instances, files: ["{home}/towns/*.txt"], in_place: {in_place}}}
    solver:
      command: [./solve, "{{{{instance}}}}"]
      files: [solve]
      folder: {home}/bin
      in_place: {in_place}
      cost: {{pattern: '(\\d+)'}}
    seeds: 1
    """
    in_process("run", put(home / "work" / "s.yaml", text), "--workers", "0", cwd=tmp_path)
    in_process("archive", "s", cwd=tmp_path)
    in_process("merge", "s.zip", "--workspace", "merged", cwd=tmp_path)
    ours, merged = (rows(Workspace(tmp_path / name)) for name in ("hydroswarm-results", "merged"))
    assert merged["installations"] == ours["installations"]
    shutil.rmtree(home)
    assert "3 runs: 0 new" in run_as_the_readme_says(unzipped(tmp_path / "s.zip", tmp_path / "x"))


def test_a_list_of_executables_reaches_nothing_outside_the_inputs(tmp_path):
    outside, inside = put(tmp_path / "secret"), put(tmp_path / "inputs" / "run")
    (tmp_path / "inputs" / "link").symlink_to(outside)
    put(tmp_path / "executable-inputs.txt", f"../secret\n{outside}\nlink\nrun\n")
    restore_modes(tmp_path / "inputs" / "s.yaml")
    assert [bool(path.stat().st_mode & 0o100) for path in (outside, inside)] == [False, True]
