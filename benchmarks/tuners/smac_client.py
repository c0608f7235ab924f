"""SMAC3, which lives in an environment of its own and asks for runs over a pipe."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

_ENVIRONMENT = Path(__file__).parents[1] / ".smac"


def install():
    """The Python that has SMAC3, or None if it does not install."""
    python = _ENVIRONMENT / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", _ENVIRONMENT], check=True)
    if subprocess.run(
        [python, "-m", "pip", "install", "-q", "smac==2.4.1"], check=False
    ).returncode:
        print("SMAC3 did not install, and is left out.")
        return None
    return python


def tune(task, runs, python):
    space = {
        name: {"low": d.low, "high": d.high, "log": d.log, "start": task.start[name]}
        for name, d in task.dimensions.items()
    }
    brief = json.dumps({"space": space, "runs": runs, "seed": task.seed})
    command = [python, Path(__file__).with_name("smac_server.py"), brief]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, **pipes) as smac,
    ):
        for line in smac.stdout:
            message = json.loads(line)
            if "seed" not in message:
                return message["parameters"]
            print(task.gap(message["parameters"], message["seed"]), file=smac.stdin, flush=True)
    raise RuntimeError("SMAC3 ended without a winner.")
