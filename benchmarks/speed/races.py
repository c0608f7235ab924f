"""Time to a given gap. Heats choose each peer's population; the final is run on other seeds."""

from functools import partial

import numpy as np

from benchmarks.speed.findings import Ratio, figure
from benchmarks.speed.ours import a_run, dez, rule_480, seconds
from benchmarks.speed.peer_client import SIZES, Run

DEZ_60_OPTIMUM, RULE_BEST_KNOWN = 0.7315962, 17.3898
OURS = ("caco", "hbmo")
OUTCLASSED = 2.5
"""After its first few seeds, a peer leaves the final if it is this many times behind the best."""
FIRST_HEAT_SEED = 1000
HEAT_SECONDS = 0.15
MOST_EVALUATIONS = 2**21


def measure(findings, effort, peers):
    for goal, box, target in [
        ("within 0.1% of the optimum, Dez 60", dez(60), 1.001 * DEZ_60_OPTIMUM),
        (f"within 1% of {RULE_BEST_KNOWN}, 480-month rule", rule_480(), 1.01 * RULE_BEST_KNOWN),
    ]:
        sizes = _heats(effort, peers, box, target)
        runs = _final(effort, peers, box, target, sizes)
        ranked = sorted(runs, key=lambda name: _standing(runs[name], target))
        ours = next(name for name in ranked if name in OURS)
        peer = next(name for name in ranked if name in sizes and len(runs[name]) == effort.seeds)

        # A peer's run that was cut off counts as if it had arrived then, which favours the peer.
        sooner = np.array([run.seconds for run in runs[peer]]) / _times(runs[ours], target)
        label = f"Sooner to {goal}: `{ours}` against the best peer ({peer})"
        findings.ratios.append(Ratio(label, sooner, 5))
        findings.add_detail(
            f"Time to {goal} (a peer's run is cut off after {effort.cap:g} s)",
            ["Solver", "Population", "Runs that arrive", "Median ms", "Evaluations", "Last cost"],
            [[n, sizes.get(n, "default"), *_cells(runs[n], target)] for n in ranked],
        )


def _times(runs, target):
    return np.array([run.seconds if run.cost <= target else np.inf for run in runs])


def _standing(runs, target):
    """Ranks by the time to arrive, and those that do not by how near they came."""
    return np.median(_times(runs, target)), np.median([run.cost for run in runs])


def _heats(effort, peers, box, target):
    """Each peer's best population."""

    def standing(peer, size):
        seeds = range(FIRST_HEAT_SEED, FIRST_HEAT_SEED + effort.heats)
        return _standing(
            [peers.run(box, peer, size, k, HEAT_SECONDS, target) for k in seeds], target
        )

    return {peer: min(SIZES, key=partial(standing, peer)) for peer in peers.names}


def _final(effort, peers, box, target, sizes):
    seeds = range(effort.seeds)
    budgets = {name: [_least_budget(name, box, k, target) for k in seeds] for name in OURS}
    runs, rivals = {name: [] for name in (*OURS, *sizes)}, list(sizes)
    for seed in seeds:
        for name in OURS:
            job = a_run(name, box, budgets[name][seed], seed)
            runs[name].append(Run(seconds(job), budgets[name][seed], job().cost))
        if seed >= effort.heats:
            medians = {peer: np.median(_times(runs[peer], target)) for peer in rivals}
            rivals = [p for p in rivals if medians[p] <= OUTCLASSED * min(medians.values())]
        for peer in rivals:
            runs[peer].append(peers.run(box, peer, sizes[peer], seed, effort.cap, target))
    return runs


def _least_budget(name, box, seed, target):
    """Our solvers take no target, but a run is the start of any longer one with the same seed."""
    run = partial(a_run, name, box, seed=seed)
    short, enough = 512, 1024
    while run(enough)().cost > target:
        if enough >= MOST_EVALUATIONS:
            return enough
        short, enough = enough, 2 * enough
    while enough > 1.02 * short:
        middle = (short + enough) // 2
        short, enough = (short, middle) if run(middle)().cost <= target else (middle, enough)
    return enough


def _cells(runs, target):
    time, cost = _standing(runs, target)
    arrived = f"{np.isfinite(_times(runs, target)).sum()} of {len(runs)}"
    time = figure(1000 * time) if np.isfinite(time) else "not in time"
    return arrived, time, figure(np.median([run.evaluations for run in runs])), f"{cost:.5g}"
