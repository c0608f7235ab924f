"""Pipe sizing: `python -m benchmarks.epanet`. Without a flag, --designs and --speed.

Those two and --large read the benchmark set from $HYDROSWARM_DATA/networks. Times are processor
time.
"""

import argparse

from benchmarks.epanet import hydraulics, search

FLAGS = {
    "designs": "costs and margins of the checked designs, by EPANET and by the kernel",
    "speed": "designs a second, against the toolkit driven from Python",
    "colony": "runs of the tuned colonies that reach the best known cost (1 minute)",
    "best": "the same for rde, by default at 1,000,000 evaluations (1 minute)",
    "race": "time to Hanoi's best known cost, against pymoo (4 minutes)",
}

parser = argparse.ArgumentParser(description=__doc__)
for flag, meaning in FLAGS.items():
    parser.add_argument(f"--{flag}", action="store_true", help=meaning)
parser.add_argument("--large", nargs="*", choices=search.LARGE, help="a run of --seconds on each")
parser.add_argument("--seeds", type=int, help="30, or 5 for --race")
parser.add_argument("--budget", type=int, help="evaluations a run")
parser.add_argument("--seconds", type=float, default=300)
options = parser.parse_args()
given = [flag for flag in (*FLAGS, "large") if getattr(options, flag) not in (None, False)]
chosen = given or ["designs", "speed"]

if "designs" in chosen:
    hydraulics.designs()
if "speed" in chosen:
    hydraulics.speed()
if "colony" in chosen:
    search.hits("aco", options.seeds or 30, options.budget)
if "best" in chosen:
    search.hits("rde", options.seeds or 30, options.budget or 1_000_000)
if "large" in chosen:
    search.large(options.seconds, options.large or search.LARGE, options.budget)
if "race" in chosen:
    from benchmarks.epanet.race import race

    race(options.seeds or 5, options.budget or 100_000)
