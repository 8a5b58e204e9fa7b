"""Recognising columns by their usual names."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from planners.base.errors import InputError, choices
from scenarios.readers.tables.units import BRACKETED, Quantity


@lru_cache(4096)
def plain(name: str) -> str:
    """Without case, accents, spaces or punctuation."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("ł", "l"))
    return "".join(letter for letter in letters if letter.isalnum()) or name.strip()


@dataclass(frozen=True)
class Vocabulary:
    """For each field, its usual names apart by spaces, the most telling first."""

    names: Mapping[str, str]
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    """What the fields that have a unit measure."""
    chosen: Mapping[str, str] = field(default_factory=dict)
    """The user's own choice of column; an empty one says that the table has no such field."""

    def overridden(self, columns: Mapping[str, str]) -> "Vocabulary":
        chosen = {}
        for name, column in columns.items():
            matches = [
                known
                for known in self.names
                if plain(name) in (plain(known), *self.names[known].split())
            ]
            if not matches:
                raise InputError(f"there is no field {name!r}; {choices(name, self.names)}")
            chosen[matches[0]] = column
        return replace(self, chosen=chosen)

    def candidates(self, name: str, header: Sequence[str]) -> list[int]:
        """The columns that could be this field, the likeliest first."""
        if name in self.chosen:
            return columns_called(self.chosen[name], header) if self.chosen[name] else []
        taken = {plain(column) for column in self.chosen.values()}
        whole = [plain(title[:200]) for title in header]
        bare = [plain(BRACKETED.sub("", title[:200])) for title in header]
        found = (
            i
            for usual in self.names[name].split()
            for titles in (whole, bare)
            if usual in titles
            for i, title in enumerate(titles)
            if title == usual and whole[i] not in taken
        )
        return list(dict.fromkeys(found))

    def recognised(self, row: Sequence[str]) -> int:
        """How many fields this row would name, were it the header."""
        return sum(bool(self.candidates(name, row)) for name in self.names)


def columns_called(name: str, header: Sequence[str]) -> list[int]:
    exactly = [i for i, title in enumerate(header) if title == name.strip()]
    return exactly or [i for i, title in enumerate(header) if plain(title[:200]) == plain(name)]
