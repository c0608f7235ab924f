"""Generated problems. Each is a pure function of the random generator that it is given."""

import numpy as np

MONTHS = 60
DIAMETERS_MM = [80, 100, 125, 150, 200, 250, 300, 400, 500, 600]
PRICES = [round(20 + 0.065 * diameter**1.4) for diameter in DIAMETERS_MM]


def river(rng):
    """A reservoir's entry: five years of a seasonal river that cannot meet its demand."""
    mean = 10 ** rng.uniform(1, 2.5)
    phase = 2 * np.pi * (np.arange(MONTHS) / 12 + rng.random())
    persistence, spread = rng.uniform(0.3, 0.8), rng.uniform(0.25, 0.6)
    anomaly = [rng.normal()]
    for shock in rng.normal(size=MONTHS - 1):
        anomaly.append(persistence * anomaly[-1] + np.sqrt(1 - persistence**2) * shock)
    inflow = np.exp(rng.uniform(0.4, 1.1) * np.sin(phase) + spread * np.array(anomaly))
    inflow *= mean / inflow.mean()
    demand = mean * rng.uniform(1.1, 1.4) * (1 - rng.uniform(0.1, 0.5) * np.sin(phase[:12]))
    capacity = round(mean * rng.uniform(3, 8))
    return {
        "type": "reservoir",
        "start": "2000-01",
        "inflow": inflow.round(2).tolist(),
        "demand": demand.round(2).tolist(),
        "storage": {"min": 0, "max": capacity, "initial": capacity / 2},
        "policy": "storage-classes",
    }


def network(rng):
    """A pipe-sizing entry: a grid of 12 to 25 junctions on uneven ground, fed at one corner."""
    rows, columns = rng.integers(3, 6), rng.integers(4, 6)
    grid = [(row, column) for row in range(rows) for column in range(columns)]
    demand = rng.uniform(8, 20)
    junctions = [
        f"J{row}_{column} {rng.uniform(0, 15):.1f} {demand * rng.uniform(0.3, 1.7):.1f}"
        for row, column in grid
    ]
    ends = [("Source", "J0_0")]
    for row, column in grid:
        if column:
            ends.append((f"J{row}_{column - 1}", f"J{row}_{column}"))
        if row and (column == 0 or rng.random() < 0.7):
            ends.append((f"J{row - 1}_{column}", f"J{row}_{column}"))
    pipes = [
        f"P{number} {start} {end} {rng.uniform(300, 1000):.0f} 600 130 0 Open"
        for number, (start, end) in enumerate(ends)
    ]
    lines = [
        *["[JUNCTIONS]", *junctions],
        *["[RESERVOIRS]", f"Source {rng.uniform(55, 75):.1f}"],
        *["[PIPES]", *pipes],
        *["[OPTIONS]", "Units LPS", "Headloss H-W", "[END]\n"],
    ]
    return {
        "type": "epanet",
        "text": "\n".join(lines),
        "prices": {"diameter": DIAMETERS_MM, "price": PRICES},
        "pressure": {"min": 25},
    }


def formula(rng):
    """A random 3-SAT formula in DIMACS form, with the 4.26 clauses a variable that make it hard."""
    variables = rng.integers(80, 141)
    count = round(4.26 * variables)
    literals = rng.random((count, variables)).argpartition(3, axis=1)[:, :3] + 1
    literals *= rng.choice([-1, 1], size=literals.shape)
    clauses = "".join(f"{a} {b} {c} 0\n" for a, b, c in literals.tolist())
    return f"p cnf {variables} {count}\n{clauses}"
