"""A table: the rows under a header, with their columns found by field."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from planners.base.arrays import Bools, Floats
from planners.base.errors import InputError, choices
from planners.base.numbers import shown
from scenarios.readers.tables.grid import Grid
from scenarios.readers.tables.names import Vocabulary, plain
from scenarios.readers.tables.numerals import MISSING, marks_shown, reading, tidy

_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}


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
        filled = [i for i in filled if self._measures_field(i, field)]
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

    def numbers(self, column: int, low: float, high: float) -> Floats:
        return self.values(column, self.numeral_reader(column, low, high))

    def complete(self, column: int, values: Floats) -> Floats:
        """A column's values, of which none may be empty."""
        if np.isnan(values).any():
            raise InputError(f"{self.place(int(np.isnan(values).argmax()), column)} is empty")
        return values

    def amounts(self, column: int, field: str, low: float, high: float, usual: float = 1) -> Floats:
        """Numbers in the unit of size `usual`, from the one that each value or the title states."""
        quantity, in_title = self.vocabulary.quantities[field], self.unit(column, field)

        @cache
        def reader(unit: str | None) -> Callable[[str], float]:
            size = 1 if unit is None else quantity.units[unit] / usual
            size = 1 if math.isclose(size, 1, rel_tol=1e-4) else size  # a survey foot is a foot
            read_numeral = self.numeral_reader(column, low / size, high / size)
            return lambda number: read_numeral(number) * size

        def read(text: str) -> float:
            number, own = quantity.split(text)
            return reader(own or in_title)(number)

        return self.values(column, read)

    def unit(self, column: int, field: str) -> str | None:
        """The unit that the column's title states."""
        quantity, names = self.vocabulary.quantities[field], self.vocabulary.names[field]
        return quantity.unit_in(self.header[column], names)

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

    def _measures_field(self, column: int, field: str) -> bool:
        """`Traffic (GB)` holds no Erlangs, unless the user says so."""
        quantity, title = self.vocabulary.quantities.get(field), self.header[column]
        if quantity is None or field in self.vocabulary.chosen or not quantity.rules_out(title):
            return True
        note = f"The column {title!r} was not read: by its title, it does not hold {field}."
        if note not in self.notes:
            self.notes.append(note)
        return False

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
