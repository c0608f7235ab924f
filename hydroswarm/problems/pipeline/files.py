"""Profiles and price lists that are kept in files."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import field_validator

from hydroswarm.errors import InputError
from hydroswarm.paths import stated_path
from hydroswarm.problems.pipeline.sections import Catalogue, Profile
from hydroswarm.records.values.units import unit_or_none
from hydroswarm.sections import S, Section, Text, parse

if TYPE_CHECKING:
    from hydroswarm.records.columns import Columns

_USUAL_HEADINGS = {
    "distance": ["distance", "chainage", "station"],
    "elevation": ["elevation", "level", "ground", "altitude"],
    "diameter": ["diameter", "size", "bore"],
    "price": ["price", "cost"],
}


class _TableFile(Section):
    file: str
    """A CSV, text or Excel file, relative to the study file."""
    sheet: Text | None = None
    """The sheet of a workbook, by name or by number from 1."""
    unit: str | None = None
    """The unit of lengths whose heading states none, such as m, mm, ft or in."""

    @field_validator("unit")
    @classmethod
    def _a_length(cls, text: str | None) -> str | None:
        if text is not None and _metres(text) is None:
            raise InputError(f"is {text!r}; it must be a length: mm, cm, m, km, in, ft or mi.")
        return text

    def _columns(
        self, folder: Path, headings: Mapping[str, str | None], lengths: Sequence[str]
    ) -> "tuple[Columns, dict[str, str]]":
        """The columns with lengths in metres, and the name of each key's column among them."""
        from hydroswarm.records.columns import read_columns

        names = {key: heading or key for key, heading in headings.items()}
        if len(set(names.values())) < len(names):
            raise InputError(f"names one column for both {' and '.join(names)}.")
        columns = read_columns(
            stated_path(folder, self.file),
            list(names.values()),
            self.sheet,
            units={names[key]: "m" for key in lengths},
            aliases={key: _USUAL_HEADINGS[key] for key in names if not headings[key]},
        )
        for name in (names[key] for key in lengths if names[key] not in columns.units):
            if not (metres := _metres(self.unit or "")):
                raise InputError(
                    f"{self.file} gives no unit for {columns.headings[name]!r}. Put it in the "
                    f"heading, as in '{columns.headings[name]} (m)', or state it with `unit`."
                )
            columns[name] = metres * columns[name]
        return columns, names

    def _section(self, section: type[S], columns: "Columns", names: Mapping[str, str]) -> S:
        """Check the numbers as if they stood in the study file, and place a fault in this one."""
        try:
            return parse(section, {key: columns[name].tolist() for key, name in names.items()})
        except InputError as error:
            key, *indexes = error.path
            rows = "".join(f", row {columns.rows[int(index)]}" for index in indexes)
            raise InputError(f"{self.file}{rows}: {key} {error.cause}") from None


class ProfileFile(_TableFile):
    """A profile in a file, with a row a node."""

    distance: Text | None = None
    """The heading of the distances, unless it is distance, chainage or station."""
    elevation: Text | None = None
    """The heading of the elevations, unless it is elevation, level, ground or altitude."""

    def read(self, folder: Path) -> Profile:
        headings = {"distance": self.distance, "elevation": self.elevation}
        return self._section(Profile, *self._columns(folder, headings, list(headings)))


class CatalogueFile(_TableFile):
    """Commercial sizes in a file, with a row a size."""

    diameter: Text | None = None
    """The heading of the inside diameters, unless it is diameter, size or bore."""
    price: Text | None = None
    """The heading of the prices a metre, unless it is price or cost."""

    def read(self, folder: Path) -> Catalogue:
        headings = {"diameter": self.diameter, "price": self.price}
        columns, names = self._columns(folder, headings, ["diameter"])
        heading = columns.headings[names["price"]]
        per = re.search(r"(?:/|(?<![a-z])per(?![a-z]))[ _]*([^)\]]+)", heading.lower())
        if per and _metres(per[1]) != 1:
            raise InputError(f"{self.file}: {heading!r} must be the price of one metre of pipe.")
        return self._section(Catalogue, columns, names)


def _metres(text: str) -> float | None:
    unit = unit_or_none(text)
    return unit.size if unit and unit.kind == "length" and not unit.per else None
