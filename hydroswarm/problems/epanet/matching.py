"""An entry's pipes, prices and limits, matched to the network's ids and units."""

import math
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Literal

import numpy as np

from hydroswarm.errors import InputError, at
from hydroswarm.kernels.arrays import Floats
from hydroswarm.notices import notify
from hydroswarm.problems.epanet.network import Indices, Network
from hydroswarm.problems.epanet.sections import (
    Id,
    Limit,
    PressureLimits,
    PriceList,
    TableFile,
    number_and_unit,
)
from hydroswarm.problems.epanet.table_files import read_pressures, read_prices
from hydroswarm.problems.epanet.units import Units
from hydroswarm.wording import listed

_NARROWEST_FT = 0.008
"""About 2.5 mm. A narrower size means that the list is in metres or feet."""


class _Ids:
    """The nodes or the links of one kind, to be found by id."""

    def __init__(self, ids: list[str], kinds: Sequence[str], wanted: str) -> None:
        self._kinds, self._wanted = kinds, wanted
        self._by_text = {name: index for index, name in enumerate(ids)}
        self._by_number: dict[float, list[str]] = {}
        for name in ids:
            if name.removeprefix("-").replace(".", "", 1).isdecimal():
                self._by_number.setdefault(float(name), []).append(name)

    def index(self, given: Id) -> int:
        """The index of an id. YAML reads 007 and 1.10 as numbers, which lose their spelling."""
        names = [given] if isinstance(given, str) else self._by_number.get(given, [str(given)])
        if len(names) > 1:
            raise InputError(f"{given} may mean {' or '.join(names)}. Put the id in quotes.")
        if (index := self._by_text.get(names[0])) is None:
            near = get_close_matches(names[0], list(self._by_text)[:5000], n=1, cutoff=0.75)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            raise InputError(f"The network has no {self._wanted} {names[0]!r}.{hint}")
        if self._kinds[index] != self._wanted:
            raise InputError(f"{names[0]!r} is a {self._kinds[index]}, not a {self._wanted}.")
        return index


def pipes_to_size(pipes: Literal["all"] | list[Id], network: Network) -> Indices:
    if not len(network.pipes):
        raise InputError("The network has no pipe to size.")
    if pipes == "all":
        return network.pipes
    ids, found = _Ids(network.links.ids, network.links.kinds.tolist(), "pipe"), dict[int, Id]()
    for place, pipe in enumerate(pipes):
        with at(place):
            if (index := ids.index(pipe)) in found:
                raise InputError(f"is {pipe!r} again. List each pipe once.")
            found[index] = pipe
    return np.array(list(found))


def sizes_on_sale(
    prices: PriceList | TableFile, network: Network, folder: Path
) -> tuple[Floats, Floats]:
    """The diameters, rising, and their prices."""
    units = network.units
    if isinstance(prices, TableFile):
        prices = read_prices(prices, folder, units)
    narrowest = min(filter(None, prices.diameter))
    if narrowest < _NARROWEST_FT * units.diameter_per_ft:
        raise InputError(
            f"has a diameter of {narrowest:g} {units.diameter}. Give diameters in "
            f"{units.diameter}, as the EPANET file does, or state their unit in a file's heading."
        )
    order = np.argsort(prices.diameter)
    return np.array(prices.diameter, float)[order], np.array(prices.price, float)[order]


def pressure_limits(
    limits: PressureLimits, network: Network, folder: Path
) -> tuple[Floats, Floats]:
    """The least and the greatest pressure, by junction. No water is drawn below zero."""
    has_demand = network.nodes.has_demand[: network.junctions]
    general = has_demand | (limits.junctions == "all")
    least, greatest = np.where(has_demand, 0.0, -math.inf), np.full(len(general), math.inf)
    for side, limit, values in (("min", limits.min, least), ("max", limits.max, greatest)):
        with at(side):
            default, named = _by_junction(limit, side, network, folder)
        if default is not None:
            values[general] = default
        values[list(named)] = list(named.values())
    for junction in np.flatnonzero(least >= greatest)[:1]:
        raise InputError(
            f"At junction {network.nodes.ids[junction]}, the least pressure ({least[junction]:g} "
            f"{network.units.pressure}) is not below the greatest ({greatest[junction]:g})."
        )
    return least, greatest


def raised_to_service(least: Floats, greatest: Floats, network: Network) -> Floats:
    """The least pressures, raised with a notice where they lie below the service pressure."""
    service, unit = network.service_pressure, network.units.pressure
    for effect, junctions in network.unserved(service >= greatest):
        pressure = service[network.nodes.ids.index(junctions[0])]
        cause = f"leaves no design: below {pressure:g} {unit} at {listed(junctions)}, {effect}."
        raise InputError(cause, "max")
    for effect, junctions in network.unserved(service > least):
        pressure = service[network.nodes.ids.index(junctions[0])]
        notify(
            f"The least pressure is raised to {pressure:g} {unit} at {listed(junctions)}: below "
            f"that, {effect}."
        )
    return np.where(service > least, service, least)


def _by_junction(
    limit: Limit | None, side: str, network: Network, folder: Path
) -> tuple[float | None, dict[int, float]]:
    """The limit for junctions in general, if there is one, and those of single junctions."""
    units = network.units
    if limit is None or isinstance(limit, float | str):
        return None if limit is None else _pressure(limit, units), {}
    ids = _Ids(network.nodes.ids, network.nodes.kinds.tolist(), "junction")
    default, named = None, {}
    for junction, value, place in _rows(limit, side, units, folder):
        try:
            if junction == "default" and junction not in network.nodes.ids:
                default = value
            elif (index := ids.index(junction)) in named:
                raise InputError(f"Junction {junction} is listed twice.")
            else:
                named[index] = value
        except InputError as error:
            raise InputError(f"{place}: {error.cause}" if place else error.cause) from None
    return default, named


def _rows(
    limit: TableFile | dict[Id, float | str], side: str, units: Units, folder: Path
) -> Iterator[tuple[Id, float, str]]:
    if isinstance(limit, TableFile):
        yield from read_pressures(limit, folder, units, side)
    else:
        yield from ((junction, _pressure(value, units), "") for junction, value in limit.items())


def _pressure(value: float | str, units: Units) -> float:
    number, unit = number_and_unit(value) if isinstance(value, str) else (value, None)
    return number * units.pressure_factor(unit) if unit else number
