"""Why a network cannot work, in the terms of its study file."""

import numpy as np

from hydroswarm.errors import InputError, at
from hydroswarm.problems.network.optimum import first_conflict
from hydroswarm.problems.network.problem import ReservoirNetwork


def refuse_impossible(network: ReservoirNetwork, stated_at: list[int]) -> None:
    """Raise an InputError unless some schedule keeps every limit.

    `stated_at` gives each reservoir's place in the study file's list.
    """
    for index, place in enumerate(stated_at):
        with at("reservoirs", place):
            _check_limits(network, index)
    conflict = first_conflict(network.system)
    if conflict is not None:
        with at("reservoirs", stated_at[conflict.reservoir], "storage"):
            raise _explained(network, *conflict)


def _check_limits(network: ReservoirNetwork, index: int) -> None:
    system = network.system
    for key, low, high in (
        ("storage", system.storage_min[index], system.storage_max[index]),
        ("release", system.release_min[index], system.release_max[index]),
    ):
        for period in np.flatnonzero((low < 0) | (low > high))[:1]:
            cause = (
                f"is {low[period]:g} in {network.label(period)}; "
                f"it must lie between 0 and {key}.max, which is {high[period]:g}."
            )
            raise InputError(cause, key, "min")
    for key, volume, capacity in (
        ("initial", system.initial[index], system.storage_max[index].max()),
        ("final", system.final[index], system.storage_max[index, -1]),
    ):
        if not 0 <= volume <= capacity:
            cause = f"is {volume:g}; it must lie between 0 and storage.max, which is {capacity:g}."
            raise InputError(cause, "storage", key)
    least, most = (limit[index] for limit in system.release_limits)
    for period in np.flatnonzero(least > most)[:1]:
        cause = (
            f"allows no whole number in {network.label(period)}. "
            "Widen its limits, or leave out `whole_units`."
        )
        raise InputError(cause, "release")


def _explained(network: ReservoirNetwork, index: int, period: int, overflows: bool) -> InputError:
    system = network.system
    whatever = "whole units are" if system.whole_units else "is"
    when = f"in {network.label(period)}, whatever {whatever} released"
    name = system.names[index]
    if overflows:
        cause = (
            f"is {system.storage_max[index, period]:g}, but {name} overflows {when}. "
            "A network has no spillways: raise release.max or storage.max, here or downstream."
        )
        return InputError(cause, "max")
    floor = system.storage_floor[index, period]
    cause = (
        f"is {floor:g}, but {name} falls below it {when}. "
        "Lower it or release.min, or let more water reach the reservoir."
    )
    return InputError(cause, "final" if floor > system.storage_min[index, period] else "min")
