"""Whole studies of a solver program, as a user meets them."""

import csv
import json
import os
import re
import shlex
import subprocess

import pytest

from hydroswarm.driver.software import SoftwareRecord
from hydroswarm.errors import HydroswarmError, InputError
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.study.reading import read_plan
from hydroswarm.tracking.overview import Overview
from hydroswarm.user_code.software import Software
from tests.commands import in_process
from tests.solvers.program.programs import needs_a_shell, script
from tests.toys import exported

pytestmark = [needs_a_shell, pytest.mark.usefixtures("no_mirror")]

STUDY = """
problem: {type: instances, files: "*.txt"}
solver:
  command: [solve, "{{instance}}", "{{seed}}", "{{switches}}"]
  parameters: {a: {default: 9, low: 1, high: 9, integer: true, switch: ""}}
  cost: {after: Best}
"""
HONEST = 'echo "Best $(($(cat "$1") * $3))"'
RECKLESS = f'[ $3 = 1 ] && [ $(($2 % 2)) = 0 ] && echo "out of luck" >&2 && exit 3; {HONEST}'


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Run a command on a study whose program is installed, and return all that it prints."""
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    (tmp_path / "ten.txt").write_text("10")

    def run(*words, line=HONEST, more=""):
        script(tmp_path / "bin" / "solve", line)
        (tmp_path / "toy.yaml").write_text(STUDY + more)
        workers = ["--workers", 0] * (words[0] == "run")
        return " ".join(in_process(*words, *workers, cwd=tmp_path).output.split())

    return run


def test_check_runs_it_once_and_shows_the_command_line_and_the_reading(command, tmp_path):
    shown = command("check", "toy.yaml", line=f"echo run >> {tmp_path}/calls; {HONEST}")
    assert re.search(r"solve \S+/ten.txt \d+ 9 Its cost is 90, .* line 1: Best 90 \^\^", shown)
    assert (tmp_path / "calls").read_text() == "run\n"
    with pytest.raises(InputError, match=r"(?s)ended with status 10.*list it under `exit_status`"):
        command("check", "toy.yaml", line="echo Best 1; exit 10")


@pytest.mark.slow
def test_a_setting_that_sometimes_crashes_is_not_flattered_by_its_other_runs(command, tmp_path):
    study = {"line": RECKLESS, "more": "sweep: {grid: {a: [1, 2]}}\nseeds: 8"}
    shown = command("run", "toy.yaml", **study)
    crashed = [
        row for row in exported(tmp_path / "hydroswarm-results") if row["objective"] == "inf"
    ]
    assert 0 < len(crashed) < 8
    assert "solve a=2 leads on ten: it averages 20" in shown
    assert f"Of 16 runs, {len(crashed)} ended with an error status" in shown
    folder = tmp_path / "hydroswarm-results" / "studies" / "toy"
    with (folder / "tables" / "summary.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["Mean"]) for row in csv.DictReader(file)] == [float("inf"), 20]
    assert "taken on trust" in (folder / "report.html").read_text(encoding="utf-8")
    replayed = command("replay", crashed[0]["key"], **study)
    assert "out of luck" in replayed
    assert "Confirmed: the same cost, inf" in replayed


@pytest.mark.usefixtures("no_report")
def test_the_best_setting_ever_has_no_mean_that_leaves_out_a_crash(command):
    shown = command("run", "toy.yaml", line=RECKLESS, more="  a: 1\nseeds: 8")
    assert "has no finite mean" in shown
    assert "mean inf of 8 runs" in command("best")
    assert json.loads(command("best", "--json"))[0]["best_setting_mean"] is None


@pytest.mark.usefixtures("no_report")
def test_history_states_no_budget_and_warns_of_costs_that_are_read_in_two_ways(command, tmp_path):
    for name, more in (("first", "seeds: 2"), ("same", "  a: 3\nseeds: 2")):
        command("run", "toy.yaml", "--set", f"name={name}", more=more)
    for shown in (command("best"), command("compare", "first", "same")):
        assert "budget" not in shown
        assert "programs that differ" not in shown
    command("run", "toy.yaml", "--set", "name=gain", more="  sense: max\nseeds: 2")
    for shown in (command("best"), command("compare", "first", "gain")):
        assert "The costs on ten are from programs that differ" in shown
    with Ledger(Workspace(tmp_path / "hydroswarm-results")) as ledger:
        overview = Overview(ledger, running=None)
        assert "programs that differ" in str(overview.problem_page(*overview.records, "").tags)


@pytest.mark.usefixtures("no_report")
def test_the_winners_command_line_and_study_file_run_as_they_are(command, tmp_path):
    more = "seeds: 2\ntune: {trials: 6, validation_seeds: 2, space: {a: [1, 9]}}"
    assert "Command line: solve INSTANCE SEED 1 " in command("run", "toy.yaml", more=more)
    tuned = tmp_path / "hydroswarm-results" / "studies" / "toy" / "tuned.yaml"
    line = tuned.read_text().splitlines()[1].removeprefix("#").replace("INSTANCE", "ten.txt")
    assert subprocess.check_output(shlex.split(line), cwd=tmp_path) == b"Best 10\n"
    assert read_plan(tuned).solvers[0].parameters == {"a": 1}


@pytest.mark.usefixtures("no_report")
def test_an_installed_program_that_changes_gets_new_runs(command, caplog):
    assert "10 new" in command("run", "toy.yaml")
    assert "10 new" in command("run", "toy.yaml", line="echo Best 5")
    assert "solve changed since solve was last run" in caplog.text
    assert "0 new, 10 stored" in command("run", "toy.yaml")


def test_another_version_on_a_node_is_noticed(command, tmp_path, caplog):
    command("check", "toy.yaml")
    workspace = Workspace(tmp_path / "results")
    with workspace.held(), LedgerWriter(workspace, "toy", "edition") as ledger:
        record = SoftwareRecord(read_plan(tmp_path / "toy.yaml"), ledger)
        record.note({"solve": [Software("solve", "hash 0")]})
    assert "may mix the results of different versions of solve" in caplog.text


@pytest.mark.usefixtures("no_report")
def test_replay_does_not_confirm_a_program_that_ignores_its_seed(command, tmp_path):
    study = {"line": "echo Best $$", "more": "seeds: 1"}
    command("run", "toy.yaml", **study)
    (row,) = exported(tmp_path / "hydroswarm-results")
    with pytest.raises(HydroswarmError, match="Not confirmed"):
        command("replay", row["key"], **study)


@pytest.mark.slow
def test_a_grid_whose_every_average_is_infinite_still_has_a_report(command, tmp_path):
    (tmp_path / "grid.yaml").write_text(
        """
problem: {type: instances, arguments: [0]}
solver:
  command: [sh, -c, "echo {{instance}}; exit $((({{a}} + {{b}} + {{c}}) % 2))"]
  parameters: {a: {default: 0}, b: {default: 0}, c: {default: 0}}
  cost: {}
seeds: 1
sweep: {grid: {a: [0, 1], b: [0, 1], c: [0, 1]}}
"""
    )
    assert "Of 8 runs, 4 ended with an error status" in command("run", "grid.yaml")
    report = tmp_path / "hydroswarm-results" / "studies" / "grid" / "report.html"
    assert "An infinite mean is not drawn" in report.read_text(encoding="utf-8")
