"""Evaluations a second, ours against the peers', each peer at the population that is fastest."""

import numpy as np

from benchmarks.speed.findings import Ratio, figure
from benchmarks.speed.ours import a_run, dez, four_reservoirs, seconds
from benchmarks.speed.peer_client import SIZES

BUDGET = 300_000
PEER_SECONDS = 0.1
PILOT_SECONDS = 0.04


def measure(findings, effort, peers):
    rates = _rates(findings, effort, peers, "Dez 60", dez(60), ("caco", "hbmo"), peers.names)
    fastest = max((n for n in rates if n.startswith("pygmo")), key=lambda n: np.median(rates[n]))
    for solver, peer, called in [
        ("caco", "pygmo gaco", "pygmo gaco"),
        ("caco", fastest, f"pygmo's fastest ({fastest.removeprefix('pygmo ')})"),
        ("caco", "pymoo DE", "pymoo DE"),
        ("hbmo", fastest, f"pygmo's fastest ({fastest.removeprefix('pygmo ')})"),
    ]:
        label = f"Evaluations a second, Dez 60: `{solver}` over {called}"
        findings.ratios.append(Ratio(label, rates[solver] / rates[peer]))

    problem = "four reservoirs in whole numbers"
    rates = _rates(findings, effort, peers, problem, four_reservoirs(), ("aco",), ["pygmo gaco"])
    label = f"Evaluations a second, {problem}: `aco` over pygmo gaco"
    findings.ratios.append(Ratio(label, rates["aco"] / rates["pygmo gaco"]))


def _rates(findings, effort, peers, problem, box, solvers, rivals):
    def rate_of(peer, size, seed, cap):
        run = peers.run(box, peer, size, seed, cap)
        return run.evaluations / run.seconds

    def fastest_size(peer):
        if peer.startswith(
            "mealpy"
        ):  # it has no batches to gain by, and its pilot runs would be long
            return min(SIZES)
        seeds = range(effort.pilots)
        return max(SIZES, key=lambda n: max(rate_of(peer, n, k, PILOT_SECONDS) for k in seeds))

    sizes = {peer: fastest_size(peer) for peer in rivals}
    rates = {name: np.empty(effort.repeats) for name in (*solvers, *rivals)}
    for seed in range(effort.repeats):
        for solver in solvers:
            rates[solver][seed] = BUDGET / seconds(a_run(solver, box, BUDGET, seed))
        for peer, size in sizes.items():
            rates[peer][seed] = rate_of(peer, size, seed, PEER_SECONDS)

    ranked = sorted(rates, key=lambda name: -np.median(rates[name]))
    rows = [[name, sizes.get(name, "default"), figure(np.median(rates[name]))] for name in ranked]
    findings.add_detail(
        f"Evaluations a second: {problem}", ["Solver", "Population", "Median"], rows
    )
    return rates
