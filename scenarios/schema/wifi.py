"""The `[wifi]` section of a scenario."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from scenarios.schema.fields import File, Outline, Section, key
from scenarios.schema.sources import TableFile

Width = Literal[20, 40, 80, 160, 320]


class Foreign(Section):
    """A neighbouring network that you do not control. It is heard by the access points in
    `heard_by`, or as `wifi.hearing` says under its name, or else by every access point."""

    name: str = key("", "A label.")
    channel: int = key(..., "Its primary channel, as `band.numbers` would call it.", ge=1, le=7115)
    width_mhz: Width = key(20, "Its width.")
    airtime: float = key(
        ..., "Its channel utilisation: the share of the time that it transmits.", ge=0, le=1
    )
    heard_by: list[str] | None = key(
        None, "The ids of the access points that hear it.", min_length=1
    )


class FloorPlan(Section):
    """The drawing of one floor. Positions are metres, with x to the right and y upwards."""

    image: File = key(..., "A PNG, JPEG, BMP or SVG file.")
    floor: float | str = key(0, "The floor, as the list of access points names it.")
    width_m: float | None = key(None, "The width of the whole image.", gt=0, le=1e4)
    metres_per_pixel: float | None = key(None, "The scale, in place of `width_m`.", gt=0, le=100)
    x_m: float = key(0.0, "The x of the image's lower left corner.", ge=-1e7, le=1e7)
    y_m: float = key(0.0, "The y of the image's lower left corner.", ge=-1e7, le=1e7)
    outline_m: Outline | None = key(
        None, "The corners of the area to cover. By default it is the part within the walls."
    )

    @model_validator(mode="after")
    def _has_one_scale(self) -> Self:
        if (self.width_m is None) == (self.metres_per_pixel is None):
            raise ValueError("give the image's scale as either width_m or metres_per_pixel")
        return self


class Wifi(Section):
    """For `technology = "wifi"`."""

    band_ghz: float = key(
        5.0,
        "The one band to plan: 2.4, 5 or 6. Unless it is stated, every band of the input is "
        "planned, and this is only the band of radios that name none.",
    )
    model: Literal["csma", "airtime"] = key(
        "csma",
        "How radios share a channel: by carrier sensing, or by adding up their airtime at fixed "
        "rates.",
    )
    region: str = key(
        "EU",
        "Whose channels are used, unless `band.numbers` lists your own: `EU`, `US`, or a country's "
        "ISO code such as `GB` or `JP`.",
    )
    dfs: bool = key(True, "Allow DFS channels, which must be vacated when radar is detected.")
    widths_mhz: list[Width] | None = key(
        None,
        "The channel widths to choose from. The default is up to 160, but only 20 at 2.4 GHz.",
        min_length=1,
    )
    rates_mbps: list[Annotated[float, Field(ge=1, le=1e5)]] = key(
        [100.0, 180.0, 320.0, 560.0],
        "An access point's throughput without contention at 20, 40, 80, 160 and optionally 320 "
        "MHz. Unless it is stated, it follows from the users' SNR wherever positions are known.",
        min_length=4,
        max_length=5,
    )
    mbps: float = key(
        30.0, "The busy-hour load per radio, used where the list gives none.", gt=0, le=1e5
    )
    mbps_per_client: float = key(
        2.0, "The busy-hour load per client, for a list that counts clients.", gt=0, le=1e4
    )
    walls: TableFile | None = key(
        None, "A table of `x1`, `y1`, `x2`, `y2`, perhaps `floor`, and `loss_db` or a `material`."
    )
    floor_plans: list[FloorPlan] = key([], "An image and its scale for each floor.")
    hearing: TableFile | None = key(
        None,
        "Which access points hear each other: a table of pairs, a matrix, a walk survey or a "
        "folder of scans. By default this is predicted from positions.",
    )
    heard_dbm: float = key(
        -82.0,
        "The carrier-sense threshold: a signal this strong makes the channel busy.",
        ge=-100,
        le=-30,
    )
    power_dbm: float = key(
        17.0, "The radiated power (EIRP) of a radio for which the input gives none.", ge=-10, le=36
    )
    walls_db_per_m: float = key(
        0.6, "On a floor without drawn walls: the average wall loss per metre.", ge=0, le=10
    )
    floor_db: float = key(
        15.0, "For prediction from positions: the loss through each floor.", ge=0, le=100
    )
    floor_height_m: float = key(
        3.5, "For prediction from positions: the height of a storey.", ge=2, le=50
    )
    floors: int = key(1, "Repeat a generated layout on this many floors.", ge=1, le=200)
    foreign: list[Foreign] = key([], "Neighbouring networks.")
    scanned_airtime: float = key(
        0.1, "The channel utilisation assumed for each foreign radio found in a scan.", ge=0, le=1
    )
    links: list[Annotated[list[str], Field(min_length=2, max_length=2)]] = key(
        [], "Mesh links, as pairs of access points that must use the same channel and width."
    )
    change_price: float = key(
        0.01,
        "The extra traffic that a channel change must serve, as a share of the mean load.",
        ge=0,
        le=100,
    )

    @property
    def names_band(self) -> bool:
        return "band_ghz" in self.model_fields_set

    @property
    def states_rates(self) -> bool:
        return self.model == "airtime" or "rates_mbps" in self.model_fields_set

    @property
    def widths(self) -> list[int]:
        return self.widths_at(self.band_ghz)

    def widths_at(self, band_ghz: float) -> list[int]:
        """Among several bands, 2.4 GHz stays at 20 MHz."""
        if band_ghz == 2.4 and not (self.names_band and self.widths_mhz):
            return [20]
        return sorted(set(self.widths_mhz or [20, 40, 80, 160]))

    def rate_mbps(self, width_mhz: int) -> float:
        """Unless it is stated, the rate at 320 MHz is extrapolated from those at 80 and 160 MHz."""
        rates = [*self.rates_mbps, self.rates_mbps[3] ** 2 / self.rates_mbps[2]]
        return rates[get_args(Width).index(width_mhz)]

    @model_validator(mode="after")
    def _exists(self) -> Self:
        if self.band_ghz not in (2.4, 5, 6):
            raise ValueError(f"band_ghz is {self.band_ghz:g}; it must be 2.4, 5 or 6")
        if self.band_ghz == 2.4 and max(self.widths) > 40:
            raise ValueError("at 2.4 GHz, widths_mhz can hold only 20 and 40")
        if self.names_band and self.band_ghz == 5 and max(self.widths) > 160:
            raise ValueError("widths_mhz has 320, which exists only at 6 GHz")
        return self
