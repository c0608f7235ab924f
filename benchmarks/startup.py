"""A tiny study with warm caches, against a bare start and stop of Ray plus MLflow's import.

python benchmarks/startup.py [--repeats 1]
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import time

from timed_study import time_study

from hydroswarm.cluster.local import private_environment, short_folder

STUDY = {"problem": "four-reservoir", "solver": "aco", "budget": 2000, "seeds": 4}
BARE = """
import sys, mlflow, ray
ray.init(address="local", include_dashboard=False, _temp_dir=sys.argv[1])
ray.shutdown()
"""


def bare_seconds() -> float:
    folder = short_folder()
    environment = private_environment(folder) | {"MLFLOW_DISABLE_TELEMETRY": "true"}
    started = time.perf_counter()
    try:
        command = [sys.executable, "-c", BARE, str(folder)]
        subprocess.run(command, env=environment, check=True, capture_output=True)
        return time.perf_counter() - started
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    time_study(STUDY)  # fills the caches
    ratios = []
    for _ in range(repeats):
        bare, ours = bare_seconds(), time_study(STUDY).seconds
        ratios.append(ours / bare)
        print(f"bare {bare:.1f} s, a study in a new workspace {ours:.1f} s")
    print(
        f"A tiny study takes {statistics.median(ratios):.2f} times as long "
        f"({min(ratios):.2f} to {max(ratios):.2f})."
    )


if __name__ == "__main__":
    main()
