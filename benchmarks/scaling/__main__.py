"""How much sooner a tuning study ends on many workers.

python -m benchmarks.scaling [--seeds 12]         on a simulated clock
python -m benchmarks.scaling --problems           the same, in a race over 200 problems
python -m benchmarks.scaling --real               on real workers, whose runs sleep
python -m benchmarks.scaling [--real] --picture docs/images/scaling.png
"""

import argparse
import logging
import sys
from pathlib import Path
from statistics import fmean

import numpy as np
from scipy.stats import sem

from benchmarks.scaling import picture, real, studies
from benchmarks.scaling.simulation import UNLIMITED, Simulator

FIRST_RELEASE = {"window": 4, "spare_runs": False}


def simulate(simulator, seeds, most_trials):
    print("On a simulated clock; one worker's time is that of the needed runs, end to end.")
    for spread in (0.0, 0.3):
        lengths = f"runs within ±{spread:.0%} of one length" if spread else "runs of one length"
        timings = [simulator.time(studies.colony(s), UNLIMITED, 1, spread=spread) for s in seeds]
        print(f"60 trials, unlimited workers, {lengths}: the time of {_span(timings)} runs")

    timing = simulator.time(studies.tuning(), 24, studies.RUN_SECONDS, driver_time=True)
    print(f"150 trials, 24 workers, runs of {studies.RUN_SECONDS} s: {_outcome(timing)}")
    timing = simulator.time(studies.colony(0, trials=most_trials), 1000, 10, driver_time=True)
    print(f"{most_trials:,} trials, 1,000 workers, runs of 10 s: {_outcome(timing)}")


def race_over_problems(seeds, trials):
    for seed in seeds:
        keys = studies.many_problems(seed, trials=trials)
        timing = Simulator().time(keys, 1000, 10, spread=0.3, driver_time=True)
        print(
            f"{trials:,} trials on 200 problems, 1,000 workers, runs of 7 to 13 s: "
            f"{_outcome(timing)}"
        )


def compare_on_two(simulator, seeds):
    """The two take different trials, which need more runs or fewer by chance: hence many seeds."""
    seconds = {}
    for name, tune in (("default settings", {}), ("window: 4, no spare runs", FIRST_RELEASE)):
        timings = [simulator.time(studies.colony(s, **tune), 2, 1, spread=0.3) for s in seeds]
        seconds[name] = np.array([timing.seconds for timing in timings])
        busy = fmean(timing.speed_up / 2 for timing in timings)
        print(
            f"60 trials, 2 workers, {name}: the time of {seconds[name].mean():.1f} runs on "
            f"average ({_span(timings)}), {busy:.1%} of it on needed runs"
        )
    differences = np.subtract(*seconds.values())
    print(f"The difference is {differences.mean():+.1f} ± {sem(differences):.1f} runs.")


def _span(timings):
    low, high = (f"{end(timing.seconds for timing in timings):.0f}" for end in (min, max))
    return low if low == high else f"{low} to {high}"


def _outcome(timing):
    return (
        f"{timing.seconds:.0f} s, {timing.speed_up:.1f} times sooner than on one "
        f"({timing.needed_runs:,} needed runs, {timing.spare_runs:,} spare, and "
        f"{timing.driver_seconds:.0f} s of the driver's processor time)"
    )


def measure(workers, trials, seed):
    """Returns the tuning study's seconds. Fails unless its export is the same on any workers."""
    exports = {}
    for few in (0, 2):
        seconds, exports[few] = real.run(studies.tuning(seed=seed, trials=trials), few)
        print(f"{trials} trials, {few} workers, runs that do not sleep: {seconds:.0f} s")
    seconds, _ = real.run(studies.tuning(seed=seed, trials=trials, **FIRST_RELEASE), 2)
    print(f"The same on 2 workers with window: 4 and no spare runs: {seconds:.0f} s")

    pause = studies.RUN_SECONDS
    seconds, exports[workers] = real.run(studies.tuning(pause, seed, trials=trials), workers)
    needed = len(exports[workers])
    print(
        f"{trials} trials, {workers} workers, runs that sleep for {pause} s: {seconds:.0f} s from "
        f"the command's start to its end, {needed * pause / seconds:.1f} times sooner than on one. "
        f"One worker's time is counted, not measured: {needed:,} needed runs of {pause} s."
    )
    if not all(export.equals(exports[0]) for export in exports.values()):
        sys.exit("The exports differ.")
    print(f"The export is the same on 0, 2 and {workers} workers.")
    return seconds


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", type=int, default=12, help="tuning seeds on two workers")
    parser.add_argument("--trials", type=int, help="in place of 1,000, or with --real of 150")
    parser.add_argument("--problems", action="store_true", help="a race over 200 problems")
    parser.add_argument("--real", action="store_true")
    parser.add_argument("--seed", type=int, default=0, help="the tuning seed of --real")
    parser.add_argument("--workers", type=int, default=24, help="real ones")
    parser.add_argument("--picture", type=Path, metavar="FILE")
    options = parser.parse_args()
    logging.getLogger("hydroswarm").setLevel(logging.ERROR)

    measured = []
    if options.real:
        seconds = measure(options.workers, options.trials or 150, options.seed)
        measured.append((options.workers, seconds))
    if options.real and options.picture:
        seconds, export = real.run(studies.replication(studies.RUN_SECONDS), options.workers)
        print(f"Replication, {len(export)} such runs on {options.workers} workers: {seconds:.0f} s")
        measured.append((options.workers, seconds))
    if options.picture:
        options.picture.write_bytes(picture.draw(Simulator(), measured))
    elif options.problems:
        race_over_problems(range(3), options.trials or 1000)
    elif not options.real:
        simulator = Simulator()
        simulate(simulator, range(3), options.trials or 1000)
        compare_on_two(simulator, range(options.seeds))


if __name__ == "__main__":
    main()
