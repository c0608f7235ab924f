"""Units of volume, flow, length and area, as people spell them."""

import re
import unicodedata
from dataclasses import dataclass, field
from math import isfinite
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydroswarm.errors import InputError

Dimension = Literal["volume", "length", "area"]

_FOOT = 0.3048
_ACRE = 43_560 * _FOOT**2
_ACRE_FOOT = _ACRE * _FOOT
_US_GALLON = 0.003785411784
DAY_SECONDS = 86_400
_METRE = r"(?:met(?:er|re|ro)s?)"
_CUBIC_METRE = rf"m ?3|cu(?:bic|b)? ?(?:{_METRE}|m)|cbm|kubikmeter|{_METRE} (?:cubes?|cubicos?)"

# Name: kind, size in SI units, the period that the name implies, and spellings after `_tidy`.
_BASES: dict[str, tuple[Dimension, float, str, str]] = {
    "cfs-days": ("volume", _FOOT**3 * DAY_SECONDS, "", r"(?:cfs|cusec|second f[eo]+t) ?days?|sfd"),
    "cumec-days": ("volume", DAY_SECONDS, "", r"(?:cumec|cms) ?days?"),
    "m3/s": ("volume", 1, "s", r"cumecs?|cms|mc/s"),
    "cfs": ("volume", _FOOT**3, "s", r"cfs|cusecs?"),
    "kcfs": ("volume", 1e3 * _FOOT**3, "s", r"kcfs"),
    "L/s": ("volume", 1e-3, "s", r"lps"),
    "ML/day": ("volume", 1e3, "day", r"mld"),
    "mgd": ("volume", 1e6 * _US_GALLON, "day", r"mgd"),
    "MCM": ("volume", 1e6, "", r"mcm|mm ?3|mmc|m ?cu ?m"),
    "hm3": ("volume", 1e6, "", r"hm ?3|cubic hectomet(?:er|re)s?|hectometros? cubicos?"),
    "km3": ("volume", 1e9, "", r"km ?3|bcm|cubic kilomet(?:er|re)s?"),
    "dam3": ("volume", 1e3, "", r"dam3|cubic de[ck]amet(?:er|re)s?"),
    "m3": ("volume", 1, "", rf"{_CUBIC_METRE}|kl|kilo ?lit(?:er|re)s?"),
    "GL": ("volume", 1e6, "", r"gl|giga ?lit(?:er|re)s?"),
    "ML": ("volume", 1e3, "", r"ml|mega ?lit(?:er|re)s?"),
    "L": ("volume", 1e-3, "", r"l|lit(?:er|re|ro)s?"),
    "TAF": ("volume", 1e3 * _ACRE_FOOT, "", r"[tk]af"),
    "MAF": ("volume", 1e6 * _ACRE_FOOT, "", r"maf"),
    "acre-feet": ("volume", _ACRE_FOOT, "", r"ac(?:re)? ?(?:feet|foot|ft)|af"),
    "TMC": ("volume", 1e9 * _FOOT**3, "", r"tmc(?: ?ft)?"),
    "ft3": ("volume", _FOOT**3, "", r"ft ?3|cu(?:bic)? ?(?:feet|foot|ft)"),
    "km2": ("area", 1e6, "", r"km ?2|sq(?:uare)? ?(?:km|kilomet(?:er|re)s?)"),
    "m2": ("area", 1, "", rf"m ?2|sq(?:uare)? ?(?:m|{_METRE})"),
    "mi2": ("area", 640 * _ACRE, "", r"mi ?2|sq(?:uare)? ?mi(?:les?)?"),
    "ft2": ("area", _FOOT**2, "", r"ft ?2|sq(?:uare)? ?(?:ft|feet)"),
    "ha": ("area", 1e4, "", r"ha|hectares?"),
    "acres": ("area", _ACRE, "", r"acres?|ac"),
    "mm": ("length", 1e-3, "", r"mm|millimet(?:er|re)s?"),
    "cm": ("length", 1e-2, "", r"cm|centimet(?:er|re)s?"),
    "km": ("length", 1e3, "", r"km|kilomet(?:er|re)s?"),
    "m": ("length", 1, "", rf"m ?a ?s ?l|m ?a?msl|m ?a[oh]d|{_METRE}|m"),
    "in": ("length", _FOOT / 12, "", r"inch(?:es)?|in"),
    "ft": ("length", _FOOT, "", r"ft|feet|foot"),
    "mi": ("length", 5280 * _FOOT, "", r"miles?|mi"),
}
_SCALES = {
    1e9: r"billions?|10 ?9|1e\+?0?9",
    1e8: r"10 ?8|1e\+?0?8",
    1e6: r"million(?:s|en)?|millones|milhoes|milioni|mio|mill|mln|10 ?6|1e\+?0?6|1[, ]?000[, ]?000",
    1e4: r"10 ?4|1e\+?0?4",
    1e3: r"thousands?|tsd|tausend|milliers|10 ?3|1e\+?0?3|1[, ]?000s?|000s?",
}
_PERIODS = {
    "s": r"se[ck](?:ond[eo]?s?|unde)?|seg(?:undo)?|s",
    "min": r"min(?:ute)?",
    "h": r"hour|hr|h",
    "day": r"day|dia|jour|tag|d|j",
    "week": r"week|wk|uke|vecka|woche|semaine|semana",
    "month": r"month|mois|monat|mes|mon|mth|mo",
    "year": r"year|annum|yr|ano|an|jahr|a|y",
}
_SECONDS = {
    "s": 1,
    "min": 60,
    "h": 3600,
    "day": DAY_SECONDS,
    "week": 7 * DAY_SECONDS,
    "year": 365.25 * DAY_SECONDS,
}
_SCALE = "|".join(_SCALES.values())
_PERIOD = "|".join(_PERIODS.values())
_UNIT = re.compile(
    rf"(?<![a-z0-9])(?:(?:x ?)?(?P<scale>{_SCALE})(?: of| de| di)? ?(?:x )?)?"
    rf"(?P<base>{'|'.join(base[3] for base in _BASES.values())})"
    rf"(?:(?: ?/ ?| (?:per|pro|par|por|a) )(?P<per>{_PERIOD})| ?(?P<inverse>{_PERIOD}) ?1"
    r"|(?:(?<=3) ?p?| )(?P<bare>sec|s|day|d))?"
    rf"(?: ?x ?(?P<times>{_SCALE}))?(?![a-z0-9])"
)
# What turns a unit into another one that is not known here: l/s/km2, 100 m3, m3 (x 50).
_CHANGED_BEFORE = re.compile(
    r"(/|\b(per|hundreds?|[mb]il\w*( de)?|mrd|lakhs?|crores?|mega|kilo|k|m+|10+(s|\?|\d)?)"
    r"|[^\W\da-z]"  # a word of another script
    r"|[(\[](?! ?(in|en|em|mean|average|total|daily|monthly|flow) $)[^)\],:;=]*[^)\],:;= ]) ?$"
)
_CHANGED_AFTER = re.compile(rf"[^\W_]| ?(/|per\b|km ?2)|[ ,(\[)\]]*(in )?(x ?\d|(?:{_SCALE})\b)")
# Spellings that are words or initials too, and where they must stand (at the @) to be units.
_ALSO_WORDS = {
    **dict.fromkeys(["in", "l", "ac", "mi"], r"[(\[]@[)\]]"),
    **dict.fromkeys(["m", "ha"], r".@ ?($|[)\]])|[(\[]@ (?!m ?3)"),
}

# Persian (either yeh, either kaf) and Chinese.
_OTHER_SCRIPTS = {
    "م.ل.ون ?": "million ",
    r"م\.م\.م": "mcm",
    "هزار ?": "thousand ",
    "متر ?م.عب|立方米": "m3",
    "万(?= ?m)": "1e4 ",
    "亿(?= ?m)": "1e8 ",
    "م.ل. ?متر|毫米": "mm",
    "ل.تر": "l",
    " ?(بر|در) ?ثان.ه|[/每]秒": "/s",  # noqa: RUF001
}

_USUAL = (
    *("m3/s", "cfs", "L/s", "ML/day", "MCM", "hm3", "m3", "ML", "GL", "acre-feet", "TAF"),
    *("mm", "cm", "m", "km", "in", "ft", "km2", "ha", "m2", "acres"),
)


@dataclass(frozen=True)
class Unit:
    """An amount, or with `per` a rate. Spellings of the same unit are equal."""

    name: str = field(compare=False)
    kind: Dimension
    size: float
    """The unit's size in cubic metres, metres or square metres."""
    per: str = ""

    def amounts(self, seconds: ArrayLike, month_days: ArrayLike) -> NDArray[np.float64]:
        """What a value of 1 comes to, in SI units, over steps within months of these lengths."""
        step = np.asarray(seconds, dtype=float)
        if not self.per:
            return np.full_like(step, self.size)
        period = np.asarray(month_days) * DAY_SECONDS if self.per == "month" else _SECONDS[self.per]
        return np.asarray(self.size * (step / period), dtype=float)

    def to(self, other: "Unit") -> float | None:
        """How many of `other` make one of these, or None if they measure different things."""
        if self.kind != other.kind:
            return None
        if self.per == other.per:
            return self.size / other.size
        if self.per in _SECONDS and other.per in _SECONDS:
            return self.size / other.size * _SECONDS[other.per] / _SECONDS[self.per]
        return None


def parse_unit(text: str) -> Unit:
    """The unit that the whole of `text` spells."""
    if unit := unit_or_none(text):
        return unit
    raise InputError(f"{text!r} is not a known unit. The usual ones are {', '.join(_USUAL)}.")


def unit_or_none(text: str) -> Unit | None:
    """The unit that the whole of `text` spells, brackets aside, if it spells one."""
    match = _UNIT.fullmatch(_tidy(text).strip("()[] "))
    return _unit(match) if match else None


def units_in(text: str) -> list[Unit | None]:
    """The units that a heading or a sentence states; None for one that is only partly understood.

    A unit that follows a number, as in "capacity 975 TAF", belongs to that number and is left out.
    """
    tidy = _tidy(text[:2000])
    found: list[Unit | None] = []
    for match in _UNIT.finditer(tidy):
        before, after = tidy[: match.start()], tidy[match.end() :]
        if match[0] in _ALSO_WORDS and not re.search(_ALSO_WORDS[match[0]], f"{before}@{after}"):
            continue
        # "A flood of 1000 cfs" gives a size, and "flow in 1000 cfs" a multiple.
        may_be_size = match[0][0] == "1" and not re.search(r"(^|[(\[]|\b(in|units?:?)) ?$", before)
        if may_be_size or _CHANGED_BEFORE.search(before) or _CHANGED_AFTER.match(after):
            found.append(None)
        elif not re.search(r"(?<![a-z\d])(?!(18|19|20)\d\d |\d{5,} )\d[\d.,]* $", before):
            found.append(_unit(match))
    return found


def without_unit(heading: str) -> str:
    """The words of a heading before its unit: "elevation" for "Elevation_m"."""
    tidy = _tidy(heading)
    match = next((m for m in _UNIT.finditer(tidy) if m.start() and m.end() == len(tidy)), None)
    return tidy[: match.start()].removesuffix(" in ") if match else tidy


def volume_mcm(value: float | str) -> float:
    """A volume in MCM, from a number (which is MCM already) or from text such as "975 TAF"."""
    return amount_in("MCM", value)


def amount_in(unit: str, value: float | str) -> float:
    """A number of `unit`, from a plain number or from text with a unit of its own."""
    wanted = parse_unit(unit)
    if not isinstance(value, str):
        return float(value)
    number = r"[-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:e[-+]?\d+)?"
    match = re.fullmatch(rf"({number})(?![\d,.]) *(.*)", value.strip(), re.IGNORECASE)
    stated = match and (unit_or_none(match[2]) if match[2] else wanted)
    factor = stated.to(wanted) if stated else None
    if not match or factor is None or not isfinite(float(match[1])):
        fitting = [name for name in _USUAL if parse_unit(name).to(wanted)]
        raise InputError(
            f"is {value!r}; it must be a number of {unit}, or a number without commas and then "
            f"its unit: {', '.join(fitting)}."
        )
    return float(match[1]) * factor


def _tidy(text: str) -> str:
    """Lower case, without accents, raised digits, or the marks that join a unit's parts."""
    text = re.sub("[\u2044\u2215]", "/", text.replace("×", " x ").replace("Â", ""))
    for spelling, latin in () if text.isascii() else _OTHER_SCRIPTS.items():
        text = re.sub(spelling, latin, text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"\^|\*\*|['\u2019]", "", text.lower()).replace("*", " x ")
    return re.sub(r"(?:[\s_·−–-]|\.(?!\d))+", " ", text).strip()


def _unit(match: re.Match[str]) -> Unit | None:
    name = next(name for name, base in _BASES.items() if re.fullmatch(base[3], match["base"]))
    kind, size, per, _ = _BASES[name]
    if period := match["per"] or match["inverse"] or match["bare"]:
        if per:
            return None
        per = next(per for per, spelling in _PERIODS.items() if re.fullmatch(spelling, period))
        name = f"{name}/{per}"
    for written in filter(None, (match["scale"], match["times"])):
        scale = next(scale for scale, words in _SCALES.items() if re.fullmatch(words, written))
        name, size = f"{scale:.0f} {name}", size * scale
    return Unit(name, kind, float(f"{size:.15g}"), per)
