"""Units, as a column's title or a value states them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property

from scenarios.readers.tables.lexicon import BRACKETED, document

_WORD = re.compile(r"[^\W\d_]+|[%°]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{3})(?=[A-Z][a-z]*$)")


@dataclass(frozen=True)
class Quantity:
    units: Mapping[str, float]
    """The size of each, by its name in lower case."""
    foreign: frozenset[str] = frozenset()
    """Words in a title that show that its column measures something else."""

    def unit_in(self, title: str, usual_names: str) -> str | None:
        """What stands in brackets or follows a usual name; else a word of its own, as in `MastFt`.

        The last letters of any other word are no unit: `Pow` is not in watts. Nor is a single
        letter that other words follow, as in `E-UTRAN traffic`.
        """
        whole, *bracketed = ("".join(_words(t)[::-1]) for t in [title, *BRACKETED.findall(title)])
        glued = [*bracketed, *(whole.removeprefix(name) for name in usual_names.split())]
        words = [word for i, word in enumerate(_words(title)) if i == 0 or len(word) > 1]
        ending = re.findall("(?:dbm|dbw|watts)$", whole)
        return next((word for word in [*glued, *words, *ending] if word in self.units), None)

    def rules_out(self, title: str) -> bool:
        return not self.foreign.isdisjoint(_words(title))

    def split(self, text: str) -> tuple[str, str | None]:
        """A value's number, and any unit that follows it."""
        match = self._suffix.search(text)
        if not match:
            return text, None
        return text[: match.start()].rstrip(), _spellings().get(match[1].lower(), match[1].lower())

    @cached_property
    def _suffix(self) -> re.Pattern[str]:
        names = [*self.units, *(name for name, unit in _spellings().items() if unit in self.units)]
        return re.compile(rf"(?<=[\d\s.,])({'|'.join(names)})\.?$", re.IGNORECASE | re.ASCII)


def _words(title: str) -> list[str]:
    """The last first, since that is where a unit stands."""
    words = [word.casefold() for word in reversed(_WORD.findall(_CAMEL_HUMP.sub(" ", title)))]
    return [_spellings().get(word, word) for word in words]


@cache
def _spellings() -> dict[str, str]:
    units = document("words")["units"]
    return {name.casefold(): unit for unit, names in units.items() for name in names.split()}


def _quantity(sizes: Mapping[str, float], foreign: str = "") -> Quantity:
    units = {name: size for names, size in sizes.items() for name in names.split()}
    return Quantity(units, frozenset(foreign.split()))


_METRES = {"m metres meters": 1, "cm": 0.01, "km": 1000, "ft feet": 0.3048, "yd yards": 0.9144}

DISTANCE = _quantity(_METRES)
HEIGHT = _quantity(
    _METRES | {"' ′": 0.3048},
    foreign="amsl asl msl sea ngf npm nn nhn snm msnm dpl mdpl моря 海拔 floors storeys",
)
ANGLE = _quantity({"° º deg degrees": 1, "rad radians": 180 / math.pi, "gon": 0.9}, "mil mils %")
POWER = _quantity({"mw dbm": 1, "w watt watts dbw": 1e3, "kw": 1e6}, "hz khz mhz %")
"""In milliwatts. Those that start with `db` are decibels above that size."""
TRAFFIC = _quantity(
    {"e erl erlang erlangs": 1, "merl": 0.001, "ccs": 1 / 36},
    foreign="bytes kb mb gb tb kbps mbps gbps kbit mbit gbit calls users min minutes %",
)
FREQUENCY = _quantity({"mhz": 1, "khz": 1e-3, "hz": 1e-6, "ghz": 1e3})
RATE = _quantity({"mbps": 1, "kbps": 0.001, "gbps": 1000})
WEIGHT = _quantity({}, foreign="db dbm %")
DECIBELS = _quantity({"db": 1}, foreign="linear %")
