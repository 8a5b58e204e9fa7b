"""The commands that read and write users' own files."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from chanplan.cli.options import Reading


def sites(
    file: Annotated[Path, Argument(help="CSV, a workbook, JSON, KML or a GIS file; or zipped.")],
    reading: Reading,
) -> None:
    """Print a site list as it was understood."""
    from reports.export import as_csv
    from scenarios.load import validated
    from scenarios.readers.sites import read_sites
    from scenarios.schema.sources import LOCAL, SiteOptions

    options = validated(SiteOptions, reading.layout_keys())
    found = read_sites(file, options)
    cells = found.cells
    if options.crs == LOCAL:
        cells = cells.assign(lat=cells["lon"], lon=cells["lat"])
        cells = cells.rename(columns={"lat": "x_m", "lon": "y_m"})
    sys.stdout.buffer.write(as_csv(cells).encode())
    for line in [*(f"Note: {x}" for x in found.notes), *(f"Warning: {x}" for x in found.obstacles)]:
        print(line, file=sys.stderr)


def export(
    folder: Annotated[Path, Argument(help="The output of a run.")],
    file: Annotated[Path, Argument(help="Ending in .csv, .xlsx, .geojson or .kml.")],
    planner: Annotated[str | None, Option(help="By default the recommended one.")] = None,
    epoch: Annotated[int | None, Option(help="From 0; by default the busiest.")] = None,
    rows: Annotated[
        str | None, Option(help="A row for each of the carriers, or the cells.")
    ] = None,
) -> None:
    """Write one epoch's plan in your own ids and channel numbers, with its changes."""
    import chanplan

    for path in chanplan.export_plan(
        chanplan.load_results(folder), file, planner, epoch, rows=rows
    ):
        print(f"Wrote {path}")
