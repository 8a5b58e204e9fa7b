"""The commands that read and write users' own files."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from planners.errors import InputError

Where = Annotated[list[str] | None, Option(metavar="COLUMN=VALUE", help="Keep only these rows.")]
Column = Annotated[list[str] | None, Option(metavar="FIELD=COLUMN", help="Name a field's column.")]
Crs = Annotated[str | None, Option(metavar="EPSG:N", help="The system of the coordinates.")]
Boundary = Annotated[Path | None, Option(metavar="FILE", help="Keep sites in GeoJSON polygons.")]


def sites(
    file: Annotated[Path, Argument(help="CSV, xlsx, ods, GeoJSON, KML or KMZ; or those zipped.")],
    where: Where = None,
    column: Column = None,
    crs: Crs = None,
    boundary: Boundary = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, Option(help="Such as cp1250.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None,
    power_unit: Annotated[str | None, Option(help="dBm, dBW or W.")] = None,
    no_header: Annotated[bool, Option("--no-header", help="Call the columns 1, 2, ...")] = False,
) -> None:
    """Print a site list as it was understood."""
    from reports.export import as_csv
    from scenarios.load import validated
    from scenarios.sites import read_sites
    from scenarios.sources import SiteOptions

    options = site_options(where, column, crs, boundary)
    options |= {"sheet": sheet, "encoding": encoding, "decimal": decimal, "power_unit": power_unit}
    found = read_sites(file, validated(SiteOptions, options | {"header": not no_header}))
    sys.stdout.buffer.write(as_csv(found.cells).encode())
    for line in [*(f"Note: {x}" for x in found.notes), *(f"Warning: {x}" for x in found.obstacles)]:
        print(line, file=sys.stderr)


def export(
    folder: Annotated[Path, Argument(help="The output of a run.")],
    file: Annotated[Path, Argument(help="Ending in .csv, .xlsx or .geojson.")],
    planner: Annotated[str | None, Option(help="By default the recommended one.")] = None,
    epoch: Annotated[int | None, Option(help="From 0; by default the busiest.")] = None,
) -> None:
    """Write one epoch's plan in your own ids and channel numbers, with its changes."""
    import chanplan

    for path in chanplan.export_plan(chanplan.load_results(folder), file, planner, epoch):
        print(f"Wrote {path}")


def site_options(
    where: list[str] | None, column: list[str] | None, crs: str | None, boundary: Path | None
) -> dict[str, Any]:
    """As the keys of `[layout]`. Several values for one column keep the rows that have any."""
    wanted: dict[str, list[str]] = {}
    for name, value in _pairs("--where", where):
        wanted.setdefault(name, []).append(value)
    options = {
        "where": wanted,
        "columns": dict(_pairs("--column", column)),
        "crs": crs,
        "boundary": boundary and boundary.resolve(),
    }
    return {name: value for name, value in options.items() if value}


def _pairs(flag: str, texts: list[str] | None) -> list[tuple[str, str]]:
    parts = [text.partition("=") for text in texts or []]
    for name, equals, _ in parts:
        if not (name and equals):
            raise InputError(f"{flag} {name}: write it as NAME=VALUE")
    return [(name.strip(), value.strip()) for name, _, value in parts]
