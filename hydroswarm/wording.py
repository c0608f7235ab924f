"""Numbers and names as a reader wants them."""

import math
import re
from collections.abc import Collection, Sequence

from hydroswarm.digests import digest

MISSING = "–"


def number(value: float | None, digits: int = 6) -> str:
    """About `digits` significant digits, in at most 11 characters."""
    if value is None or math.isnan(value):
        return MISSING
    size = abs(value)
    if size >= 1e8 or 0 < size < 1e-3:
        return re.sub(r"\.?0*e\+?(-?)0?", r"e\1", f"{value:.{min(digits, 4) - 1}e}")
    return f"{value:,.0f}" if size >= 10 ** (digits - 1) else f"{value + 0.0:,.{digits}g}"


def telling_digits(values: Collection[float]) -> int:
    """The fewest digits, from 3 to 6, that show how these values differ."""
    span = max(values) - min(values)
    wanted = math.ceil(math.log10(max(map(abs, values)) / span)) + 2 if span else 6
    return min(max(wanted, 3), 6)


def rough(value: float | None) -> str:
    return number(value, 3)


def percent(value: float | None) -> str:
    return MISSING if value is None else f"{rough(value)}%"


def p_value(value: float | None) -> str:
    if value is None:
        return MISSING
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def cell(value: object, digits: int = 6) -> str:
    """Any value of a table, or of a parameter as a study file spells it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return f"{value:,}"
    return number(value, digits) if value is None or isinstance(value, float) else str(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 10) -> str:
    """Names as a sentence has them: "a, b and c", or past `most`, "a, b and 5 more"."""
    shown = [one_line(name) for name in names[:most]]
    shown += [f"{len(names) - most:,} more"] * (len(names) > most)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def one_line(text: str, limit: int = 200) -> str:
    """A user's text without line breaks or terminal codes, its middle cut if it is too long."""
    line = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text).strip()
    head, tail = limit // 2, (limit - 1) // 2
    return line if len(line) <= limit else f"{line[:head]}…{line[-tail:]}"


def file_name(text: str) -> str:
    """A name that stays in its folder on any system. Different texts get different names."""
    plain = re.sub(r"[^a-z0-9_.]+", "-", text.lower()).strip("-.")[:60]
    return plain if plain and plain == text else f"{plain or 'file'}-{digest(text)[:6]}"
