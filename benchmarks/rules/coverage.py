"""How often the 95% interval by resampling years holds the long-run value, on Folsom.

Ten thousand generated years stand for the climate, and stretches of them for the years held out.
"""

import numpy as np

from benchmarks.rules.quality import FOLSOM
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.reservoir.rules.resampling import interval_of_sum
from hydroswarm.problems.reservoir.rules.sdp import SDP
from hydroswarm.problems.reservoir.system.simulation import STANDARD_POLICY


def measure(small):
    ensemble = {"years": 500 if small else 10_000}
    problem = build_problem(FOLSOM | {"policy": "hedging", "ensemble": ensemble})
    operated = [problem.baselines(trace) for trace in problem.traces]
    standard, sdp = (
        np.concatenate([each[method].objective_by_year for each in operated])
        for method in (STANDARD_POLICY, SDP)
    )
    print(f"{'long-run value':36}{'years':>6}{'below':>8}{'inside':>8}{'above':>8}")
    for name, by_year in (
        ("SDP's score", sdp),
        ("its lead over releasing the demand", standard - sdp),
    ):
        for years in (12, 36):
            shares = "".join(f"{share:8.0%}" for share in _shares(by_year, years))
            print(f"{name:36}{years:6}{shares}", flush=True)


def _shares(by_year, years):
    stretches = by_year[: len(by_year) // years * years].reshape(-1, years)
    low, high = np.transpose([interval_of_sum(stretch) for stretch in stretches])
    truth = years * by_year.mean()
    return np.mean([truth < low, (low <= truth) & (truth <= high), high < truth], axis=1)
