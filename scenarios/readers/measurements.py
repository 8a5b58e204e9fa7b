"""Drive tests, and points at which a signal is wanted."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from planners.base.arrays import Bools, Floats, Ints
from planners.base.errors import InputError, choices, located
from scenarios.readers.roster import Roster, cell_names
from scenarios.readers.sites.positions import positions
from scenarios.readers.tables import Table, Vocabulary, column_notes, read_table, units
from scenarios.schema.sources import LOCAL, SiteOptions

UNNAMED, _UNKNOWN = -1, -2
_LEVELS = ("signal_dbm", "rsrp", "rxlev", "path_loss_db")
_STEPS = {"rxlev": ("RxLev", -110, 63), "rsrp": ("RSRP", -140, 97)}
"""What phones report in place of dBm: its name, the level of step 0, and the last step."""
_DBM = units.Quantity({"dbm": 1, "db": 1}, frozenset(["%", "dbuv", "dbμv", "dbw", "mw", "asu"]))
_VOCABULARY = Vocabulary.of(
    "measurements",
    {
        **dict.fromkeys(("lat", "lon"), units.ANGLE),
        **dict.fromkeys(("x", "y"), units.DISTANCE),
        **dict.fromkeys(_LEVELS[:3], _DBM),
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
        return [f"{self.file.name}: {note}" for note in dict.fromkeys(notes)]

    def where(self, keep: Bools, reason: str) -> "Points":
        if keep.all():
            return self
        first = self.table.place(int(keep.argmin()))
        if not keep.any():
            raise InputError(f"{self.file}: no row is left without those {reason}, first {first}")
        self.table.note(f"Rows {reason} were left out: {(~keep).sum():,}, first {first}.")
        return replace(self, table=self.table.where(keep), position=self.position[keep])


def read_points(path: Path, options: SiteOptions, layout_crs: str | None, every: bool) -> Points:
    """Unless `every` row is needed, those with no position are left out."""
    if every:  # these are points to predict at, so no column is suggested as their signal
        options = options.model_copy(
            update={"columns": dict.fromkeys(_LEVELS, "") | options.columns}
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


def named_cells(points: Points, roster: Roster) -> Ints:
    """Each row's place in the roster, or UNNAMED. A name that it lacks is refused."""
    cells, names = _cells(points, roster)
    if (cells == _UNKNOWN).any():
        raise _unknown(points, roster, cells, names)
    return cells


def measured(points: Points, roster: Roster, eirp_dbm: Floats) -> tuple[Points, Ints, Floats]:
    """The rows that have a listed cell and a level, with those cells and their signals in dBm."""
    cells, names = _cells(points, roster)
    if (cells == UNNAMED).all() and len(roster.ids) == 1:
        cells[:] = 0
    if (cells < 0).all() and (cells == _UNKNOWN).any():
        raise _unknown(points, roster, cells, names)
    with located(points.file):
        if (cells < 0).all():
            points.table.require("cell")
        signal_dbm = _signal_dbm(points.table, eirp_dbm[np.maximum(cells, 0)])
    stranger = names[int((cells == _UNKNOWN).argmax())]
    reasons = {
        "that name no cell": cells == UNNAMED,
        f"of cells that are not among the sites, such as {stranger!r},": cells == _UNKNOWN,
        "with no signal": np.isnan(signal_dbm),
    }
    kept = np.ones(len(cells), np.bool_)
    for reason, rows in reasons.items():
        points = points.where(~rows[kept], reason)
        kept &= ~rows
    return points, cells[kept], signal_dbm[kept]


def _cells(points: Points, roster: Roster) -> tuple[Ints, list[str]]:
    table = points.table
    with located(points.file):
        column = table.find("cell")
        named = np.ones(len(table), bool)
        if column is not None:
            named = np.array(list(map(bool, table.peek(column))))
        found = cell_names(table.where(named), "cell", roster, any_column=True)
    names = np.full(len(table), "", object)
    names[named] = found or ""
    index = {"": UNNAMED} | {name: i for i, name in enumerate(roster.ids)}
    return np.array([index.get(name, _UNKNOWN) for name in names], np.int64), names.tolist()


def _unknown(points: Points, roster: Roster, cells: Ints, names: list[str]) -> InputError:
    row = int((cells == _UNKNOWN).argmax())
    return InputError(
        f"{points.file}: {points.table.place(row)}: no cell has the id {names[row]!r}; "
        f"{choices(names[row], roster.ids, 8)}"
    )


def _signal_dbm(table: Table, eirp_dbm: Floats) -> Floats:
    """From the column that the user chose, else one with a usual title, else one like it."""
    found = {field: at for field in _LEVELS if (at := table.find(field)) is not None}
    if not found:
        raise InputError(
            "no column holds the signal; say which with --column FIELD=NAME, where FIELD is "
            f"{', '.join(_LEVELS)}. The columns are: {', '.join(table.header[:40])}"
        )
    field = min(found, key=lambda f: (f not in table.vocabulary.chosen, found[f] in table.guessed))
    column, table = found[field], table.optional()
    title = table.header[column]
    if field == "path_loss_db":
        table.note(f"Signals are each cell's EIRP less {title!r}, which so includes the pattern.")
        return eirp_dbm - table.amounts(column, field, 0, 250)
    if field == "rsrp":
        table.note(
            "RSRP is the power of one subcarrier, and so the calibrated signals are too; "
            "they understate the margin over the noise of a whole channel."
        )
    if field in _STEPS and table.unit(column, field) is None:
        name, zero_dbm, last = _STEPS[field]
        texts = [text for text in table.peek(column) if text]
        if sum(text[0].isdigit() for text in texts) > len(texts) / 2:
            table.note(f"{title!r} was read as steps of {name}, where 0 is {zero_dbm} dBm.")
            return table.numbers(column, 0, last) + zero_dbm
    return table.amounts(column, field, -200, 30)
