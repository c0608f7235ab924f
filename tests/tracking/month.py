"""A month's work on one tank: real studies, run in this process with no report and no mirror."""

import subprocess
from types import SimpleNamespace

import pytest

from hydroswarm.driver import execution
from hydroswarm.driver.options import run_options
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.study.reading import read_plan

MODEL = """
def tank(v):
    volume = v["count"] * v["diameter"] ** 2 * v["height"] * 0.785
    price = {"steel": 900, "concrete": 820}[v["material"]]
    cost = price * v["count"] * (v["diameter"] ** 1.5 + 2.5 * v["height"] ** 1.6)
    return {"cost": cost, "volume": volume}
"""
TANK = """
problem:
  type: python
  name: storage-tank
  objective: tank.py:tank
  variables:
    diameter: {low: 2, high: 20}
    height: {low: 2, high: 10}
    count: {low: 1, high: 4, integer: true}
    material: [steel, concrete]
  output: cost
  constraints: {volume: {min: 2000}}
"""
SWEEP = "solver: de\nbudget: 150\nseeds: 4\nsweep: {grid: {population: [8, 20, 100]}}\n"
RANDOM = "solver: random\nbudget: 20\nseeds: 8\n"
BIGGEST = (
    TANK.replace("storage-", "big-")
    .replace("output: cost", "output: volume\n  sense: max")
    .replace("{volume: {min: 2000}}", "{cost: {max: 25000}}")
)
TUNING = """
problem: four-reservoir
solver: aco
budget: 500
seeds: 3
tune: {trials: 8, validation_seeds: 6}
"""


def run(folder, name, text, show=lambda _: None, *, report=False):
    """Write a study's file into `folder` and run it. Returns the workspace."""
    workspace, idle = Workspace(folder / "my results"), lambda *_: None
    if not (folder / "tank.py").exists():
        (folder / "tank.py").write_text(MODEL)
    (folder / f"{name}.yaml").write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        mirror = SimpleNamespace(abandon=idle, finish=idle)
        patch.setattr(execution, "MirrorProcess", lambda *_: mirror)
        if not report:
            patch.setattr(execution, "_write_report", idle)
        options = run_options(workspace.root, workers=0)
        execution.run_study(read_plan(folder / f"{name}.yaml"), options, show)
    return workspace


def commit(folder):
    """Put the folder under git, and return the commit."""

    def git(*words):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        return subprocess.check_output(["git", *identity, *words], cwd=folder, text=True).strip()

    git("init", "-q")
    git("add", ".")
    git("commit", "-q", "--no-gpg-sign", "-m", "Start")
    return git("rev-parse", "HEAD")


def run_month(folder):
    """One problem under two labels, its prices then edited; infeasible runs in either sense."""
    (folder / "tank.py").write_text(MODEL)
    (folder / "tank.yaml").write_text(TANK + SWEEP)
    commit(folder)
    run(folder, "tank", TANK + SWEEP)
    run(folder, "relabelled", TANK.replace("  type:", "  label: cistern\n  type:") + RANDOM)
    run(folder, "mostly-infeasible", TANK.replace("min: 2000", "min: 9000") + RANDOM)
    run(folder, "biggest", BIGGEST + RANDOM)
    run(folder, "tuning", TUNING)
    (folder / "tank.py").write_text(MODEL.replace("820", "738"))
    return run(folder, "cheaper", TANK + RANDOM)
