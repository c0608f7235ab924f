"""`type: network` in a study file."""

from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from hydroswarm.errors import InputError, KeyPath, at, choose_from
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.entry import ProblemEntry
from hydroswarm.problems.network.feasibility import refuse_impossible
from hydroswarm.problems.network.periods import MAX_RELEASES, lay_on_periods
from hydroswarm.problems.network.problem import ReservoirNetwork
from hydroswarm.problems.network.system import OUTLET, System
from hydroswarm.problems.reservoir.inputs.series import Amount, Series
from hydroswarm.records.values.units import volume_mcm
from hydroswarm.sections import Section, Text

MAX_RESERVOIRS = 200


class NetworkStorage(Section):
    """A reservoir's storage, whose limits bind at the end of each period."""

    min: Series = 0.0
    max: Series
    initial: Amount
    final: Amount = 0.0
    """The least storage to be left after the last period."""


class NetworkRelease(Section):
    """Limits on all that leaves a reservoir in a period."""

    min: Series = 0.0
    max: Series


class NetworkReservoir(Section):
    """One reservoir of a network. A series is a number, a list with one a period, or a file."""

    name: Text = Field(min_length=1)
    releases_into: Text | None = None
    """The reservoir that receives the release, in the same period."""
    inflow: Series = 0.0
    """The reservoir's own inflow, apart from the releases upstream."""
    benefit: float | list[float] = 0.0
    """What a unit of release earns."""
    storage: NetworkStorage
    release: NetworkRelease

    def series(self) -> dict[KeyPath, Series]:
        return {
            ("inflow",): self.inflow,
            ("benefit",): [*self.benefit] if isinstance(self.benefit, list) else self.benefit,
            ("storage", "min"): self.storage.min,
            ("storage", "max"): self.storage.max,
            ("release", "min"): self.release.min,
            ("release", "max"): self.release.max,
        }


class NetworkEntry(ProblemEntry):
    """A tree of reservoirs, operated for the greatest total benefit."""

    type: Literal["network"]
    reservoirs: list[NetworkReservoir] = Field(min_length=1, max_length=MAX_RESERVOIRS)
    whole_units: bool = False
    """Releases are whole numbers."""
    start: str | int | None = None
    """The first month, as 1990-10. With it, or with a record, periods are calendar months."""
    months: int | None = Field(None, ge=1, le=MAX_RELEASES)
    """The length of a monthly horizon, if shorter than the inflow."""

    def build(self, folder: Path) -> ReservoirNetwork:
        order = self._upstream_first()
        stated = {
            ("reservoirs", index, *key): series
            for index, reservoir in enumerate(self.reservoirs)
            for key, series in reservoir.series().items()
        }
        values, months = lay_on_periods(stated, self.start, self.months, folder)

        def table(*key: str) -> Floats:
            return np.array([values["reservoirs", index, *key] for index in order])

        names = tuple(self.reservoirs[index].name for index in order)
        receivers = (self.reservoirs[index].releases_into for index in order)
        system = System(
            names=names,
            receivers=tuple(OUTLET if name is None else names.index(name) for name in receivers),
            inflow=table("inflow"),
            benefit=table("benefit"),
            storage_min=table("storage", "min"),
            storage_max=table("storage", "max"),
            release_min=table("release", "min"),
            release_max=table("release", "max"),
            initial=np.array([self._storage(index, "initial") for index in order]),
            final=np.array([self._storage(index, "final") for index in order]),
            whole_units=self.whole_units,
        )
        network = ReservoirNetwork(system, months)
        refuse_impossible(network, order)
        return network

    def _storage(self, index: int, key: str) -> float:
        with at("reservoirs", index, "storage", key):
            return volume_mcm(getattr(self.reservoirs[index].storage, key))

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


def _loop(looped: dict[int, NetworkReservoir]) -> InputError:
    receivers = {reservoir.name: str(reservoir.releases_into) for reservoir in looped.values()}
    index, first = next(iter(looped.items()))
    route = [first.name, receivers[first.name]]
    while route[-1] != first.name:
        route.append(receivers[route[-1]])
    cause = f"closes a loop: {' -> '.join(route)}. Leave it out for the lowest reservoir."
    return InputError(cause, "reservoirs", index, "releases_into")
