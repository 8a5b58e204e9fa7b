"""Site lists, as regulators, operators and spreadsheets write them."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from planners.base.errors import located
from planners.base.limits import within
from scenarios.readers.sites import checks
from scenarios.readers.sites.beside import Beside
from scenarios.readers.sites.columns import VOCABULARY, radio_columns
from scenarios.readers.sites.positions import positions
from scenarios.readers.tables import Table, read_table
from scenarios.schema.fields import MOST_CELLS
from scenarios.schema.sources import SiteOptions


@dataclass(frozen=True)
class SiteList:
    cells: pd.DataFrame
    """`id`, `lat`, `lon` and the columns of `radio_columns`; NaN or empty where not given."""
    notes: list[str]
    """What was merged, defaulted or left out."""
    obstacles: list[str]
    """What would stop a run: mixed operators or bands, or too wide an area."""


def read_sites(
    path: str | os.PathLike[str], options: SiteOptions | None = None, beside: Beside | None = None
) -> SiteList:
    path, options = Path(path), options or SiteOptions()
    with located(path):
        table = checks.without_duplicates(read_table(path, VOCABULARY, options))
        within(len(table), MOST_CELLS, "cells")
        table, lon_lat = checks.placed(table, positions(table, options.crs), options.boundary)
        if beside is not None:
            table, lon_lat = beside.kept(table, lon_lat)
        cells = pd.DataFrame(
            {
                "id": _ids(table),
                "lat": lon_lat[:, 1],
                "lon": lon_lat[:, 0],
                **radio_columns(table, options),
            }
        )
        table.notes.extend(checks.remarks(cells))
        obstacles = [*([] if options.mixed else checks.mixtures(table)), *checks.too_wide(cells)]
    return SiteList(cells, [f"{path.name}: {note}" for note in table.notes], obstacles)


def _ids(table: Table) -> list[str]:
    """Unique, and as written wherever that is possible."""
    column = table.find("id")
    written = [""] * len(table) if column is None else table.texts(column)
    ids = [
        name or f"{table.grid.unit}{n}" for name, n in zip(written, table.grid.numbers, strict=True)
    ]
    if missing := written.count(""):
        table.notes.append(f"Cells with no id were named after their {table.grid.unit}: {missing}.")
    taken, copies, renamed = set(ids), dict[str, int](), []
    for i in np.flatnonzero(pd.Index(ids).duplicated()).tolist():
        name = ids[i]
        while ids[i] in taken:
            copies[name] = copies.get(name, 1) + 1
            ids[i] = f"{name}#{copies[name]}"
        taken.add(ids[i])
        renamed.append(ids[i])
    if renamed:
        table.notes.append(f"Repeated ids were numbered, as in {renamed[0]}: {len(renamed)}.")
    return ids
