"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime, timedelta
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineWorkbook

from planners.base.errors import InputError, choices
from planners.base.limits import within
from planners.base.numbers import counted
from scenarios.readers.tables.grid import MOST_VALUES, Grid
from scenarios.readers.tables.markup import Place, address, column_number, markup_of
from scenarios.readers.tables.names import Vocabulary

_HEADER_ROWS = 60
_ONE_IN = 5
_DAY_ZERO = datetime(1899, 12, 31)
_UNCALCULATED = "uncalculated formula"
_ADDRESS = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>/]*>')


def workbook_grid(data: bytes, vocabulary: Vocabulary, sheet: str | None) -> Grid:
    """The named sheet, or the only one that looks like the table asked for."""
    try:
        _refuse_vast_sheets(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"there is no sheet {sheet!r}; {choices(sheet, book.sheet_names)}")
        sheets = {
            name: book.get_sheet_by_name(name) for name in ([sheet] if sheet else book.sheet_names)
        }
        scores = {
            name: [vocabulary.recognised(row) for row in _texts(s.to_python(False, _HEADER_ROWS))]
            for name, s in sheets.items()
        }
        name = _likeliest({name: min(max(found, default=-1), 3) for name, found in scores.items()})
        rows, markup = _texts(sheets[name].to_python(False)), markup_of(data, name)
        merged = sheets[name].merged_cell_ranges or markup.merged
    except InputError:
        raise
    except (CalamineError, zipfile.BadZipFile, zlib.error, ParseError, ValueError) as error:
        raise InputError(f"the workbook cannot be read: {error}") from None
    notes = [f"Of {len(sheets)} sheets, {name!r} was read."] if len(sheets) > 1 else []
    for (row, column), digits in markup.digits.items():
        if _inside(rows, (row, column)) and rows[row][column].isdecimal():
            rows[row][column] = rows[row][column].zfill(digits)
    notes += _without_values(rows, markup.errors, "an error", "")
    notes += _without_values(
        rows,
        dict.fromkeys(markup.uncalculated, _UNCALCULATED),
        "a formula that was never calculated",
        " Open the workbook in a spreadsheet, recalculate and save it.",
    )
    header = scores[name].index(max(scores[name])) if rows else 0
    notes += _unmerge(rows, [span for span in merged if _inside(rows, span[0])], header)
    return Grid(rows, list(range(1, len(rows) + 1)), "row", notes=notes)


def _likeliest(scores: Mapping[str, int]) -> str:
    best = [name for name, score in scores.items() if score == max(scores.values())]
    best = [name for name in best if name == "Plan"] or best  # as `export` writes it
    if len(best) != 1:
        raise InputError(
            f"the sheets {best} could each be the table; name one with the option sheet"
        )
    return best[0]


def _inside(rows: list[list[str]], place: Place) -> bool:
    return 0 <= place[0] < len(rows) and place[1] < len(rows[place[0]])


def _without_values(
    rows: list[list[str]], faults: Mapping[Place, str], what: str, advice: str
) -> Iterator[str]:
    """If a column has few such cells, they become empty. If it has many, they keep their error
    text, so that reading the column fails. #N/A always means a missing value."""
    by_column = defaultdict(list)
    for place in faults:
        if _inside(rows, place):
            by_column[place[1]].append(place)
    for places in by_column.values():
        many = len(places) > max(1, len(rows) // _ONE_IN)
        for row, column in places:
            fault = faults[row, column]
            rows[row][column] = fault if many and fault != "#N/A" else ""
    if faults:
        first = min(faults)
        quoted = "" if faults[first] == _UNCALCULATED else f" ({faults[first]})"
        yield (
            f"{counted(len(faults), 'spreadsheet cell has', 'spreadsheet cells have')} {what}, and "
            f"so no value. The first is {address(first)}{quoted}.{advice}"
        )


def _unmerge(
    rows: list[list[str]], merged: list[tuple[Place, Place]], header: int
) -> Iterator[str]:
    """A value merged down a column holds for each row. A title merged across columns joins the
    titles below it."""
    _join_titles(rows, merged, header)
    filled = []
    used = {
        i
        for (top, _), (end, _) in merged
        for i in range(top, min(end + 1, len(rows)))
        if any(rows[i])
    }
    for (top, left), (bottom, right) in merged:
        if top > header:
            below = [i for i in range(top + 1, min(bottom + 1, len(rows))) if i in used]
            if below and rows[top][left]:
                filled.append((top, left))
        else:
            below = [header] if top < header <= bottom and left == right else []
        for row in below:
            rows[row][left] = rows[top][left]
    if filled:
        yield (
            f"The value of {counted(len(filled), 'merged cell')} was copied to each row that it "
            f"spans. The first is {address(min(filled))}."
        )


def _join_titles(rows: list[list[str]], merged: list[tuple[Place, Place]], header: int) -> None:
    """As where Latitude stands over Deg, Min and Sec."""
    wide = [
        (left, right)
        for (top, left), (end, right) in merged
        if top == end == header and left < right
    ]
    if not wide or header + 1 >= len(rows):
        return
    titles, below = rows[header], rows[header + 1]
    spanned = [(left, column) for left, right in wide for column in range(left, right + 1)]
    if any(text[:1].isdigit() for text in below) or not all(
        column < len(below) and below[column] for _, column in spanned
    ):
        return
    for left, column in reversed(spanned):
        titles[column], below[column] = f"{titles[left]} {below[column]}", ""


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
            height = max((int(row) for _, row in addresses), default=0)
            within(column_number(letters) * height, MOST_VALUES, "values")


def _texts(rows: Iterable[Iterable[object]]) -> list[list[str]]:
    return [[x if type(x) is str else _text(x) for x in row] for row in rows]


def _text(value: object) -> str:
    """As the cell shows it: the id 7 is stored as 7.0, and 25:00 as a day and an hour."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else str(value)
    if isinstance(value, date) and (value.year, value.month) == (1900, 1):
        value = datetime.fromisoformat(value.isoformat()) - _DAY_ZERO
    if isinstance(value, timedelta) and value.days >= 0:
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)
