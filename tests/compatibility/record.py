"""Record what release 0.2 (commit 0ef6d67) writes and computes, for the tests beside this file.

    git worktree add ../release 0ef6d67
    PYTHONPATH=../release python tests/compatibility/record.py

It runs under that release alone, with Python 3.11 and HYDROSWARM_DATA set. Each release gets a
record of its own, which is never made again to mend a test. That of 0.1 (commit 4ae5be1) was made
by this file as 0.2 has it.
"""

import csv
import hashlib
import lzma
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from interface import interface

import hydroswarm
from hydroswarm.runs.run import Run
from hydroswarm.runs.runner import Runner
from hydroswarm.study.reading import read_plan

HERE = Path(__file__).resolve().parent
RECORD = HERE / "release-0.2"
RELEASE = Path(hydroswarm.__file__).parents[1]
SMALL_BUDGET, PROGRAM_BUDGET = 300, 2
ENVIRONMENT = os.environ | {"LOGNAME": "engineer", "PYTHONPATH": str(RELEASE)}


def python(*words, cwd):
    return subprocess.check_output([sys.executable, *words], cwd=cwd, env=ENVIRONMENT, text=True)


def command(*words, cwd):
    """Run a command. Some runs of one study are meant to fail, which gives status 1."""
    line = [sys.executable, "-m", "hydroswarm", *words]
    assert subprocess.call(line, cwd=cwd, env=ENVIRONMENT) == ("function.yaml" in words), words


def kill_a_slow_run(folder):
    """Leave the checkpoints of an unfinished run, and the export that it has if left to finish."""
    run = ["run", "unfinished.yaml", "--workers", "0"]
    command(*run, "--workspace", "whole", cwd=folder)
    command("export", "--workspace", "whole", "-o", "exports/unfinished.csv", cwd=folder)
    calls = folder / "calls.txt"
    environment = ENVIRONMENT | {"BASIN_CALLS": str(calls), "BASIN_PAUSE": "0.3"}
    study = subprocess.Popen(
        [sys.executable, "-m", "hydroswarm", *run], cwd=folder, env=environment
    )
    while not calls.exists() or len(calls.read_text().splitlines()) < 16:
        time.sleep(0.05)
    study.kill()
    study.wait()
    time.sleep(5)  # for its mirror to end


def write_workspace(folder):
    """Run the project's studies, one after an edit, and annotate a run as a user would."""
    command("run", "network.yaml", "--set", "budget=50", "--workers", "0", cwd=folder)
    (folder / "exports").mkdir()
    for study in sorted(set(folder.glob("*.yaml")) - {folder / "unfinished.yaml"}):
        command("run", study.name, "--workers", "0", cwd=folder)
        command("export", study.stem, "-o", f"exports/{study.stem}.csv", cwd=folder)
    annotate = """
from mlflow import MlflowClient
client = MlflowClient("sqlite:///hydroswarm-results/mlflow.db")
experiment = client.get_experiment_by_name("rule").experiment_id
for run in client.search_runs([experiment], "tags.level = 'seed'"):
    client.set_tag(run.info.run_id, "reviewed", "yes")
"""
    python("-c", annotate, cwd=folder)
    for path in (folder / "hydroswarm-results").rglob("*.db"):
        with closing(sqlite3.connect(path)) as database:
            database.execute("VACUUM")
    kill_a_slow_run(folder)  # last, so that the ledger's log is left as the kill left it


def gather_study_files(folder):
    """The release's studies, its templates, and the examples of its manual."""
    shutil.copytree(RELEASE / "studies", folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(RELEASE / "docs" / "tutorial" / "gauge.csv", folder)
    command("new", "template", cwd=folder)
    for kind in ("reservoir", "network", "pipeline", "epanet", "python", "command"):
        command("new", f"template-{kind}", "--type", kind, cwd=folder)
    (folder / "hydroswarm.schema.json").unlink()
    for page in (RELEASE / "README.md", *(RELEASE / "docs").rglob("*.md")):
        blocks = re.findall(r"^```yaml\n(?!# fragment)(.*?)^```", page.read_text(), re.M | re.S)
        for number, text in enumerate(blocks, start=1):
            (folder / f"manual-{page.stem.lower()}-{number}.yaml").write_text(text)


def first_runs(folder):
    """For the first settings of each file: the key of seed 0, and its result at a small budget."""
    yield "file", "key", "solver", "budget", "objective", "solution"
    for file in sorted(folder.rglob("*.yaml")):
        plan = read_plan(file)
        runner = Runner(plan.inputs)
        budget = PROGRAM_BUDGET if "type: command" in file.read_text() else SMALL_BUDGET
        for labelled in plan.all_problems:
            for configured in plan.solvers[:3]:
                setting = plan.setting(labelled, configured)
                result = runner.solve(Run(replace(setting, budget=budget), seed=0))
                solution = hashlib.sha256((result.solution + 0.0).tobytes()).hexdigest()[:8]
                name = file.relative_to(folder).as_posix()
                key = Run(setting, seed=0).key
                yield name, key, setting.solver, budget, result.objective, solution


def pack(folder, *names):
    """Reports and figures are left out: they are most of the size, and nothing reads them."""

    def without_owner(member):
        if Path(member.name).suffix in (".html", ".png", ".svg", ".pyc"):
            return None
        member.uname = member.gname = ""
        return member

    with tarfile.open(RECORD / "files.tar.xz", "w:xz", preset=9 | lzma.PRESET_EXTREME) as archive:
        for name in names:
            archive.add(folder / name, name, filter=without_owner)


def main():
    (RECORD / "interface.txt").write_text("\n".join(interface()) + "\n")
    with tempfile.TemporaryDirectory() as temporary:
        folder = shutil.copytree(RECORD / "project", Path(temporary, "project"))
        (RECORD / "program.txt").write_text(python("program.py", cwd=folder))
        gather_study_files(folder / "released")
        with (RECORD / "runs.csv").open("w") as file:
            csv.writer(file, lineterminator="\n").writerows(first_runs(folder / "released"))
        write_workspace(folder)
        pack(folder, "hydroswarm-results", "exports", "released")


if __name__ == "__main__":
    main()
