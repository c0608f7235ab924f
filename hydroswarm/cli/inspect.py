"""`hydroswarm inspect`: show how a record is read."""

import json
import re
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydroswarm.errors import InputError, choose_from
from hydroswarm.notices import notify

if TYPE_CHECKING:
    from hydroswarm.records.reading import ParsedRecord
    from hydroswarm.records.series import Quantity, RecordEntry

_QUANTITIES: tuple["Quantity", ...] = ("volume", "depth", "storage")


def _option(text: str, metavar: str, *names: str, panel: str = "What to read") -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def _remedy(text: str, metavar: str) -> Any:
    return _option(text, metavar, panel="When the file leaves it open")


def inspect(
    file: Annotated[Path, typer.Argument(help="A CSV, text or Excel file.", metavar="FILE")],
    column: Annotated[str | None, _option("The column, by heading or number.", "NAME")] = None,
    unit: Annotated[str | None, _option("The file's unit: m3/s, cfs, MCM...", "TEXT")] = None,
    sheet: Annotated[str | None, _option("The sheet, by name or number.", "NAME")] = None,
    where: Annotated[
        list[str] | None, _option("Only rows with this value.", "COLUMN=VALUE")
    ] = None,
    from_: Annotated[str | None, _option("The first month.", "YYYY-MM", "--from")] = None,
    to: Annotated[str | None, _option("The last month.", "YYYY-MM")] = None,
    quantity: Annotated[str, _option("volume, depth or storage.", "KIND")] = "volume",
    fill: Annotated[str | None, _remedy("Fill gaps: linear, mean or zero.", "HOW")] = None,
    duplicates: Annotated[str | None, _remedy("Keep the first, last or mean.", "WHICH")] = None,
    missing: Annotated[list[str] | None, _remedy("A mark for a missing value.", "NUMBER")] = None,
    dates: Annotated[str | None, _remedy("day-first, month-first or year-first.", "ORDER")] = None,
    decimal: Annotated[str | None, _remedy("The decimal mark: point or comma.", "MARK")] = None,
    water_year: Annotated[
        str | None, _remedy("Whether water year 1990 ends or starts in 1990.", "WHICH")
    ] = None,
    start: Annotated[
        str | None, _remedy("The first month or day of a file without dates.", "DATE")
    ] = None,
    week: Annotated[
        str | None, _remedy("Whether a week starts or ends on its date.", "WHICH")
    ] = None,
    calendar: Annotated[str | None, _remedy("gregorian or solar-hijri.", "NAME")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show how a record of flows is read. Each option is also a key of a study file."""
    from hydroswarm.records.reading import parse_record
    from hydroswarm.records.series import RecordEntry
    from hydroswarm.sections import parse

    if quantity not in _QUANTITIES:
        raise InputError(f"--quantity is {quantity!r}. {choose_from(quantity, _QUANTITIES)}")
    if any("=" not in condition for condition in where or []):
        raise InputError("--where takes a column and a value, as in --where station=410730.")
    keys = {
        "file": file.as_posix(),
        "column": column,
        "unit": unit,
        "sheet": sheet,
        "where": dict(condition.split("=", 1) for condition in where or []),
        "from": from_,
        "to": to,
        "fill": fill,
        "duplicates": duplicates,
        "missing": missing,
        "dates": dates,
        "decimal": decimal,
        "water_year": water_year,
        "start": start,
        "week": week,
        "calendar": calendar,
    }
    try:
        entry = parse(RecordEntry, keys)
        record = parse_record(entry, Path(), quantity)
    except InputError as error:
        flag = [f"--{str(key).replace('_', '-')}" for key in error.path[:1]]
        raise InputError(" ".join([*flag, _as_flags(error.cause)])) from None
    for notice in record.notices:
        notify(_as_flags(notice))
    if as_json:
        typer.echo(json.dumps(_facts(record, quantity), indent=2))
    else:
        typer.echo(_account(record, entry, quantity))


def _as_flags(message: str) -> str:
    """A message's remedies, such as `fill: linear`, as they are typed on the command line."""

    def flag(match: re.Match[str]) -> str:
        key, value = match[1].replace("_", "-"), match[2]
        if key == "where":
            value = value[1:-1].replace(": ", "=", 1)
        values = value[1:-1].split(", ") if key == "missing" else [value]
        return "`" + " ".join(f"--{key} {shlex.quote(each)}" for each in values) + "`"

    return re.sub(r"`([a-z_]+): ([^`]+)`", flag, message).replace("` `", " ")


def _facts(record: "ParsedRecord", quantity: str) -> dict[str, object]:
    series = record.series
    total = {"volume": "total_mcm", "depth": "total_mm", "storage": "mean_mcm"}[quantity]
    return {
        "months": len(series.values),
        "first": series.label(0),
        "last": series.label(-1),
        total: float(series.values.mean() if quantity == "storage" else series.values.sum()),
        "unit": record.unit,
        "calendar": series.calendar.key,
        "values": series.values.tolist(),
    }


def _account(record: "ParsedRecord", entry: "RecordEntry", quantity: str) -> str:
    series = record.series
    values, unit = series.values, "mm" if quantity == "depth" else "MCM"
    lines = {
        **record.account,
        "Months": f"{len(values):,} complete, {series.label(0)} to {series.label(-1)}",
        "Total": f"{values.sum():,.3f} {unit}"
        + (f", or {12 * values.mean():,.1f} {unit} a year" if len(values) >= 12 else ""),
        "Lowest": f"{values.min():,.3f} {unit} in {series.label(int(values.argmin()))}",
        "Highest": f"{values.max():,.3f} {unit} in {series.label(int(values.argmax()))}",
    }
    if quantity == "storage":
        del lines["Total"]
    of_month = {
        name: values[(k + 1 - series.first_month) % 12 :: 12]
        for k, name in enumerate(series.calendar.month_names)
    }
    means = {name[:3]: float(each.mean()) for name, each in of_month.items() if each.size}
    longest = max(map(abs, means.values())) or 1.0
    return "\n".join(
        [
            *(f"{key:<9}{text}" for key, text in lines.items()),
            f"\nMean by month, {unit}",
            *(
                f"{name} {mean:>12,.3f}  {'#' * round(40 * mean / longest)}".rstrip()
                for name, mean in means.items()
            ),
            f"\nIn a study file: {_flow_style(entry.model_dump(exclude_defaults=True))}",
        ]
    )


def _flow_style(value: object) -> str:
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{_flow_style(k)}: {_flow_style(v)}" for k, v in value.items()) + "}"
        )
    is_plain = isinstance(value, str) and re.fullmatch(
        r"([^\W\d]|\.*/)[\w./-]*|\d{4}-[\d-]+", value
    )
    return str(value) if is_plain else json.dumps(value, ensure_ascii=False)
