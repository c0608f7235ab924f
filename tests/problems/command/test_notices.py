"""What a study says of readings that may not be the ones meant."""

import json
import os
import sqlite3
from contextlib import closing

import pytest

from hydroswarm import solve
from hydroswarm.cli.check import check
from hydroswarm.driver.execution import begin, carry_out
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.ledger.writer import LedgerWriter
from hydroswarm.runs.inline import InlineExecutor
from hydroswarm.study.reading import read_plan
from hydroswarm.study.scheduler import Progress, RunScheduler

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the program is printf")


def study(folder, text, keys):
    problem = {
        "type": "command", "command": ["printf", text], "variables": {"n": [1, 2]},
        "outputs": {"flow": keys},
    }  # fmt: skip
    content = {"problem": problem, "solver": "random", "budget": 2, "seeds": 2}
    (folder / "pond.yaml").write_text(json.dumps(content))
    return folder / "pond.yaml"


def run(file, workspace):
    plan, workspace = read_plan(file), Workspace(workspace)
    progress = Progress(plan.most_runs)
    with workspace.held(), LedgerWriter(workspace, plan.keys.name, plan.edition()) as ledger:
        begin(plan, ledger)
        with closing(InlineExecutor(plan.inputs, None, None)) as executor:
            carry_out(plan, RunScheduler(ledger, executor, progress))
    return progress.carried_out, progress.reused


@pytest.mark.parametrize(
    ("rows", "keys", "notices"),
    [("1,{{n}}\n2,7\n", {}, 1), ("1,{{n}}\n", {}, 0), ("1,{{n}}\n2,7\n", {"row": 1}, 0)],
)
def test_a_column_without_a_row_on_a_table_of_many(tmp_path, caplog, rows, keys, notices):
    file = study(tmp_path, f"day,Q\n{rows}", {"column": "Q", **keys})
    problem = read_plan(file).problems[0].problem
    for use in (
        lambda: check(file),
        lambda: run(file, tmp_path / "work"),
        lambda: solve(problem, "random", budget=3),
    ):
        caplog.clear()
        use()
        assert caplog.text.count("flow is read from the first of several rows") == notices


def test_check_says_why_an_output_is_absent(tmp_path, capsys):
    check(study(tmp_path, "id,Q\nA,{{n}}\n", {"row": "B", "column": "Q", "if_absent": 0}))
    assert "flow: `if_absent`, since standard output has no row 'B'" in capsys.readouterr().out


def test_runs_of_an_older_reader_are_pointed_out_and_can_be_made_afresh(tmp_path, caplog):
    file = study(tmp_path, "id,Q\nA,{{n}}\n", {"row": "A", "column": "Q"})
    assert [run(file, tmp_path / "old") for _ in range(2)] == [(2, 0), (0, 2)]
    assert not caplog.text
    with closing(sqlite3.connect(Workspace(tmp_path / "old").ledger_path)) as ledger, ledger:
        ledger.execute("UPDATE versions SET packages = json_set(packages, '$.hydroswarm', '0.2.0')")
    assert run(file, tmp_path / "old") == (0, 2)
    assert "(0.2.0), which could take the wrong number" in caplog.text
    assert "a new folder as --workspace" in caplog.text
    caplog.clear()
    assert run(file, tmp_path / "new") == (2, 0)
    assert not caplog.text
