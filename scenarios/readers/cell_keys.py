"""Looking a cell up by its key, however that is spelt."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from scenarios.readers.key_titles import meaning

Cells = tuple[int, ...]
"""The places in the roster of every cell that a key fits."""

CELLS_PER_ENODEB = 256
_WHOLE = re.compile(r"(\d+)[.,]0+", re.ASCII)
_NUMBERS = re.compile(r"\d{1,18}([-_/:]\d{1,18})+", re.ASCII)
_WITH_NETWORK = re.compile(r"[2-9]\d\d-\d{1,3}-(\d+-\d+)", re.ASCII)


@dataclass(frozen=True)
class Column:
    """A column of the site list, with a text for each cell."""

    title: str
    texts: Sequence[str]


def spelling(name: str) -> str:
    """A name without case, spaces, leading zeros, or the .0 that a spreadsheet adds."""
    name = "".join(name.casefold().split())
    if whole := _WHOLE.fullmatch(name):
        name = whole[1]
    if _NUMBERS.fullmatch(name):
        return "-".join(str(int(part)) for part in re.split(r"\D", name))
    return name.lstrip("0") or name[:1]


@dataclass(frozen=True)
class Index:
    """One way in which the list names its cells."""

    title: str
    entries: Sequence[tuple[str, int]]
    node: Column | None = None
    alone: "Index | None" = None
    """For keys of two parts, the index of the second part."""

    @cached_property
    def exact(self) -> dict[str, Cells]:
        return _grouped(self.entries)

    @cached_property
    def loose(self) -> dict[str, Cells]:
        entries = [(spelling(name), cell) for name, cell in self.entries]
        if self.node is None or meaning(self.node.title)[1] == "enodeb":
            ecis = [(_eci(name), cell) for name, cell in entries]
            return _grouped(ecis) | _grouped(entries)
        return _grouped(entries)

    @cached_property
    def repeats(self) -> bool:
        return any(len(cells) > 1 for cells in self.exact.values())

    def find(self, node: str, name: str) -> Cells:
        if not name:
            return ()
        if node:
            name = paired(node, name)
        if name in self.exact:
            return self.exact[name]
        name = spelling(name)
        if of_network := _WITH_NETWORK.fullmatch(name):
            return self.loose.get(name) or self.find("", of_network[1])
        return self.loose.get(name) or self.loose.get(_eci(name), ())


def paired(node: str, name: str) -> str:
    return f"{spelling(node)}-{spelling(name)}" if node and name else ""


def _eci(name: str) -> str:
    """The E-UTRAN cell identity of a spelling such as 501-2, or nothing."""
    node, _, local = name.partition("-")
    if _NUMBERS.fullmatch(name) and local.isdecimal() and int(local) < CELLS_PER_ENODEB:
        return str(CELLS_PER_ENODEB * int(node) + int(local)) if int(node) else ""
    return ""


def _grouped(entries: Iterable[tuple[str, int]]) -> dict[str, Cells]:
    groups: dict[str, dict[int, None]] = defaultdict(dict)
    for name, cell in entries:
        if name:
            groups[name][cell] = None
    return {name: tuple(cells) for name, cells in groups.items()}
