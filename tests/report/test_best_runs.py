"""The best runs' files and tables, printed commands, and a report that is out of date."""

import html
import re
import shlex

import pytest

from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.report import evidence
from hydroswarm.report.page import write_report
from tests.commands import in_process
from tests.report.ledgers import Entry, Tank, infeasible, record, record_tuning
from tests.report.test_page import Report
from tests.report.test_rules import printed


def test_the_best_run_and_the_winners_best_run_have_their_own_files(tmp_path):
    ledger = record_tuning(tmp_path)  # a trial reached 10, and the winner 11 in validation
    report = Report(ledger, Tank())
    folders = [f"runs/{path.name}" for path in (report.folder / "runs").iterdir()]
    firsts = {report.table(f"{each}/schedule.csv")[0]["release_mcm"]: each for each in folders}
    assert firsts.keys() == {"10.0", "11.0"}
    assert report.files(firsts["10.0"]) == report.files("best") == {"schedule.csv", "solution.png"}
    assert f"tuned, reached 11. Its files are in {firsts['11.0']}/" in report.text
    assert [row["Setting"] for row in report.table("tables/summary.csv")] == ["tuned", "start"]
    with Ledger(ledger.workspace) as later:
        assert re.search(r"tuned \(winner\).*start.*Best run: 10, by trial 1", printed(later))


def test_every_problem_has_its_best_solution_and_a_row(tmp_path, monkeypatch):
    monkeypatch.setattr(evidence, "MAX_PROBLEMS_DETAILED", 0)
    entries = [Entry("a", [50.0, 20.0 + n, infeasible(1.0)], Tank(f"t{n}")) for n in range(15)]
    report = Report(record(tmp_path, entries), Tank())
    rows = report.table("tables/best-runs.csv")
    assert [float(row["Objective"]) for row in rows] == list(range(20, 35))
    assert len({row["Problem id"] for row in rows}) == 15
    for row in rows:
        assert report.table(f"{row['Files']}/schedule.csv")[0]["release_mcm"] == row["Objective"]
        assert report.files(f"runs/{row['Run']}") == {"schedule.csv"}


@pytest.mark.slow
@pytest.mark.usefixtures("no_mirror")
def test_printed_commands_work_and_an_interrupted_edit_outdates_the_report(tmp_path, monkeypatch):
    study = "{name: -a b, problem: {name: sphere, dimensions: 2}, solver: de, budget: 60, seeds: 2}"
    (tmp_path / "it's.yaml").write_text(study)
    run = "run", "it's.yaml", "--workers", 0, "--workspace", "my results"
    terminal = in_process(*run, cwd=tmp_path).stdout
    workspace = Workspace(tmp_path / "my results")
    page = workspace.study_folder("-a b") / "report.html"
    again, export, replay = re.findall(
        r"(?m)^hydroswarm ([^<\n]*)", html.unescape(page.read_text())
    )
    assert shlex.split(replay)[1] in terminal
    assert "Confirmed" in in_process(*shlex.split(replay), cwd="/").stdout
    in_process("export", "-o", tmp_path / "runs.csv", *shlex.split(export)[1:], cwd="/")
    assert "0 new" in in_process(*shlex.split(again), "--workers", 0, cwd="/").stderr
    assert "Out of date" not in page.read_text()

    def interrupt(*_):
        assert "Out of date" in page.read_text()  # by now, so that a kill leaves it too
        raise KeyboardInterrupt

    monkeypatch.setattr("hydroswarm.driver.execution.carry_out", interrupt)
    for _ in range(2):
        in_process(*run, "--set", "budget=80", cwd=tmp_path, expect=130)
    assert page.read_text().count("Out of date: the study") == 1
    assert len(list(page.parent.rglob("OUT-OF-DATE.txt"))) == 3
    with Ledger(workspace) as ledger:
        assert "Out of date" not in write_report(ledger, "-a b").read_text()
    assert not list(page.parent.rglob("OUT-OF-DATE.txt"))
