"""Telling what a column holds from the words of its title. The words are in `vocabulary/`."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from scenarios.readers.tables.numerals import tidy

BRACKETED = re.compile(r"[(\[（].*?[)\]）]")
_HAN = "\u3400-\u9fff"
_WORD = re.compile(rf"[{_HAN}]|\d+|[^\W\d_{_HAN}]+")
_HUMP = re.compile(r"(?<=[a-zа-я])(?=[A-ZА-Я])|(?<=[A-Z])(?=[A-Z][a-z])")
_LONGEST_TITLE, _MOST_UNKNOWN = 80, 2


@lru_cache(4096)
def plain(name: str) -> str:
    """Without case, accents, spaces or punctuation."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("ł", "l"))
    return "".join(letter for letter in letters if letter.isalnum()) or name.strip()


@lru_cache(4096)
def words_in(title: str) -> tuple[str, ...]:
    """Split at case, punctuation and digits; each Chinese character is a word."""
    return tuple(map(plain, _WORD.findall(_HUMP.sub(" ", unicodedata.normalize("NFKC", title)))))


@cache
def document(name: str) -> dict[str, Any]:
    path = files("scenarios.readers.tables") / "vocabulary" / f"{name}.toml"
    found = tomllib.loads(path.read_text(encoding="utf-8"))
    for field, entry in found.get("fields", {}).items():
        if "like" in entry:
            other, its_field = entry["like"].split(".")
            found["fields"][field] = document(other)["fields"][its_field] | entry
    return found


class Fit(NamedTuple):
    """How well a title names a field; less is better."""

    unknown_words: int
    rank: int


@dataclass(frozen=True, eq=False)
class Term:
    """One field's words."""

    words: Mapping[str, int]
    """Each with its rank."""
    telling: frozenset[str]
    beside: frozenset[str]
    never: frozenset[str]
    holds: str
    low: float
    high: float
    placeholders: frozenset[str | float]
    """The values that stand for "unknown"."""

    def is_placeholder(self, text: str) -> bool:
        return bool(self.placeholders) and _as_value(text) in self.placeholders

    def fit(self, title: str) -> Fit | None:
        runs = _runs(title)
        if not runs or self.denied_by(title):
            return None
        ranks = [self.words[run] for run in runs if run in self.words]
        text = "".join(words_in(title))
        if not ranks and not any(len(word) > 2 and word in text for word in self.words):
            return None
        unknown, rank = self._parsed(title)
        if unknown == 0:
            return Fit(0, rank)
        told = not self.telling.isdisjoint(runs) and not self.unknown_in_brackets(title)
        return Fit(unknown, rank) if told and unknown <= _MOST_UNKNOWN else None

    def denied_by(self, title: str) -> bool:
        return not self.never.isdisjoint(_runs(title))

    def mentioned_in(self, title: str) -> bool:
        return any(len(run) > 1 and run in self.words for run in _runs(title))

    def unknown_in_brackets(self, title: str) -> str | None:
        for bracket in BRACKETED.findall(title):
            if self._parsed(bracket, named=True)[0]:
                return str(bracket[1:-1])
        return None

    def _parsed(self, title: str, named: bool = False) -> Fit:
        """The reading, with one of the field's words in it, that leaves fewest words unknown.

        Known words may run together, as in `ANTHEIGHT`, but the shortest must stand apart.
        """
        words = words_in(title)
        text, edges = "".join(words), [0, *accumulate(map(len, words))]
        next_edge = dict(pairwise(edges))
        worst = Fit(_LONGEST_TITLE, len(self.words))
        best = {(0, named): Fit(0, worst.rank)}

        def reach(end: int, named: bool, fit: Fit) -> None:
            best[end, named] = min(fit, best.get((end, named), worst))

        for start, found in ((i, found) for i in range(len(text)) for found in (False, True)):
            if (fit := best.get((start, found))) is None:
                continue
            if start in next_edge:
                reach(next_edge[start], found, Fit(fit.unknown_words + 1, fit.rank))
            for end in range(start + 1, len(text) + 1):
                piece, apart = text[start:end], start in edges and end in edges
                if piece in self.words and (apart or len(piece) > 2):
                    reach(end, True, Fit(fit.unknown_words, min(fit.rank, self.words[piece])))
                if piece in self.beside and (apart or len(piece) > 1):
                    reach(end, found, fit)
        return best.get((len(text), True), worst)


def terms(name: str, units: Mapping[str, Iterable[str]]) -> dict[str, Term]:
    """The fields of the vocabulary file `name`, given the units that each may state."""
    shared, fields = document("words"), document(name)["fields"]

    def listed(*texts: str) -> list[str]:
        return [plain(word) for text in texts for word in text.split()]

    def term(field: str, entry: dict[str, Any]) -> Term:
        words = listed(*entry.get("words", {}).values())
        if "of" in entry:
            nouns = listed(*fields[entry["of"]]["words"].values())
            words = [both for a in words for b in nouns for both in (a + b, b + a)]
        own = list(units.get(field, ()))
        own += [spellings for unit, spellings in shared["units"].items() if unit in own]
        never = set(listed(entry.get("never", ""), *shared["never"].values())) - set(words)
        low, high = entry.get("range", (0, 0))
        return Term(
            {word: rank for rank, word in enumerate(dict.fromkeys(words))},
            frozenset(listed(entry.get("telling", ""))),
            frozenset(listed(entry.get("beside", ""), *own, *shared["beside"].values())),
            frozenset(never),
            entry.get("holds", "numbers"),
            low,
            high,
            frozenset(map(_as_value, entry.get("unknown", "").split())),
        )

    return {field: term(field, entry) for field, entry in fields.items()}


@lru_cache(4096)
def _runs(title: str) -> frozenset[str]:
    """Every run of whole words. A sentence is no title, and has none."""
    words = words_in(title) if len(title) <= _LONGEST_TITLE else ()
    return frozenset(
        "".join(words[start:end]) for end in range(len(words) + 1) for start in range(end)
    )


def _as_value(text: str) -> str | float:
    """So that -1, -1.0 and -1,00 are one value."""
    if re.fullmatch(r"[-+]?\d+([.,]0{1,2}|\.\d*)?", number := tidy(text), re.ASCII):
        return float(number.replace(",", "."))
    return text.casefold()
