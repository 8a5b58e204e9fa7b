"""The commands that compare the propagation model with measurements."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from chanplan.cli.options import Reading, Writing
from chanplan.cli.simulating import Source


@dataclass(frozen=True)
class ReadingPoints:
    """How to read a table of points."""

    where: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE", help="Keep only these rows.")
    ] = None
    column: Annotated[
        list[str] | None, Option(metavar="FIELD=COLUMN", help="Say which column holds a field.")
    ] = None
    crs: Annotated[str | None, Option(metavar="EPSG:N", help="The points' system.")] = None
    sheet: Annotated[str | None, Option(help="A workbook's sheet, or a GIS layer.")] = None
    encoding: Annotated[str | None, Option(help="Such as cp1250.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None
    no_header: Annotated[
        bool,
        Option("--no-header", help="The file has no header row, so number its columns 1, 2, ..."),
    ] = False

    def given(self) -> dict[str, Any]:
        return Reading(**vars(self)).layout_keys()


def calibrate(
    scenario: Source,
    measurements: Annotated[Path, Argument(help="A table of cell, position and signal.")],
    writing: Writing,
    reading: ReadingPoints,
) -> None:
    """Fit the propagation model to a drive test, and write a calibrated scenario."""
    import chanplan
    from chanplan.cli import terminal
    from reports.pages.calibration import errors, headline
    from scenarios.load import parse_setting
    from sim.jobs.resume import FirstFree

    folder = writing.out or FirstFree(Path("results", f"{scenario.stem}-calibrated"))
    found = chanplan.calibrate(
        scenario,
        measurements,
        dict(map(parse_setting, writing.settings or [])),
        out=folder,
        overwrite=writing.overwrite,
        reading=reading.given(),
    )
    terminal.say_notes(found.notes)
    terminal.say(f"Warning: {warning}" for warning in found.warnings)
    flags = found.cells[["cell", "flag"]].to_numpy()
    terminal.say(
        f"Check the site data of {cell}, which may have the wrong {flag}."
        for cell, flag in flags
        if flag
    )
    terminal.show(errors(found))
    print(f"\n{headline(found)}\nScenario: {Path(folder, 'scenario.toml')}")
    print(f"Report: {Path(folder, 'report.html')}")


def predict(
    scenario: Source,
    points: Annotated[Path, Argument(help="A table of positions, which may name cells.")],
    reading: ReadingPoints,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a scenario key.")
    ] = None,
) -> None:
    """Print the median signal at each point, from the named cell or else the best server."""
    import chanplan
    from chanplan.cli import terminal
    from reports.export.tables import as_csv
    from scenarios.load import parse_setting

    overrides = dict(map(parse_setting, settings or []))
    found = chanplan.predict(scenario, points, overrides, reading=reading.given())
    terminal.say(f"Note: {note}" for note in found.attrs.pop("notes"))
    print(as_csv(found), end="")
