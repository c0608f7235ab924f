"""A solution's tables, picture and other files, written to a folder."""

from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from hydroswarm.errors import writing
from hydroswarm.problems.answer import Answer
from hydroswarm.report.spreadsheet import write_csv
from hydroswarm.wording import file_name

if TYPE_CHECKING:
    import pandas as pd


def write_answer(answer: Answer, folder: Path) -> list[Path]:
    """Write tables as CSV, drawings as `solution.png`, `solution-2.png`…, a map as `map.png`."""
    with writing():
        folder.mkdir(parents=True, exist_ok=True)
        return [
            *_write_tables(answer, folder),
            *_write_drawings(answer, folder),
            *_write_map(answer, folder),
            *_write_files(answer, folder),
        ]


def plain_rows(frame: "pd.DataFrame") -> tuple[list[str], list[list[object]]]:
    """A table's header and rows as Python's own values. An index with a name is a column."""
    if any(frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None)
    return [str(column) for column in frame.columns], cells.to_numpy().tolist()


def _write_tables(answer: Answer, folder: Path) -> list[Path]:
    paths = [folder / f"{file_name(name)}.csv" for name in answer.tables]
    for path, frame in zip(paths, answer.tables.values(), strict=True):
        with path.open("w", encoding="utf-8", newline="") as stream:
            write_csv(stream, *plain_rows(frame))
    return paths


def _write_drawings(answer: Answer, folder: Path) -> list[Path]:
    from hydroswarm.report.plots.solution import MAX_PANELS, draw_solution

    paths = []
    for sheet, first in enumerate(range(0, len(answer.drawings), MAX_PANELS), start=1):
        paths.append(folder / ("solution.png" if sheet == 1 else f"solution-{sheet}.png"))
        paths[-1].write_bytes(draw_solution(answer.drawings[first : first + MAX_PANELS]))
    return paths


def _write_map(answer: Answer, folder: Path) -> list[Path]:
    from hydroswarm.report.plots.map import draw_map

    if answer.map is None:
        return []
    (folder / "map.png").write_bytes(draw_map(answer.map))
    return [folder / "map.png"]


def _write_files(answer: Answer, folder: Path) -> list[Path]:
    paths = []
    for name, content in answer.files.items():
        paths.append(folder / _inside(name))
        paths[-1].parent.mkdir(parents=True, exist_ok=True)
        paths[-1].write_bytes(content if isinstance(content, bytes) else content.encode())
    return paths


def _inside(name: str) -> PurePath:
    """The name as it is, unless it would lead out of the folder."""
    path = PurePath(name)
    if path.anchor or ".." in path.parts:
        return PurePath(file_name(name.removesuffix(path.suffix)) + path.suffix)
    return path
