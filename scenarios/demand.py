"""The `[demand]` section of a scenario."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios.fields import Section, key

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
    start_h: float = key(..., "Hours after the start of measurement.", ge=0)
    duration_h: float = key(..., "How long it lasts.", gt=0)
    factor: float = key(..., "The multiplier, at the centre if it has a place.", ge=0, le=1000)


class Demand(Section):
    """Offered traffic."""

    erlangs_per_cell: float = key(10.0, "The network's mean in its busy hour.", gt=0, le=10_000)
    spread: Literal["cell", "area"] = key("cell", "Base load alike in all cells, or by area.")
    profile: Profile | Hourly = key("flat", "The daily shape, by name or as 24 hourly values.")
    holding_s: float = key(90.0, "Mean length of a call.", ge=0.1, le=86_400)
    drift: float = key(0.0, "Spread of each cell's random drift, as a share.", ge=0, le=2)
    drift_h: float = key(3.0, "Time over which the drift forgets itself.", gt=0)
    hotspots: list[Hotspot] = key([], "Districts that peak in their own way.")
    surges: list[Surge] = key([], "Passing surges.")

    @model_validator(mode="after")
    def _some_traffic(self) -> Self:
        for profile in (self.profile, *(spot.profile for spot in self.hotspots)):
            if isinstance(profile, list) and not any(profile):
                raise ValueError("a profile needs at least one hour above 0")
        return self
