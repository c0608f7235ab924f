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


def tune(task, runs, rscript):
    space = [
        f'{name} "" {"i" if task.is_whole(name) else "r"}{",log" * d.log} ({d.low}, {d.high})'
        for name, d in task.dimensions.items()
    ]
    start = [" ".join(task.start), " ".join(map(str, task.start.values()))]
    script = Path(__file__).with_name("irace.R")
    command = [rscript, script, str(runs), str(task.seed + 1), "space.txt", "start.txt"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in (("space.txt", space), ("start.txt", start)):
            Path(folder, name).write_text("\n".join(lines) + "\n")
        with subprocess.Popen(command, cwd=folder, **pipes) as irace:
            for line in irace.stdout:
                word, instance, *values = line.split()
                parameters = {name: float(text) for name, text in (v.split("=") for v in values)}
                if word == "winner":
                    return parameters
                print(task.gap(parameters, int(instance) - 1), file=irace.stdin, flush=True)
    raise RuntimeError("irace ended without a winner.")
