"""`for_each`: one entry of a study file that stands for many problems."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from glob import iglob
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Annotated, Any

from pydantic import Field

from hydroswarm.errors import InputError, at, quoted
from hydroswarm.paths import stated_path
from hydroswarm.problems.catalogue import entry_class
from hydroswarm.sections import Section, Text, parse
from hydroswarm.study.keys import Whole

Item = str | int | float | bool

MAX_PROBLEMS = 10_000
MAX_VALUES = 10_000_000
"""The most values in an entry, times its items."""

_PLACE = re.compile(r"\{\{ *each(?:\.(\w+))? *(?::([^{}\r\n]*))?\}\}")
_ANY_PLACE = re.compile(r"\{\{[^{}\r\n]*\}\}")
_WIDEST = 100


class CountKeys(Section):
    count: Annotated[Whole, Field(ge=1, le=MAX_PROBLEMS)]
    """How many whole numbers."""
    first: Annotated[Whole, Field(alias="from", ge=-(2**53), le=2**53)] = 0
    """The first of them."""


class FamilyKeys(Section):
    for_each: str | list[Item] | CountKeys
    """A pattern of files, a list, or a count. Each item makes a problem, and is its {{each}}."""
    folder: Text | None = None
    """Where the entry's paths start. By default, the study file's folder."""


@dataclass(frozen=True)
class Member:
    """One problem of a family, not yet built."""

    item: Item
    entry: dict[str, Any]
    """Its own keys, with any `label`."""
    folder: Path
    """Where their paths start."""
    portable: dict[str, Any]
    """An entry that builds it from any folder. Most members share their family's."""


@dataclass(frozen=True)
class Family:
    """The problems that one entry stands for."""

    members: list[Member]
    is_listed: bool
    """The user named each item, so one that cannot be built is a mistake, and is not left out."""
    names: list[list[str]]
    """The ways to name all the members, the shortest first."""


def family_of(entry: object, folder: Path) -> Family | None:
    """The problems of an entry with `for_each`, or of a kind that makes a problem of each file.

    None if the entry is one problem.
    """
    if not isinstance(entry, Mapping):
        return None
    written = {key: value for key, value in entry.items() if key not in FamilyKeys.model_fields}
    own_folder = entry.get("folder") or ""
    if not isinstance(own_folder, Item):
        raise InputError(f"is {quoted(own_folder)}; it must be a path.", "folder")
    folder_varies = bool(_PLACE.search(own_folder := str(own_folder)))
    base = folder if folder_varies else stated_path(folder, own_folder)
    whole = {**entry, "folder": str(base.resolve())}
    if "for_each" not in entry:
        kind = entry_class(entry)
        files = kind.split(written, base) if kind else []
        if not files:
            return None
        _refuse_too_many(len(files))
        members = [Member(path, _labelled(own, written, path), base, whole) for path, own in files]
        return Family(members, False, _path_names([path for path, _ in files]))

    with at("for_each"):
        items = _items(entry["for_each"], base)
    _check_places(entry, len(items))
    members = []
    for item in items:
        own, home, portable = _filled(written, item), base, whole
        if folder_varies:
            home = stated_path(folder, str(_filled(own_folder, item)))
            portable = {**entry, "for_each": [item], "folder": str(home.resolve())}
        members.append(Member(item, own, home, portable))
    return Family(members, isinstance(entry["for_each"], list), _names(items, written, base))


def _labelled(own: dict[str, Any], written: dict[str, Any], path: str) -> dict[str, Any]:
    return own | {"label": _filled(written.get("label"), path)}


def _items(for_each: object, folder: Path) -> list[Item]:
    if isinstance(for_each, str):
        return [*_matches(for_each, folder)]
    if isinstance(for_each, Mapping):
        keys = parse(CountKeys, for_each)
        return list(range(keys.first, keys.first + keys.count))
    if not isinstance(for_each, list) or not for_each:
        raise InputError(
            f"is {quoted(for_each or None)}; it must be a pattern such as towns/*.inp, a list, or "
            "{count: 100}."
        )
    _refuse_too_many(len(for_each))
    seen = set()
    for index, item in enumerate(for_each):
        if not isinstance(item, Item):
            raise InputError(f"is {quoted(item)}; an item must be text or a number.", index)
        if item in seen:
            raise InputError(f"is {quoted(item)} again. List it once.", index)
        seen.add(item)
    return for_each


def _matches(pattern: str, folder: Path) -> list[str]:
    """A pattern's files and folders in one order on every system, with town2 before town10."""
    posix = os.path.expanduser(pattern.replace("\\", "/"))  # noqa: PTH111 (Path may raise)
    if "\0" not in posix and (folder / posix).is_dir():
        raise InputError(f"is the folder {pattern!r}. Write {posix.rstrip('/')}/* for all in it.")
    found = iglob(posix, root_dir=folder, recursive=True) if "\0" not in posix else ()  # noqa: PTH207
    paths = {Path(path).as_posix() for path in islice(found, MAX_PROBLEMS + 1)}
    if not paths:
        raise InputError(f"is {pattern!r}, which matches no file in {folder.resolve()}.")
    _refuse_too_many(len(paths))
    return sorted(paths, key=lambda path: (re.sub(r"\d+", lambda n: n[0].zfill(20), path), path))


def _refuse_too_many(count: int) -> None:
    if count > MAX_PROBLEMS:
        raise InputError(f"makes more problems than the limit of {MAX_PROBLEMS:,}.")


def _check_places(entry: Mapping[str, Any], items: int) -> None:
    values = list(_leaves({key: value for key, value in entry.items() if key != "for_each"}))
    if items * len(values) > MAX_VALUES:
        raise InputError(
            f"makes {items:,} copies of {len(values):,} values; the limit is {MAX_VALUES:,}.",
            "for_each",
        )
    if items > 1 and not any(isinstance(text, str) and _PLACE.search(text) for text in values):
        cause = 'has no effect: no key of the problem holds "{{each}}", in quotes.'
        raise InputError(cause, "for_each")
    if isinstance(variables := entry.get("variables"), Mapping) and "each" in variables:
        raise InputError(
            "is also the item of `for_each`. Rename the variable.", "variables", "each"
        )


def _leaves(value: object) -> Iterator[object]:
    if isinstance(value, Mapping | list):
        for inner in [*value, *value.values()] if isinstance(value, Mapping) else value:
            yield from _leaves(inner)
    else:
        yield value


def _filled(value: Any, item: Item) -> Any:
    """A copy with the item in each {{each}}. Other places, such as a variable's, stay."""
    if isinstance(value, Mapping | list):
        filled = {}
        for key, inner in value.items() if isinstance(value, Mapping) else enumerate(value):
            with at(key):
                filled[_filled(key, item)] = _filled(inner, item)
        return filled if isinstance(value, Mapping) else list(filled.values())
    if not isinstance(value, str) or not _PLACE.search(value):
        return value
    if (alone := _PLACE.fullmatch(value)) and not any(alone.groups()):
        text = item  # a number stays a number
    else:
        text = _PLACE.sub(lambda place: _spelt(item, place), value)
    places = _ANY_PLACE.findall(_PLACE.sub("", value))
    if len(_ANY_PLACE.findall(str(text))) > len(places):
        raise InputError(f"cannot take the item {item!r}, which would read as a variable's place.")
    return text


def _spelt(item: Item, place: re.Match[str]) -> str:
    part, form = place[1], (place[2] or "").strip()
    if part not in (None, "name", "stem"):
        raise InputError(f"has {place[0]}. The parts of an item are each.name and each.stem.")
    if part:
        item = getattr(_as_path(item), part)
    try:
        if any(float(size) > _WIDEST for size in re.findall(r"\d+", form)):
            raise ValueError(f"it is wider than {_WIDEST}")
        return format(str(item).lower() if isinstance(item, bool) else item, form)
    except (ValueError, OverflowError) as error:
        raise InputError(f"has {place[0]}, whose format does not suit {item!r}: {error}.") from None


def _as_path(item: Item) -> PurePosixPath:
    return PurePosixPath(str(item).replace("\\", "/"))


def _names(items: list[Item], written: Mapping[str, Any], folder: Path) -> list[list[str]]:
    """A file goes by its name, a word by itself, and a number follows the problem's name."""
    texts = [item for item in items if isinstance(item, str)]
    if len(texts) == len(items) and all(os.path.lexists(stated_path(folder, t)) for t in texts):
        return _path_names(texts)
    kind = written.get("name") or written.get("type")
    return [
        [
            item if isinstance(item, str) else f"{_filled(kind, '')} {_filled('{{each:}}', item)}"
            for item in items
        ]
    ]


def _path_names(texts: Sequence[str]) -> list[list[str]]:
    """Paths by their stem, then with more and more of their folders, then with their suffix."""
    paths = [_as_path(text) for text in texts]
    depths = range(1, max(len(path.parts) for path in paths) + 1)
    tails = [[PurePosixPath(*path.parts[-depth:]) for path in paths] for depth in depths]
    return [
        [str(tail) if keeps_suffix else str(tail).removesuffix(tail.suffix) for tail in of_depth]
        for keeps_suffix in (False, True)
        for of_depth in tails
    ]
