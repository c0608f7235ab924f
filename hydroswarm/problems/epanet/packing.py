"""Which networks the kernel can solve, and their packing into its model."""

import math
from collections.abc import Iterator, Sequence
from decimal import Context, Decimal
from functools import lru_cache

import numpy as np

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.epanet import layout as at
from hydroswarm.problems.epanet.loops import elimination_order, short_loops, spanning_tree
from hydroswarm.problems.epanet.losses import HAZEN_WILLIAMS_EXPONENT
from hydroswarm.problems.epanet.network import Network, Simulation
from hydroswarm.problems.epanet.sizing import Sizing
from hydroswarm.problems.epanet.sparse import SymmetricSystem, Terms, sum_steps
from hydroswarm.problems.epanet.units import FLOW_PER_CFS

MAX_LOOPS = 2000
FEWEST_TRIALS = 20
"""With fewer, whether EPANET balances a design is a question that only EPANET can answer."""

_CLEARANCE_FT = 1e-5
"""Asked for above each least head, so that EPANET's last digits do not overturn the verdict."""
_WATER_VISCOSITY, _GRAVITY, _MINOR_LOSS_FACTOR = 1.1e-5, 32.2, 0.02517  # EPANET's
_DIAGONAL = 1 + 1e-14  # keeps a pivot above zero where two loops share a closed pipe


def beyond_the_kernel(network: Network, simulation: Simulation) -> list[str]:
    """What a network has that the kernel lacks. `simulation` is that of any design."""
    nodes, links, junctions = network.nodes, network.links, network.junctions
    loads = np.hstack([simulation.demand[:, :junctions], simulation.head[:, junctions:]])
    features = {
        "pumps": (links.kinds == "pump").any(),
        "valves": (links.kinds == "valve").any(),
        "check valves": links.check_valve.any(),
        "tanks": (nodes.kinds == "tank").any(),
        "controls": links.controlled.any(),
        "emitters": nodes.has_emitter.any(),
        "leakage": network.has_leaks,
        "pressure-driven demands": network.full_demand_pressure is not None,
        "Chezy-Manning losses": network.loss_formula == "C-M",
        "demands or heads that change with time": (loads != loads[0]).any(),
        f"over {MAX_LOOPS:,} loops": len(links.ids) - junctions > MAX_LOOPS,
        f"a limit of {network.trials} trials": network.trials < FEWEST_TRIALS,
    }
    return [feature for feature, present in features.items() if present]


def packed(sizing: Sizing, simulation: Simulation, objectives: Sequence[str]) -> Floats:
    """The kernel's model. Demands and heads come from `simulation`, so EPANET applies patterns."""
    network, units = sizing.network, sizing.network.units
    graph = _Graph(sizing, simulation)
    rows = {"cost": at.COST, "resilience": at.MINUS_RESILIENCE}
    system = SymmetricSystem(elimination_order(graph.loops), graph.first_head + network.junctions)
    meeting: list[list[int]] = [[] for _ in network.nodes.ids]
    for pipe, ends in enumerate(network.links.ends):
        for node in ends:
            meeting[node].append(graph.pipe_row(pipe))
    meeting = meeting[: network.junctions]
    sizes_ft = sizing.diameters / units.diameter_per_ft
    junctions = [
        sizing.least_head / units.length_per_ft + _CLEARANCE_FT,
        sizing.greatest_head / units.length_per_ft,
        graph.required_ft,
        graph.demand_cfs.clip(min=0),
        [len(pipes) for pipes in meeting],
    ]
    settings = {
        at.ROWS: system.end,
        at.LOOPED: len(graph.loops_of),
        at.DARCY_WEISBACH: network.loss_formula == "D-W",
        at.VISCOSITY: _WATER_VISCOSITY * network.relative_viscosity,
        at.LEAST_VELOCITY: sizing.velocity.min / units.length_per_ft,
        at.GREATEST_VELOCITY: (sizing.velocity.max or math.inf) / units.length_per_ft,
        at.LENGTH_PER_FT: units.length_per_ft,
        at.FIRST_PIPE: graph.pipe_row(0),
        at.FIRST_HEAD: graph.first_head,
        at.WITH_RESILIENCE: "resilience" in objectives,
    }
    tables = {
        at.SIZES: np.column_stack([sizes_ft, _capacities(network, sizes_ft), sizing.prices]),
        at.PIPES: _pipe_table(sizing, graph),
        at.LINKS: _link_table(network, graph),
        at.JUNCTIONS: np.array(junctions).T,
        at.OBJECTIVES: [rows[objective] for objective in objectives],
        at.RESIDUALS: list(system.right_side.values()),
        at.MEETING_PIPES: [row for pipes in meeting for row in pipes],
        at.CONDUCTANCE_SUMS: sum_steps(graph.conductances()),
        at.RESIDUAL_SUMS: sum_steps(graph.residuals(system)),
        at.MATRIX_SUMS: sum_steps(graph.matrix(system)),
        at.ELIMINATION: system.steps(),
        at.FLOW_SUMS: sum_steps(graph.corrected_flows(system)),
        at.HEAD_SUMS: sum_steps(graph.heads()),
    }
    parts = [np.asarray(tables[name], float).ravel() for name in range(at.SIZES, at.END)]
    bounds = at.END + 1 + np.cumsum([0, *map(len, parts)])
    return np.concatenate([[settings[name] for name in range(at.SIZES)], bounds, *parts])


class _Graph:
    """The links that the kernel sees, their loops, and the sums that make up Newton's method."""

    def __init__(self, sizing: Sizing, simulation: Simulation) -> None:
        network, units = sizing.network, sizing.network.units
        root = network.junctions
        self.demand_cfs = simulation.demand[0, :root] / FLOW_PER_CFS[units.flow]
        self.required_ft = sizing.required_head / units.length_per_ft
        self.pipes_of = _side_by_side(network)
        nodes = network.links.ends[[pipes[0] for pipes in self.pipes_of]]
        self._ends: list[list[int]] = nodes.clip(max=root).tolist()
        fixed_ft = np.where(nodes < root, 0.0, simulation.head[0, nodes] / units.length_per_ft)
        self._drive_ft: list[float] = (fixed_ft[:, 0] - fixed_ft[:, 1]).tolist()
        """By link: the head of any reservoir at its start, less that of any at its end."""

        # Heads are summed along the tree, so it keeps to pipes that are sure to be open.
        sure = (sizing.built_diameters(sizing.smallest) > 0) & ~network.links.closed
        lengths = [1 if sure[pipes].any() else root for pipes in self.pipes_of]
        self._tree = spanning_tree(self._ends, root, lengths)
        self.loops = short_loops(self._ends, root, self._tree)
        self.loops_of: dict[int, list[int]] = {}
        for index, loop in enumerate(self.loops):
            for link in loop:
                self.loops_of.setdefault(link, []).append(index)
        self.order = sorted(range(len(nodes)), key=lambda link: link not in self.loops_of)
        self.row = {link: at.FIRST_LINK + k * at.LINK_ROWS for k, link in enumerate(self.order)}
        self.first_head = self.pipe_row(len(network.links.ids))

    def pipe_row(self, pipe: int) -> int:
        return at.FIRST_LINK + len(self.row) * at.LINK_ROWS + pipe * at.PIPE_ROWS

    def start_flows(self) -> list[float]:
        """The flows, by link, that meet all demands through the tree alone."""
        flows, beyond = [0.0] * len(self.row), [*self.demand_cfs.tolist(), 0.0]
        for node, link, direction in reversed(self._tree):
            flows[link] = direction * beyond[node]
            beyond[sum(self._ends[link]) - node] += beyond[node]
        return flows

    def conductances(self) -> Iterator[tuple[int, Terms]]:
        for link in self.order:
            terms = [(self.pipe_row(pipe) + at.CONDUCTANCE, 1) for pipe in self.pipes_of[link]]
            yield self.row[link] + at.RESISTANCE, terms

    def residuals(self, system: SymmetricSystem) -> Iterator[tuple[int, Terms]]:
        for index, loop in enumerate(self.loops):
            terms = [(self.row[link] + at.LOSS, float(sign)) for link, sign in loop.items()]
            drive = math.fsum(sign * self._drive_ft[link] for link, sign in loop.items())
            yield system.right_side[index], [*terms, (at.ONE, -drive)] if drive else terms

    def matrix(self, system: SymmetricSystem) -> Iterator[tuple[int, Terms]]:
        for (line, column), row in system.entries.items():
            one, other = self.loops[line], self.loops[column]
            weight = _DIAGONAL if line == column else 1.0
            shared = [(link, one[link] * other[link]) for link in one if link in other]
            yield row, [(self.row[link] + at.GRADIENT, weight * sign) for link, sign in shared]

    def corrected_flows(self, system: SymmetricSystem) -> Iterator[tuple[int, Terms]]:
        for link in self.order[: len(self.loops_of)]:
            steps = [(system.solution(k), -self.loops[k][link]) for k in self.loops_of[link]]
            yield self.row[link] + at.FLOW, [*steps, (self.row[link] + at.FLOW, 1)]

    def heads(self) -> Iterator[tuple[int, Terms]]:
        """The sums for the heads, and for the power put in beyond what the junctions require."""
        for node, link, direction in self._tree:
            parent = sum(self._ends[link]) - node
            above = (
                (self.first_head + parent, 1.0)
                if parent < len(self.demand_cfs)
                else (at.ONE, direction * self._drive_ft[link])
            )
            yield self.first_head + node, [above, (self.row[link] + at.LOSS, -direction)]
        supply = [(self.row[link] + at.FLOW, h) for link, h in enumerate(self._drive_ft) if h]
        supply += [(self.first_head + k, -q) for k, q in enumerate(self.demand_cfs) if q < 0]
        required = math.fsum(self.demand_cfs.clip(min=0) * self.required_ft)
        yield at.SPARE_POWER, [*supply, (at.ONE, -required)]


def _side_by_side(network: Network) -> list[list[int]]:
    """The pipes of each link. Under a pure power law, parallel pipes' conductances add up."""
    groups: dict[object, list[int]] = {}
    for pipe, ends in enumerate(network.links.ends.tolist()):
        alone = network.loss_formula == "D-W" or network.links.minor_loss[pipe] > 0
        groups.setdefault(pipe if alone else frozenset(ends), []).append(pipe)
    return list(groups.values())


def _pipe_table(sizing: Sizing, graph: _Graph) -> Floats:
    network, links = sizing.network, sizing.network.links
    variable, link_row = np.full(len(links.ids), -1), np.empty(len(links.ids))
    variable[sizing.sized] = range(len(sizing.sized))
    for link, pipes in enumerate(graph.pipes_of):
        link_row[pipes] = graph.row[link]
    length_ft = links.length / network.units.length_per_ft
    if network.loss_formula == "D-W":
        factor = np.sqrt(_GRAVITY * math.pi * math.pi / (8 * at.TYPICAL_FRICTION * length_ft))
    else:
        factor = links.roughness * _powers(4.727 * length_ft, -1 / HAZEN_WILLIAMS_EXPONENT)
    closed = links.closed.copy()
    closed[sizing.sized] = sizing.stays_closed
    diameter_ft = sizing.built_diameters(sizing.largest) / network.units.diameter_per_ft
    capacity = _capacities(network, diameter_ft)
    return np.column_stack(
        [variable, link_row, links.length, factor * ~closed, diameter_ft, capacity]
    )


def _link_table(network: Network, graph: _Graph) -> Floats:
    pipes = [graph.pipes_of[link][0] for link in graph.order]
    return np.column_stack(
        [
            np.array(graph.start_flows())[graph.order],
            [graph.pipe_row(pipe) for pipe in pipes],
            _MINOR_LOSS_FACTOR * network.links.minor_loss[pipes],
            network.links.roughness[pipes] / (1000 * network.units.length_per_ft),
        ]
    )


def _capacities(network: Network, diameters_ft: Floats) -> Floats:
    exponent = 2.5 if network.loss_formula == "D-W" else 4.871 / HAZEN_WILLIAMS_EXPONENT
    return _powers(diameters_ft, exponent)


def _powers(bases: Floats, exponent: float) -> Floats:
    return np.array([_power(base, exponent) for base in bases.tolist()])


@lru_cache(maxsize=4096)
def _power(base: float, exponent: float) -> float:
    """A power in decimal arithmetic, since the C library's last bit differs between machines."""
    return float(Context(prec=18).power(Decimal(repr(base)), Decimal(repr(exponent))))
