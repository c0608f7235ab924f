"""A run's time and peak memory for ten times the months, or the ants for as many iterations."""

import tracemalloc

import numpy as np

from benchmarks.speed.findings import Ratio
from benchmarks.speed.ours import a_run, dez, in_turns
from hydroswarm.solvers.catalogue import built_in_solver

POPULATIONS = {"caco": "ants", "hbmo": "bees", "aco": "ants"}
BUDGET = 64_000


def measure(findings, effort):
    for name, key in POPULATIONS.items():
        size = built_in_solver(name).parameter(key).default
        populous = a_run(name, dez(60), 10 * BUDGET, **{key: 10 * size})
        for grown, jobs in [
            ("months (48 to 480)", [a_run(name, dez(months), BUDGET) for months in (48, 480)]),
            (f"{key} ({size} to {10 * size})", [a_run(name, dez(60), BUDGET), populous]),
        ]:
            small, large = in_turns(jobs, effort.repeats)
            memory = np.array([_peak_bytes(jobs[1]) / _peak_bytes(jobs[0])])
            for cost, ratios in [("Time", large / small), ("Memory", memory)]:
                label = f"{cost} for ten times the {grown}: `{name}`"
                findings.ratios.append(Ratio(label, ratios))


def _peak_bytes(job):
    """NumPy's arrays and Numba's are both traced."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
