"""An account of how each table was read, which `chanplan check` prints."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from planners.base.arrays import Floats

if TYPE_CHECKING:
    from scenarios.readers.tables.table import Table

_opened: ContextVar[list[tuple[Path, "Table"]] | None] = ContextVar("opened", default=None)


@dataclass
class Account:
    """A table shares its account with every table that is made from it."""

    rows: int = 0
    """The rows of data in the file, before any filter."""
    used: int | None = None
    """The rows that the reader joined and kept."""
    fields: dict[int, str] = field(default_factory=dict)
    """The field that each column was found for."""
    numbers: dict[int, Floats] = field(default_factory=dict)
    """What each column of numbers was read as, in the field's unit. NaN is an empty value."""


@contextmanager
def tables_opened() -> Iterator[list[tuple[Path, "Table"]]]:
    """Collect the tables that are read meanwhile, whether or not their readers accept them."""
    token = _opened.set(tables := [])
    try:
        yield tables
    finally:
        _opened.reset(token)


def note_opened(path: Path, table: "Table") -> None:
    if (tables := _opened.get()) is not None:
        tables.append((path, table))
