"""A table: the rows under a header, with their columns found by field."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from dataclasses import field as attribute
from functools import cache, cached_property

import numpy as np

from planners.base.arrays import Bools, Floats
from planners.base.errors import InputError, choices
from planners.base.numbers import counted, shown
from scenarios.readers.tables.account import Account
from scenarios.readers.tables.evidence import are_few, confirms
from scenarios.readers.tables.grid import Grid
from scenarios.readers.tables.names import Vocabulary, plain
from scenarios.readers.tables.numerals import MISSING, marks_shown, reading, tidy

_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}


class Ambiguous(InputError):
    """A value whose meaning an option would settle. It is never skipped as a typo."""


@dataclass(frozen=True)
class Table:
    header: list[str]
    grid: Grid
    """The rows of data alone, all as wide as the header."""
    vocabulary: Vocabulary
    decimal: str | None
    forgiving: bool = False
    """Whether a few bad values in a column are read as empty, with a note, rather than refused."""
    claimed: set[int] = attribute(default_factory=set)
    """The columns read so far. Like the notes, it is shared with tables made from this one."""
    guessed: dict[int, str] = attribute(default_factory=dict)
    """The field of each column that was found by the words of its title; shared likewise."""
    account: Account = attribute(default_factory=Account)

    def __len__(self) -> int:
        return len(self.grid.rows)

    @property
    def notes(self) -> list[str]:
        return self.grid.notes

    def place(self, row: int, column: int | None = None) -> str:
        where = f"{self.grid.unit} {self.grid.numbers[row]}"
        return where if column is None else f"{where}, column {self.header[column]!r}"

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def claim(self, *columns: int | None) -> None:
        """Count columns as read, so that they are not reported."""
        self.claimed.update(column for column in columns if column is not None)

    def used(self, rows: int) -> None:
        """Record how many rows the reader joined and kept."""
        self.account.used = rows

    def optional(self) -> "Table":
        return replace(self, forgiving=True)

    def candidates(self, field: str) -> list[int]:
        """Every column that could hold a field and is not empty, the likeliest first."""
        usual = self.vocabulary.candidates(field, self.header)
        return [i for i in usual if any(self.peek(i))] + self._confirmed(field)

    def find(self, field: str) -> int | None:
        """The likeliest column for a field that is not empty throughout. Failing a usual name,
        the one whose words suggest the field and whose values agree, unless another does too."""
        if (column := self._likeliest(field)) is not None and column not in self.account.numbers:
            self.account.fields[column] = field
        return column

    def _likeliest(self, field: str) -> int | None:
        found = self.vocabulary.candidates(field, self.header)
        if not found and self.vocabulary.chosen.get(field):
            name = self.vocabulary.chosen[field]
            raise InputError(f"there is no column {name!r}; {choices(name, self.header)}")
        filled = [i for i in found if any(row[i] for row in self.grid.rows)]
        filled = [i for i in filled if self._measures_field(i, field)]
        for twin in filled[1:]:
            same_name = plain(self.header[twin]) == plain(self.header[filled[0]])
            if same_name and self.peek(twin) != self.peek(filled[0]):
                raise InputError(
                    f"two different columns are called {self.header[twin]!r}; rename one"
                )
        if filled:
            return filled[0]
        if not (likely := self._confirmed(field)):
            return None
        fits, first = self.vocabulary.by_words(field, self.header), likely[0]
        ranked = self.vocabulary.titles.terms[field].holds in ("names", "times")
        rivals = [i for i in likely[1:] if fits[i][: 1 + ranked] == fits[first][: 1 + ranked]]
        if any(self.peek(i) != self.peek(first) for i in rivals):
            return None
        self.guessed[first] = field
        return first

    def require(self, field: str) -> int:
        if (column := self.find(field)) is None:
            raise InputError(
                f"no column holds {field}; say which with {self.vocabulary.advice(field)}"
                f"{self.vocabulary.elsewhere(field)}. The columns are: "
                f"{', '.join(self.header[:40])}"
            )
        return column

    def texts(self, column: int) -> list[str]:
        self.claim(column)
        return self.peek(column)

    def peek(self, column: int) -> list[str]:
        """The texts of a column, without marking it as read."""
        return [row[column] for row in self.grid.rows]

    def names(self, column: int) -> list[str]:
        """Texts of which none may be empty."""
        texts = self.texts(column)
        if "" in texts:
            raise InputError(f"{self.place(texts.index(''), column)} is empty")
        return texts

    def given(self, column: int, field: str | None = None) -> list[str]:
        """A column's texts, with the field's placeholders for "unknown" made empty and counted.
        By default the field is the one that the column was found for."""
        texts, field = self.texts(column), field or self.account.fields.get(column)
        if field is None:
            return texts
        term = self.vocabulary.titles.terms[field]
        placeholders = [text for text in dict.fromkeys(texts) if term.is_placeholder(text)]
        if not placeholders:
            return texts
        count = sum(text in placeholders for text in texts)
        self.note(
            f"In the column {self.header[column]!r}, {' or '.join(placeholders[:4])} is a "
            f"placeholder for an unknown value, and was read as empty in {counted(count, 'row')}."
        )
        return ["" if text in placeholders else text for text in texts]

    def values(self, column: int, read: Callable[[str], float], field: str | None = None) -> Floats:
        """Each distinct text is read once; NaN where it is empty or a placeholder. `read` raises
        InputError."""
        texts, known, faults = self.given(column, field), {}, {}
        for text in dict.fromkeys(texts):
            try:
                known[text] = (
                    math.nan if text.casefold() in MISSING else read(text.translate(_NARROW))
                )
            except InputError as error:
                if isinstance(error, Ambiguous) or not self.forgiving:
                    raise InputError(f"{self.place(texts.index(text), column)}: {error}") from None
                known[text], faults[text] = math.nan, str(error)
        self.forgive(column, faults)
        self.account.numbers[column] = np.array([known[text] for text in texts], float)
        return self.account.numbers[column].copy()

    def forgive(self, column: int, faults: dict[str, str]) -> None:
        """Note a few bad texts, given with what is wrong with each; refuse many."""
        if not faults:
            return
        texts, (text, fault) = self.peek(column), next(iter(faults.items()))
        bad = sum(text in faults for text in texts)
        first = f"{self.place(texts.index(text), column)}: {fault}"
        given = sum(text.casefold() not in MISSING for text in texts)
        if not self.forgiving or not are_few(bad, given):
            if bad > 1:
                first += f" ({bad:,} of its {given:,} values are bad)"
            raise InputError(first)
        note = f"{counted(bad, 'bad value was', 'bad values were')} read as empty."
        note += f" The first is on {first}."
        if others := list(faults)[1:4]:
            note += f" Others include {', '.join(map(shown, others))}."
        self.note(note)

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
        self._note_unknown_unit(column, field, in_title)

        @cache
        def reader(unit: str | None) -> Callable[[str], float]:
            size = 1 if unit is None else quantity.units[unit] / usual
            size = 1 if math.isclose(size, 1, rel_tol=1e-4) else size  # a survey foot is a foot
            read_numeral = self.numeral_reader(column, low / size, high / size)
            return lambda number: read_numeral(number) * size

        def read(text: str) -> float:
            number, own = quantity.split(text)
            return reader(own or in_title)(number)

        return self.values(column, read, field)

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
                raise Ambiguous(
                    f"{text} could be {possible['.']:g} or {possible[',']:g}; "
                    f"set the option {self.vocabulary.option('decimal')} to '.' or ','"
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
        self.note(f"The column {title!r} was not read: by its title, it does not hold {field}.")
        return False

    def _confirmed(self, field: str) -> list[int]:
        term, quantity = self.vocabulary.titles.terms[field], self.vocabulary.quantities.get(field)
        return [
            i
            for i in self.vocabulary.by_words(field, self.header)
            if not (quantity and quantity.rules_out(self.header[i]))
            and confirms(term, quantity, self.peek(i))
        ]

    def _note_unknown_unit(self, column: int, field: str, unit: str | None) -> None:
        title, units = self.header[column], self.vocabulary.quantities[field].units
        unknown = self.vocabulary.titles.terms[field].unknown_in_brackets(title)
        if unknown and (unit is None or any(map(str.isdigit, unknown))):
            self.note(
                f"The column {title!r} was read without conversion, because {unknown!r} is not a "
                f"known unit ({', '.join(units)})."
            )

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
