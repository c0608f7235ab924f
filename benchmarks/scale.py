"""10,000 and 100,000 short runs, all logged: time a run, memory, and the driver's ceiling.

python benchmarks/scale.py [--runs 1000]
"""

import argparse

from timed_study import time_study

FEW = 20
"""A study of this many runs measures the start and the end, which are then set aside."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100_000, help="of the larger study")
    large = parser.parse_args().runs

    def timed(seeds: int):
        study = {"problem": "four-reservoir", "solver": "aco", "budget": 2000, "seeds": seeds}
        return time_study(study)

    timed(FEW)  # compiles
    fixed = min((timed(FEW) for _ in range(3)), key=lambda timing: timing.seconds)
    print(f"Start and end take {fixed.seconds:.1f} s.")
    print(f"{'runs':>8} {'in all, s':>10} {'ms a run':>9} {'CPU ms':>7} {'peak MB':>8}")
    each = []
    for runs in large // 10, large:
        timing = timed(runs)
        each.append((timing.seconds - fixed.seconds) / (runs - FEW))
        cpu = (sum(timing.cpu_seconds.values()) - sum(fixed.cpu_seconds.values())) / (runs - FEW)
        print(
            f"{runs:8,} {timing.seconds:10.1f} {each[-1] * 1e3:9.2f} {cpu * 1e3:7.2f} "
            f"{timing.peak_bytes / 1e6:8.0f}"
        )
    print(f"Time a run changes by {each[1] / each[0] - 1:+.0%}.")
    print("CPU and memory are of the driver, dispatcher and mirror together.\n")

    # Here the workers share these processes' cores. On a head node, each would have its own.
    print("Runs a second that each process could pass, from its CPU time a run:")
    ceilings = {
        role: (large - FEW) / max(spent - fixed.cpu_seconds[role], 1e-3)
        for role, spent in timing.cpu_seconds.items()
    }
    for role, ceiling in ceilings.items():
        print(f"{role:>12} {ceiling:9,.0f}")
    ceiling = min(ceilings.values())
    busy = ", ".join(f"{ceiling * seconds:,.0f} for {seconds:g} s" for seconds in (0.1, 1, 10))
    print(f"Ceiling, all logged: {ceiling:,.0f} runs a second. Cores kept busy: {busy}.")


if __name__ == "__main__":
    main()
