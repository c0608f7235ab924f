import pytest

from hydroswarm.errors import InputError
from hydroswarm.records.values.units import amount_in, parse_unit, units_in, volume_mcm

FEBRUARY = 28 * 86400


@pytest.mark.parametrize(
    ("spellings", "cubic_metres"),
    [
        ("m3/s|m³/s|M3/S|m^3/s|m3 s-1|m³ s⁻¹|m3s|cumecs|cubic metres per second", FEBRUARY),
        ("cfs|ft3/s|ft^3 / s|cubic feet per second|cusec|cu. ft./sec", 0.028316846592 * FEBRUARY),
        ("l/s|L/sec|litres per second", FEBRUARY / 1000),
        ("ML/day|Ml/d|MLD|megalitres per day|ML a day", 28_000),
        ("m3/h", 28 * 24),
        ("MCM|hm³|Mm3|GL|10^6 m3|10⁶ m³|million m3|Mio. m³|m3 x 10^6|MCM/month", 1e6),
        ("ML|dam3|1000 m3|'000 m3|thousand cubic meters", 1e3),
        ("acre-feet|AF|ac-ft|acre ft", 1233.48183754752),
        ("TAF|kaf|thousand acre-feet|1,000 AF", 1233481.83754752),
        ("TMC", 28316846.592),
    ],
)
def test_what_a_value_of_one_comes_to_in_february(spellings, cubic_metres):
    for spelling in spellings.split("|"):
        assert parse_unit(spelling).amounts(FEBRUARY, 28) == pytest.approx(cubic_metres), spelling


@pytest.mark.parametrize(
    ("heading", "units"),
    [
        ("Discharge, cubic feet per second (Mean)", ["cfs"]),
        ("inflow_m3_per_s", ["m3/s"]),
        ("Volume (1000 m3)", ["ML"]),
        ("Flow in ML", ["ML"]),
        ("Rain (in)", ["in"]),
        ("elevation_m", ["m"]),
        ("Flows 1990-2020 cfs", ["cfs"]),
        ("Flow in river", []),
        ("Reservoir L", []),
        ("capacity 975 TAF", []),
        ("Yield (l/s/km2)", [None]),
        ("Flow (m3/s x 100)", [None]),
        ("Volume (m3, thousands)", [None]),
        ("Volume (10? m³)", [None]),
        ("Volume (10^5 m3)", [None]),
        ("Volume (10^4 m3)", ["1e4 m3"]),
        ("Volume (M m3)", [None]),
        ("Volume (duizend m3)", [None]),
        ("径流量(百万m³)", [None]),
        ("径流量(亿m³)", ["10^8 m3"]),
        ("A flood of 1000 cfs", [None]),
        ("Flow (mean, cfs)", ["cfs"]),
        ("Flow (m3/fortnight)", [None]),
    ],
)
def test_units_in_headings(heading, units):
    assert set(units_in(heading)) == {unit and parse_unit(unit) for unit in units}


def test_amounts_with_units():
    assert volume_mcm(111) == volume_mcm("111") == volume_mcm("111 hm3") == 111
    assert volume_mcm("975 TAF") == pytest.approx(975 * 1.23348183754752)
    assert amount_in("km2", "250 ha") == 2.5
    assert amount_in("m3/s", "86.4 ML/day") == pytest.approx(1)


@pytest.mark.parametrize("text", ["1,200 TAF", "975 cfs", "975 m", "975 buckets", "TAF", "1e999"])
def test_what_is_no_volume(text):
    with pytest.raises(InputError, match="number of MCM"):
        volume_mcm(text)
