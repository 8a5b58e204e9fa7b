"""The commands that plan or simulate a network."""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from chanplan.cli.options import Reading, Running, Writing
from planners.base.errors import InputError
from scenarios.examples import DEFAULT, example, example_files, example_names

if TYPE_CHECKING:
    from sim.studies.storage import AnyResults

Source = Annotated[
    Path, Argument(help="A scenario, a site list, or a Wi-Fi design (.esx or OpenIntent).")
]


def plan(
    scenario: Source,
    *,
    seconds: Annotated[float, Option(help="How long to search, in seconds.")] = 30,
    find: Annotated[
        str | None, Option(help="Give channels to find the fewest channels that meet the targets.")
    ] = None,
    least_change: Annotated[
        bool,
        Option("--least-change", help="Change the current plan only where the rules require it."),
    ] = False,
    most_changes: Annotated[
        int | None, Option(metavar="N", help="Make at most N changes to the current plan.")
    ] = None,
    to_target: Annotated[
        bool, Option("--to-target", help="Make the fewest changes that meet every target.")
    ] = False,
    assign: Annotated[
        str | None, Option(help="carriers or codes. The default is codes (PCIs) for LTE and NR.")
    ] = None,
    writing: Writing,
    reading: Reading,
) -> None:
    """Make one plan for the busy hour. Ctrl-C stops early and writes the best plan so far."""
    import chanplan

    asked = partial(
        chanplan.plan,
        seconds=seconds,
        find=find,
        least_change=least_change,
        most_changes=most_changes,
        assign=assign,
        to_target=to_target,
    )
    _conduct(asked, scenario, "-plan", writing, reading)


def run(
    running: Running,
    reading: Reading,
    scenario: Annotated[
        Path | None, Argument(help="A scenario or a site list. The default is the city example.")
    ] = None,
) -> None:
    """Simulate a scenario, or a bare site list, and write a report."""
    import chanplan

    _conduct(chanplan.run, scenario or example(), "", running, reading)


def compare(
    scenario: Source,
    *,
    loads: Annotated[
        str | None,
        Option(
            help="Multiples of the scenario's load. The default is 0.5,1,1.5,2, or 1 with --vary."
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=[A, B]", help="Try each value of a scenario key. Repeat it for a grid."
        ),
    ] = None,
    running: Running,
    reading: Reading,
) -> None:
    """Compare the planners over a range of loads, or of any scenario key, on the same traffic."""
    import chanplan
    from scenarios.load import parse_setting

    if loads is None:
        loads = "1" if vary else "0.5,1,1.5,2"
    try:
        factors = [float(word) for word in loads.split(",")]
    except ValueError:
        raise InputError(
            f"--loads is {loads!r}; separate the numbers with commas, as in 0.5,1,2"
        ) from None
    varied = dict(parse_setting(text, "--vary") for text in vary or [])
    if len(varied) < len(vary or []):
        raise InputError("--vary names one key twice; give all its values in one list")
    asked = partial(chanplan.compare, loads=factors, vary=varied or None)
    _conduct(asked, scenario, "-compare", running, reading)


def capacity(
    scenario: Source,
    *,
    find: Annotated[str, Option(help="load, channels or upgrades.")] = "load",
    years: Annotated[
        int | None, Option(metavar="N", help="The years to find upgrades for. The default is 5.")
    ] = None,
    running: Running,
    reading: Reading,
) -> None:
    """Find the greatest load, the fewest channels, or the yearly upgrades that meet the targets."""
    import chanplan

    asked = partial(chanplan.capacity, find=find, years=years)
    _conduct(asked, scenario, f"-{find}", running, reading)


def report(folder: Annotated[Path, Argument(help="The output of an earlier run.")]) -> None:
    """Write the report again from stored results."""
    import chanplan
    from chanplan.cli import terminal

    results = chanplan.load_results(folder)
    path = chanplan.write_report(results, folder)
    terminal.say_notes(results.base.notes)
    print(f"Report: {path}")


def init(
    name: Annotated[str, Argument(metavar="[EXAMPLE]", help=", ".join(example_names()))] = DEFAULT,
) -> None:
    """Copy a bundled example into this folder, to edit."""
    from planners.base.numbers import listing

    source, *_ = files = example_files(name)
    with ExitStack() as undo:  # all are written, or none
        for file in files:
            try:
                with Path(file.name).open("xb") as copy:
                    undo.callback(Path(file.name).unlink)
                    copy.write(file.read_bytes())
            except OSError as error:
                raise InputError(f"{file.name}: it was not written: {error.strerror}") from None
        undo.pop_all()
    verb = "plan" if "chanplan plan" in source.read_text(encoding="utf-8") else "run"
    written = listing([file.name for file in files])
    print(f"Wrote {written}. Try it with: chanplan {verb} {source.name}")


def _conduct(
    study: "Callable[..., AnyResults]",
    source: Path,
    suffix: str,
    running: Writing,
    reading: Reading,
) -> None:
    from chanplan.cli import terminal
    from sim.jobs.resume import FirstFree

    sys.path += [str(source.resolve().parent), str(Path.cwd())]  # for users' own policies
    folder = running.out or FirstFree(Path("results", source.stem + suffix))
    overrides = reading.overrides(running.settings)
    if simulates := isinstance(running, Running):
        study = partial(study, workers=running.workers, scheduler=running.scheduler)
    with (
        terminal.progress_bar("Simulating")
        if simulates
        else terminal.progress_lines("Planning") as progress
    ):
        results = study(
            source,
            settings=overrides,
            out=folder,
            progress=progress,
            overwrite=running.overwrite,
        )
    from reports.pages import page_for

    page, verdict = page_for(results), "pass" if results.passes else "fail"
    terminal.say_notes(results.base.notes)
    terminal.show(page.table())
    print(f"\n{page.headline()}\nVerdict: {verdict}\nReport: {Path(folder, 'report.html')}")
