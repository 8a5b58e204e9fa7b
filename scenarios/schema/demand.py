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
    """A district with extra traffic and its own daily profile."""

    name: str = key("", "A label.")
    weight: float = key(
        2.0,
        "The extra peak traffic at its centre, as a multiple of the base load's peak.",
        ge=0,
        le=1000,
    )
    profile: Profile | Hourly | None = key(
        None, "Its daily traffic profile. By default it is the network's."
    )
    peak_h: float | None = key(None, "Shift the profile to peak at this hour.", ge=0, le=24)

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if self.radius_m is None:
            raise ValueError("a hot spot needs x_m and y_m, or lat and lon, and then radius_m")
        return self


class Surge(Place):
    """An event such as a match, which multiplies traffic for a time, in one place or everywhere."""

    name: str = key("", "A label.")
    start_h: float = key(..., "Hours after the start of measurement.", ge=0, le=1e6)
    duration_h: float = key(..., "How long it lasts.", gt=0, le=1e6)
    factor: float = key(
        ...,
        "The factor by which traffic is multiplied (at the centre, if the surge has a place).",
        ge=0,
        le=1000,
    )


class TraceFile(TableFile):
    """Measured traffic, which replaces the profile and hot spots. A plain string is read as
    `file`."""

    scale: float | None = key(
        None,
        "Erlangs per unit of the trace. Without it, values that have no unit give only the "
        "shape of the day, scaled to each cell's busy-hour load.",
        gt=0,
    )
    match: Literal["id", "order"] = key(
        "id", "Match each series to a cell by id, or hand the series out to the cells in order."
    )
    time_unit: Literal["h", "min", "s"] | None = key(
        None, "The unit of times that are plain numbers."
    )
    utilisation_unit: Literal["share", "per-cent"] | None = key(
        None, "Of a column of PRB utilisation, where its title and values leave doubt."
    )
    day_first: bool | None = key(None, "True if 01/02/2024 means 1 February.")
    timezone: str | None = key(
        None, "The local time zone, for times given in UTC or with an offset."
    )
    start: Annotated[int, Field(ge=1, le=100_000)] | Annotated[date, Strict(False)] | None = key(
        None,
        "The day on which the run starts, as a date or a number from 1. By default it is the "
        "busiest day.",
    )


class Handover(Section):
    """Calls that hand over to a random adjacent cell after their holding time."""

    share: float = key(0.0, "The share of accepted calls that hand over.", ge=0, le=1)
    holding_s: float = key(
        60.0, "The mean time that a call lasts after its handover.", ge=0.1, le=86_400
    )
    guard_circuits: int = key(
        0, "The circuits in each cell that are reserved for handovers.", ge=0, le=1000
    )


class Demand(Section):
    """Offered traffic."""

    erlangs_per_cell: float = key(
        10.0,
        "The mean busy-hour traffic per cell, used where the site list gives none.",
        gt=0,
        le=10_000,
    )
    mbps_per_cell: float = key(
        5.0, "For data: the busy hour's downlink traffic, where a site list has none.", gt=0, le=1e5
    )
    spread: Literal["cell", "area"] = key(
        "cell", "Spread the base load equally over the cells, or by their area."
    )
    population: File | None = key(
        None,
        "A population raster (people per pixel). The base load follows it, and coverage is "
        "weighted by it.",
    )
    profile: Profile | Hourly = key(
        "flat", "The daily traffic profile, by name or as 24 hourly values."
    )
    holding_s: float = key(90.0, "The mean holding time of a call.", ge=0.1, le=86_400)
    holding: Literal["exponential", "constant", "lognormal", "gamma"] = key(
        "exponential", "The distribution of holding times."
    )
    holding_cv: float = key(
        1.0, "For lognormal and gamma: the standard deviation divided by the mean.", ge=0.01, le=10
    )
    queue: bool = key(False, "Queue the calls that find no free circuit, in order of arrival.")
    patience_s: float | None = key(None, "A queued call gives up after this time.", gt=0, le=86_400)
    queue_places: int = key(
        1000, "The length of the queue. A call that finds it full is lost.", ge=1, le=100_000
    )
    handover: Handover = Handover()
    trace: TraceFile | None = key(None, "Measured traffic.")
    repeat_h: float | None = key(
        None, "Repeat this many hours from the start of the trace.", ge=0.01
    )
    growth_per_year: float = key(
        0.0,
        "Yearly growth of the traffic, where a site list gives none; 0.1 means 10 %.",
        ge=-0.9,
        le=10,
    )
    years_ahead: float = key(0.0, "Simulate the traffic this many years from now.", ge=0, le=100)
    base_year: float | None = key(
        None, "The year to which the stated traffic applies, for reports.", ge=1900, le=3000
    )
    drift: float = key(
        0.0,
        "The size of the random drift in each cell's traffic, as a share of that traffic.",
        ge=0,
        le=2,
    )
    drift_h: float = key(3.0, "The correlation time of the drift.", gt=0)
    hotspots: list[Hotspot] = key([], "Districts with extra traffic and their own busy hour.")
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
