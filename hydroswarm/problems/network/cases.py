"""The built-in network."""

from pathlib import Path

from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.network.entry import NetworkEntry
from hydroswarm.problems.problem import Problem
from hydroswarm.sections import parse

_POWER = (
    (1.1, 1.0, 1.0, 1.2, 1.8, 2.5, 2.2, 2.0, 1.8, 2.2, 1.8, 1.4),
    (1.4, 1.1, 1.0, 1.0, 1.2, 1.8, 2.5, 2.2, 2.0, 1.8, 2.2, 1.8),
    (1.0, 1.0, 1.2, 1.8, 2.5, 2.2, 2.0, 1.8, 2.2, 1.8, 1.4, 1.1),
    (1.0, 1.2, 1.8, 2.5, 2.2, 2.0, 1.8, 2.2, 1.8, 1.4, 1.1, 1.0),
)
_IRRIGATION = (1.6, 1.7, 1.8, 1.9, 2.0, 2.0, 2.0, 1.9, 1.8, 1.7, 1.6, 1.5)
_POWER_AND_IRRIGATION = [round(a + b, 1) for a, b in zip(_POWER[3], _IRRIGATION, strict=True)]

# name, releases into, inflow, benefit, capacity, final storage, greatest release
_LARSON = (
    ("reservoir 1", "reservoir 4", 2, _POWER[0], 10, 5, 3),
    ("reservoir 2", "reservoir 3", 3, _POWER[1], 10, 5, 4),
    ("reservoir 3", "reservoir 4", 0, _POWER[2], 10, 5, 4),
    ("reservoir 4", None, 0, _POWER_AND_IRRIGATION, 15, 7, 7),
)


class FourReservoir(ProblemEntry):
    """Larson's (1968) four reservoirs over twelve periods."""

    whole_units: bool = True
    """Releases are whole numbers, as in the published studies."""

    def build(self, folder: Path) -> Problem:
        reservoirs = [
            {
                "name": name,
                "releases_into": receiver,
                "inflow": inflow,
                "benefit": list(benefit),
                "storage": {"max": capacity, "initial": 5, "final": final},
                "release": {"max": most},
            }
            for name, receiver, inflow, benefit, capacity, final, most in _LARSON
        ]
        entry = {"type": "network", "whole_units": self.whole_units, "reservoirs": reservoirs}
        return parse(NetworkEntry, entry).build(folder)
