"""The compiled differential evolution. The contract suite covers what all solvers share."""

from hydroswarm.problems.catalogue import build_problem
from tests.solvers.spy import solve


def test_restarts_lead_a_small_population_to_the_two_loop_optimum():
    box = build_problem("two-loop").space()

    def hits(patience):
        runs = (solve("rde", box, 60_000, s, population=16, patience=patience) for s in range(10))
        return sum(outcome.cost == 419_000 for outcome in runs)

    assert hits(20) >= 9
    assert hits(10**9) <= 6
