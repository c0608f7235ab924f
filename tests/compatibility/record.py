"""Record what release 0.1 (commit 4ae5be1) writes and computes, for the tests beside this file.

    git worktree add ../release 4ae5be1
    PYTHONPATH=../release python tests/compatibility/record.py

It runs under that release alone, with Python 3.11 and HYDROSWARM_DATA set. A later release gets a
record of its own: this one is never made again to mend a test.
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
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from interface import interface

import hydroswarm
from hydroswarm.runs.run import Run
from hydroswarm.study.reading import read_plan

HERE = Path(__file__).resolve().parent
RECORD = HERE / "release-0.1"
RELEASE = Path(hydroswarm.__file__).parents[1]
SMALL_BUDGET = 300


def python(*words, cwd):
    environment = os.environ | {"LOGNAME": "engineer", "PYTHONPATH": str(RELEASE)}
    return subprocess.check_output([sys.executable, *words], cwd=cwd, env=environment, text=True)


def command(*words, cwd):
    return python("-m", "hydroswarm", *words, cwd=cwd)


def write_workspace(folder):
    """Run the project's studies, one after an edit, and annotate a run as a user would."""
    command("run", "sweep.yaml", "--set", "sweep.grid.rho=[0.9]", "--workers", "0", cwd=folder)
    (folder / "exports").mkdir()
    for study in sorted(folder.glob("*.yaml")):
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


def gather_study_files(folder):
    """The release's studies, its templates, and the examples of its manual."""
    shutil.copytree(RELEASE / "studies", folder)
    shutil.copy(RELEASE / "docs" / "tutorial" / "gauge.csv", folder)
    command("new", "template", cwd=folder)
    for kind in ("reservoir", "network", "pipeline", "python"):
        command("new", f"template-{kind}", "--type", kind, cwd=folder)
    (folder / "hydroswarm.schema.json").unlink()
    for page in (RELEASE / "README.md", *(RELEASE / "docs").rglob("*.md")):
        blocks = re.findall(r"^```yaml\n(?!# fragment)(.*?)^```", page.read_text(), re.M | re.S)
        for number, text in enumerate(blocks, start=1):
            (folder / f"manual-{page.stem.lower()}-{number}.yaml").write_text(text)


def first_runs(folder):
    """For each setting of each file: its first run's key, and its result at a small budget."""
    from hydroswarm.runs.bench import Bench  # a name of that release

    yield "file", "key", "solver", "objective", "solution"
    for file in sorted(folder.rglob("*.yaml")):
        plan = read_plan(file)
        bench = Bench(plan.kit)
        for case in plan.all_cases:
            for contender in plan.contenders:
                setting = plan.setting(case, contender)
                result = bench.solve(Run(replace(setting, budget=SMALL_BUDGET), seed=0))
                solution = hashlib.sha256((result.solution + 0.0).tobytes()).hexdigest()[:8]
                name = file.relative_to(folder).as_posix()
                yield name, Run(setting, seed=0).key, setting.solver, result.objective, solution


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
    RECORD.mkdir(exist_ok=True)
    (RECORD / "interface.txt").write_text("\n".join(interface()) + "\n")
    with tempfile.TemporaryDirectory() as temporary:
        folder = shutil.copytree(HERE / "project", Path(temporary, "project"))
        (RECORD / "program.txt").write_text(python("program.py", cwd=folder))
        gather_study_files(folder / "released")
        with (RECORD / "runs.csv").open("w") as file:
            csv.writer(file, lineterminator="\n").writerows(first_runs(folder / "released"))
        write_workspace(folder)
        pack(folder, "hydroswarm-results", "exports", "released")


if __name__ == "__main__":
    main()
