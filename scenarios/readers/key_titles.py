"""Which columns of a table make up a cell's key: its own name or number, and its node's.

A node is whatever a cell is numbered within: an eNodeB, a gNodeB, a site or a location area.
docs/guides/inputs.md says where the titles are from.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from scenarios.readers.tables import Table
from scenarios.readers.tables.names import plain

_SIDES = {
    "source": "source|src|from|源",
    "target": "target|tgt|destination|dest|dst|to|目标",
    "serving": "serving|server|serv|s|服务|主",
    "neighbour": "neighbou?r(?:ing)?(?:cell)?|adjacent(?:cell)?|(?:ecgi)?adj|ecgi(?=lcr)|nbr|ncell"
    "|n|邻区?",
    "interferer": "interferer|interfering|aggressor",
    "victim": "victim|interfered",
}
_SUFFIX = "(?:id|identity|identifier|index|name|no|number|code|名称|标识|编号)?"
_PARTS = {
    "cell": "(?:local|global)?(?:cell|sector|小区)(?:local)?|e?ci|nci|cid|e?cgi|lcr|lncel"
    "|eutrancell(?:fdd|tdd)?|nrcell(?:cu|du)?",
    "enodeb": "enodeb(?:function)?|enb|lnbts",
    "site": "gnodeb|gnb|nodeb|node|ne|site|station|bts|mrbts|基站",
    "area": "lac|locationarea|area|bsc|rnc",
}
_PAIRS = (
    *((u, v) for u in ("interferer", "source") for v in ("victim", "target", "serving")),
    *(("neighbour", v) for v in ("serving", "victim", "source", "target")),
    *(("target", "serving"), ("interferer", ""), ("neighbour", ""), ("source", "")),
    *(("", v) for v in ("victim", "target", "serving")),
)
"""The sides that are a matrix's source and target, the likeliest first. A neighbour interferes
with the cell that lists it."""


@dataclass(frozen=True)
class KeyColumns:
    names: list[int]
    """The columns that may name the cell, the likeliest first."""
    nodes: list[int]
    shared_nodes: tuple[int, ...] = ()
    """In a table of pairs, the node columns that belong to neither end. Used if `nodes` is
    empty."""


@lru_cache(4096)
def meaning(title: str) -> tuple[str, str]:
    """The side of a pair and the part of a key that a title names. Either may be empty."""
    text = plain(title[:80])
    for side, words in {"": "", **_SIDES}.items():
        for part, nouns in _PARTS.items():
            noun = f"(?:{nouns}){_SUFFIX}"
            if re.fullmatch(f"(?:{words}){noun}|{noun}(?:{words})(?<![sn])", text):
                return side, part
    for side, words in _SIDES.items():
        if len(text) > 1 and re.fullmatch(f"(?:{words}){_SUFFIX}", text):
            return side, "cell"
    return "", ""


def is_node(title: str) -> bool:
    return meaning(title)[1] not in ("", "cell")


def key_columns(table: Table, field: str) -> KeyColumns:
    """In a table whose rows each name one cell."""
    own = [i for i in _filled(table) if meaning(table.header[i])[0] in ("", "serving")]
    names = [i for i in own if meaning(table.header[i])[1] == "cell"]
    nodes = [i for i in own if is_node(table.header[i])]
    usual = [i for i in (table.find(field), *table.candidates(field)) if i is not None]
    return _as_chosen(table, field, list(dict.fromkeys(usual + names)), nodes)


def pair_columns(table: Table) -> tuple[KeyColumns, KeyColumns]:
    """The key columns of the source cell and of the target cell."""
    meanings = _pair_meanings(table)

    def columns(side: str | None, of_cells: bool) -> list[int]:
        return [
            i for i, (s, part) in meanings.items() if s == side and (part == "cell") == of_cells
        ]

    def names(side: str | None) -> list[int]:
        """A site that has only one cell may stand for it."""
        return columns(side, True) or (columns(side, False) if side else [])

    sides: tuple[str | None, str | None] = (None, None)
    for pair in _PAIRS:
        if all(map(names, pair)):
            sides = pair
            break
    ends = []
    for field, side in zip(("source", "target"), sides, strict=True):
        usual = table.find(field)
        if field in table.vocabulary.chosen and usual is not None:
            side = meanings.get(usual, ("", ""))[0]
        found = names(side) if None not in sides else table.candidates(field)
        found = sorted(found, key=lambda i: i != usual)
        nodes = columns(side, False)
        if side in ("source", "serving") and "" not in sides:
            nodes += columns("", False)
        ends.append(_as_chosen(table, field, found, nodes))
    shared = tuple(columns("", False))
    source, target = (end if end.nodes else replace(end, shared_nodes=shared) for end in ends)
    return source, target


def other_node(table: Table, columns: KeyColumns) -> int | None:
    """A column that was not understood, and may be the node that one end of a pair lacks."""
    for i in _filled(table):
        title = table.header[i]
        is_known = i in table.claimed or i in columns.shared_nodes or meaning(title)[1]
        if not is_known and re.search("enb|gnb|node|site|bts|lac|基站", plain(title)):
            return i
    return None


def _pair_meanings(table: Table) -> dict[int, tuple[str, str]]:
    meanings = {i: found for i in _filled(table) if (found := meaning(table.header[i]))[1]}
    for field, side in (("source", "interferer"), ("target", "victim")):
        for i in table.candidates(field):
            if i not in meanings:
                meanings[i] = side, "cell"
    titles = {plain(table.header[i]): i for i in meanings}
    has_sided_node = any(side and part != "cell" for side, part in meanings.values())
    if {"localcellid", "enodebid", "cellid"} <= titles.keys() and not has_sided_node:
        # In Huawei's lists, the plain eNodeB ID and Cell ID are the neighbour's.
        for i, (side, part) in meanings.items():
            is_far = i in (titles["enodebid"], titles["cellid"])
            meanings[i] = side or ("neighbour" if is_far else "serving"), part
    return meanings


def _as_chosen(table: Table, field: str, names: list[int], nodes: list[int]) -> KeyColumns:
    """The user's own choice of columns overrules their titles."""
    chosen = table.vocabulary.chosen
    if field in chosen:
        names = table.candidates(field)
    if (node := f"{field}_node") in chosen:
        nodes = [] if (column := table.find(node)) is None else [column]
        names = [i for i in names if i not in nodes]
    return KeyColumns(names, nodes)


def _filled(table: Table) -> list[int]:
    return [i for i in range(len(table.header)) if any(row[i] for row in table.grid.rows)]
