"""The batch kernels against their scalar twins, and their share of a whole run."""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numba
import numpy as np

from benchmarks.speed.findings import Ratio, figure
from benchmarks.speed.ours import a_run, dez, four_reservoirs, in_turns, rule_480
from benchmarks.speed.twins import twin_of
from hydroswarm.solvers.numerics.population import POPULATION, new_population
from hydroswarm.spaces.space import EVALUATE, EVALUATOR

CANDIDATES = 100
CELLS_A_TIMING = 4_000_000
RUN_BUDGET = 100_000


@numba.njit(numba.void(EVALUATOR, POPULATION, numba.int64))
def _score_often(evaluate, population, times):
    for _ in range(times):
        points, model, scratch = population.points, population.model, population.scratch
        evaluate(points, CANDIDATES, model, scratch, population.costs)


def against_scalar(findings, effort):
    rows = []
    for name, box, steps in [
        ("reservoir, 480 releases", dez(480, evaporation=True), 480),
        ("reservoir, 480-month rule", rule_480(), 480),
        ("hydropower, 480 releases", dez(480, "releases", "hydropower", True), 480),
        ("hydropower, 480-month rule", dez(480, "linear-rule", "hydropower", True), 480),
        ("network, four reservoirs", four_reservoirs(), 48),
    ]:
        shape, times = (CANDIDATES, len(box.lower)), CELLS_A_TIMING // (CANDIDATES * steps)
        points = np.random.default_rng(0).uniform(box.lower, box.upper, shape)
        jobs = []
        for evaluate in (box.kernel.compile(), twin_of(box.kernel)):
            population = new_population(box, CANDIDATES)
            population.points[:, :CANDIDATES] = points.T
            jobs.append(partial(_score_often, evaluate, population, times))
            jobs[-1]()
            assert (population.costs[:CANDIDATES] == box.costs(points)).all(), "the twins differ"
        batch, scalar = in_turns(jobs, 3 * effort.repeats)
        label = f"Kernel over scalar Numba, {CANDIDATES} candidates: {name}"
        findings.ratios.append(Ratio(label, scalar / batch))
        each = 1e9 / (times * CANDIDATES * steps)
        rows.append([name, figure(each * np.median(batch)), figure(each * np.median(scalar))])
    title = "Nanoseconds a candidate, reservoir and period"
    findings.add_detail(title, ["Kernel", "Batch", "Scalar"], rows)


def share_of_a_run(findings, effort):
    """The simulation's time is what a run gains when each batch is simulated a second time."""
    box = rule_480()
    simulate = box.kernel.compile()

    @numba.njit(EVALUATE)
    def repeated(points, count, model, scratch, costs):
        for _ in range(int(model[-1])):
            simulate(points, count, model[:-1], scratch, costs)

    stand_in = SimpleNamespace(compile=lambda: repeated)
    boxes = [replace(box, kernel=stand_in, model=np.append(box.model, times)) for times in (1, 2)]
    for name in ("caco", "hbmo", "aco"):
        once, twice = in_turns([a_run(name, b, RUN_BUDGET) for b in boxes], 2 * effort.repeats)
        label = f"Share of a run in the simulation, 480-month rule: `{name}`"
        findings.ratios.append(Ratio(label, (twice - once) / once, is_share=True))
