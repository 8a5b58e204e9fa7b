"""Progress and tables on the terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table as RichTable

if TYPE_CHECKING:
    from reports.text.tables import Table


def say(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def say_notes(notes: Iterable[str]) -> None:
    say(f"Note: {note}" for note in notes)


def announce_compilation(kept: bool) -> None:
    wait = "Compiling the numerical code for this machine, which takes up to about half a minute."
    say([wait + " This happens only once for each kind of work." * kept])


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """It has no thread of its own, since workers are forked while it shows."""
    console = Console(stderr=True)
    with Progress(
        console=console, transient=True, auto_refresh=False, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(label, total=1)
        yield lambda done: bar.update(task, completed=done, refresh=True)


@contextmanager
def progress_lines(label: str) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal; in a log, a line for each quarter."""
    quarters = [0.25, 0.5, 0.75]

    def tell(done: float) -> None:
        if quarters and quarters[0] <= done < 1:
            say([f"{label}: {100 * quarters.pop(0):.0f} %"])

    with progress_bar(label) as update:
        yield update if sys.stderr.isatty() else tell


def show(table: "Table") -> None:
    if not table.rows:
        return
    grid = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for column, label in enumerate(table.header):
        grid.add_column(
            label.replace(" ", "\n", 1), justify="right" if column else "left", overflow="fold"
        )
    for row in table.rows:
        grid.add_row(*row)
    Console(markup=False, emoji=False, width=None if sys.stdout.isatty() else 200).print(grid)
    print(table.caption, end="\n" * bool(table.caption))
