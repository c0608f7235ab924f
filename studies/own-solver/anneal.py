"""Plans a water-sampling round by simulated annealing. It knows nothing of hydroswarm.

An instance has a site on each line: its easting and northing in km. The cost is the round's length.
"""

import argparse
import math
import random
from pathlib import Path

MOVES = 8000

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("instance", type=Path)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--heat", type=float, default=10, help="the first temperature, in km")
parser.add_argument("--cooling", type=float, default=0.1, help="the last one, as a share of it")
parser.add_argument("--move", choices=["swap", "reverse"], default="swap")
parser.add_argument("--reach", type=int, default=10, help="the most sites that are reversed")
given = parser.parse_args()

sites = [tuple(map(float, line.split())) for line in given.instance.read_text().splitlines()]
count, rng = len(sites), random.Random(given.seed)


def legs(starts: set[int]) -> float:
    """The length of the legs that leave these places in the round."""
    return sum(math.dist(sites[at % count], sites[(at + 1) % count]) for at in sorted(starts))


def move(first: int, last: int) -> None:
    """Change the round. The same move again undoes it."""
    if given.move == "swap":
        sites[first], sites[last] = sites[last], sites[first]
    else:
        sites[first : last + 1] = reversed(sites[first : last + 1])


length = best = legs(set(range(count)))
for step in range(MOVES):
    first = rng.randrange(1, count - 1)
    reach = count if given.move == "swap" else given.reach
    last = rng.randrange(first + 1, min(first + reach, count))
    touched = {first - 1, first, last - 1, last}
    before = legs(touched)
    move(first, last)
    rise = legs(touched) - before
    if rise < given.heat * given.cooling ** (step / MOVES) * rng.expovariate(1):
        length += rise
        best = min(best, length)
    else:
        move(first, last)
print(f"Best round: {best:.2f} km")
