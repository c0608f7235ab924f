"""The units of an EPANET file. The factors are EPANET's own, rounded as it rounds them."""

import re
from dataclasses import dataclass

from hydroswarm.errors import InputError

FLOW_PER_CFS = {
    "CFS": 1.0, "GPM": 448.831, "MGD": 0.64632, "IMGD": 0.5382, "AFD": 1.9837, "LPS": 28.317,
    "LPM": 1699.0, "MLD": 2.4466, "CMH": 101.94, "CMD": 2446.6, "CMS": 0.028317,
}  # fmt: skip
"""In the order of the toolkit's codes, as are the next. The first five go with feet and inches."""
PRESSURE_UNITS = ("psi", "kPa", "m", "bar", "ft")

_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "km": 1000.0, "in": 0.0254, "ft": 0.3048,
           "yd": 0.9144, "mi": 1609.344}  # fmt: skip
_PER_PSI = {"psi": 1.0, "kPa": 6.895, "MPa": 0.006895, "bar": 0.068948}
_PSI_PER_FT = 0.4333
_SPELLINGS = {
    "mm": "mm|millimet(?:er|re)s?", "cm": "cm|centimet(?:er|re)s?", "km": "km|kilomet(?:er|re)s?",
    "m": "m|lm|met(?:er|re)s?|mh2o|mwc|mca", "ft": "ft|lf|foot|feet", "in": "in|inch|inches",
    "yd": "yd|yards?", "mi": "mi|miles?", "psi": "psi", "kPa": "kpa", "MPa": "mpa", "bar": "bars?",
}  # fmt: skip


def unit_named(word: str) -> str | None:
    """The symbol of the length or pressure that a word spells, if it spells one."""
    return next((u for u, form in _SPELLINGS.items() if re.fullmatch(form, word.lower())), None)


def tidy(number: float) -> float:
    """Without the last digits, which a conversion of units leaves behind."""
    return float(f"{number:.12g}")


def length_factor(source: str, target: str) -> float:
    """How many of `target` make one `source`."""
    if source not in _METRES:
        raise InputError(f"{source} is not a unit of length.")
    return _METRES[source] / _METRES[target]


@dataclass(frozen=True)
class Units:
    flow: str
    pressure: str
    specific_gravity: float

    @property
    def length(self) -> str:
        """Of lengths, elevations and heads."""
        return "ft" if self.flow in list(FLOW_PER_CFS)[:5] else "m"

    @property
    def diameter(self) -> str:
        return "in" if self.length == "ft" else "mm"

    @property
    def length_per_ft(self) -> float:
        return length_factor("ft", self.length)

    @property
    def diameter_per_ft(self) -> float:
        return tidy(length_factor("ft", self.diameter))

    @property
    def pressure_per_head(self) -> float:
        return self._pressure_per_ft(self.pressure) / self.length_per_ft

    def pressure_factor(self, unit: str) -> float:
        """How many of the file's units of pressure make one `unit`."""
        return self._pressure_per_ft(self.pressure) / self._pressure_per_ft(unit)

    def _pressure_per_ft(self, unit: str) -> float:
        if unit in _PER_PSI:
            return _PER_PSI[unit] * _PSI_PER_FT * self.specific_gravity
        return length_factor("ft", unit)
