"""What each cell of a site list is called, there and in other tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from planners.base.numbers import counted
from scenarios.readers.cell_keys import Column, spelling
from scenarios.readers.key_titles import is_node, key_columns, meaning
from scenarios.readers.roster import Roster
from scenarios.readers.tables import Table
from scenarios.readers.tables.names import plain

SERIALS = ("fid", "objectid")


def named(table: Table) -> Roster:
    """Ids that are unique, and as written wherever that is possible."""
    columns, usual = table.candidates("id"), table.find("id")
    if usual is None or usual in table.guessed:
        usual = max(columns, key=lambda i: len(set(table.peek(i))), default=None)
    unique = [i for i in columns if is_unique(table.peek(i)) and all(table.peek(i))]
    column = usual
    if usual is not None and not is_unique(table.peek(usual)):
        column = next((i for i in unique if plain(table.header[i]) not in SERIALS), usual)
        if column != usual:
            table.notes.append(
                f"The ids are from {table.header[column]!r}, since {table.header[usual]!r} repeats."
            )
    written = [""] * len(table) if column is None else table.texts(column)
    if column is not None and column not in table.vocabulary.candidates("id", table.header):
        table.guessed[column] = "id"
    if missing := written.count(""):
        table.notes.append(
            f"{counted(missing, 'cell has', 'cells have')} no id, so the {table.grid.unit} number "
            "is used as the name."
        )
    ids, renamed = _numbered(table, written)
    keys = key_columns(table, "id")
    naming = [i for i in dict.fromkeys([column, *keys.names]) if i is not None]
    naming = [i for i in naming if i == column or plain(table.header[i]) not in SERIALS]
    numbered = None
    if renamed:
        whole = _with_nodes(table, column, keys.nodes)
        if not whole:
            table.notes.append(
                f"{counted(len(renamed), 'repeated id was', 'repeated ids were')} made unique with "
                f"a number, as in {renamed[0]}."
            )
        numbered, ids = dict(zip(ids, whole or ids, strict=True)), whole or ids
    names, nodes = (
        [Column(table.header[i], table.peek(i)) for i in own] for own in (naming, keys.nodes)
    )
    return Roster(ids, (), names, nodes, numbered)


def _with_nodes(table: Table, column: int | None, nodes: list[int]) -> list[str] | None:
    """Ids such as 501-2, where cells are numbered afresh at each eNodeB or site."""
    if column is None or is_node(table.header[column]):
        return None
    local = list(map(spelling, table.peek(column)))
    if not all(map(str.isdecimal, local)):
        return None
    for node in sorted(nodes, key=lambda i: meaning(table.header[i])[1] != "enodeb"):
        texts = [text.removesuffix(".0") for text in table.peek(node)]
        ids = [f"{text}-{number}" for text, number in zip(texts, local, strict=True)]
        if meaning(table.header[node])[1] != "area" and all(texts) and is_unique(ids):
            table.claim(node)
            table.note(
                f"The ids in {table.header[column]!r} repeat, so each cell is named with its "
                f"{table.header[node]!r} too, as in {ids[0]}."
            )
            return ids
    return None


def _numbered(table: Table, written: list[str]) -> tuple[list[str], list[str]]:
    """The ids, and those of them that had to be numbered."""
    ids = [
        name or f"{table.grid.unit}{n}" for name, n in zip(written, table.grid.numbers, strict=True)
    ]
    taken, copies, renamed = set(ids), dict[str, int](), []
    for i in np.flatnonzero(pd.Index(ids).duplicated()).tolist():
        name = ids[i]
        while ids[i] in taken:
            copies[name] = copies.get(name, 1) + 1
            ids[i] = f"{name}#{copies[name]}"
        taken.add(ids[i])
        renamed.append(ids[i])
    return ids, renamed


def is_unique(texts: Sequence[str]) -> bool:
    given = list(filter(None, texts))
    return len(set(given)) == len(given)
