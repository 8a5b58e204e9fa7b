"""What each cell of a site list is called, there and in other tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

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
        table.notes.append(f"Cells with no id were named after their {table.grid.unit}: {missing}.")
    ids, renamed = _numbered(table, written)
    if renamed:
        table.notes.append(f"Repeated ids were numbered, as in {renamed[0]}: {len(renamed)}.")
    others = [i for i in dict.fromkeys([usual, *unique]) if i is not None and i != column]
    return Roster(
        ids, [dict(zip(_numbered(table, table.peek(i))[0], ids, strict=True)) for i in others]
    )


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
