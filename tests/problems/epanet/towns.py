"""Generated networks, and EPANET run on a file without the code under test."""

import os
from importlib.resources import files

import epanet as en
import numpy as np
from epanet_plus import EpanetConstants as Codes

from hydroswarm.problems.catalogue import build_problem

TEMPLATE = files("hydroswarm.problems.epanet").joinpath("template.inp").read_text()
PRICES = {"diameter": [80, 100, 150, 200, 300], "price": [39, 48, 72, 104, 183]}
_PER_LITRE_A_SECOND = {"LPS": 1, "CMH": 3.6, "MLD": 0.0864, "GPM": 15.85, "CFS": 0.0353}


def town(text=TEMPLATE, *, added="", **keys):
    """The template's town, with further sections."""
    text = text.replace("[END]", f"{added}\n[END]")
    entry = {"type": "epanet", "text": text, "prices": PRICES, "pressure": {"min": 25}}
    return build_problem(entry | keys)


def generated(seed, **keys):
    """A gravity network with all that the kernel covers. Its features turn with the seed."""
    rng = np.random.default_rng(seed)
    formula, flow_unit = ("H-W", "D-W")[seed % 2], list(_PER_LITRE_A_SECOND)[seed % 5]
    metre, millimetre = (3.28, 1 / 25.4) if flow_unit in ("GPM", "CFS") else (1, 1)
    junctions, reservoirs = int(rng.integers(3, 40)), int(rng.integers(1, 4))
    names = [f"R{k}" for k in range(reservoirs)] + [f"j-{k}" for k in range(junctions)]
    ends = [(rng.integers(k), k) for k in range(reservoirs, len(names))]
    ends += [(k, rng.integers(reservoirs, len(names))) for k in range(reservoirs)]
    needed = len(ends)
    ends += [rng.choice(len(names), 2, replace=False) for _ in range(junctions * (seed % 3) // 2)]
    ends += ends[:3]
    demands = rng.choice([0, 0.01, 2, 5, -1], junctions) * _PER_LITRE_A_SECOND[flow_unit]
    lines = ["[JUNCTIONS]"]
    for name, demand in zip(names[reservoirs:], demands, strict=True):
        lines.append(f"{name} {rng.uniform(0, 20) * metre} {demand} {rng.choice(['', 'peak'])}")
    lines.append("[RESERVOIRS]")
    lines += [f"{name} {rng.uniform(70, 80) * metre}" for name in names[:reservoirs]]
    lines.append("[PIPES]")
    for pipe, pair in enumerate(ends):
        start, end = (names[node] for node in rng.permutation(pair))
        roughness = rng.uniform(80, 140) if formula == "H-W" else rng.uniform(0.01, 1)
        status = "Closed" if pipe >= needed and rng.random() < 0.2 else "Open"
        lines.append(
            f"p{pipe} {start} {end} {rng.uniform(50, 900) * metre} {200 * millimetre} "
            f"{roughness} {rng.choice([0, 0, 4])} {status}"
        )
    lines += ["[PATTERNS]", "peak 1.5 0.2", "[OPTIONS]", f"Units {flow_unit}", "Viscosity 1.2",
              f"Headloss {formula}", "Demand Multiplier 0.9", "Specific Gravity 1.02"]  # fmt: skip
    sizes = [*([0] if seed % 4 > 1 else []), 60, 100, 150, 250, 400]
    entry = {
        "type": "epanet",
        "text": "\n".join(lines),
        "pipes": [f"p{pipe}" for pipe in range(len(ends)) if pipe % 4],
        "prices": {"diameter": [size * millimetre for size in sizes], "price": sizes},
        "pressure": {"min": "40 m", "max": "79 m"},
        "velocity": {"max": 2.5 * metre},
    }
    return build_problem(entry | keys)


def random_designs(problem, count):
    sizing = problem.sizing
    shape = count, len(sizing.sized)
    return np.random.default_rng(1).integers(sizing.smallest, sizing.largest + 1, shape) + 0.0


def lowest_pressures(path):
    """By junction, over all steps."""
    _, project = en.EN_createproject()
    assert en.EN_open(project, str(path), os.devnull, "") == (0,)
    en.EN_setoption(project, Codes.EN_ACCURACY, 1e-8)
    en.EN_openH(project)
    en.EN_initH(project, Codes.EN_INITFLOW)
    steps = []
    while not steps or en.EN_nextH(project)[1] > 0:
        assert en.EN_runH(project)[0] not in (1, 110)
        steps.append(en.EN_getnodevalues(project, Codes.EN_PRESSURE)[1])
    sources = en.EN_getcount(project, Codes.EN_TANKCOUNT)[1]
    en.EN_closeH(project)
    en.EN_deleteproject(project)
    return np.min(steps, axis=0)[:-sources]
