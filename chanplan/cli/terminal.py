"""Progress and tables on the terminal."""

import re
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import Progress
from rich.table import Table as RichTable

from planners.base.numbers import counted
from scenarios.notes import is_urgent

if TYPE_CHECKING:
    from reports.text.tables import Table

_MOST_NOTES = 5
_COLUMN_GAP = 2
_BREAK = re.compile(r" (?=[(±])|(?<=,) ")
"""Where a table cell may wrap: before an interval, or between the items of a list."""


def say(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def say_notes(notes: Iterable[str]) -> None:
    """Print the first few notes, urgent ones first. The report must hold them all."""
    ordered = sorted(notes, key=is_urgent, reverse=True)
    say(f"Note: {note}" for note in ordered[:_MOST_NOTES])
    if rest := ordered[_MOST_NOTES:]:
        say([f"The report has {counted(len(rest), 'more note')}, under Assumptions."])


def announce_compilation(kept: bool) -> None:
    wait = "Compiling the numerical code for this machine, which takes up to about half a minute."
    if kept:
        wait += " This happens only once for each kind of work."
    say([wait])


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A progress bar with no refresh thread, because workers are forked while it is shown."""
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
    console = Console(markup=False, emoji=False, width=None if sys.stdout.isatty() else 200)
    widths = _column_widths(table, console.width)
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
    for column, (label, width) in enumerate(zip(table.header, widths, strict=True)):
        heading = "\n".join(textwrap.wrap(label, width, break_on_hyphens=False))
        grid.add_column(heading, justify="right" if column else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(_fitted, row, widths))
    console.print("", grid, "")
    if table.caption:
        console.print(table.caption, highlight=False)


def _fitted(text: str, width: int) -> str:
    return text if cell_len(text) <= width else _BREAK.sub("\n", text)


def _column_widths(table: "Table", room: int) -> list[int]:
    """Start from the narrowest columns that split no word or figure. Spare room goes first to
    keeping each figure on one line, and then each heading."""
    columns = list(zip(*table.rows, strict=True))
    widths = [
        max(map(cell_len, [*label.split(), *(part for c in cells for part in _BREAK.split(c))]))
        for label, cells in zip(table.header, columns, strict=True)
    ]
    spare = room - sum(widths) - _COLUMN_GAP * (len(widths) - 1)
    whole_figures = [max(map(cell_len, cells)) for cells in columns]
    for wanted in (whole_figures, list(map(cell_len, table.header))):
        needs = [want - width for want, width in zip(wanted, widths, strict=True)]
        for column in sorted(range(len(needs)), key=needs.__getitem__):
            if 0 < needs[column] <= spare:
                widths[column] += needs[column]
                spare -= needs[column]
    return widths
