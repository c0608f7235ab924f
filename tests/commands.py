"""Running the real `hydroswarm` command."""

import subprocess
import sys

HYDROSWARM = [sys.executable, "-m", "hydroswarm"]


def hydroswarm(*words, cwd, expect=0):
    command = [*HYDROSWARM, *map(str, words)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done
