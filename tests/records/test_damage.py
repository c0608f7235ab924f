"""A file with a few random edits is read or refused; it never ends in a traceback."""

import random

import numpy as np
import pytest

from hydroswarm.errors import InputError
from tests.records.samples import DAYS, by_water_year, daily, monthly
from tests.records.test_dekads_and_weeks import TEN_DAY, WEEKLY
from tests.records.test_solar_hijri import FORMS

ORIGINALS = [
    daily(days=DAYS[:35]),
    daily("Year Month Day m3/s", "{d.year} {d.month} {d.day} {q}", DAYS[:35]),
    monthly("Mois;MCM", "{d:%d.%m.%y};{v:.1f}"),
    by_water_year("MCM\nWY,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Total"),
    TEN_DAY["months written once"],
    WEEKLY["two columns"][0],
    FORMS["wide in Persian"],
]
PIECES = [*'\n\n,,; \t"#-/.:09e²', "", "", "Jan", "1990", "Year", "NA", "(cfs)"]


def damaged(text, rng):
    for _ in range(rng.randint(1, 4)):
        at = int(len(text) * rng.random() ** 2)
        text = text[:at] + rng.choice(PIECES) + text[at + rng.choice([0, 1, 5, 40, 9999]) :]
    return text


@pytest.mark.parametrize("seed", range(len(ORIGINALS)))
def test_damage_is_survived(read, seed):
    rng = random.Random(seed)
    refused = 0
    for _ in range(30):
        try:
            assert np.isfinite(read(damaged(ORIGINALS[seed], rng)).values).all()
        except InputError:
            refused += 1
    assert 0 < refused < 30
