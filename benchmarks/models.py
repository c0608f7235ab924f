"""Users' models: `python -m benchmarks.models [spread] [resume] [overhead] [vessel]`.

spread    one run of 16 candidates a generation, each sleeping 0.2 s, on 8 workers against one
resume    the evaluations made twice when that run is killed halfway
overhead  our cost for each evaluation of a command, beside a bare subprocess.run
vessel    Kannan and Kramer's pressure vessel: two whole and two real variables, four constraints
"""

import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

import hydroswarm
from hydroswarm.problems.catalogue import build_problem

POPULATION, SLEEP_SECONDS, GENERATIONS = 16, 0.2, 100
BEST_KNOWN_VESSEL = 6059.714

SLEEPER = f"""
import time

def cost(x):
    with open("LOG", "a") as log:
        log.write(".")
    time.sleep({SLEEP_SECONDS})
    return float((x**2).sum())
"""


def sleeping_study(folder, generations):
    """The command that runs it on 8 workers, and the file that counts its evaluations."""
    log = folder / "log"
    log.touch()
    (folder / "sleeper.py").write_text(SLEEPER.replace("LOG", str(log)))
    (folder / "study.yaml").write_text(
        f"problem: {{type: python, objective: sleeper.py:cost, bounds: {[[-5, 5]] * 10}}}\n"
        f"solver: {{name: de, population: {POPULATION}}}\n"
        f"budget: {generations * POPULATION}\nseeds: 1\n"
    )
    return [sys.executable, "-m", "hydroswarm", "run", "study.yaml", "--workers", "8"], log


def spread(folder):
    command, log = sleeping_study(folder, GENERATIONS)
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    seconds, alone = time.perf_counter() - started, log.stat().st_size * SLEEP_SECONDS
    print(
        f"spread: the whole command took {seconds:.1f} s on 8 workers. One worker would sleep for "
        f"{alone:.0f} s, which is {alone / seconds:.1f} times as long."
    )


def resume(folder):
    command, log = sleeping_study(folder, 40)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, **quiet) as driver:
        while log.stat().st_size < 20 * POPULATION and driver.poll() is None:
            time.sleep(0.01)
        driver.kill()
    subprocess.run(command, cwd=folder, check=True, **quiet)
    again = log.stat().st_size - (40 * POPULATION + 1)
    print(f"resume: {again} evaluations were made twice; a generation has {POPULATION}.")


def overhead(folder):
    (folder / "model.in").write_text("cost {{x}}\n")
    entry = {
        "type": "command", "command": ["cat", "model.in"], "templates": ["model.in"],
        "variables": {"x": {"low": 0, "high": 1}}, "outputs": {"cost": {"after": "cost"}},
        "timeout": 60,
    }  # fmt: skip
    box, points = build_problem(entry, folder).space(), np.random.default_rng(0).random((100, 1))
    ours, bare = [], []
    for _ in range(11):
        started = time.perf_counter()
        box.costs(points)
        between = time.perf_counter()
        for _ in points:
            subprocess.run(["cat", "model.in"], cwd=folder, capture_output=True, check=True)
        ours.append(1000 * (between - started) / len(points))
        bare.append(1000 * (time.perf_counter() - between) / len(points))
    print(f"overhead: {median(ours):.2f} ms an evaluation, and {median(bare):.2f} ms bare.")


def pressure_vessel(v):
    shell, head = 0.0625 * v["shell_sixteenths"], 0.0625 * v["head_sixteenths"]
    radius, length = v["radius"], v["length"]
    return {
        "cost": 0.6224 * shell * radius * length + 1.7781 * head * radius**2
        + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius,
        "shell": shell - 0.0193 * radius,
        "head": head - 0.00954 * radius,
        "volume": math.pi * radius**2 * (length + 4 / 3 * radius),
        "length": length,
    }  # fmt: skip


def vessel(_):
    plate, size = {"low": 1, "high": 99, "integer": True}, {"low": 10, "high": 200}
    problem = hydroswarm.Objective(
        pressure_vessel,
        variables={
            "shell_sixteenths": plate, "head_sixteenths": plate, "radius": size, "length": size,
        },
        output="cost",
        constraints={
            "shell": {"min": 0}, "head": {"min": 0}, "volume": {"min": 1_296_000},
            "length": {"max": 240},
        },
    )  # fmt: skip
    for solver in ("de", "cmaes", "caco", "hbmo", "aco", "random"):
        found = [hydroswarm.solve(problem, solver, budget=50_000, seed=seed) for seed in range(20)]
        middle = median(each.objective if each.feasible else math.inf for each in found)
        print(
            f"vessel: {solver} is feasible in {sum(each.feasible for each in found)} of 20 runs, "
            f"with a median of {middle:.3f} ({100 * (middle / BEST_KNOWN_VESSEL - 1):+.2f}%).",
            flush=True,
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (spread, resume, overhead, vessel)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
