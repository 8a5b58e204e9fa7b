"""The commands that simulate."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from planners.errors import InputError
from scenarios.examples import DEFAULT, example, example_names

Source = Annotated[Path | None, Argument(help="A scenario; by default the bundled city.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="By default results/NAME.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a scenario key.")
]


def run(scenario: Source = None, out: Out = None, settings: Settings = None) -> None:
    """Simulate a scenario and write a report."""
    import chanplan
    from chanplan.cli import terminal
    from reports.finding import find
    from reports.tables import FRAME_METRICS, comparison
    from scenarios.load import parse_setting

    source = scenario or example()
    out = out or Path("results", source.stem)
    terminal.announce_compilation()
    with terminal.progress_bar("Simulating") as progress:
        overrides = dict(map(parse_setting, settings or []))
        results = chanplan.run(source, overrides, out=out, progress=progress)
    terminal.say(f"Note: {note}" for note in results.notes)
    terminal.show(comparison(results))
    terminal.show(replace(comparison(results, FRAME_METRICS), caption=""))
    print(f"\n{find(results).headline}\nReport: {out / 'report.html'}")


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
