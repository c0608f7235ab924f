"""Random trees of reservoirs, against a simulation written here and against enumeration."""

import itertools

import numpy as np
import pytest

from benchmarks.speed.scalar_network import scalar_network_costs
from hydroswarm.errors import InputError
from hydroswarm.kernels.arrays import LANES
from hydroswarm.problems.catalogue import build_problem


def random_network(seed, size, periods, whole_units, slack=3.0):
    """Limits lie near a hidden schedule, and with a negative slack they may exclude it."""
    rng = np.random.default_rng(seed)
    into = [int(rng.integers(index + 1, size + 1)) for index in range(size)]
    releases = rng.integers(0, 3, (size, periods))
    reservoirs = []
    for index in range(size):
        inflow = rng.uniform(-0.5, 2.5, periods)
        arrivals = sum(releases[other] for other in range(size) if into[other] == index)
        storage = 30 + np.cumsum(inflow + arrivals - releases[index])
        below, above = np.abs(slack) * rng.random((2, periods))
        storage = storage + (rng.uniform(slack, -slack, periods) if slack < 0 else 0)
        reservoir = {
            "name": f"r{index}",
            "inflow": inflow.tolist(),
            "benefit": rng.uniform(-1, 3, periods).tolist(),
            "storage": {
                "min": (storage - below).tolist(),
                "max": np.append(
                    storage[:-1] + above[:-1], max(storage[-1] + above[-1], 30)
                ).tolist(),
                "initial": 30,
                "final": storage[-1] - below[-1] / 2,
            },
            "release": {"min": (releases[index] * rng.random(periods)).tolist(), "max": 2.5},
        }
        reservoirs.append(
            reservoir | ({"releases_into": f"r{into[index]}"} if into[index] < size else {})
        )
    rng.shuffle(reservoirs)
    return {"type": "network", "whole_units": whole_units, "reservoirs": reservoirs}


def simulated(entry, releases):
    """The benefit, whether every limit holds, and the storages. Arrays end in the period."""
    benefit, holds, storages = 0, True, {}
    for reservoir in entry["reservoirs"]:
        name, limits = reservoir["name"], reservoir["storage"]
        feeders = [r["name"] for r in entry["reservoirs"] if r.get("releases_into") == name]
        change = sum(releases[feeder] for feeder in feeders) - releases[name] + reservoir["inflow"]
        storage = storages[name] = limits["initial"] + np.cumsum(change, axis=-1)
        for values, bounds in ((storage, limits), (releases[name], reservoir["release"])):
            holds &= ((values + 1e-9 >= bounds["min"]) & (values - 1e-9 <= bounds["max"])).all(-1)
        holds &= storage[..., -1] + 1e-9 >= limits["final"]
        benefit += releases[name] @ reservoir["benefit"]
    return benefit, holds, storages


def candidates(box, seed, count):
    shares = np.random.default_rng(seed).uniform(-0.3, 1.3, (count, len(box.lower))).clip(0, 1)
    return np.minimum(box.lower + shares * (box.upper - box.lower), box.upper)


@pytest.mark.parametrize("whole_units", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_balance_limits_and_reference(seed, whole_units):
    entry = random_network(seed, 1 + seed % 5, 1 + seed % 7, whole_units)
    problem = build_problem(entry)
    box, optimum = problem.space(), problem.references()[0].objective
    points = candidates(box, seed, 2000)
    costs = box.costs(points)
    assert costs.min() >= -optimum - 1e-9  # not even a breach of the limits pays
    for index in (costs.argmin(), costs.argmax(), 0):
        assessment = problem.assess(points[index])
        schedule = problem.answer(points[index]).tables["schedule"]
        by_name = dict(list(schedule.groupby("reservoir")))
        releases = {name: rows.release.to_numpy() for name, rows in by_name.items()}
        benefit, holds, storages = simulated(entry, releases)
        assert assessment.objective == pytest.approx(benefit)
        assert assessment.feasible == holds == (assessment.violation == 0)
        assert holds == (costs[index] == pytest.approx(-benefit))
        assert not whole_units or (schedule.release % 1 == 0).all()
        for name, rows in by_name.items():
            assert rows.storage_end.to_numpy() == pytest.approx(storages[name])
        gap = schedule.eval("storage_start + inflow + from_upstream - release - storage_end")
        assert gap.abs().max() < 1e-12


def test_enumeration_agrees_on_the_optimum_and_on_what_is_impossible():
    every = np.array(list(itertools.product(range(3), repeat=9)), float).reshape(-1, 3, 3)
    refused = 0
    for seed in range(30):
        entry = random_network(seed, 3, 3, whole_units=True, slack=-1.5 if seed % 2 else 1.5)
        benefit, holds, _ = simulated(entry, {f"r{index}": every[:, index] for index in range(3)})
        if not holds.any():
            with pytest.raises(InputError, match="whatever whole units are released"):
                build_problem(entry)
            refused += 1
            continue
        problem = build_problem(entry)
        assert problem.references()[0].objective == pytest.approx(benefit[holds].max())
        # Every feasible schedule, asked for, is carried out as it is.
        order = [int(name[1:]) for name in problem.system.names]
        costs = problem.space().costs(every[holds][:, order].reshape(-1, 9))
        assert costs == pytest.approx(-benefit[holds])
    assert 5 <= refused <= 15


def test_a_lone_reservoir_is_always_steered_within_its_limits():
    problem = build_problem(random_network(3, 1, 12, whole_units=False, slack=0.5))
    assert all(problem.assess(point).feasible for point in candidates(problem.space(), 0, 50))


@pytest.mark.parametrize("count", [1, 8, 9, 16, 17, 24, 100])
def test_the_kernel_equals_its_scalar_twin_and_keeps_within_its_arrays(count):
    box = build_problem(random_network(count, 5, 6, whole_units=count % 2 == 0)).space()
    width = -(-count // LANES) * LANES
    points = np.ascontiguousarray(candidates(box, 0, width).T)
    scratch, costs = np.full((box.scratch_rows + 1, width), np.nan), np.full((3, width), np.nan)
    box.kernel(points, count, box.model, scratch[:-1], costs[0])
    scalar_network_costs(points, count, box.model, scratch[:-1], costs[2])
    assert costs[0, :count].tolist() == costs[2, :count].tolist()
    assert np.isnan([scratch[-1], costs[1]]).all()
