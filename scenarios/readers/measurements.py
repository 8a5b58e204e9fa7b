"""Drive tests, and points at which a signal is wanted."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from planners.base.arrays import Bools, Floats, Ints
from planners.base.errors import InputError, located
from planners.base.numbers import counted
from scenarios.notes import Note, is_large_share, prefixed
from scenarios.readers.drive_cells import (
    AMBIGUOUS,
    UNKNOWN,
    UNNAMED,
    Transmitters,
    refuse_several_codes,
    served,
)
from scenarios.readers.drive_levels import LEVELS, signal_dbm
from scenarios.readers.sites.positions import positions
from scenarios.readers.tables import Table, Vocabulary, column_notes, read_table, units
from scenarios.schema.sources import LOCAL, SiteOptions

_DBM = units.Quantity({"dbm": 1, "db": 1}, frozenset(["%", "dbuv", "dbμv", "dbw", "mw", "asu"]))
_VOCABULARY = Vocabulary.of(
    "measurements",
    {
        **dict.fromkeys(("lat", "lon"), units.ANGLE),
        **dict.fromkeys(("x", "y"), units.DISTANCE),
        **dict.fromkeys(LEVELS[:3], _DBM),
        "path_loss_db": units.DECIBELS,
    },
)


@dataclass(frozen=True)
class Points:
    file: Path
    table: Table
    position: Floats
    """Longitude and latitude; or x and y, for a layout that is not on the map."""

    @property
    def notes(self) -> list[str]:
        notes = [*self.table.notes, *column_notes(self.table)]
        return prefixed(self.file.name, dict.fromkeys(notes))

    def where(self, keep: Bools, reason: str) -> "Points":
        if keep.all():
            return self
        first = self.table.place(int(keep.argmin()))
        count = int((~keep).sum())
        if not keep.any():
            raise InputError(
                f"{self.file}: no row is left after removing those {reason} (the first is {first})"
            )
        self.table.note(
            Note(
                f"{counted(count, 'row')} {reason} had to be left out. The first is {first}.",
                urgent=is_large_share(count, len(keep)),
            )
        )
        self.table.used(int(keep.sum()))
        return replace(self, table=self.table.where(keep), position=self.position[keep])


def read_points(path: Path, options: SiteOptions, layout_crs: str | None, every: bool) -> Points:
    """Unless `every` row is needed, those with no position are left out."""
    if every:  # these are points to predict at, so no column is suggested as their signal
        options = options.model_copy(
            update={"columns": dict.fromkeys(LEVELS, "") | options.columns}
        )
    with located(path):
        table, crs = read_table(path, _VOCABULARY, options), options.crs
        if crs is not None and (crs == LOCAL) != (layout_crs == LOCAL):
            where = "in metres of its own" if layout_crs == LOCAL else "on the map"
            raise InputError(f"the crs {crs} does not fit the layout, which is {where}")
        if layout_crs == LOCAL and table.find("x") is None and table.find("position") is None:
            raise InputError(
                "the layout is not on the map, so positions must be metres in columns x and y"
            )
        in_metres = table.find("lat") is None and table.find("x") is not None
        if layout_crs == LOCAL:
            crs = LOCAL
        elif crs is None and layout_crs and in_metres and not table.grid.crs:
            crs = layout_crs
            table.note(f"Positions were read in the site list's system, {crs}.")
        position = positions(table, crs)
        table.claim(table.find("lat_hemisphere"), table.find("lon_hemisphere"))
        placed = np.asarray(np.isfinite(position).all(axis=1))
        if every and not placed.all():
            raise InputError(f"{table.place(int(placed.argmin()))} has no valid position")
    if not every and crs != LOCAL:
        placed &= position.any(axis=1)  # a receiver without a fix logs 0°, 0°
    return Points(path, table, position).where(placed, "with no position")


def named_cells(points: Points, known: Transmitters) -> Ints:
    """Each row's place in the roster, or UNNAMED. A name that it lacks is refused."""
    with located(points.file):
        cells = served(points.table, points.position, known, every=True).cells
    points.table.used(len(cells))
    return cells


def measured(points: Points, known: Transmitters, eirp_dbm: Floats) -> tuple[Points, Ints, Floats]:
    """The rows that have a listed cell and a level, with those cells and their signals in dBm."""
    with located(points.file):
        found = served(points.table, points.position, known, every=False)
        cells = found.cells
        if (cells == UNNAMED).all() and len(known.roster.ids) == 1:
            refuse_several_codes(points.table)
            cells[:] = 0
        if (cells < 0).all():
            points.table.require("cell")
        levels = signal_dbm(points.table, eirp_dbm[np.maximum(cells, 0)], known.technology)
    stranger, unsettled = (found.written[int((cells == k).argmax())] for k in (UNKNOWN, AMBIGUOUS))
    reasons = {
        "with no cell name": cells == UNNAMED,
        f"of cells that are not in the site list, such as {stranger!r},": cells == UNKNOWN,
        f"matching several cells about equally near, such as {unsettled!r},": cells == AMBIGUOUS,
        "with no signal": np.isnan(levels),
    }
    kept = np.ones(len(cells), np.bool_)
    for reason, rows in reasons.items():
        points = points.where(~rows[kept], reason)
        kept &= ~rows
    points.table.used(len(points.table))
    return points, cells[kept], levels[kept]
