"""Running the real `hydroswarm` command."""

import subprocess
import sys
from contextlib import chdir

from typer.testing import CliRunner

from hydroswarm.cli.app import app

HYDROSWARM = [sys.executable, "-m", "hydroswarm"]


def hydroswarm(*words, cwd, expect=0):
    command = [*HYDROSWARM, *map(str, words)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def in_process(*words, cwd, expect=0):
    """Run a command without the seconds that a new process takes to import."""
    with chdir(cwd):
        done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == expect, done.output
    return done
