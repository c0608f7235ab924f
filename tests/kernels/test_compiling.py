import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hydroswarm

CALLER = """
from numba import types
from hydroswarm.callee import answer
from hydroswarm.kernels.compiling import kernel

@kernel(types.int64())
def ask():
    return answer()
"""
CALLEE = "from hydroswarm.kernels.compiling import jitted\n@jitted\ndef answer():\n    return {}\n"
ASK = (
    "from hydroswarm.caller import ask; print(ask(), sum(ask.compile().stats.cache_hits.values()))"
)


@pytest.fixture
def install(tmp_path):
    """A copy of the package with a kernel whose callee is in another file."""
    package = tmp_path / "hydroswarm"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(hydroswarm.__file__).parent, package, ignore=ignored)
    (package / "caller.py").write_text(CALLER)
    (package / "callee.py").write_text(CALLEE.format(1))
    return package


def ask(install, cache):
    """The kernel's answer in a new process, and whether it came from the cache."""
    environment = os.environ | {"HYDROSWARM_CACHE": str(cache)}
    printed = subprocess.check_output(
        [sys.executable, "-B", "-c", ASK], cwd=install.parent, env=environment
    )
    return tuple(map(int, printed.split()))


def test_a_kernel_compiles_once_and_again_when_its_callee_changes(install, tmp_path):
    assert ask(install, tmp_path / "cache") == (1, False)
    assert ask(install, tmp_path / "cache") == (1, True)
    (install / "callee.py").write_text(CALLEE.format(2))
    assert ask(install, tmp_path / "cache") == (2, False)
    assert not list(install.rglob("*.nb[ic]"))


def test_a_kernel_runs_where_no_cache_can_be_written(install, tmp_path):
    (tmp_path / "file").touch()
    assert ask(install, tmp_path / "file" / "cache") == (1, False)
