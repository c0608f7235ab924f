"""Choosing a few nodes of a surveyed profile at which the design may change."""

from itertools import pairwise

import numpy as np

from hydroswarm.problems.pipeline.sections import Profile


def decision_nodes(profile: Profile, shortest_reach_m: float, required: set[int]) -> set[int]:
    """The places of the two ends, the `required` nodes, and as many more as have room.

    Summits come first, since the cheapest grade line bends where it grazes the ground.
    """
    distance_m, ground_m = np.array(profile.distance), np.array(profile.elevation)
    chosen = {0, len(distance_m) - 1, *required}
    waiting = list(pairwise(sorted(chosen)))
    while waiting:
        first, last = ends = waiting.pop()
        inner = np.arange(first + 1, last)
        room_m = np.minimum(
            distance_m[inner] - distance_m[first], distance_m[last] - distance_m[inner]
        )
        if len(inner := inner[room_m >= shortest_reach_m]):
            chord_m = np.interp(distance_m[inner], distance_m[list(ends)], ground_m[list(ends)])
            summit = int(inner[np.argmax(ground_m[inner] - chord_m)])
            chosen.add(summit)
            waiting += [(first, summit), (summit, last)]
    return chosen
