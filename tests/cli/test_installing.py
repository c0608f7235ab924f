"""The package as users get it. Its dependencies are those of this environment."""

import os
import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def call(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def from_wheel(folder):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def from_git(_):
    if not shutil.which("git") or not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "options"), [(from_wheel, []), (from_git, ["--workers", "0"])], ids=["wheel", "git"]
)
def test_an_install_runs_the_demo_outside_the_checkout(tmp_path, source, options):
    environment, work = tmp_path / "environment", tmp_path / "work"
    work.mkdir()
    call(sys.executable, "-m", "venv", "--without-pip", environment, cwd=work)
    (packages,) = environment.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    python, command = environment / "bin" / "python", environment / "bin" / "hydroswarm"
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    call(python, "-m", "pip", "install", *offline, source(tmp_path), cwd=work)
    assert str(packages) in call(python, "-c", "import hydroswarm; print(hydroswarm)", cwd=work)

    installed = set(packages.rglob("*"))
    call(command, "new", "demo", cwd=work)
    brief = ["--set", "budget=1000", "--set", "tune.trials=4"]  # test_commands.py runs it whole
    assert "Read the report" in call(command, "run", "demo.yaml", *brief, *options, cwd=work)
    assert set(packages.rglob("*")) == installed, "nothing is written into the install"
