"""Whether any operation can keep a reservoir's limits, and the storage that it takes."""

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.reservoir.system.reservoir import Reservoir
from hydroswarm.problems.reservoir.system.simulation import settle, simulate

_STEEPEST_EVAPORATION = 1.0
"""The most that a month's loss may grow with each MCM stored. The balance converges below 2."""


def reserve(reservoir: Reservoir) -> Floats:
    """The least storage at each month's end from which all later limits can still be kept."""
    needed = reservoir.floor.tolist()
    drain = (reservoir.release_min + reservoir.evaporation_mcm - reservoir.inflow).tolist()
    depth_m = (reservoir.evaporation_mm / 1000).tolist()
    for step in range(len(needed) - 1, 0, -1):
        after, lowest = needed[step], needed[step - 1]
        loss = depth_m[step] * reservoir.area((lowest + after) / 2)
        if after + drain[step] + loss > lowest:
            needed[step - 1] = settle(after + drain[step], -depth_m[step], reservoir.area, after)
    return np.array(needed).clip(max=reservoir.storage_max)


def check_figures(reservoir: Reservoir) -> None:
    """Refuse limits that contradict each other, and curves that no lake has."""
    for key, least, most in (
        ("storage", reservoir.storage_min, reservoir.storage_max),
        ("release", reservoir.release_min, reservoir.release_max),
    ):
        if (least > most).any():
            step = int(np.argmax(least > most))
            raise InputError(
                f"is {least[step]:g} MCM in {reservoir.months.label(step)}, "
                f"above the max of {most[step]:g} MCM.",
                key,
                "min",
            )
    if (dry := reservoir.flood_outflow < reservoir.tolerance).any():
        step = int(dry.argmax())
        cause = f"is {reservoir.flood_outflow[step]:g} in {reservoir.months.label(step)}"
        raise InputError(f"{cause}; it must be above 0.", "flood_outflow")
    dead, top = reservoir.storage_min.min(), reservoir.storage_max.max()
    if dead == top:
        raise InputError("equals the min, which leaves no storage to operate.", "storage", "max")
    for key, storage in (("initial", reservoir.initial), ("final", reservoir.final)):
        if storage is not None and not dead <= storage <= top:
            side = "above the capacity" if storage > top else "below the dead storage"
            cause = f"is {storage:g} MCM, {side}; it must lie between {dead:g} and {top:g} MCM."
            raise InputError(cause, "storage", key)
    _check_curves(reservoir)


def check_operable(reservoir: Reservoir) -> None:
    """Refuse a period in which even the thriftiest operation breaks a limit."""
    label, last = reservoir.months.label, reservoir.months.count - 1
    if reservoir.flow_scale <= 0:
        key = ("demand",) if reservoir.supplies else ("release", "max")
        raise InputError("is zero in every month, which leaves nothing to optimise.", *key)
    if reservoir.floor[last] > reservoir.storage_max[last]:
        limit = f"{reservoir.storage_max[last]:g} MCM in {label(last)}"
        raise InputError(f"lies above the max of {limit}.", "storage", "final")
    thriftiest = simulate(reservoir, lambda step, storage: 0.0)
    if not thriftiest.violation:
        return
    lacking = thriftiest.lacking
    step = int(np.argmax(lacking > reservoir.tolerance / len(lacking)))
    if step == last and reservoir.floor[last] > reservoir.storage_min[last]:
        key = ("storage", "final")
    else:
        key = ("release" if reservoir.release_min[: step + 1].any() else "storage", "min")
    raise InputError(
        f"cannot be kept: with only the minimum flow released from the start, {label(step)} still "
        f"lacks {lacking[step]:.4g} MCM. Lower it, or check the inflow's unit and the evaporation.",
        *key,
    )


def _check_curves(reservoir: Reservoir) -> None:
    low, high = reservoir.bottom, reservoir.capacity
    for key, curve in (("area", reservoir.area), ("level", reservoir.level)):
        storages = curve.corners(low, high)
        with np.errstate(all="ignore"):
            values = curve(storages)
        if not (np.abs(values) < 1e9).all():
            raise InputError("is not finite, or too large for its unit, within the storage.", key)
        falls = np.diff(values) < -1e-12
        if falls.any():
            cause = f"falls as the storage rises past {storages[falls.argmax()]:g} MCM."
            raise InputError(f"{cause} Check the order of its numbers.", key)
    if reservoir.area(low) < 0:
        raise InputError(f"is negative at a storage of {low:g} MCM.", "area")
    storages = reservoir.area.corners(low, high)
    slopes = np.diff(reservoir.area(storages)) / np.diff(storages)
    steep = slopes * np.abs(reservoir.evaporation_mm).max() / 1000 > _STEEPEST_EVAPORATION
    if steep.any():
        raise InputError(
            f"grows by up to {slopes.max():.4g} km² for each MCM below {storages[1:][steep][-1]:g} "
            "MCM, where a month would evaporate all water added. Areas are in km² and depths in "
            "mm; if they are right, raise `storage.min` above so shallow a pool.",
            "area",
        )
    if reservoir.plant and reservoir.level(low) <= reservoir.plant.tailwater:
        level = f"{reservoir.level(low):g} m"
        raise InputError(f"must lie below the lake's lowest level, {level}.", "plant", "tailwater")
