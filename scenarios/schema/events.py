"""Things that happen to the network during a run."""

from typing import Self

from pydantic import model_validator

from scenarios.schema.fields import Section, key
from scenarios.schema.rules import Channels, Region


class Opening(Region):
    """New sites, which go on air during the run. Until then their neighbours carry their
    traffic."""

    name: str = key("", "A label.")
    start_h: float = key(..., "Hours after the start of measurement.", ge=0, le=1e6)
    whole_sites: bool = key(True, "Include the other cells of the same sites.")


class Failure(Opening):
    """Sites that go off air. Their calls drop, and their traffic moves to the next best server."""

    duration_h: float = key(..., "How long it lasts.", gt=0, le=1e6)


class Withdrawal(Region):
    """Channels that some cells must vacate for a time, as in a DFS event."""

    name: str = key("", "A label.")
    channels: Channels = key(..., "The channels.")
    start_h: float = key(..., "Hours after the start of measurement.", ge=0, le=1e6)
    duration_h: float = key(..., "How long it lasts.", gt=0, le=1e6)


class Protected(Section):
    """A receiver that is protected from the summed interference of all cells, such as an earth
    station or a licensee. Its antenna has a gain of 0 dBi."""

    name: str = key("", "A label.")
    x_m: float | None = key(None, "Metres east of the origin.", ge=-1e8, le=1e8)
    y_m: float | None = key(None, "Metres north of the origin.", ge=-1e8, le=1e8)
    lat: float | None = key(None, "Latitude, instead.", ge=-90, le=90)
    lon: float | None = key(None, "Longitude, instead.", ge=-180, le=180)
    height_m: float = key(1.5, "Its height above the ground.", ge=1, le=100)
    channels: Channels = key(..., "The channels that it uses.")
    most_dbm: float = key(
        ..., "The limit on the sum of the cells' median signals, on each channel.", ge=-200, le=0
    )
    start_h: float | None = key(
        None, "Hours after the start of measurement. By default it is always in use.", ge=0, le=1e6
    )
    duration_h: float | None = key(None, "How long it lasts; by default, to the end.", gt=0, le=1e6)

    @model_validator(mode="after")
    def _placed(self) -> Self:
        given = [value is not None for value in (self.x_m, self.y_m, self.lat, self.lon)]
        if given not in ([True, True, False, False], [False, False, True, True]):
            raise ValueError("a protected receiver needs x_m and y_m, or lat and lon")
        return self
