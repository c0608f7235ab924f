"""One invented river, whose monthly volumes are worked out without the product."""

import calendar
import re
from datetime import date, timedelta

from hydroswarm.study.document import parse_value

DAYS = [date(1999, 10, 1) + timedelta(i) for i in range(731)]  # two water years, one leap day
MONTHS = sorted({day.replace(day=1) for day in DAYS})
CUBIC_FOOT = 0.028316846592


def flow(day):
    """In m3/s, with two decimals."""
    return round(5 + day.toordinal() * 37 % 1013 / 100 + day.month, 2)


def days_of(month):
    return calendar.monthrange(month.year, month.month)[1]


def volume(month):
    """In MCM."""
    return sum(flow(month + timedelta(i)) for i in range(days_of(month))) * 0.0864


def mean_flow(month):
    return volume(month) / days_of(month) / 0.0864


VOLUMES = [volume(month) for month in MONTHS]


def daily(head="Date,Flow (m3/s)", row="{d},{q}", days=DAYS, foot=""):
    """`row` may use the date d, the flow q, the flow c with a decimal comma, and the count i."""
    rows = [
        row.format(d=d, q=flow(d), c=str(flow(d)).replace(".", ","), i=i + 1)
        for i, d in enumerate(days)
    ]
    return "\n".join(filter(None, [head, *rows, foot])) + "\n"


def monthly(head="Month,Inflow (MCM)", row="{d:%Y-%m},{v}", months=MONTHS, foot=""):
    """`row` may use the date d, the volume v, the mean flow q, and the water year wy."""
    rows = [
        row.format(d=d, v=volume(d), q=mean_flow(d), wy=d.year + (d.month >= 10)) for d in months
    ]
    return "\n".join(filter(None, [head, *rows, foot])) + "\n"


def by_water_year(head, labels=("2000", "2001"), separator=",", foot=""):
    """Rows of October to September, each with its total."""
    rows = [
        separator.join([label, *map(str, year), str(sum(year))])
        for label, year in zip(labels, (VOLUMES[:12], VOLUMES[12:]), strict=True)
    ]
    return "\n".join([head, *rows, foot])


def lines(*parts):
    """Text from lines, and from collections of lines."""
    return "\n".join(line for part in parts for line in ([part] if isinstance(part, str) else part))


def remedies(message):
    """The keys that a message offers, each with its value."""
    return [{key: parse_value(text)} for key, text in re.findall(r"`(\w+): ([^`]+)`", message)]
