"""The commands that read and write users' own files."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from chanplan.cli.options import Reading


def sites(
    file: Annotated[
        Path,
        Argument(
            help="The file to read: CSV, a workbook, JSON, KML or a GIS file. It may be zipped."
        ),
    ],
    reading: Reading,
) -> None:
    """Print a site list as chanplan reads it."""
    from reports.export.tables import as_csv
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


def check(
    scenario: Annotated[
        Path, Argument(help="A scenario, a site list, or a Wi-Fi design (.esx or OpenIntent).")
    ],
    reading: Reading,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a scenario key.")
    ] = None,
) -> None:
    """Show how every input file is read and joined, and report errors, without planning."""
    from reports.text.input_check import other_accounts, table_accounts
    from scenarios.inputs import gather
    from scenarios.load import load_scenario
    from scenarios.readers.tables import tables_opened
    from sim.studies.check import check as check_inputs

    sys.path += [str(scenario.resolve().parent), str(Path.cwd())]  # for users' own policies
    with tables_opened() as tables:
        try:
            inputs = gather(load_scenario(scenario, reading.overrides(settings)))
        finally:  # what was read before an error helps to explain it
            for account in table_accounts(tables):
                print(account, end="\n\n")
    for account in other_accounts(inputs):
        print(account, end="\n\n")
    for note in dict.fromkeys(check_inputs(inputs)):
        print(f"Note: {note}")
    print("Nothing was found that would stop a run.")


def export(
    folder: Annotated[Path, Argument(help="The folder that holds the results of a run.")],
    file: Annotated[
        Path,
        Argument(
            help="A plan as .csv, .xlsx, .geojson or .kml; or coverage as .tif or .kmz. For "
            "Wi-Fi also .esx, a copy of the Ekahau project, or .uci, OpenWrt's commands."
        ),
    ],
    planner: Annotated[
        str | None,
        Option(help="The planner whose plan is exported. The default is the recommended one."),
    ] = None,
    epoch: Annotated[
        int | None, Option(help="The epoch to export, counted from 0. The default is the busiest.")
    ] = None,
    rows: Annotated[
        str | None, Option(help="Write one row per carrier (carriers) or per cell (cells).")
    ] = None,
) -> None:
    """Write one epoch's plan in your own ids and channel numbers, with its changes."""
    import chanplan

    for path in chanplan.export_plan(
        chanplan.load_results(folder), file, planner, epoch, rows=rows
    ):
        print(f"Wrote {path}")
