"""Rows with a bad position. A few are left out; if there are many, the file is refused."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from planners.base.arrays import Bools, Floats
from planners.base.errors import InputError
from planners.base.numbers import counted
from scenarios.readers.tables import Table

_ONE_IN, _QUOTED = 20, 3


@dataclass
class Faults:
    table: Table
    causes: dict[int, str] = field(default_factory=dict)
    """What is wrong with each row, beginning with its place in the file."""

    @property
    def rows(self) -> Bools:
        return np.isin(np.arange(len(self.table)), list(self.causes))

    def add(self, wrong: Bools, cause: Callable[[int], str]) -> None:
        for row in np.flatnonzero(wrong).tolist():
            if row not in self.causes:
                self.causes[row] = cause(row)

    def values(self, column: int, read: Callable[[str], float]) -> Floats:
        """Like `Table.values`, but a value that `read` refuses becomes NaN and is recorded."""
        errors: list[str] = []

        def marked(text: str) -> float:
            try:
                return read(text)
            except InputError as error:
                errors.append(str(error))
                return math.inf

        values, texts = self.table.values(column, marked), self.table.texts(column)
        wrong = np.isinf(values)
        distinct = dict.fromkeys(texts[row] for row in np.flatnonzero(wrong))
        error_of = dict(zip(distinct, errors, strict=True))
        self.add(wrong, lambda row: f"{self.table.place(row, column)}: {error_of[texts[row]]}")
        return np.where(wrong, np.nan, values)

    def settle(self, found: Floats) -> Floats:
        """The positions without the faulty ones, if those are few."""
        if not self.causes:
            return found
        found = np.where(self.rows[:, None], np.nan, found)
        bad, good = len(self.causes), int(np.isfinite(found).all(axis=1).sum())
        first = [self.causes[row] for row in sorted(self.causes)[:_QUOTED]]
        if good < 2 or bad > max(1, (good + bad) // _ONE_IN):
            in_all = f" ({bad:,} rows have a bad position)" if bad > 1 else ""
            raise InputError(first[0] + in_all)
        self.table.notes.extend(f"A row with a bad position was left out: {x}" for x in first)
        if bad > _QUOTED:
            self.table.notes.append(
                f"In all, {counted(bad, 'row has', 'rows have')} a bad position."
            )
        return found
