"""`nsga2` against known fronts, and against the NSGA-II of pygmo and of pymoo.

python -m benchmarks.fronts [--only functions dez networks speed] [--seeds 10]

The networks' best known fronts are read from the folder `networks` in HYDROSWARM_DATA.
"""

import argparse
import json
import os
import subprocess
import time
from pathlib import Path

import numpy as np

import hydroswarm
from benchmarks.speed import peer_client
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.solvers.catalogue import built_in_solver
from hydroswarm.spaces.objectives import objective_box

DEZ = {
    "name": "dez", "months": 480, "evaporation": True, "policy": "linear-rule",
    "objectives": {
        "deficit": {"best": 5.9, "worst": 47}, "hydropower": {"best": 64.3, "worst": 159},
    },
}  # fmt: skip
SPEED_BUDGET = 20_000


def report(name, entry, budget, seeds, whole=None):
    problem = build_problem(entry)
    found = [
        hydroswarm.solve(problem, "nsga2", budget=budget, seed=s).objective for s in range(seeds)
    ]
    median = np.median(found)
    share = f"; {100 * median / whole:.1f}% of the known front's {whole:.4f}" if whole else ""
    spread = f"{min(found):.4f} to {max(found):.4f}"
    print(f"{name}, {budget:,} evaluations: median {median:.4f} ({spread}){share}", flush=True)


def functions(seeds):
    for name in ("zdt1", "zdt2", "zdt3", "dtlz2"):
        report(name, name, 25_000, seeds, build_problem(name).references()[0].objective)


def dez(seeds):
    for budget in (20_000, 300_000):
        report("Dez rule", DEZ, budget, seeds)


def networks(seeds):
    """The box is the known front's own extent, so no easy area at its ends flatters the share."""
    for name in ("two-loop", "hanoi"):
        file = Path(os.environ.get("HYDROSWARM_DATA", "")) / "networks" / f"{name}-front.csv"
        if not file.is_file():
            print(f"{name}: skipped, for want of {file}")
            continue
        known = np.loadtxt(file, delimiter=",", skiprows=1) * [1e6, 1]
        least, most = known.min(axis=0).tolist(), known.max(axis=0).tolist()
        box = {
            "cost": {"best": least[0], "worst": most[0]},
            "resilience": {"best": most[1], "worst": least[1]},
        }
        entry = {"name": name, "objectives": box}
        whole = objective_box(build_problem(entry).objectives).hypervolume(known)
        report(name, entry, 1_000_000, seeds, whole)


def speed(seeds):
    """All three score whole generations with our kernel, and take turns. Times are CPU times."""
    box, solver = build_problem(DEZ).space(), built_in_solver("nsga2")
    settings = solver.settings({})
    solver.solve(box, settings, 100, np.random.SeedSequence(0))
    peer_client.install()
    command = [peer_client.PYTHON, "-m", "benchmarks.fronts.peers"]
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    environment = (
        os.environ | one_thread | {"HYDROSWARM_CACHE": str(peer_client.ENVIRONMENT / "cache")}
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    runs = {"nsga2": [], "pygmo": [], "pymoo": []}
    with subprocess.Popen(command, cwd=peer_client.ROOT, env=environment, **pipes) as peers:
        described = {name: getattr(box, name).tolist() for name in ("lower", "upper", "model")}
        described |= {"module": box.kernel.__module__, "kernel": box.kernel.compile().__name__}
        print(json.dumps(described | {"scratch_rows": box.scratch_rows}), file=peers.stdin)
        for seed in range(seeds):
            started = time.process_time()
            cost = solver.solve(box, settings, SPEED_BUDGET, np.random.SeedSequence(seed)).cost
            runs["nsga2"].append((time.process_time() - started, -cost))
            for peer in ("pygmo", "pymoo"):
                print(json.dumps([peer, SPEED_BUDGET, seed]), file=peers.stdin, flush=True)
                seconds, points = json.loads(peers.stdout.readline())
                front = box.costs(np.array(points))
                runs[peer].append((seconds, box.objective_box.hypervolume(front)))
    ours = np.array(runs["nsga2"])[:, 0]
    for name, found in runs.items():
        seconds, volumes = np.array(found).T
        low, lead, high = np.quantile(seconds / ours, [0.25, 0.5, 0.75])
        print(
            f"{name} on the Dez rule: {SPEED_BUDGET / np.median(seconds):,.0f} evaluations a "
            f"second, hypervolume {np.median(volumes):.4f}"
            + f"; our lead {lead:.1f} times (quartiles {low:.1f} to {high:.1f})"
            * (name != "nsga2")
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (functions, dez, networks, speed)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    for chosen in arguments.only:
        parts[chosen](arguments.seeds)
