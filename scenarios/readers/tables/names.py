"""Recognising columns by their usual names, or by the words in their titles."""

import json
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from planners.base.errors import InputError, choices
from scenarios.readers.tables.lexicon import BRACKETED, Fit, Term, document, terms
from scenarios.readers.tables.lexicon import plain as plain
from scenarios.readers.tables.units import Quantity

_LETTER = re.compile(r"[^\W\d_]")


@dataclass(frozen=True, eq=False)
class Titles:
    """What titles mean in one kind of table."""

    name: str
    quantities: Mapping[str, Quantity]

    @cached_property
    def terms(self) -> dict[str, Term]:
        return terms(self.name, {name: q.units for name, q in self.quantities.items()})

    @cached_property
    def usual(self) -> dict[str, dict[str, int]]:
        """For each usual title, its rank in the fields that it names."""
        ranks: dict[str, dict[str, int]] = {}
        for name, entry in document(self.name)["fields"].items():
            for rank, title in enumerate(entry.get("usual", "").split()):
                ranks.setdefault(title, {}).setdefault(name, rank)
        return ranks


@dataclass(frozen=True)
class Vocabulary:
    titles: Titles
    chosen: Mapping[str, str] = field(default_factory=dict)
    """The user's own choice of column; an empty one says that the table has no such field."""
    setting: str | None = ""
    """The scenario key that names the table. It is empty for the table that --column goes to, and
    None for one that takes no options."""

    @classmethod
    def of(cls, name: str, quantities: Mapping[str, Quantity] | None = None) -> "Vocabulary":
        """From `vocabulary/NAME.toml`, and what the fields that have a unit measure."""
        return cls(Titles(name, quantities or {}))

    @cached_property
    def names(self) -> dict[str, str]:
        """Each field's usual names, separated by spaces, the most specific first."""
        fields = document(self.titles.name)["fields"]
        return {name: entry.get("usual", "") for name, entry in fields.items()}

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        return self.titles.quantities

    def under(self, setting: str | None) -> "Vocabulary":
        return replace(self, setting=setting)

    def option(self, name: str) -> str:
        """The full name of one of the table's options."""
        return f"{self.setting}.{name}" if self.setting else name

    def advice(self, name: str, title: str = "NAME") -> str:
        """What a user types to say that the column with this title holds a field."""
        if self.setting is None:
            return f"the title {name!r}"
        if not self.setting:
            return f"--column {shlex.quote(f'{name}={title}')}"
        if title.startswith(("[", "{", '"', "'")) or (title[:1].isdigit() and not title.isdigit()):
            title = json.dumps(title, ensure_ascii=False)
        return f"--set {shlex.quote(f'{self.setting}.columns.{name}={title}')}"

    def elsewhere(self, name: str) -> str:
        """The rest of the advice for a site list, as --column may go to a drive test instead."""
        if self.setting != "" or self.titles.name != "sites":
            return ""
        return f" (in calibrate and predict, --set layout.columns.{name}=NAME)"

    def overridden(self, columns: Mapping[str, str]) -> "Vocabulary":
        chosen: dict[str, str] = {}
        for name, column in columns.items():
            known = self._field_called(name)
            if column and chosen.get(known, "") not in ("", column):
                raise InputError(
                    f"both {chosen[known]!r} and {column!r} are named as the column of {known}; "
                    "name only one"
                )
            chosen[known] = column or chosen.get(known, "")
        return replace(self, chosen=chosen)

    def candidates(self, name: str, header: Sequence[str]) -> list[int]:
        """The columns that the user chose for this field or that have a usual name of it, the
        likeliest first."""
        if name in self.chosen:
            return columns_called(self.chosen[name], header) if self.chosen[name] else []
        return list(self._ranked(name, header, by_words=False))

    def by_words(self, name: str, header: Sequence[str]) -> dict[int, Fit]:
        """The other columns whose titles suggest this field, the likeliest first."""
        return {} if name in self.chosen else self._ranked(name, header, by_words=True)

    def recognised(self, row: Sequence[str]) -> int:
        """How many fields this row would name, were it the header."""
        return len(self.fields_in(row))

    def fields_in(self, row: Sequence[str]) -> set[str]:
        named = {name for title in row for kind in _meanings(self.titles, title) for name in kind}
        return (named - self.chosen.keys()) | {n for n in self.chosen if self.candidates(n, row)}

    def _field_called(self, name: str) -> str:
        """A field's own name wins: `carriers` is also a usual title for a column of channels."""
        matches = (
            [known for known in self.names if plain(name) == plain(known)]
            or [known for known, usual in self.names.items() if plain(name) in usual.split()]
            or list(_meanings(self.titles, name)[1])
        )
        if not matches:
            raise InputError(f"there is no field {name!r}; {choices(name, self.names)}")
        return matches[0]

    def _ranked(self, name: str, header: Sequence[str], by_words: bool) -> dict[int, Fit]:
        taken = {plain(column) for column in self.chosen.values()}
        fits = {
            i: fit
            for i, title in enumerate(header)
            if (fit := _meanings(self.titles, title)[by_words].get(name)) is not None
            and plain(title[:200]) not in taken
        }
        return dict(sorted(fits.items(), key=lambda item: item[1]))


class SheetVocabulary(Vocabulary):
    """Ranks the sheets of a workbook: one that lacks what the table needs, such as positions,
    loses to one that has it, however many other fields it names."""

    def recognised(self, row: Sequence[str]) -> int:
        named = self.fields_in(row)
        complete = all(named.intersection(group) for group in document(self.titles.name)["needs"])
        return len(named) + 1 if complete and len(named) > 1 else min(len(named), 2)


def columns_called(name: str, header: Sequence[str]) -> list[int]:
    exactly = [i for i, title in enumerate(header) if title == name.strip()]
    return exactly or [i for i, title in enumerate(header) if plain(title[:200]) == plain(name)]


@lru_cache(32_768)
def _meanings(titles: Titles, title: str) -> tuple[dict[str, Fit], dict[str, Fit]]:
    """The fields of which this is a usual name; failing that, those that its words suggest."""
    title = title[:200]
    if not _LETTER.search(title):
        return {}, {}
    if whole := titles.usual.get(plain(title)):
        return {name: Fit(0, 2 * rank) for name, rank in whole.items()}, {}
    fits = {name: fit for name, term in titles.terms.items() if (fit := term.fit(title))}
    known = {name: fit for name, fit in fits.items() if not fit.unknown_words}
    bare = titles.usual.get(plain(BRACKETED.sub("", title)), {})
    if bare and (not known or known.keys() & bare.keys()):  # unlike `Tilt (electrical)`
        return {name: Fit(0, 2 * rank + 1) for name, rank in bare.items()}, {}
    return {}, known or fits
