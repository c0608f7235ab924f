"""Text with a place for each variable's value: `{{name}}`, or `{{name:8.3f}}` with a format."""

import codecs
import re
from collections.abc import Mapping

from hydroswarm.errors import InputError, choose_from
from hydroswarm.problems.model.variables import RangeEntry, Value, Variables

_PLACE = re.compile(r"\{\{([^{}\r\n]*)\}\}")
_WIDEST = 1000


class Template:
    """It is filled in one pass, so a value is never taken for another place."""

    def __init__(self, text: str, variables: Variables, file: str = "") -> None:
        self._parts = _PLACE.split(text)
        self._places = []
        for found in _PLACE.finditer(text):
            try:
                self._places.append(_place(found[1], variables))
            except InputError as error:
                line = text.count("\n", 0, found.start()) + 1
                where = f"{file}, line {line}: " if file else ""
                raise InputError(f"{where}{found[0]} {error.cause}") from None

    @property
    def names(self) -> set[str]:
        return {name for name, _ in self._places}

    def filled(self, values: Mapping[str, Value]) -> str:
        parts = self._parts.copy()
        parts[1::2] = [_spelt(values[name], form) for name, form in self._places]
        return "".join(parts)


def encoding_of(content: bytes | memoryview) -> str:
    """One in which any other bytes of the file survive, with the `surrogateescape` handler."""
    marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    return marks.get(bytes(content[:2]), "utf-8") if len(content) % 2 == 0 else "utf-8"


def _place(inside: str, variables: Variables) -> tuple[str, str]:
    name, form = inside.strip(), ""
    if name not in variables.entries and ":" in name:
        name, _, form = (part.strip() for part in name.rpartition(":"))
    if name not in variables.entries:
        raise InputError(f"names no variable. {choose_from(name, variables.entries)}")
    entry = variables.entries[name]
    examples = [1 if entry.integer else 1.0] if isinstance(entry, RangeEntry) else entry
    try:
        if any(float(size) > _WIDEST for size in re.findall(r"\d+", form)):
            raise ValueError(f"it is wider than {_WIDEST}")
        for example in examples:
            _spelt(example, form)
    except ValueError as error:
        raise InputError(f"has a format that does not suit {name}: {error}.") from None
    return name, form


def _spelt(value: Value, form: str) -> str:
    return format(str(value).lower() if isinstance(value, bool) else value, form)
