"""irace, which runs in R and asks for runs over a pipe."""

import shutil
import subprocess
import tempfile
from pathlib import Path

HOW_TO_INSTALL = (
    "Install it with `micromamba create -p ./irace -c conda-forge r-irace=4.4.1`, "
    "and pass `--rscript ./irace/bin/Rscript`."
)


def find(rscript):
    """The full path of that Rscript, or None if it is missing or lacks irace."""
    if found := shutil.which(rscript):
        loading = subprocess.run([found, "-e", "library(irace)"], capture_output=True, check=False)
        if loading.returncode == 0:
            return Path(found).absolute()
    return None


def tune(task, runs, rscript, test="t-test"):
    """irace's winner. Its default test goes by ranks; the t-test suits a judge that takes means.

    A task has a `seed`, `dimensions`, a `start`, a count of `problems`, and
    `cost(parameters, problem, seed)`. irace draws each run's problem and seed.
    """
    script = Path(__file__).with_name("irace.R")
    command = [rscript, script, str(runs), str(task.seed + 1), str(task.problems), test]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with tempfile.TemporaryDirectory() as folder:
        write_space(task, Path(folder))
        with subprocess.Popen(command, cwd=folder, **pipes) as irace:
            for line in irace.stdout:
                word, problem, seed, *pairs = line.split()
                parameters = read_setting(task, pairs)
                if word == "winner":
                    return parameters
                print(task.cost(parameters, int(problem), int(seed)), file=irace.stdin, flush=True)
    raise RuntimeError("irace ended without a winner.")


def write_space(task, folder):
    """Write `parameters.txt` and `start.txt`, which irace and crace both read."""
    lines = []
    for name, dimension in task.dimensions.items():
        if dimension.choices:
            domain = f"c ({', '.join(dimension.choices)})"
        else:
            kind = "i" if isinstance(task.start[name], int) else "r"
            domain = f"{kind}{',log' * dimension.log} ({dimension.low}, {dimension.high})"
        lines.append(f'{name} "{name}=" {domain}\n')
    (folder / "parameters.txt").write_text("".join(lines))
    values = " ".join(map(str, task.start.values()))
    (folder / "start.txt").write_text(f"{' '.join(task.start)}\n{values}\n")


def read_setting(task, pairs):
    """The setting that words such as `ants=20` spell, each value of the type of the start's."""
    texts = dict(pair.split("=") for pair in pairs)
    return {
        name: texts[name] if isinstance(start, str) else type(start)(float(texts[name]))
        for name, start in task.start.items()
    }
