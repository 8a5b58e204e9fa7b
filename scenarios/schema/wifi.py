"""The `[wifi]` section of a scenario."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from scenarios.schema.fields import Section, key
from scenarios.schema.sources import TableFile

Width = Literal[20, 40, 80, 160, 320]


class Foreign(Section):
    """A neighbouring network that you do not control. It is heard by the access points in
    `heard_by`, or as `wifi.hearing` says under its name, or else by every access point."""

    name: str = key("", "A label.")
    channel: int = key(..., "Its primary channel.", ge=1, le=233)
    width_mhz: Width = key(20, "Its width.")
    airtime: float = key(
        ..., "Its channel utilisation: the share of the time that it transmits.", ge=0, le=1
    )
    heard_by: list[str] | None = key(
        None, "The ids of the access points that hear it.", min_length=1
    )


class Wifi(Section):
    """For `technology = "wifi"`."""

    band_ghz: float = key(
        5.0,
        "The band to plan: 2.4, 5 or 6. It must be stated if the list has radios in another band.",
    )
    region: Literal["EU", "US"] = key(
        "EU", "The regulatory region whose channels are used, unless `band.numbers` lists your own."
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
        "MHz.",
        min_length=4,
        max_length=5,
    )
    mbps: float = key(
        30.0, "The busy-hour load per access point, used where the list gives none.", gt=0, le=1e5
    )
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
        17.0, "For prediction from positions: the radiated power (EIRP).", ge=-10, le=36
    )
    walls_db_per_m: float = key(
        0.6, "For prediction from positions: the average wall loss per metre.", ge=0, le=10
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
        "For adaptive: the extra traffic that a channel change must serve, as a share of the "
        "mean load.",
        ge=0,
        le=100,
    )

    @property
    def widths(self) -> list[int]:
        usual = [20] if self.band_ghz == 2.4 else [20, 40, 80, 160]
        return sorted(set(self.widths_mhz or usual))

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
        if self.band_ghz == 5 and max(self.widths) > 160:
            raise ValueError("widths_mhz has 320, which exists only at 6 GHz")
        return self
