"""Evaluations a second, ours against the peers', each peer at the population that is fastest."""

import numpy as np

from benchmarks.speed.findings import Ratio, figure
from benchmarks.speed.ours import a_run, dez, four_reservoirs, seconds
from benchmarks.speed.peer_client import SIZES

BUDGET = 300_000
PEER_SECONDS = 0.1
HEAT_SECONDS = 0.04


def measure(findings, effort, peers):
    rates = _rates(findings, effort, peers, "Dez 60", dez(60), ("caco", "hbmo"), peers.names)
    fastest = max((n for n in rates if n.startswith("pygmo")), key=lambda n: np.median(rates[n]))
    for solver, peer, called, target in [
        ("caco", "pygmo gaco", "pygmo gaco", 10),
        ("caco", fastest, f"pygmo's fastest ({fastest.removeprefix('pygmo ')})", 4),
        ("caco", "pymoo DE", "pymoo DE", 200),
        ("hbmo", fastest, f"pygmo's fastest ({fastest.removeprefix('pygmo ')})", 4),
    ]:
        label = f"Evaluations a second, Dez 60: `{solver}` over {called}"
        findings.ratios.append(Ratio(label, rates[solver] / rates[peer], target))

    problem = "four reservoirs in whole numbers"
    rates = _rates(findings, effort, peers, problem, four_reservoirs(), ("aco",), ["pygmo gaco"])
    label = f"Evaluations a second, {problem}: `aco` over pygmo gaco"
    findings.ratios.append(Ratio(label, rates["aco"] / rates["pygmo gaco"], 10))


def _rates(findings, effort, peers, problem, box, solvers, rivals):
    def rate_of(peer, size, seed, cap):
        run = peers.run(box, peer, size, seed, cap)
        return run.evaluations / run.seconds

    def fastest_size(peer):
        if peer.startswith("mealpy"):  # it has no batches to gain by, and its heats would be long
            return min(SIZES)
        heats = range(effort.heats)
        return max(SIZES, key=lambda n: max(rate_of(peer, n, k, HEAT_SECONDS) for k in heats))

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
