"""A table of walls."""

from collections.abc import Sequence

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError, choices, located
from planners.base.numbers import counted, listing, shown
from scenarios.notes import Note, prefixed
from scenarios.readers.tables import (
    Table,
    Vocabulary,
    column_notes,
    read_table,
    refuse_guess,
    units,
)
from scenarios.readers.wifi.building import Barrier
from scenarios.readers.wifi.materials import LOSS_DB, usual_loss_db
from scenarios.readers.wifi.places import listed_level
from scenarios.schema.sources import TableFile

_ENDS = ("x1", "y1", "x2", "y2")
_LENGTH = units.Quantity(
    {**units.DISTANCE.units, "mm": 0.001}, frozenset({"px", "pixel", "pixels"})
)
_VOCABULARY = Vocabulary.of(
    "walls", {**dict.fromkeys((*_ENDS, "height_m"), _LENGTH), "loss_db": units.DECIBELS}
).under("wifi.walls")
_FAR_M, _TOO_FAR_M, _LEAST_SPAN_M = 40, 200, 1
_ADVICE = "walls must be in the access points' metres, or have a unit such as (mm) in their titles"


def read_walls(
    spec: TableFile, levels: dict[str, float], spots: Floats
) -> tuple[list[Barrier], list[str]]:
    """`spots` are the positions of the access points, as far as they are known."""
    with located(spec.file):
        table = read_table(spec.file, _VOCABULARY, spec)
        columns = {name: table.require(name) for name in _ENDS}
        ends = np.column_stack(
            [table.complete(i, table.amounts(i, name, -1e7, 1e7)) for name, i in columns.items()]
        ).reshape(-1, 2, 2)
        if not len(ends):
            raise InputError("it lists no wall")
        _check_scale(table, ends, spots)
        column = table.find("material")
        materials = [""] * len(table) if column is None else table.texts(column)
        tops = np.full(len(table), np.inf)
        if (column := table.find("height_m")) is not None:
            tops = np.nan_to_num(table.amounts(column, "height_m", 0.01, 100), nan=np.inf)
        rows = ends.tolist(), _losses(table, materials), materials, tops, _floors(table, levels)
        walls = [
            Barrier(level, [(x1, y1), (x2, y2)], (db, db, db), material, 0.0, float(top))
            for ((x1, y1), (x2, y2)), db, material, top, floors in zip(*rows, strict=True)
            for level in floors
        ]
        refuse_guess(table, "loss_db", "the signal behind a wall")
        table.used(len(table))
        return walls, prefixed(spec.file.name, [*table.notes, *column_notes(table)])


def _losses(table: Table, materials: Sequence[str]) -> list[float]:
    """A stated loss wins over the material's."""
    if (column := table.find("loss_db")) is None and not any(materials):
        table.require("loss_db")
    losses = np.full(len(table), np.nan)
    if column is not None:
        losses = table.amounts(column, "loss_db", 0, 300)
    usual = {}
    for row in np.flatnonzero(np.isnan(losses)).tolist():
        if not (material := materials[row]):
            raise InputError(f"{table.place(row)}: the wall has neither a loss nor a material")
        if (db := usual_loss_db(material)) is None:
            raise InputError(
                f"{table.place(row)}: the material {shown(material)} is not known, so give its "
                f"loss in a column loss_db; {choices(material.casefold(), LOSS_DB)}"
            )
        losses[row] = usual[material] = db
    if usual:
        taken = [f"{db:g} dB for {shown(name)}" for name, db in usual.items()]
        table.note(f"Walls without a loss are given the usual one: {listing(taken)}.")
    return [float(db) for db in losses]


def _floors(table: Table, levels: dict[str, float]) -> list[list[float]]:
    """The floors on which each wall stands."""
    every = sorted(set(levels.values()))
    if (column := table.find("floor")) is None:
        if len(every) > 1:
            text = f"It has no column floor, so every wall stands on all {len(every)} floors."
            table.note(Note(text, urgent=True))
        return [every] * len(table)
    texts, level = table.names(column), {}
    if set(levels) == {""} and len(set(texts)) == 1:
        return [every] * len(table)
    for text in dict.fromkeys(texts):
        with located(table.place(texts.index(text), column)):
            level[text] = listed_level(text, levels)
    if len(empty := [shown(text) for text in level if level[text] not in every]) == len(level):
        raise InputError(
            f"no access point is on any of its floors ({listing(empty[:8])}); name the floors as "
            "the list of access points does"
        )
    if empty:
        table.note(f"It has walls on floors without an access point: {listing(empty[:8])}.")
    return [[level[text]] for text in texts]


def _check_scale(table: Table, ends: Floats, spots: Floats) -> None:
    from scipy.spatial import KDTree

    if points := int(np.all(ends[:, 0] == ends[:, 1], axis=1).sum()):
        table.note(f"{counted(points, 'wall has', 'walls have')} no length, and no effect.")
    if np.ptp(ends.reshape(-1, 2), axis=0).max() < _LEAST_SPAN_M:
        raise InputError(f"all its walls lie within {_LEAST_SPAN_M} m of each other; {_ADVICE}")
    if not len(spots):
        return
    along = np.linspace(ends[:, 0], ends[:, 1], 9)
    apart_m = np.median(np.min(KDTree(spots).query(along)[0], axis=0))
    doubt = f"of its walls are {apart_m:,.0f} m or more from any access point; {_ADVICE}"
    if apart_m > _TOO_FAR_M:
        raise InputError(f"half {doubt}")
    if apart_m > _FAR_M:
        table.note(Note(f"Half {doubt}.", urgent=True))
