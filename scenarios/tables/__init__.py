"""The one reader behind site lists, traces, matrices, links and plans."""

from pathlib import Path

from planners.base.errors import InputError
from scenarios.sources import TableOptions
from scenarios.tables import units
from scenarios.tables.delimited import delimited_grid
from scenarios.tables.extract import table_in
from scenarios.tables.features import geojson_grid, kml_grid
from scenarios.tables.grid import Grid
from scenarios.tables.names import Vocabulary
from scenarios.tables.table import Table
from scenarios.tables.workbook import workbook_grid
from scenarios.text import decode, read_bytes

__all__ = ["Table", "Vocabulary", "read_table", "units"]


def read_table(path: Path, vocabulary: Vocabulary, options: TableOptions) -> Table:
    """The format is told from the contents. Errors do not name the file: the caller does."""
    vocabulary = vocabulary.overridden(options.columns)
    return table_in(_grid(read_bytes(path), vocabulary, options), vocabulary, options)


def _grid(data: bytes, vocabulary: Vocabulary, options: TableOptions) -> Grid:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_grid(data, vocabulary, options.sheet)
    decoded = decode(data, options.encoding)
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
    return grid
