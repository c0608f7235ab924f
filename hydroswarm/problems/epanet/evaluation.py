"""How the designs of one network are scored: by the kernel if it can, or else by EPANET."""

from collections.abc import Sequence

import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.evaluation.callback import call_back, callback_handle
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.epanet.kernel import evaluate_designs
from hydroswarm.problems.epanet.network import Flags, Simulation
from hydroswarm.problems.epanet.packing import beyond_the_kernel, packed
from hydroswarm.problems.epanet.simulator import Simulator, ToolkitModel
from hydroswarm.problems.epanet.sizing import Sizing
from hydroswarm.problems.epanet.toolkit import Project, UnsolvedError
from hydroswarm.spaces.space import Box
from hydroswarm.wording import listed


class DesignEvaluator:
    """The scorer of a network's designs. Making one refuses a network that EPANET cannot solve."""

    def __init__(self, sizing: Sizing) -> None:
        self.sizing, self.simulator = sizing, Simulator(sizing)
        if stranded := sizing.network.stranded_junctions():
            raise InputError(
                f"{sizing.file.name}: no link leads from a reservoir or a tank to the junctions "
                f"{listed(stranded)}, so EPANET cannot solve the network."
            )
        self.beyond_the_kernel = beyond_the_kernel(sizing.network, self.trial())

    def trial(self) -> Simulation:
        """The simulation of the first of a few designs that balances, or else of the file."""
        sizing = self.sizing
        middling = (sizing.smallest + sizing.largest + 1) // 2
        for design in (sizing.largest, middling, sizing.smallest, sizing.as_filed):
            if simulation := self.simulator.simulate(design):
                return simulation
        try:
            return Project(sizing.file).simulate()
        except UnsolvedError as error:
            raise InputError(
                f"{sizing.file.name}: EPANET cannot solve it with large, middling or small pipes, "
                f"nor with its own. {error}."
            ) from None

    def model(self, objectives: Sequence[str]) -> ToolkitModel | None:
        """What the search evaluates design by design, or None if the kernel does it."""
        return ToolkitModel(self.simulator, objectives) if self.beyond_the_kernel else None

    def box(self, objectives: Sequence[str]) -> Box:
        sizing = self.sizing
        if toolkit := self.model(objectives):
            kernel, model = call_back, callback_handle(toolkit.costs)
        else:
            kernel, model = evaluate_designs, packed(sizing, self.trial(), objectives)
        return Box(
            sizing.smallest.astype(float), sizing.largest.astype(float), kernel, model,
            integer=True, constrained=True, penalised=False, heuristic=self._cheapness,
        )  # fmt: skip

    def _cheapness(self, sizes: Floats) -> Floats:
        """One over the price. What is free counts as a third of the lowest price that is not."""
        prices = self.sizing.prices
        lowest = prices[prices > 0].min() if prices.any() else 1.0
        cheapness: Floats = 1 / np.maximum(prices, lowest / 3)[sizes.astype(np.intp)]
        return cheapness

    def refuse_unreachable_heads(self) -> None:
        """Refuse a least head above the highest reservoir, where nothing else drives the water."""
        sizing, network, trial = self.sizing, self.sizing.network, self.trial()
        junctions, length = network.junctions, network.units.length
        if self.beyond_the_kernel or (trial.demand[:, :junctions] < 0).any():
            return
        highest, neediest = trial.head[0, junctions:].max(), sizing.least_head.argmax()
        if sizing.least_head[neediest] > highest:
            raise InputError(
                f"asks for {sizing.least_pressure[neediest]:g} {network.units.pressure} at "
                f"junction {network.nodes.ids[neediest]}, which is a head of "
                f"{sizing.least_head[neediest]:,.6g} {length}. The highest reservoir stands at "
                f"{highest:,.6g} {length}, so no design can do that.",
                "min",
            )

    def notices(self) -> list[str]:
        sizing, links = self.sizing, self.sizing.network.links

        def named(chosen: Flags) -> str:
            return listed([links.ids[link] for link in sizing.sized[chosen]])

        notices = []
        if self.beyond_the_kernel:
            notices.append(
                f"The network has {listed(self.beyond_the_kernel)}, so each design goes "
                "through the EPANET toolkit. That is much slower than the compiled kernel, which "
                "solves steady gravity networks."
            )
        if (opened := links.closed[sizing.sized] & sizing.optional).any():
            notices.append(
                "A pipe that the file has closed is opened if it is built. To keep one closed, "
                f"leave it out of `pipes`. This concerns {named(opened)}."
            )
        if sizing.diameters[0] == 0 and not sizing.optional.all():
            notices.append(
                "A pipe that a control names is built in every design. This concerns "
                f"{named(~sizing.optional)}."
            )
        return notices + self._outlook()

    def _outlook(self) -> list[str]:
        """A notice if the largest sizes fail. Smaller ones may do better, so try the file's."""
        sizing, network = self.sizing, self.sizing.network
        if not (largest := self.simulator.simulate(sizing.largest)):
            return [
                f"EPANET cannot balance some designs in the file's {network.trials} trials, and "
                "they count as infeasible. More Trials in its options may bring them in."
            ]
        margins = sizing.margins(largest).min(axis=0)
        if margins.min() >= 0:
            return []
        if (own := self.simulator.simulate(sizing.as_filed)) and sizing.margins(own).min() >= 0:
            return []
        return [
            f"Even with the largest pipes, junction {network.nodes.ids[margins.argmin()]} is "
            f"{-margins.min():.3g} {network.units.length} short of its least pressure. There may "
            "be no feasible design."
        ]
