"""A study file as people save it, turned into plain data that remembers its lines."""

import re
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError
from ruamel.yaml.reader import ReaderError

from hydroswarm.errors import InputError, KeyPath, dotted
from hydroswarm.notices import notify
from hydroswarm.records.decode.text import MEGABYTE, decode, plain, read_bytes

MAX_BYTES = 10 * MEGABYTE  # a line of 100 characters for each of the most variables of a model
MAX_DEPTH = 32
MAX_VALUES = 1_000_000  # counting each alias as all that it stands for

_TOO_LARGE = "Move long series into files of their own, as in `inflow: {file: gauge.csv}`."
_TAB_WIDTHS = (2, 4, 8)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
# Digits with a leading zero stay text: 09506000 is a gauge, and 010 is not eight.
_INTEGER = re.compile(rf"[-+]?(?!0[0-9_]){_DIGITS}")
_FLOAT = re.compile(rf"[-+]?(?!0[0-9_]+$)(?:{_DIGITS}\.?(?:{_DIGITS})?|\.[0-9]+)(?:e[-+]?[0-9]+)?")
_NUMBER_WITH_COMMA = re.compile(r"-?(\d+,\d+|\d{1,3}(,\d{3})+(\.\d+)?)")
_REMEDIES = {
    "mapping values are not allowed": "Check the indentation, and quote text that holds ': '.",
    "could not find expected ':'": "Write `key: value`, with a space after the colon.",
    "escape": "Write a Windows path with / or in single quotes.",
    "flow sequence": "Check the commas and the closing ].",
    "flow mapping": "Check the commas and the closing }.",
    "quoted scalar": "Close the quote.",
    "cannot start any token": "Put the text in quotes.",
    "block": "Check the indentation: the keys of one section start in the same column.",
}


@dataclass(frozen=True)
class Document:
    """A parsed study file. `data` holds only dicts, lists, text, numbers, booleans and None."""

    text: str
    data: Any
    lines: dict[KeyPath, int] = field(repr=False)

    def line_of(self, path: KeyPath) -> int:
        """The line of the deepest part of the path that exists."""
        while path and path not in self.lines:
            path = path[:-1]
        return self.lines.get(path, 1)


def read_document(path: Path) -> Document:
    """Read a study file in any usual encoding."""
    text, encoding = decode(read_bytes(path, MAX_BYTES, _TOO_LARGE), path.name)
    if not encoding.startswith("utf"):
        notify(
            "%s is not UTF-8 and was read as %s. If a name looks wrong, save it as UTF-8.",
            path.name,
            encoding,
        )
    return parse_document(text, path.name)


def parse_document(text: str, name: str) -> Document:
    """Parse the text of a study file; `name` is what errors call it."""
    if len(text) > MAX_BYTES:
        limit = f"{MAX_BYTES // MEGABYTE} MB"
        raise InputError(f"{name} is larger than the limit of {limit}. {_TOO_LARGE}")
    text = re.sub(r"(?m)^```\w* *$", "", plain(text))  # a fence that was copied with an example
    # A tab has no agreed width, so the file must mean the same under each that makes sense of it.
    readings: list[Document] = []
    faults: list[_LineError] = []
    for width in _TAB_WIDTHS if "\t" in text else _TAB_WIDTHS[:1]:
        builder = _Builder(text.expandtabs(width))
        try:
            readings.append(Document(text, builder.document(), builder.lines))
        except _LineError as fault:
            faults.append(fault)
    if not readings:
        raise max(faults, key=lambda fault: fault.line).placed_in(name)
    if any(reading.lines != readings[0].lines for reading in readings):
        raise _LineError(
            "the indentation mixes tabs and spaces, and its meaning depends on the width of a "
            "tab. Indent with spaces.",
            text.count("\n", 0, text.index("\t")) + 1,
        ).placed_in(name)
    return readings[0]


def parse_value(text: str) -> object:
    """The value in ``--set key=value``, read as it would be in a study file."""
    try:
        return _Builder(plain(text).expandtabs()).document()
    except _LineError as fault:
        raise InputError(f"{text[:60]!r} cannot be read as a value: {fault.cause}") from None


class _LineError(Exception):
    def __init__(self, cause: str, line: int) -> None:
        self.cause, self.line = cause, line

    def placed_in(self, name: str) -> InputError:
        error = InputError(self.cause)
        error.source = f"{name}, line {self.line}"
        return error


class _Builder:
    """Builds data from the parser's events, so that a limit stops the parse where it is passed."""

    def __init__(self, text: str) -> None:
        self.lines: dict[KeyPath, int] = {}
        self._text = text
        self._events: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)
        self._anchors: dict[str, Any] = {}
        self._values = 0

    def document(self) -> Any:
        data = None
        try:
            for event in self._events:
                if not isinstance(event, events.NodeEvent):
                    continue
                value = self._value(event, ())
                if value is not None and data is not None:
                    cause = "a second document starts here. Keep one study in a file."
                    raise _LineError(cause, _line(event))
                data = data if value is None else value
        except MarkedYAMLError as error:
            raise _syntax_fault(error) from None
        except ReaderError as error:
            line = self._text.count("\n", 0, error.position) + 1
            raise _LineError("this line holds a control character. Retype it.", line) from None
        except (OverflowError, ValueError):  # an escape such as \U99999999, which is no character
            line = self._text.count("\n", 0, self._text.find("\\U")) + 1
            raise _LineError(_REMEDIES["escape"], line) from None
        except AssertionError:  # how the parser refuses a %YAML line of an unknown version
            raise _LineError("this YAML version is not known. Remove the line.", 1) from None
        return data

    def _value(self, event: Any, path: KeyPath) -> Any:
        self.lines.setdefault(path, _line(event))
        if isinstance(event, events.AliasEvent):
            return self._alias(event, len(path))
        self._count(event, len(path))
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise _LineError("tags (!...) have no meaning here. Quote the text.", _line(event))
        value: Any
        if isinstance(event, events.MappingStartEvent):
            value = self._mapping(path)
        elif isinstance(event, events.SequenceStartEvent):
            value = self._list(path)
        else:
            value = _scalar(event)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _count(self, event: Any, depth: int) -> None:
        self._values += 1
        if depth > MAX_DEPTH:
            raise _LineError(f"the nesting passes the limit of {MAX_DEPTH} levels.", _line(event))
        if self._values > MAX_VALUES:
            cause = f"the file and its aliases pass the limit of {MAX_VALUES:,} values."
            raise _LineError(f"{cause} {_TOO_LARGE}", _line(event))

    def _alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self._anchors:
            cause = f"*{event.anchor} needs a finished &{event.anchor} above it; or quote the text."
            raise _LineError(cause, _line(event))
        value = self._anchors[event.anchor]
        pending = [(value, depth)]
        while pending:
            item, level = pending.pop()
            self._count(event, level)
            inner = item.values() if isinstance(item, dict) else item
            if isinstance(item, dict | list):
                pending.extend((each, level + 1) for each in inner)
        return deepcopy(value)  # so that changing one use leaves the others alone

    def _list(self, path: KeyPath) -> list[Any]:
        items: list[Any] = []
        starts = []
        while not isinstance(event := next(self._events), events.SequenceEndEvent):
            items.append(self._value(event, (*path, len(items))))
            starts.append(event)
        _refuse_commas_inside_numbers(starts)
        return items

    def _mapping(self, path: KeyPath) -> dict[Any, Any]:
        own: dict[Any, Any] = {}
        previous = None
        while not isinstance(event := next(self._events), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                cause = 'a key must be a word. Check the brackets, and quote as in "{{each}}".'
                raise _LineError(cause, _line(event))
            if _touch(previous, event):
                raise _comma_fault([previous, event])
            key = _scalar(event)
            if key in own:
                raise _LineError(
                    f"{dotted((*path, str(key)))} is given twice, on lines "
                    f"{self.lines[*path, key]} and {_line(event)}. Keep one.",
                    _line(event),
                )
            self.lines[*path, key] = _line(event)
            previous = next(self._events)
            own[key] = self._value(previous, (*path, key))
        if "<<" not in own:
            return own
        merged = own.pop("<<")
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise _LineError("<< takes an alias of a mapping.", self.lines[*path, "<<"])
            own = other | own
        return own


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _scalar(event: Any) -> Any:
    word = event.value.lower()
    if event.style or event.tag or len(word) > 400:
        return str(event.value)
    if _INTEGER.fullmatch(word):
        return int(word)
    if _FLOAT.fullmatch(word):
        return float(word)
    if word in (".inf", "+.inf", "-.inf", ".nan"):
        return float(word.replace(".", ""))
    return _WORDS.get(word, str(event.value))


def _touch(left: Any, right: Any) -> bool:
    """Whether two values are digits with nothing but a comma between them."""
    return bool(
        all(isinstance(event, events.ScalarEvent) and not event.style for event in (left, right))
        and right.start_mark.index - left.end_mark.index == 1
        and _line(left) == _line(right)
        and re.fullmatch(r"-?\d+,[\d.]+", f"{left.value},{right.value}")
    )


def _refuse_commas_inside_numbers(items: list[Any]) -> None:
    """Refuse [1,200, 950] and [1,5, 2,5], which to YAML are lists of three and four numbers."""
    for _, on_line in groupby(items, _line):
        groups: list[list[Any]] = []
        for event in on_line:
            if groups and groups[-1][-1].end_mark.index + 1 == event.start_mark.index:
                groups[-1].append(event)
            else:
                groups.append([event])
        joined = [group for group in groups if len(group) > 1]
        are_numbers = all(_NUMBER_WITH_COMMA.fullmatch(_spelt(group)) for group in joined)
        if len(groups) > 1 and joined and are_numbers:
            raise _comma_fault(joined[0])


def _spelt(group: list[Any]) -> str:
    return ",".join(getattr(event, "value", "") for event in group)


def _comma_fault(group: list[Any]) -> _LineError:
    return _LineError(
        f"{_spelt(group)} would be read as separate values. Write numbers as 1200 or 1.5, and put "
        "a space after each comma that separates values.",
        _line(group[0]),
    )


def _syntax_fault(error: Any) -> _LineError:
    told = f"{error.problem} {error.context or ''}".strip()
    remedy = next((remedy for sign, remedy in _REMEDIES.items() if sign in told), "")
    # An open bracket or quote is noticed lines later than it is made.
    left_open = error.context_mark and re.search("flow|quoted|simple key", error.context or "")
    mark = error.context_mark if left_open else error.problem_mark
    return _LineError(f"this is not valid YAML ({told}). {remedy}".strip(), mark.line + 1)
