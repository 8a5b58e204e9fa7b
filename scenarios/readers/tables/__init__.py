"""The one reader behind site lists, traces, matrices, links and plans."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from planners.base.errors import InputError
from scenarios.readers.gis import is_gis, read_layer
from scenarios.readers.tables import units
from scenarios.readers.tables.delimited import delimited_grid
from scenarios.readers.tables.encodings import decode_table
from scenarios.readers.tables.extract import table_in
from scenarios.readers.tables.features import geojson_grid, kml_grid, layer_grid
from scenarios.readers.tables.grid import Grid
from scenarios.readers.tables.names import SheetVocabulary, Vocabulary
from scenarios.readers.tables.table import Table
from scenarios.readers.tables.unread import column_notes, refuse_guess
from scenarios.readers.tables.workbook import workbook_grid
from scenarios.readers.text import read_bytes
from scenarios.schema.sources import TableOptions

__all__ = [
    "Table",
    "Vocabulary",
    "column_notes",
    "read_table",
    "refuse_guess",
    "tables_opened",
    "units",
]

_opened: ContextVar[list[tuple[Path, Table]] | None] = ContextVar("opened", default=None)


@contextmanager
def tables_opened() -> Iterator[list[tuple[Path, Table]]]:
    """Collect the tables that are read meanwhile, whether or not their readers accept them."""
    tables: list[tuple[Path, Table]] = []
    token = _opened.set(tables)
    try:
        yield tables
    finally:
        _opened.reset(token)


def read_table(path: Path, vocabulary: Vocabulary, options: TableOptions) -> Table:
    """The format is told from the contents. Errors do not name the file: the caller does."""
    vocabulary = vocabulary.overridden(options.columns)
    table = table_in(_grid(path, vocabulary, options), vocabulary, options)
    if (tables := _opened.get()) is not None:
        tables.append((path, table))
    return table


def _grid(path: Path, vocabulary: Vocabulary, options: TableOptions) -> Grid:
    if is_gis(data := read_bytes(path)):
        return layer_grid(read_layer(path, data, options.sheet, options.encoding))
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_grid(
            data, SheetVocabulary(vocabulary.titles, vocabulary.chosen), options.sheet
        )
    decoded, advice = decode_table(data, options.encoding, vocabulary)
    start = decoded.text[:2000].lstrip()
    if not start:
        raise InputError("the file is empty")
    if start.startswith("{") or (start.startswith("[") and start[1:].lstrip()[:1] in "{]"):
        grid = geojson_grid(decoded.text)
    elif start.startswith(("<?xml", "<kml")):
        grid = kml_grid(decoded.text)
    else:
        grid = delimited_grid(decoded.text, vocabulary)
    if decoded.guessed:
        grid.notes.append(
            "The file is not Unicode and was read as Windows-1252; if its accents look wrong, "
            "set the option encoding."
        )
    grid.notes += advice
    return grid
