"""What EPANET opens without a word, though the file's author may have meant something else."""

from hydroswarm.errors import InputError
from hydroswarm.problems.epanet.inp_file import InpFile
from hydroswarm.problems.epanet.units import Units
from hydroswarm.wording import listed

_NEEDED = {
    "PIPES": ("id", "start node", "end node", "length", "diameter", "roughness"),
    "PUMPS": ("id", "start node", "end node"),
    "VALVES": ("id", "start node", "end node", "diameter", "type", "setting"),
}
_DEFAULTED = {
    ("JUNCTIONS", 1): "has no elevation, so EPANET puts it at 0",
    ("TANKS", 2): "has no levels, so EPANET makes it a reservoir, which never empties",
    ("TANKS", 3): "has no levels, so EPANET makes it a reservoir, which never empties",
}
"""By section and number of words: short lines that every version of EPANET accepts."""


def refuse_short_links(file: InpFile) -> None:
    """Refuse a link whose line stops short. EPANET 2.3 invents the rest, or drops the link."""
    for entry in file.entries():
        missing = _NEEDED.get(entry.section, ())[len(entry.tokens) :]
        if missing and any(map(str.isalnum, entry.id)):  # a rule of dashes is no link
            raise InputError(
                f"{file.name}, line {entry.row + 1}: {entry.section[:-1].lower()} "
                f"{entry.id[:40]} lacks its {listed(list(missing))}. Complete the line, or "
                "begin it with a semicolon to leave it out."
            )


def short_node_notices(file: InpFile) -> list[str]:
    """A notice for each kind of node whose line stops short, with the first such line."""
    found: dict[str, list[str]] = {}
    for row, section, tokens in file.entries():
        if fault := _DEFAULTED.get((section, len(tokens))):
            place = f"{file.name}, line {row + 1}: {section[:-1].lower()} {tokens[0][0]}"
            found.setdefault(fault, []).append(place)
    return [
        f"{first} {fault}." + (f" The same holds for {len(more):,} more." if more else "")
        for fault, (first, *more) in found.items()
    ]


def pressure_notices(file: InpFile, units: Units) -> list[str]:
    """A notice if EPANET 2.2, which many still use, shows this file's pressures otherwise."""
    if (units.length, units.pressure) in (("m", "psi"), ("ft", "m"), ("ft", "kPa")):
        shown = "m" if units.length == "m" else "psi"
        return [
            f"{file.name} sets its pressures in {units.pressure}, with flows in {units.flow}. "
            f"EPANET 2.2 ignores that and shows {shown}, but 2.3, which is used here, follows it: "
            f"a pressure of 20 in the file or the study means 20 {units.pressure}, which is "
            f"{20 / units.pressure_factor(shown):.4g} {shown}. If you mean {shown}, delete the "
            "file's Pressure option."
        ]
    if units.pressure == "m" and units.specific_gravity != 1:
        return [
            f"{file.name} has a specific gravity of {units.specific_gravity:g}. EPANET 2.2 "
            "multiplies pressures in m by it. In 2.3, which is used here, they are heights of "
            "the liquid itself."
        ]
    return []
