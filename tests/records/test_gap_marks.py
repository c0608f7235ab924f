"""Marks for gaps are refused, and honest losses and floods are not taken for them."""

import pytest

from tests.records.samples import lines

SUMMER = [15, 40, 80, 120, 160, 190, 170, 110, 60, 12]


def record(heading, values):
    rows = (f"{2001 + i // 12}-{i % 12 + 1:02},{value}" for i, value in enumerate(values))
    return lines(f"Month,{heading}", rows)


def quantity_of(heading):
    return "depth" if "(mm)" in heading else "volume"


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Evaporation (mm)", [-20, *SUMMER, -20]),
        ("Evaporation (mm)", [-100, *SUMMER, -25]),
        ("Evaporation (mm)", [-112.5, *SUMMER, -25.4] * 4),
        ("Evaporation (mm)", [-1, -1, -1, 0, 1, 2, 3, 5]),
        ("Net evaporation (mm)", [-20, -20, -20, *SUMMER]),
        ("Inflow (MCM)", [-10, *SUMMER]),
        ("Inflow (MCM)", [-31.7, -9.5, *SUMMER]),
        ("Inflow (MCM)", [-3.2, *SUMMER, 5] * 3),
        ("Inflow (MCM)", [-0.2, -0.2, -0.2, -0.1, -0.1, -0.1, 0, 0.1, *SUMMER]),
        ("Wadi (MCM)", [0, 0, 0.1, 0.2, 0.3, 0.4, 35.2, 0, 0, 0, 0, 0] * 3),
        ("Wadi (MCM)", [0, 0, 0.01, 0.02, 0.03, 0.04, 100, 0]),
        ("Wadi (MCM)", [0, 0, 1, 20, 300, 4, 2222]),
        ("Wadi (MCM)", [0, 0, 1, 2, 3, 4, 120, 120]),
    ],
)
def test_losses_and_floods_are_used(read, heading, values):
    assert list(read(record(heading, values), quantity_of(heading)).values) == values


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Flow (MCM)", [-100, *SUMMER]),
        ("Flow (MCM)", [-100, -1.5, -2.25, *SUMMER]),
        ("Flow (MCM)", [-500, *SUMMER]),
        ("Flow (MCM)", [-5, 3, -5, 4, -5, *SUMMER]),
        ("Flow (MCM)", [-1, -1, -1, -2, *SUMMER]),
        ("Flow (MCM)", [5000, 5000, 5000, *SUMMER]),
        ("Net inflow (MCM)", [-6999, -35, *SUMMER]),
        ("Evaporation (mm)", [-100, *SUMMER]),
        ("Evaporation (mm)", [-1, -1, -1, *SUMMER]),
    ],
)
def test_marks_are_refused(refusal, heading, values):
    message = refusal(record(heading, values), quantity=quantity_of(heading))
    assert f": {values[0]} looks like a mark" in message


@pytest.mark.parametrize("heading", ["Inflow (MCM)", "Evaporation (mm)"])
def test_the_notice_names_the_commonest_negative_value(read, caplog, heading):
    read(record(heading, [-60, -55, -50, -50, -20, *SUMMER]), quantity_of(heading))
    assert "`missing: [-50]`" in caplog.text
