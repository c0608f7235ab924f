"""The words that give a table its structure, in several languages, and lists for messages."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
# English, French, German, Spanish, Portuguese, Italian, Dutch, Swedish, Turkish, Polish, Russian.
_MONTH_NAMES = (
    "january janvier januar janner enero janeiro gennaio januari ocak styczen январь января",
    "february fevrier februar febrero fevereiro febbraio februari subat luty февраль февраля",
    "march mars marz maerz mrz marzo marco maart mrt mart marzec март марта",
    "april avril abril aprile nisan kwiecien апрель апреля",
    "may mai mayo maio maggio mei maj mayis май мая",
    "june juin juni junio junho giugno haziran czerwiec июнь июня",
    "july juillet juli julio julho luglio temmuz lipiec июль июля",
    "august aout agosto augustus augusti agustos sierpien август августа",
    "september septembre septiembre setiembre setembro settembre eylul wrzesien сентябрь сентября",
    "october octobre oktober octubre outubro ottobre ekim pazdziernik октябрь октября",
    "november novembre noviembre novembro kasim listopad ноябрь ноября",
    "december decembre dezember diciembre dezembro dicembre aralik grudzien декабрь декабря",
)
_ROLES = {
    "day of year": "doy|jday|yday|julian( day)?|day of( the)? year",
    "water year": "wy|hy|wyear|wateryear|(water|hydro\\w*|wat) (year|yr)|wasserjahr|abflussjahr"
    "|hydro\\w* jahr|(annee|ano|anno) h?[iy]dro\\w*",
    "year": "(calendar )?years?|yr|yy|yyyy|y|jahr|annee|an|ano|anio|anno|jaar|ar|yil|rok|год",
    "month": "(calendar )?months?|mon|mo|mth|mm|m|monat|mois|mes|mese|maand|manad|ay|miesiac|месяц",
    "day": "day|day of month|dd|dy|d|tag|jour|dia|giorno|dag|gun|dzien|день",
    "hour": "hours?|hr|hh|stunde|heure|hora|ora",
    "minute": "minutes?|mi",
}
_DATE = re.compile(
    r"\b(date\w*|time\w*|datum|zeit\w*|fecha|data|tarih|дата|period\w*|day|month|yyyy\w*)\b"
)
_SUMMARY = re.compile(
    r"\b(sub)?(total\w*|sum\w*|mean|average|avg|median\w*|min|minim\w+|max|maxim\w+|annual|std\w*"
    r"|sd|count|mittel\w*|gesamt|moyenne|somme|media|promedio|soma|somma|year|jahr)\b"
)
_FLAG = re.compile(
    r"\b(cd|q?code|q?flags?|quality|qual\w*|grade|status|statut|sym|symbol|approval"
    r"|interpolation|count|days)\b"
)
_IDENTITY = re.compile(
    r"\b(id|no|nr|number|site|station|gauge|gage|sensor|param\w*|type|lat|latitude|lon|long"
    r"|longitude|duration|\w*nummer|time ?series ?id)\b"
)


def fold(text: str) -> str:
    """Lower-case words without accents or punctuation, for comparing what people type."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\u0131", "i"))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", " ", bare).strip()


def without_brackets(heading: str) -> str:
    """The heading up to its first bracket."""
    return re.sub(r"[(\[].*", "", heading, flags=re.DOTALL)


@lru_cache(maxsize=4096)
def month_named(word: str) -> int | None:
    """The month, 1 to 12, that a name or an abbreviation stands for."""
    start = fold(word)
    months = {
        number
        for number, names in enumerate(_FOLDED_MONTHS, 1)
        if len(start) >= 3 and any(name.startswith(start) for name in names)
    }
    return months.pop() if len(months) == 1 else None


_FOLDED_MONTHS = [fold(names).split() for names in _MONTH_NAMES]


def role_of(heading: str) -> str | None:
    """The part of a date that a column's heading names: "year", "month", "day" and so on."""
    words = re.sub(r" (nu|no|nr|num|number|name|index)$", "", fold(without_brackets(heading)))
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


def rows_named(lines: Iterable[int]) -> str:
    """As in "row 7" or "rows 7 and 9"."""
    numbers = [str(line) for line in sorted(set(lines))]
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers)}"


def listed(items: list[str], most: int = 5) -> str:
    """As in "a, b and c", cut short after `most` items."""
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
