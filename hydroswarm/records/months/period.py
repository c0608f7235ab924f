"""The months of a record that `from` and `to` ask for."""

from hydroswarm.errors import InputError
from hydroswarm.records.calendars import month_label
from hydroswarm.records.entry import RecordEntry
from hydroswarm.records.layout.observations import Observations

_ALL = range(12 * 100_000)


def asked_months(entry: RecordEntry) -> range:
    first = _named(entry.from_).start if entry.from_ else _ALL.start
    return range(first, _named(entry.to).stop if entry.to else _ALL.stop)


def chosen_months(found: Observations, recorded: range, entry: RecordEntry) -> range:
    """Those of the recorded months that are asked for."""
    for key, bound in (("from", entry.from_), ("to", entry.to)):
        if bound is not None and not found.dates.has_years:
            raise InputError(f"{found.name} has no years to choose from. Remove `{key}: {bound}`.")
        if bound is not None and not _overlap(recorded, _named(bound)):
            raise InputError(
                f"{found.name} runs from {month_label(recorded[0])} to "
                f"{month_label(recorded[-1])}; `{key}: {bound}` lies outside it."
            )
    if chosen := _overlap(recorded, asked_months(entry)):
        return chosen
    raise InputError(f"{found.name}: `from: {entry.from_}` comes after `to: {entry.to}`.")


def _named(bound: str) -> range:
    """The month of 1990-10, or the twelve of 1990."""
    first = 12 * int(bound[:4]) + int(bound[5:7] or 1) - 1
    return range(first, first + (1 if bound[5:7] else 12))


def _overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))
