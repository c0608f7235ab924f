"""The names of the months, in the languages and calendars that records come in."""

import re
from functools import lru_cache

from hydroswarm.records.calendars import GREGORIAN, SOLAR_HIJRI, Calendar
from hydroswarm.records.words import fold

# English, French, German, Spanish, Portuguese, Italian, Dutch, Swedish, Turkish, Polish, Russian
# and Persian. The first three letters or more of a name stand for it.
_GREGORIAN = (
    "january janvier januar janner enero janeiro gennaio januari ocak styczen январь января ژانویه",
    "february fevrier februar febrero fevereiro febbraio februari subat luty февраль февраля فوریه",
    "march mars marz maerz mrz marzo marco maart mrt mart marzec март марта مارس",
    "april avril abril aprile nisan kwiecien апрель апреля آوریل",
    "may mai mayo maio maggio mei maj mayis май мая مه",
    "june juin juni junio junho giugno haziran czerwiec июнь июня ژوئن",
    "july juillet juli julio julho luglio temmuz lipiec июль июля ژوئیه جولای",
    "august aout agosto augustus augusti agustos sierpien август августа اوت آگوست",
    "september septembre septiembre setiembre setembro settembre eylul wrzesien сентябрь сентября "
    "سپتامبر",
    "october octobre oktober octubre outubro ottobre ekim pazdziernik октябрь октября اکتبر",
    "november novembre noviembre novembro kasim listopad ноябрь ноября نوامبر",
    "december decembre dezember diciembre dezembro dicembre aralik grudzien декабрь декабря دسامبر",
)
# With the usual transliterations and contractions.
_IRANIAN = (
    "فروردین farvardin farwardin frv fvr frd",
    "اردیبهشت ordibehesht ordibehest urdibihisht ardibehesht",
    "خرداد khordad khurdad khr khd",
    "تیر tir teer",
    "مرداد امرداد mordad amordad murdad mrd",
    "شهریور shahrivar shahriwar shr shh",
    "مهر mehr mihr mhr",
    "آبان aban abn",
    "آذر azar azr",
    "دی dey dei dai",
    "بهمن bahman bhm bmn",
    "اسفند esfand isfand espand",
)
# Only in full, since Sun is a day of the week.
_AFGHAN = (
    "حمل hamal",
    "ثور sawr",
    "جوزا jawza",
    "سرطان saratan",
    "اسد asad",
    "سنبله sunbula sonbola",
    "میزان mizan",
    "عقرب aqrab",
    "قوس qaws",
    "جدی jadi",
    "دلو dalw dalwa",
    "حوت hut hoot",
)
_NAMES = [
    (name, number, GREGORIAN if months is _GREGORIAN else SOLAR_HIJRI, months is not _AFGHAN)
    for months in (_GREGORIAN, _IRANIAN, _AFGHAN)
    for number, names in enumerate(months, 1)
    for name in fold(names).split()
] + [
    (f"{numeral}月", number, GREGORIAN, False)
    for number, chinese in enumerate([*"一二三四五六七八九十", "十一", "十二"], 1)
    for numeral in (chinese, number, f"{number:02}")
]


def month_named(word: str) -> int | None:
    """The month, 1 to 12, that a name or an abbreviation stands for."""
    return _named(word)[0]


def calendar_named(word: str) -> Calendar | None:
    """The calendar that has a month of this name."""
    return _named(word)[1]


def day_as_dey(text: str) -> str:
    """The text with Day as the month Dey, where that word can mean nothing else."""
    return re.sub(r"(?<![a-z])day(?![a-z])", "Dey", text, flags=re.IGNORECASE)


@lru_cache(maxsize=4096)
def _named(word: str) -> tuple[int | None, Calendar | None]:
    start = re.sub(r"(?<=..) ?(ماه|mah)$", "", fold(word))  # "the month of"
    months = {
        (number, calendar)
        for name, number, calendar, abbreviated in _NAMES
        if name == start or (abbreviated and len(start) >= 3 and name.startswith(start))
    }
    return months.pop() if len(months) == 1 else (None, None)
