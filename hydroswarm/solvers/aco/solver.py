"""The discrete ant colony of Jalali, Afshar, Abbasi and Mariño."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.random import SeedSequence

from hydroswarm.errors import InputError
from hydroswarm.search.packs import PACK, aligned_zeros
from hydroswarm.search.spaces import Box, Space
from hydroswarm.solvers.aco.forage import forage
from hydroswarm.solvers.aco.parameters import PARAMETERS, UPDATES
from hydroswarm.solvers.aco.state import BEST, STANDING, Colony, Rules, Terrain
from hydroswarm.solvers.aco.terrain import Survey, class_counts, survey
from hydroswarm.solvers.draws import STREAMS, new_generator
from hydroswarm.solvers.parameter import Settings
from hydroswarm.solvers.progress import blank_curve, finished_curve
from hydroswarm.solvers.solver import Outcome, Solver

MAX_OPTIONS = 10_000_000
"""Variables × classes."""
MAX_CHOICES = 50_000_000
"""Variables × tours scored at once."""


class AntColony(Solver):
    """Ants choose one class for each variable of a box, or one node in each layer of a graph."""

    name = "aco"
    summary = "Discrete ant colony, with pheromone re-initiation and partial path replacement"
    parameters = PARAMETERS

    def solve(self, space: Space, settings: Settings, budget: int, seed: SeedSequence) -> Outcome:
        self.check(space, settings)
        terrain, colony = search(space, settings, budget, seed)
        best = np.minimum(terrain.lower + colony.elite[:, BEST] * terrain.spacing, terrain.upper)
        cost, spent = float(colony.elite_costs[BEST]), int(colony.standing["spent"])
        return Outcome(best, cost, spent, finished_curve(colony.curve, spent, cost))

    def check(self, space: Space, settings: Settings) -> None:
        places = len(space.lower) if isinstance(space, Box) else len(space.edge_costs) + 1
        for name, tours_each in (("ants", 1), ("local_search_pairs", 2)):
            most = MAX_CHOICES // (places * tours_each)
            if int(settings.get(name, 0)) > most:
                cause = (
                    f"is {settings[name]}; with {places:,} variables it must be at most {most:,}."
                )
                raise InputError(cause, name)
        if isinstance(space, Box):
            _check_classes(space, int(settings["classes"]))

    def prepare(self, space: Space, settings: Settings) -> None:
        _survey(space, settings).kernel.compile()
        forage.compile()

    def idle_parameters(self, space: Space) -> Mapping[str, str]:
        if not isinstance(space, Box):
            return {"classes": "the problem has classes of its own"}
        for_graphs = ("pheromone", "random_start_fraction")
        idle = dict.fromkeys(for_graphs, "the problem is not a staged graph")
        if space.heuristic is None:
            idle["beta"] = "the problem has no heuristic"
        if space.integer:
            idle["classes"] = "the problem's whole numbers are its classes"
        return idle


def search(
    space: Space, settings: Settings, budget: int, seed: SeedSequence
) -> tuple[Terrain, Colony]:
    """Send out a new colony, and return it as it stands when the budget is spent."""
    ground = _survey(space, settings)
    rules = _rules(settings, budget, places=len(ground.terrain.lower))
    colony = _new_colony(ground, rules, seed)
    forage(ground.kernel.compile(), ground.terrain, rules, colony)
    return ground.terrain, colony


def _check_classes(box: Box, classes: int) -> None:
    counts = class_counts(box, classes)
    if counts.min() < 1:
        raise InputError(f"Variable {counts.argmin() + 1} has no whole number within its bounds.")
    if len(counts) * counts.max() <= MAX_OPTIONS:
        return
    most = MAX_OPTIONS // len(counts)
    if box.integer:
        raise InputError(
            f"The solver aco takes at most {most:,} whole numbers for each of {len(counts):,} "
            f"variables, and one has {counts.max():,.0f}. Narrow the bounds, or use caco."
        )
    cause = f"is {classes}; with {len(counts):,} variables it must be at most {most:,}."
    raise InputError(cause, "classes")


def _survey(space: Space, settings: Settings) -> Survey:
    if isinstance(space, Box):
        return survey(space, classes=int(settings["classes"]), by_edge=False)
    return survey(space, classes=0, by_edge=settings["pheromone"] == "edge")


def _rules(settings: Settings, budget: int, places: int) -> Rules:
    ants = int(settings["ants"])

    def share_of_ants(name: str) -> int:
        share = float(settings.get(name, 0.0))
        return max(round(share * ants), 1) if share else 0

    return Rules(
        budget=budget,
        ants=ants,
        alpha=float(settings["alpha"]),
        beta=float(settings["beta"]),
        rho=float(settings["rho"]),
        q0=float(settings["q0"]),
        tau0=float(settings["tau0"]),
        update=UPDATES.index(str(settings["update"])),
        inverse_deposit=settings["deposit"] == "inverse",
        evaporate_everywhere=settings["evaporation"] == "everywhere",
        random_start_fraction=float(settings["random_start_fraction"]),
        pri_patience=int(settings.get("pri_patience", 0)),
        restart_patience=int(settings.get("restart_patience", 0)) * places,
        lenders=share_of_ants("ppr_fraction"),
        contiguous=settings["ppr_segment"] == "contiguous",
        ppr_length=int(settings["ppr_length"]),
        local_decay=float(settings.get("local_decay", 0.0)),
        promotion=bool(settings["promotion"]),
        explorers=share_of_ants("explorer_fraction"),
        exchanges=int(settings.get("local_search_pairs", 0)),
    )


def _new_colony(ground: Survey, rules: Rules, seed: SeedSequence) -> Colony:
    terrain = ground.terrain
    places, options, forks = len(terrain.lower), len(terrain.mark), len(terrain.first_option) - 1
    width = math.ceil(max(rules.ants, 2 * rules.exchanges) / PACK) * PACK
    return Colony(
        standing=np.zeros(1, STANDING)[0],
        generator=new_generator(seed),
        trail=np.empty(terrain.mark.max() + 1),
        sight=np.empty(options),
        weight=np.empty(options),
        wheel=np.zeros(options + PACK),
        favourite=np.empty(forks, np.int32),
        weighed=np.zeros(forks, np.int64),
        draws=np.empty((2, 2 * STREAMS)),
        tours=aligned_zeros((places, width + PACK), np.int32),
        costs=np.empty(width),
        offspring=aligned_zeros((places, width), np.int32),
        offspring_costs=np.empty(width),
        elite=np.zeros((places, 3), np.int32),
        elite_costs=np.full(3, np.inf),
        points=aligned_zeros((places, width)),
        scratch=aligned_zeros((ground.scratch_rows, width)),
        curve=blank_curve(rules.budget),
    )
