"""The `objectives` key: two to six objectives, and the box in which their front is scored.

An entry declares ``objectives: ObjectivesKey | None = None`` and calls `resolve` inside
``with at("objectives")``. Its problem's definition holds `as_key` of the result, so that a derived
box is never derived again.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from hydroswarm.errors import InputError, at, choose_from
from hydroswarm.notices import notify
from hydroswarm.sections import Section
from hydroswarm.spaces.objectives import ObjectiveRange, Sense, as_yaml, rounded_outwards

MIN_OBJECTIVES, MAX_OBJECTIVES = 2, 6
_GREATEST_END = 1e150


class ObjectiveKeys(Section):
    """One objective's side of the box. Without `best` and `worst`, it is derived."""

    best: float | None = None
    """A value that no solution is expected to beat."""
    worst: float | None = None
    """The value beyond which a solution is of no interest."""
    sense: Sense | None = None
    """For an output of your own model, where `best` and `worst` do not tell: min unless given."""


ObjectivesKey = list[str] | dict[str, ObjectiveKeys | None]


class KnownObjective(NamedTuple):
    """An objective that a kind of problem offers."""

    label: str
    """The objective with its unit, as an axis would be labelled."""
    sense: Sense


Derive = Callable[[Mapping[str, Sense]], Mapping[str, tuple[float, float]]]
"""Given the senses of all the objectives by name, gives (best, worst) of each."""


def senses_of(
    key: ObjectivesKey, known: Mapping[str, KnownObjective] | None = None
) -> dict[str, Sense]:
    """Check the key. `known` is None for a user's model, whose outputs may have any name."""
    if not MIN_OBJECTIVES <= len(key) <= MAX_OBJECTIVES:
        hint = " For one objective, leave this key out." if len(key) < MIN_OBJECTIVES else ""
        limits = f"{MIN_OBJECTIVES} to {MAX_OBJECTIVES}"
        raise InputError(f"lists {len(key)}; it must list {limits} objectives.{hint}")
    senses: dict[str, Sense] = {}
    for index, name in enumerate(key):
        with at(index if isinstance(key, list) else name):
            if name in senses:
                raise InputError(f"is {name!r} again. List each objective once.")
            if known is not None and name not in known:
                wrong = f"is {name!r}" if isinstance(key, list) else "is not an objective here"
                raise InputError(f"{wrong}. {choose_from(name, known)}")
            senses[name] = _sense(name, _keys_of(key, name), known[name].sense if known else None)
    return senses


def resolve(
    key: ObjectivesKey, known: Mapping[str, KnownObjective] | None, derive: Derive
) -> tuple[ObjectiveRange, ...]:
    """The objectives in the user's order. `derive` is called only if a side is left open.

    It must depend on the problem alone. Its ends are rounded outwards, and shown in a notice.
    """
    senses = senses_of(key, known)
    given = {name: _keys_of(key, name) for name in senses}
    derived = derive(senses) if has_open_side(key) else {}
    objectives = []
    for name, keys in given.items():
        if keys.best is not None and keys.worst is not None:
            best, worst = keys.best, keys.worst
        else:
            best, worst = rounded_outwards(name, senses[name], *derived[name])
        objectives.append(ObjectiveRange(name, best, worst, known[name].label if known else name))
    if derived:
        note_derived(objectives)
    return tuple(objectives)


def has_open_side(key: ObjectivesKey) -> bool:
    """Whether any objective lacks `best` and `worst`."""
    return any(_keys_of(key, name).best is None for name in key)


def note_derived(objectives: Sequence[ObjectiveRange]) -> None:
    notify("Hypervolume is measured in a box derived from the problem: `%s`.", as_yaml(objectives))


def unit_box(senses: Mapping[str, Sense]) -> tuple[ObjectiveRange, ...]:
    """A box from 0 to 1 in each objective, to stand in for one that is not yet derived."""
    ends = {"min": (0.0, 1.0), "max": (1.0, 0.0)}
    return tuple(ObjectiveRange(name, *ends[sense], name) for name, sense in senses.items())


def as_key(objectives: Sequence[ObjectiveRange]) -> dict[str, dict[str, float]]:
    """The value of `objectives` in a problem's definition."""
    return {o.name: {"best": o.best, "worst": o.worst} for o in objectives}


def _keys_of(key: ObjectivesKey, name: str) -> ObjectiveKeys:
    return (None if isinstance(key, list) else key[name]) or ObjectiveKeys()


def _sense(name: str, keys: ObjectiveKeys, fixed: Sense | None) -> Sense:
    if fixed and keys.sense not in (None, fixed):
        raise InputError(f"is {keys.sense}, but {name} is always {fixed}imised.", "sense")
    stated = fixed or keys.sense
    if keys.best is None and keys.worst is None:
        return stated or "min"
    if keys.best is None or keys.worst is None:
        missing = "best" if keys.best is None else "worst"
        raise InputError("is missing. Give both `best` and `worst`, or neither.", missing)
    if max(abs(keys.best), abs(keys.worst)) > _GREATEST_END:
        raise InputError(f"must keep `best` and `worst` within ±{_GREATEST_END:g}.")
    if abs(keys.best - keys.worst) < 1 / _GREATEST_END:
        raise InputError(f"has {keys.best:g} as both `best` and `worst`; they must differ.")
    sense: Sense = "min" if keys.best < keys.worst else "max"
    if stated not in (None, sense):
        raise InputError(
            f"is {stated}imised, so `best` ({keys.best:g}) must lie "
            f"{'below' if stated == 'min' else 'above'} `worst` ({keys.worst:g})."
        )
    return sense
