"""SMAC3's algorithm configurator. It prints each run that it wants, and reads back the gap."""

import json
import sys

from ConfigSpace import ConfigurationSpace, Float, Integer
from smac import AlgorithmConfigurationFacade, Scenario
from smac.acquisition.maximizer import LocalAndSortedRandomSearch

MAX_SEEDS = 20


def send(configuration, **more):
    parameters = {name: float(value) for name, value in configuration.items()}
    print(json.dumps({"parameters": parameters, **more}), flush=True)


def ask_for_run(config, seed=0):
    send(config, seed=int(seed))
    return float(input())


def main(brief):
    space = ConfigurationSpace(seed=brief["seed"])
    for name, keys in brief["space"].items():
        kind, number = (Integer, int) if isinstance(keys["start"], int) else (Float, float)
        bounds = number(keys["low"]), number(keys["high"])
        space.add(kind(name, bounds, default=keys["start"], log=keys["log"]))
    scenario = Scenario(space, n_trials=brief["runs"], seed=brief["seed"], deterministic=False)
    intensifier = AlgorithmConfigurationFacade.get_intensifier(scenario, max_config_calls=MAX_SEEDS)
    # With its default search of the acquisition function, and a refit every 8 settings, one tuning
    # takes minutes.
    maximizer = LocalAndSortedRandomSearch(
        space, challengers=1000, max_steps=5, local_search_iterations=12, seed=brief["seed"]
    )
    selector = AlgorithmConfigurationFacade.get_config_selector(scenario, retrain_after=16)
    smac = AlgorithmConfigurationFacade(
        scenario,
        ask_for_run,
        intensifier=intensifier,
        acquisition_maximizer=maximizer,
        config_selector=selector,
        logging_level=False,
        overwrite=True,
    )
    send(smac.optimize())


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
