"""Time to a given gap. Pilot runs, on seeds of their own, choose each peer's population."""

from functools import partial

import numpy as np

from benchmarks.speed.findings import Ratio, figure
from benchmarks.speed.ours import a_run, dez, rule_480, seconds
from benchmarks.speed.peer_client import SIZES, Run

DEZ_60_OPTIMUM, RULE_BEST_KNOWN = 0.7315962, 17.3898
OURS = ("caco", "hbmo")
OUTCLASSED = 2.5
"""After its first few seeds, a peer is dropped if it is this many times behind the best."""
FIRST_PILOT_SEED = 1000
PILOT_SECONDS = 0.15
MAX_EVALUATIONS = 2**21


def measure(findings, effort, peers):
    for wording, box, goal in [
        ("within 0.1% of the optimum, Dez 60", dez(60), 1.001 * DEZ_60_OPTIMUM),
        (f"within 1% of {RULE_BEST_KNOWN}, 480-month rule", rule_480(), 1.01 * RULE_BEST_KNOWN),
    ]:
        sizes = _best_sizes(effort, peers, box, goal)
        runs = _timed_runs(effort, peers, box, goal, sizes)
        ranked = sorted(runs, key=lambda name: _ranking(runs[name], goal))
        ours = next(name for name in ranked if name in OURS)
        peer = next(name for name in ranked if name in sizes and len(runs[name]) == effort.seeds)

        # A peer's run that was cut off counts as if it had arrived then, which favours the peer.
        sooner = np.array([run.seconds for run in runs[peer]]) / _times(runs[ours], goal)
        label = f"Sooner to {wording}: `{ours}` against the best peer ({peer})"
        findings.ratios.append(Ratio(label, sooner))
        findings.add_detail(
            f"Time to {wording} (a peer's run is cut off after {effort.cap:g} s)",
            ["Solver", "Population", "Runs that arrive", "Median ms", "Evaluations", "Last cost"],
            [[n, sizes.get(n, "default"), *_cells(runs[n], goal)] for n in ranked],
        )


def _times(runs, goal):
    return np.array([run.seconds if run.cost <= goal else np.inf for run in runs])


def _ranking(runs, goal):
    """Ranks by the time to arrive, and those that do not by how near they came."""
    return np.median(_times(runs, goal)), np.median([run.cost for run in runs])


def _best_sizes(effort, peers, box, goal):
    """Each peer's best population."""

    def ranking(peer, size):
        seeds = range(FIRST_PILOT_SEED, FIRST_PILOT_SEED + effort.pilots)
        return _ranking([peers.run(box, peer, size, k, PILOT_SECONDS, goal) for k in seeds], goal)

    return {peer: min(SIZES, key=partial(ranking, peer)) for peer in peers.names}


def _timed_runs(effort, peers, box, goal, sizes):
    seeds = range(effort.seeds)
    budgets = {name: [_least_budget(name, box, k, goal) for k in seeds] for name in OURS}
    runs, rivals = {name: [] for name in (*OURS, *sizes)}, list(sizes)
    for seed in seeds:
        for name in OURS:
            job = a_run(name, box, budgets[name][seed], seed)
            runs[name].append(Run(seconds(job), budgets[name][seed], job().cost))
        if seed >= effort.pilots:
            medians = {peer: np.median(_times(runs[peer], goal)) for peer in rivals}
            rivals = [p for p in rivals if medians[p] <= OUTCLASSED * min(medians.values())]
        for peer in rivals:
            runs[peer].append(peers.run(box, peer, sizes[peer], seed, effort.cap, goal))
    return runs


def _least_budget(name, box, seed, goal):
    """Our solvers take no goal, but a run is the start of any longer one with the same seed."""
    run = partial(a_run, name, box, seed=seed)
    short, enough = 512, 1024
    while run(enough)().cost > goal:
        if enough >= MAX_EVALUATIONS:
            return enough
        short, enough = enough, 2 * enough
    while enough > 1.02 * short:
        middle = (short + enough) // 2
        short, enough = (short, middle) if run(middle)().cost <= goal else (middle, enough)
    return enough


def _cells(runs, goal):
    time, cost = _ranking(runs, goal)
    arrived = f"{np.isfinite(_times(runs, goal)).sum()} of {len(runs)}"
    time = figure(1000 * time) if np.isfinite(time) else "not in time"
    return arrived, time, figure(np.median([run.evaluations for run in runs])), f"{cost:.5g}"
