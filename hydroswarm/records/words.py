"""The words that give a table its structure, in several languages."""

import re
import unicodedata
from collections.abc import Iterable

from hydroswarm.wording import listed

# Persian, Arabic, Devanagari, Bengali and full-width digits.
_DIGITS = {
    zero + digit: str(digit) for zero in (0x6F0, 0x660, 0x966, 0x9E6, 0xFF10) for digit in range(10)
}
# Arabic keyboards and code pages have their own yeh and kaf, and a half space may be left out.
_PERSIAN = str.maketrans("يىك", "ییک", "\u200c\u0640")

DEKAD = r"de[ck]ad\w*|dek|(?:ten|10) ?(?:days?|daily)(?: period)?|period\w*|旬|دهه|dahe|декада"
WEEK = r"(?:iso ?)?(?:weeks?|uke)|wk|uge|vecka|viikko|vko|woche|kw|semaine|semana|周|неделя"
_ROLES = {
    "day of year": "doy|jday|yday|julian( day)?|day of( the)? year",
    "water year": "wy|hy|wyear|wateryear|(water|hydro\\w*|wat) (year|yr)|wasserjahr|abflussjahr"
    "|hydro\\w* jahr|(annee|ano|anno) h?[iy]dro\\w*|سال ?(ابی|زراعی)|sale? ?abi",
    "year": "(calendar |iso ?)?(years?|aar)|yr|yy|yyyy|y|jahr|annee|an|ano|anio|anno|jaar|ar|yil"
    "|rok|год|vuosi|年份?|سال|saa?l",
    "month": "(calendar )?months?|mon|mo|mth|mm|m|monat|mois|mes|mese|maand|manad|ay|miesiac|месяц"
    "|月份?|ماه|maa?h",
    "day": "day of month|dd|dy|d|tag|jour|dia|giorno|dag|gun|dzien|день|روز|r(oo|u|o|ou)z"
    "|(day|date|日期?)( month| 月份?)?",
    "dekad": f"({DEKAD})( of( the)? (year|month))?",
    "week": f"({WEEK})( of( the)? year)?|(year|a?ar) ?({WEEK})",
    "hour": "hours?|hr|hh|stunde|heure|hora|ora|hhmm|ساعت",
    "minute": "minutes?|mi",
}
_DATE = re.compile(
    r"\b(date\w*|time\w*|datum|zeit\w*|fecha|data|tarih|дата|period\w*|day|month|yyyy\w*"
    r"|week|dekad|dato|日期|تاریخ|tarikh)\b"
)
_SUMMARY = re.compile(
    r"\b(sub)?(total\w*|sum\w*|mean|average|avg|median\w*|min|minim\w+|max|maxim\w+|annual|std\w*"
    r"|sd|count|mittel\w*|gesamt|moyenne|somme|media|promedio|soma|somma|year|jahr"
    r"|جمع|مجموع|میانگین|متوسط|سالانه|سالیانه|حداکثر|حداقل|合计|平均|全年|最大|最小)\b"
)
_FLAG = re.compile(
    r"\b(cd|q?code|q?flags?|quality|qual\w*|grade|status|statut|sym|symbol|approval"
    r"|interpolation|count|days)\b"
)
_IDENTITY = re.compile(
    r"\b(id|no|nr|number|site|station|gauge|gage|sensor|param\w*|type|lat|latitude|lon|long"
    r"|longitude|duration|\w*nummer|time ?series ?id|ایستگاه|کد)\b"
)
_STORAGE = re.compile(
    r"\b(stor(age\w*|ed)?|contents?|capacity|capacite|capacidad|speicher\w*|\w*inhalt|stock"
    r"|(res|reservoir|lake|dam|pool|live|useful) ?vol\w*|vol\w* util|reserva|almacen\w*|embalsad\w*"
    r"|armazen\w*|magasin\w*|fylling\w*|00054|ذخیره|حجم (اب )?(مخزن|سد|دریاچه))\b|蓄水量|库容"
)
_INFLOW = re.compile(
    r"\b(\w*inflow\w*|q ?in|zufluss|apports?|aport\w+|entrada|ingresos?|afluen\w+|tilsig"
    r"|tillrinning|tulovirtaama|ورودی)\b|入库"
)
_FLOW = re.compile(
    r"\b((stream)?flows?|discharge|runoff|q|qobs|abfluss|debit|caudal|vazao|vattenforing|vannføring"
    r"|virtaama|دبی|ابدهی)\b|流量"
)
_MOVEMENT = re.compile(
    r"\b(out\w*|q ?out|releases?|spill\w*|change|delta|evap\w*|loss\w*|demand|خروجی)\b|出库"
)
_NO_FLOW = re.compile(r"\b(level|stage|elev\w*|height|temp\w*|min\w*|max\w*|peak|تراز)\b|水位")
_VOLUME = re.compile(r"\b(vol|volume\w*|حجم)\b")  # which may be in store
_DEPTH = re.compile(r"\b(evap\w*|rain\w*|precip\w*|pet|et)\b")


def fold(text: str) -> str:
    """Lower-case words without accents or punctuation, for comparing what people type."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\u0131", "i"))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", " ", bare.translate(_DIGITS).translate(_PERSIAN)).strip()


def with_latin_digits(text: str) -> str:
    """The text with Latin digits, and without Persian half spaces, which cut a word in two."""
    return text if text.isascii() else text.translate(_DIGITS).replace("\u200c", "")


def without_brackets(heading: str) -> str:
    """The heading up to its first bracket."""
    return re.sub(r"[(\[].*", "", heading, flags=re.DOTALL)


def role_of(heading: str) -> str | None:
    """The part of a date that a column's heading names: "year", "month", "day" and so on."""
    words = re.sub(
        r" (nu|no|nr|num|number|name|index|shamsi|jalali|شمسی)$",
        "",
        fold(without_brackets(heading)),
    )
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, words)), None)


def names_a_date(heading: str) -> bool:
    return bool(_DATE.search(fold(heading)))


def names_a_summary(label: str) -> bool:
    """Whether a row with this label holds totals or means of other rows."""
    return bool(_SUMMARY.search(fold(label)))


def marks_a_gap(cell: str) -> bool:
    """Whether a cell says "no value", where it might otherwise pass for a heading."""
    return cell == "-" or fold(cell) in ("na", "n a", "nan", "null", "none", "missing")


def names_a_flag(heading: str) -> bool:
    return bool(_FLAG.search(fold(without_brackets(heading))))


def names_an_identity(heading: str) -> bool:
    """Whether a column with this heading may say which station or variable a row is about."""
    return bool(_IDENTITY.search(fold(heading)))


def names_a_storage(heading: str) -> bool:
    """Whether this is water in store, unlike "inflow to storage" or "change in storage"."""
    words = fold(heading)
    moves = any(pattern.search(words) for pattern in (_INFLOW, _FLOW, _MOVEMENT))
    return bool(_STORAGE.search(words)) and not moves


def likeliness(name: str, quantity: str) -> int:
    """How well a column's or a variable's name suits a quantity. Below 0, it names another."""
    words = fold(name)
    if quantity == "depth":
        return bool(_DEPTH.search(words)) - names_a_storage(name)
    if quantity == "storage":
        return names_a_storage(name) - bool(_INFLOW.search(words) or _FLOW.search(words))
    if names_a_storage(name):
        return -2
    if _NO_FLOW.search(words):
        return -1
    if _MOVEMENT.search(words):
        return 0
    ranks = ((_INFLOW, 3), (_FLOW, 2), (_DEPTH, -1), (_VOLUME, 0))
    return next((rank for pattern, rank in ranks if pattern.search(words)), 1)


def rows_named(lines: Iterable[int]) -> str:
    """Rows named as in "row 7" or "rows 7 and 9"."""
    numbers = [str(line) for line in sorted(set(lines))]
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers)}"
