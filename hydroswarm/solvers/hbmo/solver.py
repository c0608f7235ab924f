"""Honey-bee mating as a solver: its parameters, and one run."""

from numpy.random import SeedSequence

from hydroswarm.solvers.box_solver import BoxSolver
from hydroswarm.solvers.hbmo.hive import HiveSettings, new_hive, run_hive
from hydroswarm.solvers.numerics.convergence import blank_curve, finished_curve
from hydroswarm.solvers.numerics.population import refuse_oversized
from hydroswarm.solvers.parameter import Parameter, Settings
from hydroswarm.solvers.solver import Outcome
from hydroswarm.spaces.space import Box, Space


class HoneyBeeMating(BoxSolver):
    name = "hbmo"
    summary = "Honey-bee mating: annealed choice of mates, adaptive crossovers and mutations"
    revision = "2"
    parameters = (
        Parameter(
            "bees", 32, "New solutions a flight: the size of the hive.",
            (2, 100_000), (8, 256), log=True,
        ),
        Parameter(
            "spermatheca", 4, "The most drones that the queen mates with in a flight.",
            (1, 10_000), (1, 32), log=True,
        ),
        Parameter(
            "energy", 32, "The most drones that she meets in a flight. With 0 she never mates.",
            (0, 100_000), (4, 256), log=True,
        ),
        Parameter(
            "speed", 0.2, "Her first speed in a flight. The faster, the worse a drone she accepts.",
            (1e-9, 1e9), (0.01, 10), log=True,
        ),
        Parameter("slowing", 0.95, "What each meeting multiplies her speed by.", (0, 1), (0.8, 1)),
        Parameter(
            "feeding", 1.0, "The share of crossed broods that a worker mutates.", (0, 1), (0.3, 1)
        ),
        Parameter(
            "newcomers", 0.03, "The share of the hive that each flight draws at random.",
            (0, 1), (0, 0.3),
        ),
        Parameter(
            "adaptation", 0.05, "How far one flight moves the operators' chances towards their "
            "gains. With 0 they stay equal.", (0, 1), (0, 0.5),
        ),
    )  # fmt: skip

    def check(self, space: Space, settings: Settings) -> None:
        for name in ("bees", "spermatheca"):
            refuse_oversized(self.box_of(space), int(settings[name]), name)

    def prepare(self, space: Space, settings: Settings) -> None:
        run_hive.compile()

    def search(self, box: Box, settings: Settings, budget: int, seed: SeedSequence) -> Outcome:
        hive_settings = hive_settings_of(settings)
        hive = new_hive(box, hive_settings, int(settings["spermatheca"]), seed)
        curve = blank_curve(budget)
        cost = run_hive(box.kernel.compile(), hive, hive_settings, budget, curve)
        return Outcome(hive.queen, cost, budget, finished_curve(curve, budget, cost))


def hive_settings_of(settings: Settings) -> HiveSettings:
    bees = int(settings["bees"])
    return HiveSettings(
        bees=bees,
        broods=bees - round(bees * float(settings["newcomers"])),
        energy=int(settings["energy"]),
        speed=float(settings["speed"]),
        slowing=float(settings["slowing"]),
        feeding=float(settings["feeding"]),
        adaptation=float(settings["adaptation"]),
    )
