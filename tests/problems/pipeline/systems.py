"""Pipelines for the tests."""

from pathlib import Path

from hydroswarm.problems.catalogue import build_problem

CASES = ["pipeline-1", "pipeline-2", "pipeline-3"]
FORMULA = {"coefficient": 270, "exponent": 1.5}
CATALOGUE = {
    "diameter": [0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7, 0.8],
    "price": [56, 69, 82, 96, 111, 126, 159, 194],
}
PUMP_PRICE = {"station": 50_000, "per_metre": 5000}


def pipeline(folder=Path(), pipe=FORMULA, pump=PUMP_PRICE, **keys):
    """A short gravity main, with any of its keys replaced."""
    entry = {
        "type": "pipeline",
        "profile": {"distance": [0, 1000, 2000], "elevation": [100, 90, 80]},
        "flow": 0.3,
        "roughness": 120,
        "velocity": {"min": 0.4, "max": 2.4},
        "pressure": {"min": 3},
        "prices": {"pipe": pipe, "pump": pump},
    }
    return build_problem({**entry, **keys}, folder)


def profile(*elevations, reach=1000):
    return {"distance": [reach * k for k in range(len(elevations))], "elevation": list(elevations)}


def best_tables(problem):
    return problem.answer(problem.optimum()).tables
