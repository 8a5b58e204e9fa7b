"""A list of access points, or a plan for them."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from planners.base.arrays import Floats
from planners.base.errors import InputError, located
from planners.base.limits import within
from planners.base.numbers import shown
from scenarios.readers.sites.positions import positions
from scenarios.readers.tables import Table, Vocabulary, column_notes, read_table, units
from scenarios.schema.fields import MOST_CELLS
from scenarios.schema.sources import LOCAL, TableOptions
from scenarios.technologies.wifi import block_of

_VOCABULARY = Vocabulary.of(
    "access_points",
    {
        **dict.fromkeys("xy", units.DISTANCE),
        "mbps": units.RATE,
        "width_mhz": units.Quantity({"mhz": 1}),
    },
)
_IS_LOCKED = dict.fromkeys(("yes", "y", "true", "1", "x"), True)
_IS_LOCKED |= dict.fromkeys(("no", "n", "false", "0", ""), False)


@dataclass(frozen=True)
class AccessPoints:
    table: pd.DataFrame
    """`id`, `x_m`, `y_m`, `floor`, `mbps`, `channel`, `width_mhz`, `locked` and `bssid`; NaN or
    empty where not given."""
    notes: list[str]


def read_access_points(path: Path, options: TableOptions, band_ghz: float) -> AccessPoints:
    with located(path):
        table = read_table(path, _VOCABULARY, options)
        within(len(table), MOST_CELLS, "access points")
        ids = table.names(table.require("id"))
        name, count = Counter(ids).most_common(1)[0]
        if count > 1:
            raise InputError(
                f"{table.place(ids.index(name, ids.index(name) + 1))}: the id {name!r} is used "
                "twice; list each radio of this band once, or pick its rows with where"
            )
        xy = np.full((len(table), 2), np.nan)
        if table.find("x") is not None or table.find("position") is not None:
            xy = positions(table, LOCAL)
        channel, width = _blocks(table, band_ghz)
        bssid = table.find("bssid")
        points = pd.DataFrame(
            {
                "id": ids,
                "x_m": xy[:, 0],
                "y_m": xy[:, 1],
                "floor": _floors(table),
                "mbps": _amounts(table, "mbps", 1e6),
                "channel": channel,
                "width_mhz": width,
                "locked": _locks(table, channel),
                "bssid": "" if bssid is None else table.texts(bssid),
            }
        )
        notes = [*table.notes, *column_notes(table)]
    return AccessPoints(points, [f"{path.name}: {note}" for note in notes])


def addresses(text: str) -> list[str]:
    """The hardware addresses in a text, as twelve digits each, however they were punctuated."""
    return [re.sub(r"[:.\-]", "", word) for word in re.split(r"[\s,;|]+", text.lower()) if word]


def _amounts(table: Table, field: str, most: float) -> Floats:
    column = table.find(field)
    return np.full(len(table), np.nan) if column is None else table.amounts(column, field, 0, most)


def _floors(table: Table) -> Floats:
    column = table.find("floor")
    if column is None:
        return np.zeros(len(table))
    return table.complete(column, table.numbers(column, -50, 300))


def _blocks(table: Table, band_ghz: float) -> tuple[Floats, Floats]:
    if (column := table.find("channel")) is None:
        return np.full(len(table), np.nan), np.full(len(table), np.nan)
    channel, width = table.numbers(column, 1, 233), _amounts(table, "width_mhz", 320)
    if (unsaid := np.isnan(width) & ~np.isnan(channel)).any():
        table.note(f"Channels with no width are taken as 20 MHz: {unsaid.sum():,}.")
    width = np.where(np.isnan(channel), np.nan, np.where(unsaid, 20, width))
    for row in np.flatnonzero(~np.isnan(channel)).tolist():
        if block_of(channel[row], width[row], band_ghz) is None:
            raise InputError(
                f"{table.place(row, column)}: at {band_ghz:g} GHz there is no channel "
                f"{channel[row]:g} of {width[row]:g} MHz; correct it, or set wifi.band_ghz"
            )
    return channel, width


def _locks(table: Table, channel: Floats) -> list[bool]:
    if (column := table.find("locked")) is None:
        return [False] * len(table)
    texts = [text.casefold() for text in table.texts(column)]
    for row, text in enumerate(texts):
        if text not in _IS_LOCKED:
            raise InputError(f"{table.place(row, column)}: found {shown(text)}; say yes or no")
        if _IS_LOCKED[text] and np.isnan(channel[row]):
            raise InputError(f"{table.place(row, column)}: it is locked, but has no channel")
    return [_IS_LOCKED[text] for text in texts]
