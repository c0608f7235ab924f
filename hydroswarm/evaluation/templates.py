"""Text with a place for each variable's value: `{{name}}`, or `{{name:8.3f}}` with a format."""

import codecs
import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Protocol

from hydroswarm.errors import InputError, choose_from, quoted
from hydroswarm.notices import notify

Value = bool | int | float | str


class Range(Protocol):
    """The numbers between two ends."""

    @property
    def low(self) -> float: ...
    @property
    def high(self) -> float: ...
    @property
    def integer(self) -> bool: ...


Domain = Range | Sequence[Value]
"""The values that a name may take. Where they are not known ahead, the sequence is empty."""

_PLACE = re.compile(r"\{\{([^{}\r\n]*)\}\}")
_WIDTH = re.compile(r"(?:.?[<>=^])?[-+ ]?z?#?0?(\d*)")
_WIDEST = 1000
_PEST_HEADER = re.compile(r"\ufeff?\s*((?i:[pj]tf)) +\S[ \t\r]*$", re.MULTILINE)
_NAME = r"[^\W\d](?:[\w.-]*[^\W_])?"
_OTHER_MARKERS = re.compile(
    rf"(?:\$?\{{|%\(|\$\(|\[\[|<+) *({_NAME})(?::[^{{}}\n]*)? *(?:\}}|\)|\]\]|>+)"
    rf"|(?P<mark>[~@#%$^!?]|__) *({_NAME}) *(?P=mark)|\$({_NAME})"
)
"""As in ${a}, {a}, %(a)s, [[a]], <a>, ~ a ~, @a@, __a__ and $a."""


class Template:
    """Text to be filled. That takes one pass, so a value is never taken for another place."""

    def __init__(self, text: str, domains: Mapping[str, Domain], file: str = "") -> None:
        """`file` is the name of the template's file. A command's argument has none."""
        self._parts = _PLACE.split(text)
        self._places = []
        for found in _PLACE.finditer(text):
            try:
                name, form = _place(found[1], domains)
                # A wide value at the end of an argument moves nothing out of its columns.
                has_columns = bool(file) or found.end() < len(text)
                if form:
                    _check_format(name, form, domains[name], has_columns=has_columns)
            except InputError as error:
                where = _where(text, found.start(), file)
                raise InputError(f"{where}{found[0]} {error.cause}") from None
            self._places.append((name, form))
        if file and not self._places:
            _refuse_other_markers(text, domains, file)

    @property
    def names(self) -> set[str]:
        return {name for name, _ in self._places}

    def filled(self, values: Mapping[str, Value]) -> str:
        parts = self._parts.copy()
        parts[1::2] = [_spelt(values[name], form) for name, form in self._places]
        return "".join(parts)


def encoding_of(content: bytes | memoryview) -> str:
    """An encoding in which all of a file's bytes survive, with the `surrogateescape` handler."""
    marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    return marks.get(bytes(content[:2]), "utf-8") if len(content) % 2 == 0 else "utf-8"


def _place(inside: str, names: Collection[str]) -> tuple[str, str]:
    name, form = inside.strip(), ""
    if name not in names and ":" in name:
        name, _, form = (part.strip() for part in name.rpartition(":"))
    if name not in names:
        raise InputError(f"names no variable. {choose_from(name, names)}")
    return name, form


def _check_format(name: str, form: str, domain: Domain, *, has_columns: bool) -> None:
    """Refuse a format that a value overflows, or that makes all values one."""
    values = domain if isinstance(domain, Sequence) else _telling_values(domain)
    try:
        if any(float(size) > _WIDEST for size in re.findall(r"\d+", form)):
            raise ValueError(f"it is wider than {_WIDEST}")
        texts = {value: _spelt(value, form) for value in values}
    except (ValueError, OverflowError) as error:
        raise InputError(f"has a format that does not suit {name}: {error}.") from None
    stated = _WIDTH.match(form)
    width = int(stated[1] or 0) if stated and has_columns else 0
    widest = max(texts.values(), key=len, default="")
    if len(widest) > width > 1:  # a width of 1 is a common way to ask for none
        raise InputError(
            f"has {width} columns, and the range of {name} does not fit them: {quoted(widest)} "
            f"takes {len(widest)}. Give fewer decimals, more columns or a narrower range; or no "
            "width, if the program needs none."
        )
    seen = {value: _as_read(text) for value, text in texts.items()}
    if len(seen) > 1 and len(set(seen.values())) == 1:
        raise InputError(
            f"writes every value of {name} as {widest.strip()}, which leaves it no effect. Give "
            "more digits, or an exponent as in .3e."
        )
    if isinstance(domain, Sequence):
        if len(set(seen.values())) < len(seen):
            notify("{{%s:%s}} writes some of the values of %s alike.", name, form, name)
    elif domain.low > 0 and seen[values[0]] == 0:
        notify("{{%s:%s}} writes the lowest values of %s as 0.", name, form, name)


def _telling_values(span: Range) -> Sequence[Value]:
    """A range's ends, and values within it that take the most digits, the smallest among them."""
    low, high = span.low, span.high
    inner = [low + (high - low) * share / math.pi for share in (1e-3, 1, 2, 3)]
    small = [sign * math.e * 10.0**-power for sign in (1, -1) for power in range(1, 7)]
    values = [low, high, *(value for value in inner + small if low < value < high)]
    return [round(value) for value in values] if span.integer else values


def _as_read(text: str) -> float | str:
    """What a program makes of a text, to which -0.0 is 0.0."""
    try:
        return float(text)
    except ValueError:
        return text


def _refuse_other_markers(text: str, names: Collection[str], file: str) -> None:
    remedy = "If it needs no filling, list it under `files`."
    if header := _PEST_HEADER.match(text):
        raise InputError(
            f"{file} is a template of PEST's, and has no {{{{name}}}}. Remove its {header[1]} line "
            f"and write each field as in {{{{{next(iter(names), 'name')}:12.5e}}}}."
        )
    lowered = {name.lower(): name for name in names}
    for found in _OTHER_MARKERS.finditer(text):
        word = found[1] or found[3] or found[4]
        if word.lower() in lowered and f"</{word}>" not in text:
            raise InputError(
                f"{_where(text, found.start(), file)}{quoted(found[0])} is another tool's marker, "
                f"and the file has no other. Write {{{{{lowered[word.lower()]}}}}}. {remedy}"
            )


def _where(text: str, position: int, file: str) -> str:
    line = text.count("\n", 0, position) + 1
    return f"{file}, line {line}: " if file else ""


def _spelt(value: Value, form: str) -> str:
    return format(str(value).lower() if isinstance(value, bool) else value, form)
