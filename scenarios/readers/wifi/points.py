"""A list of access points, or a plan for them."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from planners.base.arrays import Floats
from planners.base.errors import InputError, located
from planners.base.limits import within
from planners.base.numbers import counted, shown
from scenarios.notes import prefixed
from scenarios.readers import growth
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
from scenarios.readers.wifi.building import completed
from scenarios.readers.wifi.channels import channels, row_bands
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
        "power": units.POWER,
        "height_m": units.HEIGHT,
        "clients": units.Quantity({}),
        "growth": growth.QUANTITY,
    },
)
_NO_RATE = re.compile(r"%|\b[KMGT]i?B\b(?!/s)")
_IS_LOCKED = dict.fromkeys(("yes", "y", "true", "1", "x"), True)
_IS_LOCKED |= dict.fromkeys(("no", "n", "false", "0", ""), False)


@dataclass(frozen=True)
class AccessPoints:
    table: pd.DataFrame
    """A row for each radio, with its `id` and the `RADIO_COLUMNS`."""
    notes: list[str]
    left_out: Sequence[str] = ()
    """The names that were left out, as radios of bands that are not planned."""
    planned_apart: Sequence[str] = ()
    """While one band of several is read: the names in the others."""
    levels: dict[str, float] = field(default_factory=dict)
    """The number of each floor, by its text in the list."""

    @property
    def bands(self) -> list[float]:
        return sorted(set(self.table["band_ghz"].tolist()))

    @property
    def other_bands(self) -> list[str]:
        return [*self.left_out, *self.planned_apart]

    @property
    def bssids(self) -> dict[str, str]:
        return dict(zip(self.table["id"], self.table["bssid"], strict=True))

    def in_band(self, band_ghz: float) -> "AccessPoints":
        here = self.table["band_ghz"] == band_ghz
        own, rest = self.table[here], self.table[~here]
        others = {*rest["id"], *rest["ap"]} - {*own["id"], *own["ap"]}
        return replace(self, table=own, planned_apart=sorted(others))

    def roster(self, further: Sequence[str] = ()) -> Roster:
        """An access point's name stands for its radio, if it has only one here."""
        lone = self.table.drop_duplicates("ap", keep=False)
        names = dict(zip(lone["ap"], lone["id"], strict=True))
        return roster_of(self.bssids, [*further, *self.other_bands], names)


def read_access_points(layout: SitesLayout, wifi: Wifi) -> AccessPoints:
    with located(layout.file):
        table = _open(layout.file, layout, "")
        every, bands = set(table.peek(table.require("id"))), row_bands(table, wifi)
        table, bands = table.where(~np.isnan(bands)), bands[~np.isnan(bands)]
        names = table.names(table.require("id"))
        xy = metres(table, layout.crs, predicts_hearing=wifi.hearing is None)
        texts = {name: _texts(table, name) for name in ("bssid", "serial", "radio")}
        _refuse_repeats(table, list(zip(names, bands.tolist(), texts["radio"], strict=True)))
        radios = _tuning(table, bands).assign(
            ap=names,
            x_m=xy[:, 0],
            y_m=xy[:, 1],
            floor=floors(table),
            mbps=_loads(table),
            clients=_amounts(table, "clients", 0, 1e5),
            height_m=_amounts(table, "height_m", 0, 100),
            power_dbm=_powers(table),
            growth=growth.growth_column(table),
            mac=texts["bssid"] if table.find("mac") is None else _texts(table, "mac"),
            **texts,
        )
        places = radios.drop_duplicates("ap").rename(columns={"x_m": "lon", "y_m": "lat"})
        refuse_crowd(places[["lon", "lat"]], True, "access points")
        levels = dict(zip(_texts(table, "floor"), radios["floor"], strict=True))
        left_out = sorted(every - {"", *names})
        return AccessPoints(completed(radios), _notes(layout.file, table), left_out, (), levels)


def read_existing_plan(spec: TableFile, wifi: Wifi, listed: AccessPoints | None) -> AccessPoints:
    """Only `id`, `channel`, `block` and `locked` are read. A row names a radio, or an access point
    and a band."""
    with located(spec.file):
        table = _open(spec.file, spec, "existing_plan")
        table.require("id")
        radios = listed.table if listed else completed(pd.DataFrame({"ap": [], "band_ghz": []}))
        shared = radios["ap"][radios["ap"].duplicated()].unique().tolist()
        names = cell_names(table, "id", listed.roster(shared) if listed else None) or []
        band_of = dict(zip(radios["id"], radios["band_ghz"], strict=True))
        bands = row_bands(table, wifi, [band_of.get(name) for name in names])
        lone = radios.drop_duplicates(["ap", "band_ghz"], keep=False)
        radio_of = {(ap, ghz): name for name, ap, ghz in lone[["id", "ap", "band_ghz"]].to_numpy()}
        ids = [radio_of.get(key, key[0]) for key in zip(names, bands, strict=True)]
        planned, left_out = (listed.bands, listed.left_out) if listed else ([wifi.band_ghz], ())
        keep = np.isin(bands, planned) & ~pd.Index(ids).isin(left_out)
        keep &= [band_of.get(name, ghz) == ghz for name, ghz in zip(ids, bands, strict=True)]
        if count := int(np.sum(~keep & ~np.isnan(bands))):
            table.note(f"{counted(count, 'row')} for radios in other bands had to be left out.")
        table, ids = table.where(keep), list(compress(ids, keep))
        _refuse_repeats(table, [(name,) for name in ids])
        return AccessPoints(_tuning(table, bands[keep]).assign(id=ids), _notes(spec.file, table))


def _open(path: Path, options: TableOptions, setting: str) -> Table:
    table = read_table(path, _VOCABULARY.under(setting), options)
    within(len(table), MOST_CELLS, "access points")
    return table


def _refuse_repeats(table: Table, keys: Sequence[tuple[object, ...]]) -> None:
    for key, count in Counter(keys).most_common(1):
        if count > 1:
            raise InputError(
                f"{table.place(keys.index(key, keys.index(key) + 1))}: the id {key[0]!r} is used "
                "twice in one band; list each radio once, or tell them apart in a column radio"
            )


def _tuning(table: Table, bands: Floats) -> pd.DataFrame:
    primaries, blocks = channels(table, bands)
    return pd.DataFrame(
        {
            "band_ghz": bands,
            "channel": np.array(primaries, float),
            "block": pd.Series(blocks, dtype=object),
            "locked": _locks(table, primaries),
        }
    )


def _texts(table: Table, name: str) -> list[str]:
    return [""] * len(table) if (column := table.find(name)) is None else table.texts(column)


def _amounts(table: Table, name: str, low: float, high: float) -> Floats:
    if (column := table.find(name)) is None:
        return np.full(len(table), np.nan)
    return table.optional().amounts(column, name, low, high)


def _powers(table: Table) -> Floats:
    """In dBm unless a unit is given. A controller's power levels, and shares, are not powers."""
    if (column := table.find("power")) is None:
        refuse_guess(table, "power", "the radios' powers")
        return np.full(len(table), np.nan)
    number, in_title = table.numeral_reader(column, -100, 1e4), table.unit(column, "power")

    def read(text: str) -> float:
        bare, own = units.POWER.split(text)
        value, unit = number(bare), own or in_title or "dbm"
        if not unit.startswith("db"):
            value = 10 * math.log10(value) if value > 0 else -math.inf
        dbm = value + 10 * math.log10(units.POWER.units[unit])
        if not -20 <= dbm <= 40:
            raise InputError(f"found {shown(text)}; it must be a power from -20 to 40 dBm")
        return dbm

    dbm = table.optional().values(column, read, "power")
    has_unit = in_title or any(units.POWER.split(text)[1] for text in table.peek(column))
    known = dbm[~np.isnan(dbm)]
    if len(known) and not has_unit:
        if np.isin(known, range(1, 9)).all():
            raise InputError(
                f"the column {table.header[column]!r} has only whole numbers from 1 to 8, which "
                "may be a controller's power levels; give powers in dBm, with (dBm) in the title"
            )
        table.note(f"The column {table.header[column]!r} has no unit, and was read as dBm.")
    return dbm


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
