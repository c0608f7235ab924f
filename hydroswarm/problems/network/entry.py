"""`type: network` in a study file."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hydroswarm.errors import InputError, KeyPath, choose_from
from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.network.problem import Network
from hydroswarm.problems.network.system import OUTLET, System
from hydroswarm.sections import Section

MAX_RESERVOIRS = 200
MAX_RELEASES = 50_000
"""Reservoirs × periods."""

Number = Annotated[float, Field(strict=True, ge=-1e15, le=1e15)]
Volume = Annotated[float, Field(strict=True, ge=0, le=1e15)]
Series = Number | Annotated[list[Number], Field(min_length=1)]
Limit = Volume | Annotated[list[Volume], Field(min_length=1)]


class Storage(Section):
    """Limits bind at the end of each period."""

    min: Limit = 0.0
    max: Limit
    initial: Volume
    final: Volume = 0.0
    """The least storage to be left after the last period."""


class Release(Section):
    """Limits on all that leaves a reservoir in a period."""

    min: Limit = 0.0
    max: Limit


class Reservoir(Section):
    """One reservoir of a network. A series is one number, or one for each period."""

    name: str = Field(min_length=1)
    releases_into: str | None = None
    """The reservoir that receives the release, in the same period."""
    inflow: Series = 0.0
    """The reservoir's own inflow, apart from releases upstream."""
    benefit: Series = 0.0
    """What a unit of release earns."""
    storage: Storage
    release: Release

    def series(self) -> dict[KeyPath, Series]:
        return {
            ("inflow",): self.inflow,
            ("benefit",): self.benefit,
            ("storage", "min"): self.storage.min,
            ("storage", "max"): self.storage.max,
            ("release", "min"): self.release.min,
            ("release", "max"): self.release.max,
        }


class NetworkEntry(ProblemEntry):
    """A tree of reservoirs, operated for the greatest total benefit."""

    type: Literal["network"]
    reservoirs: list[Reservoir] = Field(min_length=1, max_length=MAX_RESERVOIRS)
    whole_units: bool = False
    """Releases are whole numbers."""

    def build(self, folder: Path) -> Network:
        order = self._upstream_first()
        periods = max(
            (len(s) for r in self.reservoirs for s in r.series().values() if isinstance(s, list)),
            default=1,
        )
        table = np.array(
            [
                [np.broadcast_to(s, periods) for s in self.reservoirs[i].series().values()]
                for i in order
            ]
        )
        ordered = [self.reservoirs[index] for index in order]
        names = tuple(reservoir.name for reservoir in ordered)
        system = System(
            names,
            tuple(
                OUTLET if r.releases_into is None else names.index(r.releases_into) for r in ordered
            ),
            *np.ascontiguousarray(table.swapaxes(0, 1)),
            initial=np.array([reservoir.storage.initial for reservoir in ordered]),
            final=np.array([reservoir.storage.final for reservoir in ordered]),
            whole_units=self.whole_units,
        )
        return Network(system)

    def _upstream_first(self) -> list[int]:
        """The reservoirs' indices in the order stated, but each after all that feed it."""
        indices: dict[str, int] = {}
        for index, reservoir in enumerate(self.reservoirs):
            if indices.setdefault(reservoir.name, index) != index:
                cause = f"is {reservoir.name!r}, as an earlier one is; give each its own name."
                raise InputError(cause, "reservoirs", index, "name")
        for index, reservoir in enumerate(self.reservoirs):
            if (receiver := reservoir.releases_into) is not None and receiver not in indices:
                cause = f"is {receiver!r}. {choose_from(receiver, indices)}"
                raise InputError(cause, "reservoirs", index, "releases_into")
        waiting, order = dict(enumerate(self.reservoirs)), []
        while waiting:
            fed = {reservoir.releases_into for reservoir in waiting.values()}
            ready = next((i for i, reservoir in waiting.items() if reservoir.name not in fed), None)
            if ready is None:
                raise _loop(waiting)
            order.append(ready)
            del waiting[ready]
        return order


def _loop(looped: dict[int, Reservoir]) -> InputError:
    receivers = {reservoir.name: str(reservoir.releases_into) for reservoir in looped.values()}
    index, first = next(iter(looped.items()))
    route = [first.name, receivers[first.name]]
    while route[-1] != first.name:
        route.append(receivers[route[-1]])
    cause = f"closes a loop: {' -> '.join(route)}. Leave it out for the lowest reservoir."
    return InputError(cause, "reservoirs", index, "releases_into")
