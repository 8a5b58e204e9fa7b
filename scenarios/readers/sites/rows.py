"""Which rows of a site list are one cell, and what each cell is called."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from scenarios.readers.roster import Roster
from scenarios.readers.sites.checks import look_like_azimuths
from scenarios.readers.tables import Table
from scenarios.readers.tables.evidence import numbers_in
from scenarios.readers.tables.names import plain
from scenarios.readers.tables.unread import unread

_SERIALS = ("fid", "objectid")
_PER_CARRIER = ("channels", "control_channel", "carriers", "band")
_ONE_BAND = 1.05


def merged(table: Table, cells: pd.DataFrame) -> tuple[Table, pd.DataFrame]:
    """Rows with one name, position and antenna are one cell, if they show why they repeat: each
    is a carrier or a permit, or they point the same way."""
    columns = table.candidates("id")
    columns = [i for i in columns if plain(table.header[i]) not in _SERIALS]
    columns[1:] = [i for i in columns[1:] if plain(table.header[i]) != "id"]
    if not columns or _is_unique(table.peek(columns[0])):
        return table, cells
    apart = [i for i in map(table.find, ("operator", "country", "technology")) if i is not None]
    if cells["azimuth_deg"].isna().all():
        apart += [i for i in unread(table) if look_like_azimuths(numbers_in(table.peek(i)))]
    settings = cells.drop(columns=list(_PER_CARRIER)).astype(object).fillna("").to_numpy().tolist()
    groups = defaultdict(list)
    for at, row in enumerate(table.grid.rows):
        if any(row[i] for i in columns):
            groups[*(row[i] for i in columns + apart), *settings[at]].append(at)
    permit = table.find("permit")
    permits = [""] * len(table) if permit is None else table.peek(permit)
    channels, control, carriers, band = (cells[name].tolist() for name in _PER_CARRIER)
    aimed, keep = cells["azimuth_deg"].notna().tolist(), np.ones(len(table), bool)
    for rows in (rows for rows in groups.values() if len(rows) > 1):
        lists = {channels[i] for i in rows}
        controls, counts = (
            {own[i] for i in rows if not np.isnan(own[i])} for own in (control, carriers)
        )
        by_carrier = len(lists) > 1 and all(len(channels[i].split()) <= 2 for i in rows)
        by_carrier &= len(controls) == 1 or not any(" " in text for text in lists)
        repeated = aimed[rows[0]] or len({permits[i] for i in rows}) == len(rows)
        if len(controls) > 1 or not _is_one_band({band[i] for i in rows}):
            continue
        if by_carrier or (repeated and len(lists) == 1 and len(counts) <= 1):
            first = rows[0]
            channels[first] = " ".join(dict.fromkeys(w for i in rows for w in channels[i].split()))
            control[first] = min(controls, default=np.nan)
            agreed = len(counts) == 1 and (not by_carrier or min(counts) >= len(lists))
            carriers[first] = min(counts) if agreed else np.nan
            keep[rows[1:]] = False
    if keep.all():
        return table, cells
    table.claim(permit)
    table.notes.append(
        "Rows that are another carrier or permit of the same cell were merged with it: "
        f"{np.count_nonzero(~keep):,}, first {table.place(int(keep.argmin()))}."
    )
    cells = cells.assign(channels=channels, control_channel=control, carriers=carriers)
    return table.where(keep), cells[keep].reset_index(drop=True)


def named(table: Table) -> Roster:
    """Ids that are unique, and as written wherever that is possible."""
    columns, usual = table.candidates("id"), table.find("id")
    if usual is None or usual in table.guessed:
        usual = max(columns, key=lambda i: len(set(table.peek(i))), default=None)
    unique = [i for i in columns if _is_unique(table.peek(i)) and all(table.peek(i))]
    column = usual
    if usual is not None and not _is_unique(table.peek(usual)):
        column = next((i for i in unique if plain(table.header[i]) not in _SERIALS), usual)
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


def _is_unique(texts: Sequence[str]) -> bool:
    given = list(filter(None, texts))
    return len(set(given)) == len(given)


def _is_one_band(bands: set[str]) -> bool:
    """One name, or frequencies that lie close together."""
    if len(bands) == 1:
        return True
    mhz = numbers_in(list(bands))
    return len(mhz) == len(bands) and 100 < mhz[-1] < _ONE_BAND * mhz[0]
