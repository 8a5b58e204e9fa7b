"""The command line. Results go to stdout and all else to stderr.

Commands import what they need when they run, so that `--help` loads nothing heavy.
"""

import gc
import io
import sys

import typer

from chanplan.cli import files, measuring, simulating, solving
from chanplan.cli.options import with_groups_spread
from planners.base.errors import InputError, InvalidPlanError, WorkerLostError
from planners.jit.first_use import on_first_compilation

app = typer.Typer(
    help="Simulate channel planning in wireless networks.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    simulating.plan,
    simulating.run,
    simulating.compare,
    simulating.capacity,
    simulating.report,
    measuring.calibrate,
    measuring.predict,
    solving.solve,
    solving.verify,
    files.check,
    files.sites,
    files.export,
    simulating.init,
):
    app.command()(with_groups_spread(command))


def _announce_compilation(kept: bool) -> None:
    from chanplan.cli import terminal

    terminal.announce_compilation(kept)


def main() -> None:
    """Exit with 0 when done, 1 for no plan or an invalid one, and 2 for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # ids need not fit the locale
    gc.set_threshold(100_000)  # a command makes many objects and few cycles
    on_first_compilation(_announce_compilation)
    try:
        app(prog_name="chanplan")
    except (InputError, InvalidPlanError, WorkerLostError) as error:
        print(f"chanplan: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # or Python spends up to a second on collections as it exits
