"""A design laid out for its engineer. All is as EPANET computes it from design.inp itself."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.notices import notify
from hydroswarm.problems.answer import Answer, Map
from hydroswarm.problems.epanet.inp_file import InpFile
from hydroswarm.problems.epanet.map_places import node_places
from hydroswarm.problems.epanet.network import Indices, Simulation
from hydroswarm.problems.epanet.simulator import Simulator
from hydroswarm.problems.epanet.sizing import Sizing
from hydroswarm.problems.epanet.toolkit import Project, UnsolvedError
from hydroswarm.wording import listed

if TYPE_CHECKING:
    import pandas as pd


def design_answer(sizing: Sizing, design: Indices) -> Answer:
    """A design's tables, map and design.inp. That file is given only if it reads back right."""
    file = sizing.design_file(design)
    try:
        project = _read_back(sizing, design, file)
        files, cautions = {"design.inp": file.as_bytes()}, []
    except InputError as error:
        project, files = Simulator(sizing).project_with(design), {}
        cautions = [f"There is no design.inp: take the sizes from pipes.csv. {error}"]
        notify(cautions[0])
    try:
        simulation = project.simulate()
    except UnsolvedError as error:
        cautions.append(f"EPANET cannot solve this design, so it is infeasible. {error}.")
        return Answer({"pipes": _pipes(sizing, design, None)}, files=files, cautions=cautions)
    return Answer(
        {"pipes": _pipes(sizing, design, simulation), "nodes": _nodes(sizing, simulation)},
        files=files,
        cautions=cautions + _cautions(sizing, project, simulation),
        map=_map(sizing, design, simulation),
    )


def _read_back(sizing: Sizing, design: Indices, file: InpFile) -> Project:
    """The design file as EPANET opens it. Raises InputError unless it holds the design."""
    project = Project(replace(file, name="The file with the new sizes"))
    if wrong := sizing.miswritten(design, project.network):
        raise InputError(f"EPANET does not read {listed(wrong)} back as designed.")
    return project


def _pipes(sizing: Sizing, design: Indices, simulation: Simulation | None) -> "pd.DataFrame":
    """The pipes, each with its flow and loss at its greatest velocity."""
    import pandas as pd

    links, units = sizing.network.links, sizing.network.units
    start, end = np.array(sizing.network.nodes.ids)[links.ends.T]
    diameter, cost = links.diameter.copy(), np.zeros(len(links.ids))
    diameter[sizing.sized], cost[sizing.sized] = sizing.diameters[design], sizing.pipe_costs(design)
    status = np.full(len(links.ids), "existing", object)
    status[sizing.sized] = np.where(sizing.diameters[design] > 0, "sized", "not built")
    columns = {
        "pipe": links.ids, "from": start, "to": end, "status": status,
        f"length_{units.length}": links.length, f"diameter_{units.diameter}": diameter,
        "cost": cost,
    }  # fmt: skip
    if simulation:
        steps, every = simulation.velocity.argmax(axis=0), np.arange(len(links.ids))
        drop = simulation.head[steps, links.ends[:, 0]] - simulation.head[steps, links.ends[:, 1]]
        columns |= {
            f"flow_{units.flow.lower()}": simulation.flow[steps, every],
            f"velocity_{units.length}_s": simulation.velocity[steps, every],
            f"head_loss_{units.length}": np.abs(drop) * simulation.is_open[steps, every],
        }
    order = [*sizing.sized, *np.setdiff1d(sizing.network.pipes, sizing.sized)]
    return pd.DataFrame(columns).iloc[order].reset_index(drop=True)


def _nodes(sizing: Sizing, simulation: Simulation) -> "pd.DataFrame":
    """The junctions, each at the step of its lowest pressure."""
    import pandas as pd

    network, units = sizing.network, sizing.network.units
    every = np.arange(network.junctions)
    elevation, head = network.nodes.elevation[every], simulation.head[:, every]
    steps, pressure = head.argmin(axis=0), (head - elevation) * units.pressure_per_head
    unit = units.pressure.lower()
    columns = {
        "junction": network.nodes.ids[: network.junctions],
        f"elevation_{units.length}": elevation,
        f"demand_{units.flow.lower()}": simulation.demand[steps, every],
        f"head_{units.length}": head.min(axis=0),
        f"pressure_{unit}": pressure.min(axis=0),
        f"min_pressure_{unit}": _blank_if_infinite(sizing.least_pressure),
        f"margin_{units.length}": _blank_if_infinite(sizing.margins(simulation).min(axis=0)),
    }
    if network.loses_water:
        columns[f"leakage_{units.flow.lower()}"] = simulation.leakage[steps, every]
    if len(simulation.seconds) > 1:
        columns["at_hour"] = np.array(simulation.seconds)[steps] / 3600
        columns[f"highest_pressure_{unit}"] = pressure.max(axis=0)
    if np.isfinite(sizing.greatest_pressure).any():
        columns[f"max_pressure_{unit}"] = _blank_if_infinite(sizing.greatest_pressure)
    return pd.DataFrame(columns)


def _blank_if_infinite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def _cautions(sizing: Sizing, project: Project, simulation: Simulation) -> list[str]:
    network = sizing.network
    cautions = [f"EPANET warns: {warning}." for warning in simulation.warnings]
    lowest = simulation.head[:, : network.junctions].min(axis=0)
    for effect, junctions in network.unserved(lowest < sizing.head_at(network.service_pressure)):
        cautions.append(f"This design is not one to build: at {listed(junctions)}, {effect}.")
    tanks = np.flatnonzero(network.nodes.kinds == "tank")
    fall = simulation.head[0, tanks] - simulation.head[-1, tanks]
    if (fall > 0.01).any():
        cautions.append(
            f"Tank {network.nodes.ids[tanks[fall.argmax()]]} ends {fall.max():.3g} "
            f"{network.units.length} lower than it starts. The limits hold for the file's "
            "duration only."
        )
    if not sizing.violation(simulation) and not _holds_as_filed(sizing, project):
        cautions.append(
            f"The design keeps its limits at an accuracy of {simulation.accuracy:g}. At the "
            f"file's own {network.accuracy:g}, EPANET's rougher solution seems to miss them: "
            "lower Accuracy in its options before you check."
        )
    return cautions


def _holds_as_filed(sizing: Sizing, project: Project) -> bool:
    try:
        return not sizing.violation(project.simulate_as_filed())
    except UnsolvedError:
        return False


def _map(sizing: Sizing, design: Indices, simulation: Simulation) -> Map:
    network, units = sizing.network, sizing.network.units
    nodes, links, places = network.nodes, network.links, node_places(network)
    sizes = np.full(len(links.ids), np.nan)
    sizes[sizing.sized] = sizing.diameters[design]
    margins = sizing.margins(simulation).min(axis=0)
    critical = int(margins.argmin())
    state = "to spare" if margins[critical] >= 0 else "short"
    return Map(
        title=f"Pipe sizes ({units.diameter}), at a cost of {sizing.cost(design):,.0f}",
        paths=[
            np.array([places[start], *bends, places[end]])
            for (start, end), bends in zip(links.ends, links.bends, strict=True)
        ],
        sizes=sizes,
        places=places,
        names=nodes.ids,
        marked={kind.title(): places[nodes.kinds == kind] for kind in ("reservoir", "tank")},
        ringed=critical,
        ringed_label=f"Critical junction {nodes.ids[critical]}: "
        f"{abs(margins[critical]):.3g} {units.length} {state}",
    )
