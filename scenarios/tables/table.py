"""A table: the rows under a header, with their columns found by field."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planners.arrays import Bools, Floats
from planners.errors import InputError, choices
from planners.limits import within
from planners.numbers import shown
from scenarios.sources import TableOptions
from scenarios.tables.grid import MOST_COLUMNS, Grid
from scenarios.tables.names import Vocabulary, columns_called, plain
from scenarios.tables.numerals import MISSING, marks_shown, reading, tidy

_TITLE_ROWS = 60
_MARKED_AS_TEXT = re.compile(r"^'(?=[=+\-@])|^=\"(.*)\"$")
_UNIT = re.compile(r"(?i)[(\[][^\d]{1,12}[)\]]|°|deg|degrees|m|ft|dbm|dbw|db|w|mhz|erl|h|min|s|-")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|razem|totale|somme):?")
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_INVISIBLE = "\u200b\u200e\u200f\u2060"


@dataclass(frozen=True)
class Table:
    header: list[str]
    grid: Grid
    """The rows of data alone, all as wide as the header."""
    vocabulary: Vocabulary
    decimal: str | None

    def __len__(self) -> int:
        return len(self.grid.rows)

    @property
    def notes(self) -> list[str]:
        return self.grid.notes

    def place(self, row: int, column: int | None = None) -> str:
        where = f"{self.grid.unit} {self.grid.numbers[row]}"
        return where if column is None else f"{where}, column {self.header[column]!r}"

    def find(self, field: str) -> int | None:
        """The likeliest column for a field that is not empty throughout."""
        found = self.vocabulary.candidates(field, self.header)
        if not found and self.vocabulary.chosen.get(field):
            name = self.vocabulary.chosen[field]
            raise InputError(f"there is no column {name!r}; {choices(name, self.header)}")
        filled = [i for i in found if any(row[i] for row in self.grid.rows)]
        for twin in filled[1:]:
            same_name = plain(self.header[twin]) == plain(self.header[filled[0]])
            if same_name and self.texts(twin) != self.texts(filled[0]):
                raise InputError(
                    f"two different columns are called {self.header[twin]!r}; rename one"
                )
        return filled[0] if filled else None

    def require(self, field: str) -> int:
        if (column := self.find(field)) is None:
            raise InputError(
                f"no column holds {field}; say which with --column {field}=NAME, or columns in a "
                f"scenario. The columns are: {', '.join(self.header[:40])}"
            )
        return column

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.grid.rows]

    def names(self, column: int) -> list[str]:
        """Texts of which none may be empty."""
        texts = self.texts(column)
        if "" in texts:
            raise InputError(f"{self.place(texts.index(''), column)} is empty")
        return texts

    def values(self, column: int, read: Callable[[str], float]) -> Floats:
        """Each distinct text is read once; NaN where it is empty. `read` raises InputError."""
        texts, known = self.texts(column), {}
        for text in dict.fromkeys(texts):
            try:
                known[text] = (
                    math.nan if text.casefold() in MISSING else read(text.translate(_NARROW))
                )
            except InputError as error:
                raise InputError(f"{self.place(texts.index(text), column)}: {error}") from None
        return np.array([known[text] for text in texts], float)

    def numbers(
        self, column: int, low: float, high: float, unit: str = "", complete: bool = False
    ) -> Floats:
        """`unit` is a pattern for what may follow a number."""
        read, suffix = self.numeral_reader(column, low, high), re.compile(rf"(?i)\s*({unit})$")
        values = self.values(column, lambda text: read(suffix.sub("", text) if unit else text))
        if complete and np.isnan(values).any():
            raise InputError(f"{self.place(int(np.isnan(values).argmax()), column)} is empty")
        return values

    def numeral_reader(self, column: int, low: float, high: float) -> Callable[[str], float]:
        """1,234 and 1.234 are read by the range, the column, then the rest of the table."""
        in_column = marks_shown(set(self.texts(column)[:5000]))

        def read(text: str) -> float:
            readings = {mark: reading(tidy(text), mark) for mark in self.decimal or ".,"}
            possible = {m: x for m, x in readings.items() if x is not None and low <= x <= high}
            if not possible:
                raise InputError(
                    f"found {shown(text)}; it must be a number from {low:g} to {high:g}"
                )
            marks = in_column if len(in_column) == 1 else self._marks_for(text)
            if len(set(possible.values())) > 1 and len(marks) != 1:
                raise InputError(
                    f"{text} could be {possible['.']:g} or {possible[',']:g}; "
                    "set the option decimal to '.' or ','"
                )
            return possible[next(iter(possible if len(set(possible.values())) == 1 else marks))]

        return read

    def where(self, keep: Bools | Sequence[bool]) -> "Table":
        kept = np.flatnonzero(keep).tolist()
        rows, numbers = [self.grid.rows[i] for i in kept], [self.grid.numbers[i] for i in kept]
        return replace(self, grid=replace(self.grid, rows=rows, numbers=numbers))

    def _marks_for(self, text: str) -> set[str]:
        """Without evidence a point is a decimal point, and so is a comma between semicolons."""
        if not self.grid.separator:
            return {"."} if "." in text else set()
        own = "." if "." in text else ","
        return self._marks_elsewhere or (
            {own} if own == "." or self.grid.separator == ";" else set()
        )

    @cached_property
    def _marks_elsewhere(self) -> set[str]:
        return marks_shown({text for row in self.grid.rows[:500] for text in row})


def table_in(grid: Grid, vocabulary: Vocabulary, options: TableOptions) -> Table:
    within(max(map(len, grid.rows), default=0), MOST_COLUMNS, "columns")
    cleaned = (
        (n, [_clean(text) for text in row]) for n, row in zip(grid.numbers, grid.rows, strict=True)
    )
    numbered = [(number, row) for number, row in cleaned if any(row)]
    rows = [row for _, row in numbered]
    if not rows:
        raise InputError("it holds no rows")
    at = _header_position(rows, vocabulary) if options.header else -1
    header = rows[at] if at >= 0 else [str(i + 1) for i in range(max(map(len, rows)))]
    header = [header[0].lstrip("# "), *header[1:]]
    if 0 <= at < len(rows) - 1 and _is_units(rows[at + 1], header):
        units = numbered.pop(at + 1)[1] + [""] * len(header)
        header = [
            f"{title} ({unit.strip('[]()')})" if unit else title
            for title, unit in zip(header, units, strict=False)
        ]
    body = replace(grid, rows=[], numbers=[])
    for number, row in _data_rows(numbered, at, header, grid):
        body.numbers.append(number)
        body.rows.append(row)
    if not body.rows:
        raise InputError("it has a header but no rows of data")
    table = Table(header, body, vocabulary, options.decimal)
    for name, wanted in options.where.items():
        table = _filtered(table, name, wanted if isinstance(wanted, list) else [wanted])
    return table


def _clean(text: str) -> str:
    text = text.strip() if text.isascii() else text.strip(_INVISIBLE).replace("\u00a0", " ").strip()
    return _MARKED_AS_TEXT.sub(r"\1", text) if text[:1] in "'=" else text


def _header_position(rows: list[list[str]], vocabulary: Vocabulary) -> int:
    """The row that names most fields: near the top, or else wherever a sort has left it."""
    wordy = (i for i, row in enumerate(rows) if not any(t[:1].isdigit() for t in row))
    scores = {i: vocabulary.recognised(rows[i]) for i in range(min(len(rows), _TITLE_ROWS))}
    if max(scores.values()) < 2:
        scores |= {
            i: vocabulary.recognised(rows[i]) for i, _ in zip(wordy, range(1000), strict=False)
        }
    at = max(scores, key=lambda i: (scores[i], sum(map(bool, rows[i])) * bool(scores[i])))
    if scores[at]:
        return at
    width = max(sum(map(bool, row)) for row in rows[:_TITLE_ROWS])
    at = next(i for i, row in enumerate(rows) if 2 * sum(map(bool, row)) > width)
    if sum(_is_number(text) for text in rows[at]) >= min(2, width):
        raise InputError(
            "it seems to have no header row; add one, or use --no-header (header = false) and "
            "name the columns by number, as in --column lat=2"
        )
    return at


def _data_rows(
    numbered: list[tuple[int, list[str]]], at: int, header: list[str], grid: Grid
) -> Iterator[tuple[int, list[str]]]:
    """Leave out titles, comments, footers and repeats of the header, and say so."""
    width, titles, skipped = len(header), [plain(title) for title in header], []
    last = max(
        (i for i, (_, row) in enumerate(numbered) if sum(map(bool, row)) > 1), default=len(numbered)
    )
    for i, (number, row) in enumerate(numbered):
        filled = len(row) - row.count("")
        if i == at:
            continue
        title = i < at and not (2 * filled > width and any(map(_is_number, row)) and filled > 1)
        comment = row[0].startswith("#") and (len(row) != width or filled == 1)
        repeat = (
            at >= 0
            and row[0][:1].casefold() == header[0][:1].casefold()
            and plain(row[0]) == titles[0]
        )
        footer = width > 1 and (
            i > last or (i == last and _TOTAL.fullmatch(next(filter(None, row))))
        )
        if title or comment or footer or (repeat and list(map(plain, row)) == titles):
            skipped.append(number)
        elif any(row[width:]):
            hint = " Is a comma used as the decimal mark too?" if grid.separator == "," else ""
            raise InputError(
                f"{grid.unit} {number} has {len(row)} values for {width} columns.{hint}"
            )
        elif repeat and sorted(map(plain, row)) == sorted(titles):
            raise InputError(
                f"{grid.unit} {number} repeats the header with its columns in another order"
            )
        else:
            yield number, row[:width] + [""] * (width - len(row))
    if skipped:
        listed = ", ".join(map(str, skipped[:8])) + ", ..." * (len(skipped) > 8)
        grid.notes.append(
            f"Left out as a title, comment, total or repeated header: {grid.unit} {listed}."
        )


def _is_units(row: list[str], header: list[str]) -> bool:
    return len(row) <= len(header) and all(_UNIT.fullmatch(text) for text in row if text)


def _is_number(text: str) -> bool:
    return any(reading(tidy(text), mark) is not None for mark in ".,")


def _filtered(table: Table, name: str, wanted: Sequence[object]) -> Table:
    columns = columns_called(name, table.header)
    if not columns:
        raise InputError(f"where: there is no column {name!r}; {choices(name, table.header)}")

    def form(text: str) -> str:
        return re.sub(r"(?<=\d)[.,]0+$", "", text.strip().casefold())

    texts, forms = table.texts(columns[0]), {form(str(value)) for value in wanted}
    kept = table.where([form(text) in forms for text in texts])
    if not len(kept):
        found = str(wanted[0]) if wanted else ""
        raise InputError(
            f"where: no row left has {name} = {found!r}; {choices(found, sorted(set(texts)))}"
        )
    return kept
