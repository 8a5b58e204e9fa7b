"""A building as the radio model sees it, whichever file it came from. Positions are metres, with y
upwards, and the floors of one building share their origin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd
from shapely.geometry.base import BaseGeometry

from planners.base.arrays import Floats

BANDS = (2.4, 5.0, 6.0)
Losses = tuple[float, float, float]
"""In dB, for each of the bands."""


class FloorImage(NamedTuple):
    data: bytes
    media_type: str
    corners: Floats
    """The positions of its top left, top right and bottom left corners."""


@dataclass(frozen=True)
class Floor:
    level: float
    """The number by which radios and barriers refer to it. It rises upwards within a building."""
    name: str
    height_m: float | None = None
    """To the next floor; by default `wifi.floor_height_m`."""
    slab_db: Losses | None = None
    """The loss through the slab under it; by default `wifi.floor_db`."""
    building: int = 0
    """No signal passes between buildings."""
    area: BaseGeometry | None = None
    """The ground to cover, if it is drawn."""
    extent: BaseGeometry | None = None
    """The whole plan, which stands in for `area`."""
    excluded: BaseGeometry | None = None
    image: FloorImage | None = None


class Barrier(NamedTuple):
    """A wall has two corners, and its loss is for a crossing. An obstacle has more, and its loss is
    for a metre inside it."""

    level: float
    corners: Sequence[tuple[float, float]]
    loss_db: Losses
    material: str = ""
    bottom_m: float = 0.0
    top_m: float = math.inf


class Pattern(NamedTuple):
    """An antenna. Both cuts have a value for each of 360 degrees, in dB relative to `gain_dbi`."""

    gain_dbi: float
    horizontal_db: Floats
    """Clockwise from the direction in which it points, seen from above."""
    vertical_db: Floats
    """Downwards from the horizon."""


@dataclass(frozen=True)
class Building:
    floors: Sequence[Floor] = ()
    """A floor that is not listed has the defaults."""
    barriers: Sequence[Barrier] = ()
    patterns: Sequence[Pattern] = ()
    notes: Sequence[str] = ()


RADIO_COLUMNS: dict[str, Any] = {
    "ap": "",
    "band_ghz": 5.0,
    "x_m": math.nan,
    "y_m": math.nan,
    "floor": 0.0,
    "height_m": math.nan,  # above its floor
    "power_dbm": math.nan,  # into the antenna
    "pattern": -1,  # its place in `Building.patterns`, or -1 for 0 dBi
    "azimuth_deg": 0.0,  # clockwise from the y axis
    "tilt_deg": 0.0,  # downwards
    "mbps": math.nan,
    "clients": math.nan,
    "growth": math.nan,
    "channel": math.nan,  # the primary
    "block": None,  # a WifiChannel
    "locked": False,
    "bssid": "",
    "mac": "",
    "serial": "",
    "radio": "",  # the device's name in its access point
    "source_id": "",  # by which a design file knows it
}
"""What is known of a radio, with the value for where the input says nothing."""


def completed(radios: pd.DataFrame) -> pd.DataFrame:
    """With every column, and with an `id`: the access point's name, and its band if it has several
    radios."""
    radios = radios.reset_index(drop=True)
    radios = radios.assign(**{name: x for name, x in RADIO_COLUMNS.items() if name not in radios})
    names = radios["ap"].astype(object)
    banded = [f"{ap} {ghz:g} GHz" for ap, ghz in zip(names, radios["band_ghz"], strict=True)]
    ids = names.mask(names.duplicated(keep=False), pd.Series(banded, dtype=object))
    while ids.duplicated().any():
        rank = ids.groupby(ids).cumcount()
        ids = ids.mask(rank > 0, ids + " #" + (rank + 1).astype(str))
    return radios.assign(id=ids)


@dataclass(frozen=True)
class Project:
    """A design file. Its tables have some of the `RADIO_COLUMNS`, and always a position."""

    radios: pd.DataFrame
    neighbours: pd.DataFrame
    """Other people's radios, each with a `block`."""
    building: Building
