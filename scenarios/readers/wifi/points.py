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
from planners.base.numbers import counted, shown
from scenarios.notes import prefixed
from scenarios.readers.roster import Roster, cell_names
from scenarios.readers.sites.checks import refuse_crowd
from scenarios.readers.tables import (
    Table,
    Vocabulary,
    column_notes,
    read_table,
    refuse_guess,
    units,
)
from scenarios.readers.wifi.channels import channels, in_band
from scenarios.readers.wifi.names import roster_of
from scenarios.readers.wifi.places import floors, metres
from scenarios.schema.fields import MOST_CELLS
from scenarios.schema.layouts import SitesLayout
from scenarios.schema.sources import TableFile, TableOptions
from scenarios.schema.wifi import Wifi

_RATES = {"kbit": 0.001, "mbit": 1, "gbit": 1000, "bps": 1e-6, **units.RATE.units}
_OTHER_LOADS = frozenset({"%", "percent", "pct", "clients", "users", "bytes"})
_VOCABULARY = Vocabulary.of(
    "access_points",
    {
        **dict.fromkeys("xy", units.DISTANCE),
        **dict.fromkeys(("lat", "lon"), units.ANGLE),
        "mbps": units.Quantity(_RATES, _OTHER_LOADS),
    },
)
_NO_RATE = re.compile(r"%|\b[KMGT]i?B\b(?!/s)")
_IS_LOCKED = dict.fromkeys(("yes", "y", "true", "1", "x"), True)
_IS_LOCKED |= dict.fromkeys(("no", "n", "false", "0", ""), False)


@dataclass(frozen=True)
class AccessPoints:
    table: pd.DataFrame
    """`id`, `x_m`, `y_m`, `floor`, `mbps`, `channel`, `block`, `locked` and `bssid`; NaN or empty
    where not given."""
    notes: list[str]
    other_bands: list[str]
    """The ids that were left out, as radios of bands that are not planned."""

    @property
    def bssids(self) -> dict[str, str]:
        return dict(zip(self.table["id"], self.table["bssid"], strict=True))


def read_access_points(layout: SitesLayout, wifi: Wifi) -> AccessPoints:
    with located(layout.file):
        table, left_out = _open(layout.file, layout, "", wifi)
        ids = table.names(table.require("id"))
        xy = metres(table, layout.crs, predicts_hearing=wifi.hearing is None)
        refuse_crowd(pd.DataFrame({"lon": xy[:, 0], "lat": xy[:, 1]}), True, "access points")
        bssid = table.find("bssid")
        points = _radios(table, ids, wifi).assign(
            x_m=xy[:, 0],
            y_m=xy[:, 1],
            floor=floors(table),
            mbps=_loads(table),
            bssid="" if bssid is None else table.texts(bssid),
        )
        others = sorted(left_out - {"", *ids})
        return AccessPoints(points, _notes(layout.file, table), others)


def read_existing_plan(spec: TableFile, wifi: Wifi, listed: AccessPoints | None) -> AccessPoints:
    """Only `id`, `channel`, `block` and `locked` are read."""
    with located(spec.file):
        table, _ = _open(spec.file, spec, "existing_plan", wifi)
        table.require("id")
        roster: Roster | None = roster_of(listed.bssids, listed.other_bands) if listed else None
        ids, others = (
            cell_names(table, "id", roster) or [],
            set(listed.other_bands if listed else ()),
        )
        if count := sum(name in others for name in ids):
            table.note(f"{counted(count, 'row')} for radios in other bands had to be left out.")
            table = table.where([name not in others for name in ids])
        points = _radios(table, [name for name in ids if name not in others], wifi)
        return AccessPoints(points, _notes(spec.file, table), [])


def _open(path: Path, options: TableOptions, setting: str, wifi: Wifi) -> tuple[Table, set[str]]:
    """The rows of the band that is planned, and the ids in all rows."""
    table = read_table(path, _VOCABULARY.under(setting), options)
    within(len(table), MOST_CELLS, "access points")
    ids = set(table.peek(table.require("id")))
    return table.where(in_band(table, wifi)), ids


def _radios(table: Table, ids: list[str], wifi: Wifi) -> pd.DataFrame:
    for name, count in Counter(ids).most_common(1):
        if count > 1:
            raise InputError(
                f"{table.place(ids.index(name, ids.index(name) + 1))}: the id {name!r} is used "
                "twice; list each radio of this band once, or pick its rows with where"
            )
    primaries, blocks = channels(table, wifi.band_ghz)
    return pd.DataFrame(
        {
            "id": ids,
            "channel": np.array(primaries, float),
            "block": pd.Series(blocks, dtype=object),
            "locked": _locks(table, primaries),
        }
    )


def _notes(path: Path, table: Table) -> list[str]:
    refuse_guess(table, "channel", "the current plan")
    table.used(len(table))
    return prefixed(path.name, [*table.notes, *column_notes(table)])


def _loads(table: Table) -> Floats:
    """A utilisation or a volume cannot be turned into Mbit/s."""
    if (column := table.find("mbps")) is None:
        return np.full(len(table), np.nan)
    title = table.header[column]
    if "mbps" not in table.vocabulary.chosen and any(
        map(_NO_RATE.search, {title, *table.peek(column)})
    ):
        table.note(
            f"The column {title!r} was not read: it holds a per cent or a volume, not Mbit/s."
        )
        return np.full(len(table), np.nan)
    return table.amounts(column, "mbps", 0, 1e6)


def _locks(table: Table, channel: list[float]) -> list[bool]:
    if (column := table.find("locked")) is None:
        return [False] * len(table)
    texts = [text.casefold() for text in table.texts(column)]
    for row, text in enumerate(texts):
        if text not in _IS_LOCKED:
            raise InputError(f"{table.place(row, column)}: found {shown(text)}; say yes or no")
        if _IS_LOCKED[text] and np.isnan(channel[row]):
            raise InputError(f"{table.place(row, column)}: it is locked, but has no channel")
    return [_IS_LOCKED[text] for text in texts]
