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
# Iran's names with their usual transliterations and contractions, and then Afghanistan's.
_SOLAR_HIJRI = (
    "فروردین farvardin farwardin frv fvr frd حمل hamal",
    "اردیبهشت ordibehesht ordibehest urdibihisht ardibehesht ثور sawr",
    "خرداد khordad khurdad khr khd جوزا jawza",
    "تیر tir teer سرطان saratan",
    "مرداد امرداد mordad amordad murdad mrd اسد asad",
    "شهریور shahrivar shahriwar shr shh سنبله sunbula sonbola",
    "مهر mehr mihr mhr میزان mizan",
    "آبان aban abn عقرب aqrab",
    "آذر azar azr قوس qaws",
    "دی dey dei dai جدی jadi",
    "بهمن bahman bhm bmn دلو dalw dalwa",
    "اسفند esfand isfand espand حوت hut hoot",
)
_NAMES = [
    (name, number, calendar)
    for calendar, months in ((GREGORIAN, _GREGORIAN), (SOLAR_HIJRI, _SOLAR_HIJRI))
    for number, names in enumerate(months, 1)
    for name in fold(names).split()
]


def month_named(word: str) -> int | None:
    """The month, 1 to 12, that a name or an abbreviation stands for."""
    return _named(word)[0]


def calendar_named(word: str) -> Calendar | None:
    """The calendar that has a month of this name."""
    return _named(word)[1]


def day_as_dey(text: str) -> str:
    """The month Dey is also spelt Day. For text in which that word can mean nothing else."""
    return re.sub(r"(?<![a-z])day(?![a-z])", "Dey", text, flags=re.IGNORECASE)


@lru_cache(maxsize=4096)
def _named(word: str) -> tuple[int | None, Calendar | None]:
    start = re.sub(r"(?<=..) ?(ماه|mah)$", "", fold(word))  # "the month of"
    months = {
        (number, calendar)
        for name, number, calendar in _NAMES
        if name == start or (len(start) >= 3 and name.startswith(start))
    }
    return months.pop() if len(months) == 1 else (None, None)
