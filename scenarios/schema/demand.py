"""The `[demand]` section of a scenario."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, Strict, model_validator

from scenarios.schema.fields import File, Section, key
from scenarios.schema.sources import TableFile

Profile = Literal["flat", "business", "residential"]
Hourly = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=24, max_length=24)]


class Place(Section):
    """A point given in metres from the layout's origin, or by latitude and longitude."""

    x_m: float | None = key(None, "Metres east of the origin.")
    y_m: float | None = key(None, "Metres north of the origin.")
    lat: float | None = key(None, "Latitude, instead.", ge=-90, le=90)
    lon: float | None = key(None, "Longitude, instead.", ge=-180, le=180)
    radius_m: float | None = key(None, "Distance at which the effect has fallen to half.", gt=0)

    @model_validator(mode="after")
    def _whole_or_absent(self) -> Self:
        given = [value is not None for value in (self.x_m, self.y_m, self.lat, self.lon)]
        placed = given in ([True, True, False, False], [False, False, True, True])
        if (any(given) or self.radius_m is not None) and not (placed and self.radius_m):
            raise ValueError("a place needs x_m and y_m, or lat and lon, and then radius_m")
        return self


class Hotspot(Place):
    """A district with more traffic, and a day of its own."""

    name: str = key("", "A label.")
    weight: float = key(2.0, "Its peak at the centre, over the base load's.", ge=0, le=1000)
    profile: Profile | Hourly | None = key(None, "Its daily profile; by default the network's.")
    peak_h: float | None = key(None, "Shift the profile to peak at this hour.", ge=0, le=24)

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if self.radius_m is None:
            raise ValueError("a hot spot needs x_m and y_m, or lat and lon, and then radius_m")
        return self


class Surge(Place):
    """A match or New Year's Eve: load multiplied for a time, at a place or everywhere."""

    name: str = key("", "A label.")
    start_h: float = key(..., "Hours after the start of measurement.", ge=0, le=1e6)
    duration_h: float = key(..., "How long it lasts.", gt=0, le=1e6)
    factor: float = key(..., "The multiplier, at the centre if it has a place.", ge=0, le=1000)


class TraceFile(TableFile):
    """Measured traffic, in place of the profile and hot spots. A plain string is its file."""

    scale: float | None = key(
        None, "Erlangs per unit. Unitless values otherwise shape each cell's busy-hour load.", gt=0
    )
    match: Literal["id", "order"] = key(
        "id", "Give cells their own series, or deal the series out."
    )
    time_unit: Literal["h", "min", "s"] | None = key(None, "Of times that are plain numbers.")
    day_first: bool | None = key(None, "Whether 01/02/2024 is in February.")
    timezone: str | None = key(None, "The local clock, for times in UTC or with an offset.")
    start: Annotated[int, Field(ge=1, le=100_000)] | Annotated[date, Strict(False)] | None = key(
        None, "The day to start on, as a date or counting from 1; by default the busiest."
    )


class Handover(Section):
    """Calls that, after their holding time, move on to a random adjacent cell."""

    share: float = key(0.0, "The share of accepted calls that move.", ge=0, le=1)
    holding_s: float = key(60.0, "Their mean further time there.", ge=0.1, le=86_400)
    guard_circuits: int = key(
        0, "Circuits in each cell that new calls may not take.", ge=0, le=1000
    )


class Demand(Section):
    """Offered traffic."""

    erlangs_per_cell: float = key(
        10.0, "The mean in the busy hour, where a site list has none.", gt=0, le=10_000
    )
    spread: Literal["cell", "area"] = key("cell", "Base load alike in all cells, or by area.")
    population: File | None = key(
        None,
        "A raster of people per pixel, who carry the base load and count for coverage.",
    )
    profile: Profile | Hourly = key("flat", "The daily shape, by name or as 24 hourly values.")
    holding_s: float = key(90.0, "Mean length of a call.", ge=0.1, le=86_400)
    holding: Literal["exponential", "constant", "lognormal", "gamma"] = key(
        "exponential", "How lengths vary."
    )
    holding_cv: float = key(1.0, "For lognormal and gamma: deviation over mean.", ge=0.01, le=10)
    queue: bool = key(False, "Calls that find no circuit wait, in order of arrival.")
    patience_s: float | None = key(None, "A call leaves the queue after so long.", gt=0, le=86_400)
    queue_places: int = key(1000, "A call that finds so many waiting is lost.", ge=1, le=100_000)
    handover: Handover = Handover()
    trace: TraceFile | None = key(None, "Measured traffic.")
    repeat_h: float | None = key(None, "Repeat the trace's first so many hours.", ge=0.01)
    growth_per_year: float = key(0.0, "Yearly growth of all traffic, as a share.", ge=-0.9, le=10)
    years_ahead: float = key(0.0, "Simulate the load so many years from now.", ge=0, le=100)
    base_year: float | None = key(
        None, "The year of the stated load, for reports.", ge=1900, le=3000
    )
    drift: float = key(0.0, "Spread of each cell's random drift, as a share.", ge=0, le=2)
    drift_h: float = key(3.0, "Time over which the drift forgets itself.", gt=0)
    hotspots: list[Hotspot] = key([], "Districts that peak in their own way.")
    surges: list[Surge] = key([], "Passing surges.")

    @property
    def load_per_new_erlang(self) -> float:
        """Handovers add to the load that new calls bring."""
        return 1 + self.handover.share * self.handover.holding_s / self.holding_s

    @model_validator(mode="after")
    def _some_traffic(self) -> Self:
        if self.trace is not None and (
            self.hotspots or self.profile != "flat" or self.spread != "cell"
        ):
            raise ValueError("a trace replaces profile, spread and hotspots; leave those out")
        if self.population is not None and self.spread != "cell":
            raise ValueError("population says where the traffic is; leave out spread")
        for profile in (self.profile, *(spot.profile for spot in self.hotspots)):
            if isinstance(profile, list) and not any(profile):
                raise ValueError("a profile needs at least one hour above 0")
        return self
