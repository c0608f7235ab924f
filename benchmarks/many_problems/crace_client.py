"""crace, which runs in a Python of its own. Its target runner asks for runs over named pipes."""

import os
import re
import subprocess
import tempfile
import threading
from pathlib import Path

from benchmarks.tuners.irace_client import read_setting, write_space

HOW_TO_INSTALL = (
    "Install it with `python -m venv crace && crace/bin/pip install crace==1.4.0`, "
    "and pass `--crace-python crace/bin/python`."
)

_RUNNER = """#!/bin/sh
echo "$@" > asked
read cost < answered
echo "$cost"
"""

# crace looks for an idle worker once a second, so 1,000 short runs would last 17 minutes.
_MAIN = """
import asyncio
from crace.scripts.main import main
sleep = asyncio.sleep
asyncio.sleep = lambda seconds: sleep(min(seconds, {poll_seconds}))
main()
"""


def tune(task, runs, python, poll_seconds=0.005):
    """crace's winner, with the t-test and the elitism of its own example for a solver's quality."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_scenario(task, runs, folder)
        server = threading.Thread(target=_serve, args=(task, folder), daemon=True)
        server.start()
        command = [python, "-c", _MAIN.format(poll_seconds=poll_seconds)]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        (folder / "asked").write_text("\n")
        server.join()
    return _winner(task, done.stdout + done.stderr)


def _write_scenario(task, runs, folder):
    write_space(task, folder)
    (folder / "problems.txt").write_text("".join(f"{n}\n" for n in range(task.problems)))
    (folder / "target-runner").write_text(_RUNNER)
    (folder / "target-runner").chmod(0o700)
    for pipe in ("asked", "answered"):
        os.mkfifo(folder / pipe)
    (folder / "scenario.txt").write_text(
        'configurationsFile = "./start.txt"\n'
        'trainInstancesDir = ""\n'
        'trainInstancesFile = "./problems.txt"\n'
        f"maxExperiments = {runs}\n"
        f"seed = {task.seed + 1}\n"
        'testType = "t-test"\n'
        "elitist = 1\n"
    )


def _serve(task, folder):
    """Answer the target runner until an empty line comes."""
    while words := (folder / "asked").read_text().split():
        first = next(place for place, word in enumerate(words) if "=" in word)
        seed, problem = int(words[first - 2]), int(Path(words[first - 1]).name)
        cost = task.cost(read_setting(task, words[first:]), problem, seed)
        (folder / "answered").write_text(f"{cost}\n")


def _winner(task, output):
    found = re.search(r"Description of the final best configuration \d+:\n(.*)", output)
    if not found:
        raise RuntimeError(f"crace ended without a winner:\n{output[-2000:]}")
    return read_setting(task, found[1].split())
