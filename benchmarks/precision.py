"""Whether `seeds: {precision, max}` stops at an honest interval, and how many seeds it spends.

    python benchmarks/precision.py [--studies 10000]

Each row is of simulated studies, whose results are drawn from a known distribution and given to
the rule that real studies use. The seeds needed are those at which 1.96 true standard errors equal
the precision, and each row's precision is set from them.
"""

import argparse
import math
from collections.abc import Callable

import numpy as np

from hydroswarm.comparison.precision import FIRST_BLOCK, Mean, next_look
from hydroswarm.ledger.findings import Amount

MOST = 1_000_000
NEEDED = (100, 200, 500, 1000, 5000)
Draw = Callable[[np.random.Generator, int], np.ndarray]
KINDS: dict[str, tuple[Draw, float, float]] = {
    "normal": (lambda rng, n: rng.normal(100, 10, n), 100, 100),
    "skewed": (lambda rng, n: rng.lognormal(0, 1, n), math.exp(0.5), math.e * (math.e - 1)),
    "mostly equal": (lambda rng, n: 100 + (rng.random(n) < 0.05) * rng.exponential(20, n), 101, 39),
    "rare excess": (
        lambda rng, n: 100 + (rng.random(n) < 0.01) * rng.exponential(100, n),
        101,
        199,
    ),
}
"""How results are drawn, with their true mean and variance."""


def stopped(draw: Draw, rng: np.random.Generator, precision: Amount) -> tuple[Mean, int]:
    """One study's mean when it stops, and its number of blocks."""
    results, look, blocks = np.empty(0), FIRST_BLOCK, 0
    while look > len(results):
        results = np.append(results, draw(rng, look - len(results)))
        look = next_look(results, look, precision, MOST)
        blocks += 1
    mean = Mean.of(results)
    assert mean is not None
    return mean, blocks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--studies", type=int, default=10_000)
    studies = parser.parse_args().studies
    print("results       needed  precision  covered  seeds / needed  blocks")
    for kind, (name, (draw, truth, variance)) in enumerate(KINDS.items()):
        for needed in NEEDED:
            rng = np.random.default_rng([kind, needed])
            percent = 100 * 1.96 * math.sqrt(variance / needed) / truth
            precision = Amount(value=percent, percent=True)
            means, blocks = zip(
                *(stopped(draw, rng, precision) for _ in range(studies)), strict=True
            )
            covered = np.mean([abs(mean.value - truth) <= mean.margin for mean in means])
            spent = np.mean([mean.count for mean in means]) / needed
            print(
                f"{name:12} {needed:7,} {percent:9.2f}% {covered:8.1%} {spent:15.2f} "
                f"{np.mean(blocks):7.1f}"
            )


if __name__ == "__main__":
    main()
