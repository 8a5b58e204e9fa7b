"""Whether a column's values bear out what its title suggests."""

import re
from collections import Counter
from collections.abc import Sequence

from scenarios.readers.tables.lexicon import Term
from scenarios.readers.tables.numerals import MISSING, reading, tidy
from scenarios.readers.tables.units import Quantity

_SEXAGESIMAL = re.compile(r"(?i)[-+NSEW]?\s*\d+([.,]\d+)?\s*[°º˚dNSEW:\s-].*")
_TIME = re.compile(r"\d[-/.:]\d|\d{4}|^\d+$")
_SAMPLE = 2000


def are_few(bad: int, given: int) -> bool:
    """Whether this many bad values are typos, rather than a sign that the column is misread."""
    return bad < given and bad <= max(1, min(3, given // 4), given // 20)


def confirms(term: Term, quantity: Quantity | None, texts: Sequence[str]) -> bool:
    counts = Counter(
        text
        for text in _sample(texts)
        if text.casefold() not in MISSING and not term.is_placeholder(text)
    )

    def in_range(text: str) -> bool:
        number = quantity.split(text)[0] if quantity and quantity.units else text
        return any(term.low <= value <= term.high for value in _readings(number))

    def fits(text: str) -> bool:
        if term.holds == "times":
            return bool(_TIME.search(text))
        if term.holds == "lists":
            return all(map(in_range, re.split(r"[\s;|/,]+", text.strip("[] "))))
        sexagesimal = term.holds == "degrees" and _SEXAGESIMAL.fullmatch(text)
        return term.holds == "names" or bool(sexagesimal) or in_range(text)

    if term.holds == "degrees" and all(text.lstrip("-").isdecimal() for text in counts):
        return False  # the minutes are somewhere else
    return are_few(sum(n for text, n in counts.items() if not fits(text)), counts.total())


def numbers_in(texts: Sequence[str]) -> list[float]:
    """A sorted sample of the column's numbers; empty if it does not hold numbers."""
    given = [text for text in _sample(texts) if text.casefold() not in MISSING]
    numbers = [found[0] for text in given if (found := _readings(text))]
    return sorted(numbers) if are_few(len(given) - len(numbers), len(given)) else []


def _sample(texts: Sequence[str]) -> Sequence[str]:
    given = list(filter(None, texts))
    return given[:: len(given) // _SAMPLE + 1]


def _readings(text: str) -> list[float]:
    return [value for mark in ".," if (value := reading(tidy(text), mark)) is not None]
