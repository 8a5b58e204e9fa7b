"""The commands that simulate."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from chanplan.cli.files import Boundary, Column, Crs, Where, site_options
from planners.errors import InputError
from scenarios.examples import DEFAULT, example, example_names

if TYPE_CHECKING:
    from sim.study.stored import AnyResults

Source = Annotated[Path, Argument(help="A scenario, or a site list.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="By default results/NAME.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a scenario key.")
]
Workers = Annotated[int | None, Option(metavar="N", help="Processes; by default one a core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace other results in the folder.")]


def run(
    scenario: Annotated[
        Path | None, Argument(help="A scenario or a site list; by default the city.")
    ] = None,
    out: Out = None,
    settings: Settings = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    where: Where = None,
    column: Column = None,
    crs: Crs = None,
    boundary: Boundary = None,
) -> None:
    """Simulate a scenario, or a bare site list, and write a report."""
    from chanplan import run as study

    _conduct(
        study,
        scenario or example(),
        "",
        out,
        settings,
        site_options(where, column, crs, boundary),
        workers=workers,
        scheduler=scheduler,
        overwrite=overwrite,
    )


def compare(
    scenario: Source,
    loads: Annotated[str, Option(help="Multiples of the scenario's load.")] = "0.5,1,1.5,2",
    out: Out = None,
    settings: Settings = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
) -> None:
    """Compare the planners over a range of loads, on the same calls."""
    from chanplan import compare as study

    try:
        factors = [float(word) for word in loads.split(",")]
    except ValueError:
        raise InputError(f"--loads is {loads!r}; write numbers apart by commas: 0.5,1,2") from None
    _conduct(
        study,
        scenario,
        "-compare",
        out,
        settings,
        loads=factors,
        workers=workers,
        scheduler=scheduler,
        overwrite=overwrite,
    )


def capacity(
    scenario: Source,
    find: Annotated[str, Option(help="load or channels.")] = "load",
    out: Out = None,
    settings: Settings = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
) -> None:
    """Find the greatest load, or the fewest channels, that meet the grade of service."""
    from chanplan import capacity as study

    _conduct(
        study,
        scenario,
        f"-{find}",
        out,
        settings,
        find=find,
        workers=workers,
        scheduler=scheduler,
        overwrite=overwrite,
    )


def report(folder: Annotated[Path, Argument(help="The output of an earlier run.")]) -> None:
    """Draw the report of stored results again."""
    import chanplan

    print(f"Report: {chanplan.write_report(chanplan.load_results(folder), folder)}")


def init(
    name: Annotated[str, Argument(metavar="[EXAMPLE]", help=", ".join(example_names()))] = DEFAULT,
) -> None:
    """Copy a bundled example into this folder, to edit."""
    source = example(name)
    try:
        with Path(source.name).open("xb") as copy:
            copy.write(source.read_bytes())
    except OSError as error:
        raise InputError(f"{source.name}: not written: {error.strerror}") from None
    print(f"Wrote {source.name}. Simulate it with: chanplan run {source.name}")


def _conduct(
    study: "Callable[..., AnyResults]",
    source: Path,
    suffix: str,
    out: Path | None,
    settings: list[str] | None,
    layout: dict[str, Any] | None = None,
    **options: Any,
) -> None:
    from chanplan.cli import terminal
    from reports.digest import digest
    from scenarios.load import parse_setting
    from sim.study.store import FirstFree
    from sim.study.stored import base_of

    sys.path += [str(source.resolve().parent), str(Path.cwd())]  # for users' own policies
    folder = out or FirstFree(Path("results", source.stem + suffix))
    overrides = {f"layout.{name}": value for name, value in (layout or {}).items()}
    overrides |= map(parse_setting, settings or [])
    terminal.announce_compilation()
    with terminal.progress_bar("Simulating") as progress:
        results = study(source, settings=overrides, out=folder, progress=progress, **options)
    terminal.say(f"Note: {note}" for note in base_of(results).notes)
    tables, headline = digest(results)
    for table in tables:
        terminal.show(table)
    print(f"\n{headline}\nReport: {Path(folder, 'report.html')}")
