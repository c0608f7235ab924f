"""Run studies, and print their means as Markdown for docs/evidence/published-results.md.

A workspace keeps its runs, so a second call solves only what has changed.
"""

import argparse
import math
from pathlib import Path

import hydroswarm

HEADINGS = ("Problem", "Setting", "Runs", "Mean", "Best", "Gap of the mean", "At the reference")
HELD_OUT = "holdout_objective"


def study_files(paths):
    for path in paths:
        yield from sorted(path.glob("*.yaml")) if path.is_dir() else [path]


def cells(row, runs):
    """One setting on one problem. As everywhere, statistics are over the feasible runs."""
    lost = row.infeasible + row.failed
    count = f"{row.runs}, {lost} infeasible or failed" if lost else str(row.runs)
    mean = f"{row.mean:.7g}"
    if HELD_OUT in runs and runs[HELD_OUT].notna().any():
        mean += f"; held out {runs.loc[runs.feasible, HELD_OUT].mean():.7g}"
    gap = f"{row.gap:.3g}" if math.isnan(row.gap_percent) else f"{row.gap_percent:.3g}%"
    return row.problem, row.setting, count, mean, f"{row.best:.7g}", gap, str((runs.gap <= 0).sum())


def table(result):
    runs = result.runs.groupby(["problem", "setting"])
    rows = [
        cells(row, runs.get_group((row.problem, row.setting)))
        for row in result.summary.itertuples()
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in [HEADINGS, ["---"] * len(HEADINGS), *rows])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", type=Path, help="study files, or folders of them")
    parser.add_argument("--workspace", default="hydroswarm-results")
    parser.add_argument("--workers", type=int, help="one a core by default; 0 needs no Ray")
    arguments = parser.parse_args()
    for file in study_files(arguments.studies):
        try:
            study = hydroswarm.Study.from_file(file)
            result = study.run(arguments.workspace, workers=arguments.workers)
        except hydroswarm.HydroswarmError as error:
            raise SystemExit(str(error)) from None
        print(f"## {file.stem}\n\n{table(result)}\n", flush=True)


if __name__ == "__main__":
    main()
