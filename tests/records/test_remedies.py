"""Any remedy that a message offers, when followed, gives the right value or another refusal."""

from datetime import date

import pytest

from hydroswarm.errors import InputError
from hydroswarm.records.reading import parse_record
from hydroswarm.records.series import RecordEntry
from tests.records.samples import (
    DAYS,
    MONTHS,
    VOLUMES,
    by_water_year,
    daily,
    days_of,
    flow,
    lines,
    monthly,
    remedies,
    volume,
)

FINNISH = "tammi helmi maalis huhti touko kesä heinä elo syys loka marras joulu".split()  # noqa: SIM905
WATER_YEAR = "MCM\nWY,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Total"
RIVER = dict(zip((f"{month:%Y-%m}" for month in MONTHS), VOLUMES, strict=True))


def in_parts(head, labels, row="{m:%Y-%m},{label},{v}"):
    """Each month's volume in equal parts, give or take."""
    shares = [(k + 1) / sum(range(len(labels) + 1)) for k in range(len(labels))]
    return lines(
        head,
        (
            row.format(m=m, label=label, v=volume(m) * share)
            for m in MONTHS
            for label, share in zip(labels, shares, strict=True)
        ),
    )


def marked(*marks):
    """The river, and then a month in which these marks take turns."""
    return daily() + lines(f"2001-10-{day:02},{marks[day % len(marks)]}" for day in range(1, 32))


# Each is the same river. With True, some way through the remedies must arrive at it.
FILES = {
    "half months": (in_parts("Month,Half,MCM", ["first", "second"]), False),
    "pentads": (in_parts("Month,Period,MCM", "123456"), False),
    "unnamed parts": (in_parts("", "123").replace("\n", "Month,,MCM\n", 1), False),
    "parts in an unknown word": (in_parts("Month,Jakso,MCM", "abc"), False),
    "parts without labels": (in_parts("Month,MCM", "123", "{m:%Y-%m},{v}"), False),
    "weeks of the month": (
        in_parts("Year,Month,Week,MCM", "1234", "{m.year},{m.month},{label},{v}"),
        False,
    ),
    "parts by an unknown date": (
        in_parts("Aika,MCM", ["01", "11", "21"], "{label}~{m:%m~%Y},{v}"),
        False,
    ),
    "the last months by halves": (
        monthly(months=MONTHS[:20], row="{d},{v}")
        + lines(f"{m:%Y-%m}-{d},{volume(m) / 2}" for m in MONTHS[20:] for d in (10, 25)),
        False,
    ),
    "unknown stamps twice a day": (
        lines("Aika,m3/s", (f"{d:%d~%m~%Y} {h},{flow(d)}" for d in DAYS for h in ("ap", "ip"))),
        False,
    ),
    "shifts": (
        lines(
            "Date,Shift,MCM",
            (f"{d},{s},{flow(d) * k}" for d in DAYS for s, k in (("D", 0.05), ("N", 0.0364))),
        ),
        False,
    ),
    "padded days in an unknown language": (
        lines(
            "kk,pv,m3/s",
            (
                f"{FINNISH[m.month - 1]},{d},{flow(m.replace(day=d)) if d <= days_of(m) else 0}"
                for m in MONTHS
                for d in range(1, 32)
            ),
        ),
        False,
    ),
    "years": (
        lines("Year,MCM", (f"{year},{year % 7 + 700.5}" for year in range(1980, 2004))),
        False,
    ),
    "numbered weeks": (
        lines(
            "Year,Vk,MCM", (f"{y},{w},{w % 5 + 9.5}" for y in (2000, 2001) for w in range(1, 53))
        ),
        False,
    ),
    "dekads in numbered columns": (
        lines("MCM\nMonth,1,2,3", (f"{m:%Y-%m}" + f",{volume(m) / 3}" * 3 for m in MONTHS)),
        False,
    ),
    "half months across": (
        lines(
            "MCM\nYear," + ",,".join(f"{m:%b}" for m in MONTHS[:12]),
            ",a,b" * 12,
            "1999/00," + ",".join(f"{v / 2},{v / 2}" for v in VOLUMES[:12]),
        ),
        False,
    ),
    "means labelled like months": (monthly(foot="1999-00,5\n2000-01,7"), True),
    "weekdays": (daily("Step,Weekday,m3/s", "{i},{d:%a},{q}"), True),
    "a level": (daily("Date,Level (m)", "{d},1.{i}"), False),
    "months in an unknown language": (
        lines("Aika,MCM", (f"{FINNISH[m.month - 1]}kuu {m.year},{volume(m)}" for m in MONTHS)),
        True,
    ),
    "days in an unknown spelling": (daily("Aika,m3/s", "{d:%d~%m~%Y},{q}"), True),
    "storage first": (
        daily("Date,Storage (af),Outflow (m3/s),Inflow (m3/s)", "{d},9{i},2.{i},{q}"),
        True,
    ),
    "a volume first": (daily("Date,Volume,Qin", "{d},9{i},{q}"), True),
    "words run together": (daily("Date,StorageAF,InflowCMS", "{d},9{i},{q}"), True),
    "rain first": (daily("date,precip,ET,streamflow", "{d},0.{i},1.{i},{q}"), True),
    "means under years that are written once": (
        lines(
            "Year,Month,MCM",
            (
                f"{m.year if m == MONTHS[0] or m.month == 1 else ''},{m:%b},{volume(m)}"
                for m in MONTHS
            ),
            (f"{'Mean' * (m.month == 10)},{m:%b},5.5" for m in MONTHS[:12]),
        ),
        True,
    ),
    "stage first": (daily("Date,Stage,Discharge", "{d},1.{i},{q}"), True),
    "storage among the variables": (
        daily("Date,Variable,Value", "{d},Storage,9{i}") + daily("", "{d},Inflow,{q}"),
        True,
    ),
    "storage among the units": (
        daily("Date,Value,Unit", "{d},9{i},AF") + daily("", "{d},{q},CMS"),
        True,
    ),
    "a download twice": (daily() + daily("", days=DAYS[300:]), True),
    "a mark of -100": (marked(-100), True),
    "a mark of -0.01": (marked(-0.01), True),
    "a mark of -12345.678": (marked(-12345.678), True),
    "a mark of 99999": (marked(99999), True),
    "a mark of 1e6": (marked(1e6), True),
    "a mark of 5000": (marked(5000), True),
    "three marks": (marked(-100, -200, -99999.99), True),
    "marks above and below": (marked(-5, 9999), True),
    "a span of years under years": (by_water_year(WATER_YEAR, foot="2000-2001" + ",60" * 13), True),
}
# The examples in a message stand for facts that only the user knows.
FACTS = {"1990-10": "1999-10", "1990-10-01": "1999-10-01"}


def outcomes(folder, keys, depth=4):
    """Every series to which the remedies lead, in refusals and in notices alike."""
    try:
        record = parse_record(RecordEntry(file="flows.csv", **keys), folder)
    except InputError as error:
        messages = [str(error)]
    else:
        yield keys, record.series
        messages = record.notices
    for message in messages if depth else ():
        offered = remedies(message.partition("if it is a measurement")[0].partition("; `water")[0])
        for key, value in (item for remedy in offered for item in remedy.items()):
            if key not in keys:
                fact = FACTS.get(value, value) if key == "start" else value
                yield from outcomes(folder, keys | {key: fact}, depth - 1)


@pytest.mark.parametrize("name", FILES)
def test_no_remedy_leads_to_a_wrong_number(tmp_path, name):
    text, is_readable = FILES[name]
    (tmp_path / "flows.csv").write_text(text, encoding="utf-8")
    reached = list(outcomes(tmp_path, {}))
    for keys, series in reached:
        months = {series.label(i): value for i, value in enumerate(series.values)}
        assert months == pytest.approx(RIVER), keys
    assert bool(reached) == is_readable


def test_the_remedy_of_a_notice_keeps_the_usual_marks(read, caplog):
    text = daily(foot="2001-10-01,-3.5\n2001-10-02,-999")
    read(text)
    assert remedies(caplog.text) == [{"missing": [-999, -3.5]}]


def test_merging_what_may_be_parts_gets_a_notice(read, caplog):
    read(FILES["parts without labels"][0], duplicates="mean")
    assert "wrong if they are parts of one total" in caplog.text


def test_nothing_outside_the_period_is_refused_or_noticed(read, caplog):
    early = [
        "1999-09-03,-100",
        "1999-09-01,-100",
        "1999-09-02,4.5E",
        "1999-09-02,3",
        "1999-09-31,0",
    ]
    series = read(daily(lines("Date,m3/s", early)), **{"from": "1999-10"})
    assert series.values == pytest.approx(VOLUMES)
    assert not caplog.text


def test_a_start_that_agrees_with_the_dates_is_harmless(read):
    assert read(daily(), start=str(date(1999, 10, 1))).values == pytest.approx(VOLUMES)
