"""Which rows of a site list are one cell."""

from collections import defaultdict

import numpy as np
import pandas as pd

from planners.base.numbers import counted
from scenarios.readers.sites.checks import look_like_azimuths
from scenarios.readers.sites.naming import SERIALS, is_unique
from scenarios.readers.tables import Table
from scenarios.readers.tables.evidence import numbers_in
from scenarios.readers.tables.names import plain
from scenarios.readers.tables.unread import unread

_PER_CARRIER = ("channels", "control_channel", "carriers", "band")
_ONE_BAND = 1.05


def merged(table: Table, cells: pd.DataFrame) -> tuple[Table, pd.DataFrame]:
    """Merge rows with the same name, position and antenna, if each is a carrier or a permit of one
    cell, or if they point the same way."""
    columns = table.candidates("id")
    columns = [i for i in columns if plain(table.header[i]) not in SERIALS]
    columns[1:] = [i for i in columns[1:] if plain(table.header[i]) != "id"]
    if not columns or is_unique(table.peek(columns[0])):
        return table, cells
    apart = [i for i in map(table.find, ("operator", "country", "technology")) if i is not None]
    if cells["azimuth_deg"].isna().all():
        apart += [i for i in unread(table) if look_like_azimuths(numbers_in(table.peek(i)))]
    settings = cells.drop(columns=list(_PER_CARRIER)).to_numpy(object, na_value="").tolist()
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
        f"{counted(int((~keep).sum()), 'row was', 'rows were')} merged into an earlier row, as "
        "another carrier or permit of the same cell. The first is "
        f"{table.place(int(keep.argmin()))}."
    )
    cells = cells.assign(channels=channels, control_channel=control, carriers=carriers)
    return table.where(keep), cells[keep].reset_index(drop=True)


def _is_one_band(bands: set[str]) -> bool:
    """One name, or frequencies that lie close together."""
    if len(bands) == 1:
        return True
    mhz = numbers_in(list(bands))
    return len(mhz) == len(bands) and 100 < mhz[-1] < _ONE_BAND * mhz[0]
