"""Checks on whole columns of `Cells`. They are vectorised, because each epoch runs several."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from planners.base import limits
from planners.base.arrays import Array, Floats, Ints, Ragged, ints
from planners.base.errors import InputError, choices, located
from planners.base.numbers import shown, whole
from planners.model.cells import Cells, as_id, channel_list

_NAMES = tuple(column.name for column in fields(Cells) if column.name != "lowest")


def with_columns(cells: Cells, columns: Mapping[str, Any]) -> Cells:
    """The cells with other columns, each checked and put in the form that methods read."""
    checked = {name: _checked(cells, name, column) for name, column in columns.items()}
    if "allowed" in columns and not isinstance(columns["allowed"], Ragged):
        checked.setdefault("listed", np.array([row is not None for row in columns["allowed"]]))
    return cells.but(**checked)


def _checked(cells: Cells, name: str, column: Any) -> object:
    match name:
        case "demand":
            demand = _wholes(cells, name, column, least=0)
            limits.within(demand.sum(), limits.CELL_CHANNELS, "channels of total demand")
            return demand
        case "self_separation":
            return _wholes(cells, name, column, least=1)
        case "current":
            return _wholes(cells, name, column, least=-1)
        case "listed":
            return _table(cells, name, column, "true or false", kinds="b")
        case "allowed" | "barred" | "fixed":
            return _channels(cells, name, column)
        case "load":
            return _ranges(cells, name, column, 0, limits.LOAD)
        case "interval":
            return _ranges(cells, name, column, -1e300, 1e300)
        case "ids":
            ids = tuple(map(as_id, _rows(cells, name, column, "an id")))
            if len(set(ids)) < len(ids):
                raise InputError("two cells have the same id; ids must be unique")
            return ids
    raise InputError(f"cells have no column {name!r}; {choices(name, _NAMES)}")


def _misshapen(cells: Cells, name: str, found: str, entry: str) -> InputError:
    return InputError(f"{name} is {found}; it must have {entry} for each of {len(cells)} cells")


def _rows(cells: Cells, name: str, column: Any, entry: str) -> list[Any]:
    if not isinstance(column, list | tuple | np.ndarray) or getattr(column, "ndim", 1) == 0:
        raise _misshapen(cells, name, shown(column), entry)
    if len(column) != len(cells):
        raise _misshapen(cells, name, f"{len(column)} long", entry)
    return list(column)


def _table(
    cells: Cells, name: str, column: Any, entry: str, kinds: str = "iuf", width: int = 0
) -> Array:
    try:
        table = np.asarray(column)
        if table.dtype == object and "f" in kinds:  # fractions, decimals or very long integers
            table = table.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise _misshapen(cells, name, shown(column), entry) from None
    if not table.ndim or (table.size and table.dtype.kind not in kinds):
        raise _misshapen(cells, name, shown(column), entry)
    if table.shape not in ((len(cells),), (len(cells), width) if width else None):
        raise _misshapen(cells, name, f"of shape {table.shape}", entry)
    return table


def _wholes(cells: Cells, name: str, column: Any, least: int) -> Ints:
    table = _table(cells, name, column, "a whole number")
    right = (least <= table) & (table <= limits.CHANNEL)
    if table.dtype.kind == "f":
        right &= table == np.floor(table)
    if not right.all():
        with located(f"cell {cells.ids[right.argmin()]!r}"):
            whole(table[right.argmin()].item(), least, limits.CHANNEL, name)
    return ints(table)


def _ranges(cells: Cells, name: str, column: Any, least: float, most: float) -> Floats:
    table = _table(cells, name, column, "a number, or a low and a high end,", width=2)
    ends = np.asarray(np.column_stack([table, table]) if table.ndim == 1 else table, np.float64)
    low, high = ends.T
    right = ((least <= low) & (low <= high) & (high <= most)) | (np.isnan(low) & np.isnan(high))
    if not right.all():
        v = right.argmin()
        raise InputError(
            f"cell {cells.ids[v]!r}: {name} runs from {low[v]:g} to {high[v]:g}; "
            f"it must lie from {least:g} to {most:g}, low end first"
        )
    return ends


def _channels(cells: Cells, name: str, column: Any) -> Ragged:
    if not isinstance(column, Ragged):
        rows: Iterable[Any] = _rows(cells, name, column, "a list of channels")
        return Ragged.from_rows(
            []
            if row is None
            else sorted(set(channel_list(row, f"{name} of cell {cell!r}", lowest=cells.lowest)))
            for cell, row in zip(cells.ids, rows, strict=True)
        )
    if column.rows != len(cells):
        raise _misshapen(cells, name, f"{column.rows} long", "a list of channels")
    right = (column.values >= cells.lowest) & (column.values <= limits.CHANNEL)
    if not right.all():
        v = int(column.owners[right.argmin()])
        channel_list(
            column.row(v).tolist(), f"{name} of cell {cells.ids[v]!r}", lowest=cells.lowest
        )
    return column
