"""Logging to a real MLflow server that is far away: hydroswarm's mirror against MlflowClient.

    python benchmarks/far_server.py [--runs 2000] [--rounds 5] [--against PYTHON]

The server keeps its runs in SQLite, behind a relay on loopback that holds every byte back for
25 ms each way. The writers take turns, each in a process of its own, on the runs of
`logging_speed.py`. No time includes imports.

- `client` logs one run after another as a script would, with MLflow as it comes.
- `quiet client` has the mirror's settings, which spare it a request a run and some processor time.
- `mirror` logs the whole study, with its experiment, its parent runs and their descriptions.
- `other mirror` is that of another hydroswarm, which PYTHON has installed.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
from logging_speed import fill_ledger, first_runs, time_client, time_mirror

from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.tracking.isolation import ISOLATION

DELAY_SECONDS = 0.025
CLIENT_RUNS, OTHER_RUNS = 40, 200
_PRINTS_LINKS = "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT"


def write(writer: str, uri: str, runs: int) -> list[float]:
    """Log so many runs, and return the elapsed and the processor seconds of each."""
    from hydroswarm.tracking.stores.backoff import back_off

    if writer == "client":
        del os.environ[_PRINTS_LINKS]
    else:
        back_off(150)
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        fill_ledger(workspace := Workspace(folder), runs)
        with Ledger(workspace) as ledger:
            if "client" in writer:
                return list(time_client(first_runs(ledger, runs), uri) / runs)
            written, seconds = time_mirror(ledger, uri)[-1]
    assert written == runs
    return list(seconds / runs)


def compare(runs: int, rounds: int, workers: int, other: str | None) -> None:
    from far_away import far_away

    from tests.tracking.stores import MlflowServer

    writers = {
        "client": (sys.executable, CLIENT_RUNS),
        "quiet client": (sys.executable, CLIENT_RUNS),
        "mirror": (sys.executable, runs),
    } | ({"other mirror": (other, OTHER_RUNS)} if other else {})
    with (
        tempfile.TemporaryDirectory() as folder,
        MlflowServer(Path(folder), workers=workers) as server,
        far_away(server.port, DELAY_SECONDS) as link,
    ):

        def measure(writer: str, python: str, count: int) -> list[float]:
            before = np.array([server.processor_seconds(), link.requests])
            command = [python, __file__, "--write", writer, link.uri, "--runs", str(count)]
            seconds = json.loads(subprocess.check_output(command))
            return [*seconds, *(([server.processor_seconds(), link.requests] - before) / count)]

        measure("mirror", sys.executable, 40)  # warms the server up
        print(f"{'runs a second':>28}{'requests a run':>16}{'CPU ms a run: own':>19}{'server':>8}")
        rates = defaultdict(list)
        for _ in range(rounds):
            for writer, (python, count) in writers.items():
                elapsed, own, served, requests = measure(writer, python, count)
                rates[writer].append(1 / elapsed)
                costs = f"{requests:16.1f}{1000 * own:19.1f}{1000 * served:8.1f}"
                print(f"{writer:<14}{1 / elapsed:14.1f}{costs}", flush=True)
    for mirror in (name for name in rates if "mirror" in name):
        for client in (name for name in rates if "client" in name):
            ratios = np.divide(rates[mirror], rates[client])
            spread = f"({ratios.min():.1f} to {ratios.max():.1f})"
            print(f"The {mirror}'s rate is {np.median(ratios):.1f} times the {client}'s {spread}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--server-workers", type=int, default=4, help="as `mlflow server` has")
    parser.add_argument("--against", metavar="PYTHON")
    parser.add_argument("--write", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    os.environ.update(ISOLATION)
    if options.write:
        print(json.dumps(write(*options.write, options.runs)))
    else:
        compare(options.runs, options.rounds, options.server_workers, options.against)


if __name__ == "__main__":
    main()
