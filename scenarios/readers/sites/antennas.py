"""Cells with several antennas: split sectors, and remote radio heads along a road or a railway."""

import re
from collections import Counter, defaultdict

import numpy as np
import pandas as pd

from planners.base.numbers import counted
from scenarios.readers.sites.naming import SERIALS
from scenarios.readers.tables import Table
from scenarios.readers.tables.evidence import numbers_in
from scenarios.readers.tables.names import plain

_NAMES_A_SITE = re.compile(r"site|sta[ct]|node|bts|opref|standort|estac|emplaz|站|станц")
_NAMES_A_CELL = re.compile(r"cel|sect|sekt|setor|zell|eci|cgi|nci|小区|扇区|сот")
_LOCAL_ID = re.compile(r"\d{1,5}(\.0)?|[A-Za-z]\d?")
"""Such a name may be unique only within its site."""
_CARRIER = ["earfcn", "frequency_mhz", "ssb_mhz", "channels", "control_channel", "band"]
_SUMMED = ["erlangs", "mbps"]
_FURTHEST_M, _METRES_PER_DEGREE = 20_000, 111_200


def one_row_for_each_cell(
    table: Table, cells: pd.DataFrame, local: bool
) -> tuple[Table, pd.DataFrame, pd.DataFrame]:
    """The table and the cells with only each cell's first row; and the other rows, indexed by the
    number of their cell."""
    first, cells = np.arange(len(cells)), cells.copy()
    for rows in _groups(table, cells, local):
        first[rows] = rows[0]
        for name in ("pci", "bsic", "ncc", "bcc", "carriers", "width_mhz"):
            cells.loc[rows[0], name] = cells[name].iloc[rows].max()
        for name in _SUMMED:
            loads = cells[name].iloc[rows].dropna()
            if loads.nunique() > 1:
                cells.loc[rows[0], name] = loads.sum()
                table.note("Where the antennas of one cell have different loads, they are added.")
            elif len(loads):
                cells.loc[rows[0], name] = loads.iloc[0]
    keep = first == np.arange(len(cells))
    further = cells[~keep].set_axis((np.cumsum(keep) - 1)[first[~keep]])
    if len(further):
        table.note(
            f"{counted(len(further), 'row was', 'rows were')} read as further antennas of a cell "
            "with the same name, carrier and code, and all its antennas radiate. The first is "
            f"{table.place(int(keep.argmin()))}."
        )
    return table.where(keep), cells[keep].reset_index(drop=True), further


def _groups(table: Table, cells: pd.DataFrame, local: bool) -> list[list[int]]:
    """Group the rows that share a cell name and a carrier. A site name is not enough, since
    different sectors may wrongly have the same code."""
    titles = {i: plain(table.header[i]) for i in table.candidates("id")}
    titles = {i: title for i, title in titles.items() if title not in SERIALS}
    of_cells = [i for i, title in titles.items() if _NAMES_A_CELL.search(title)]
    of_sites = [i for i in titles if i not in of_cells and _NAMES_A_SITE.search(titles[i])]
    columns = [i for i in titles if i not in of_sites]
    if of_cells:  # Beside a cell's name, a numeric `id` only numbers the rows.
        columns = [i for i in columns if titles[i] != "id" or not numbers_in(table.peek(i))]
    if not columns:
        return []
    names = [tuple(row[i].casefold() for i in columns) for row in table.grid.rows]
    counts = Counter(names)
    if len(counts) == len(names):
        return []
    apart = [i for i in map(table.find, ("operator", "country", "technology")) if i is not None]
    carriers = cells[_CARRIER].astype(object).fillna("").to_numpy().tolist()
    groups = defaultdict(list)
    for at, (name, row) in enumerate(zip(names, table.grid.rows, strict=True)):
        if any(name) and counts[name] > 1:
            site = []
            if all(_LOCAL_ID.fullmatch(part) for part in name if part):
                site = [row[i] for i in of_sites] or [cells["lat"][at], cells["lon"][at]]
            groups[*name, *site, *(row[i] for i in apart), *carriers[at]].append(at)
    # Where most names repeat and no code says otherwise, they are the names of sites.
    seldom_repeated = bool(of_cells) and 2 * list(counts.values()).count(1) >= len(counts)
    return [
        own
        for rows in groups.values()
        if len(rows) > 1
        for own in _with_one_code(cells.iloc[rows], seldom_repeated)
        if len(own) > 1 and _span_m(cells.iloc[own], local) <= _FURTHEST_M
    ]


def _with_one_code(rows: pd.DataFrame, name_suffices: bool) -> list[list[int]]:
    """Rows with the same PCI, or the same control channel and BSIC, are one cell. Rows with no code
    must share a position and point in different directions."""
    code = rows["pci"].fillna(rows["bsic"])
    code = code.fillna(-1) if rows["control_channel"].notna().all() else code
    together = len(rows[["lat", "lon"]].drop_duplicates()) == 1
    aimed_apart = rows["azimuth_deg"].nunique() == len(rows)
    if name_suffices and together and aimed_apart and code.nunique() <= 1:
        return [rows.index.tolist()]
    return [own.index.tolist() for _, own in rows.groupby(code)]


def _span_m(rows: pd.DataFrame, local: bool) -> float:
    north, east = np.ptp(rows[["lat", "lon"]].to_numpy(float), axis=0)
    if local:
        return float(np.hypot(north, east))
    return (
        float(np.hypot(north, east * np.cos(np.radians(rows["lat"].mean())))) * _METRES_PER_DEGREE
    )
