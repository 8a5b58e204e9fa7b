"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib

from python_calamine import CalamineError, CalamineWorkbook

from planners.base.errors import InputError, choices
from planners.base.limits import within
from scenarios.readers.tables.grid import MOST_VALUES, Grid
from scenarios.readers.tables.names import Vocabulary

_HEADER_ROWS = 60
_ADDRESS = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>/]*>')


def workbook_grid(data: bytes, vocabulary: Vocabulary, sheet: str | None) -> Grid:
    """The named sheet, or the only one that looks like the table asked for."""
    try:
        _refuse_vast_sheets(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"there is no sheet {sheet!r}; {choices(sheet, book.sheet_names)}")
        sheets = {
            name: [list(map(_text, row)) for row in book.get_sheet_by_name(name).to_python(False)]
            for name in ([sheet] if sheet else book.sheet_names)
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"the workbook cannot be read: {error}") from None
    scores = {
        name: min(max(map(vocabulary.recognised, rows[:_HEADER_ROWS]), default=-1), 3)
        for name, rows in sheets.items()
    }
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) != 1:
        raise InputError(
            f"the sheets {best} could each be the table; name one with the option sheet"
        )
    rows = sheets[best[0]]
    notes = [f"Of {len(sheets)} sheets, {best[0]!r} was read."] if len(sheets) > 1 else []
    return Grid(rows, list(range(1, len(rows) + 1)), "row", notes=notes)


def _refuse_vast_sheets(data: bytes) -> None:
    """One stray value in a far corner would have the whole rectangle allocated."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in filter(lambda name: name.startswith("xl/worksheets/"), archive.namelist()):
            addresses = _ADDRESS.findall(archive.read(name))
            letters = max(
                {column for column, _ in addresses}, key=lambda c: (len(c), c), default=b""
            )
            width = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
            within(
                width * max((int(row) for _, row in addresses), default=0), MOST_VALUES, "values"
            )


def _text(value: object) -> str:
    """As the cell shows it: the id 7 is stored as 7.0."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
