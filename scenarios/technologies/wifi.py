"""Wi-Fi channels and channel bonding. A block is the set of 20 MHz channels that a radio uses."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from scenarios.schema.relevance import stray_keys
from scenarios.technologies.technology import Document, Load, Technology, stated
from scenarios.technologies.wifi_countries import allowances, countries

if TYPE_CHECKING:
    from scenarios.schema.scenario import Scenario
    from scenarios.schema.wifi import Wifi

ZERO_MHZ = {2.4: 2407, 5: 5000, 6: 5950}
"""The frequency of channel 0 in each band."""
RUNS = {
    2.4: [range(1, 14)],
    5: [range(36, 65, 4), range(100, 145, 4), range(149, 178, 4)],
    6: [range(1, 234, 4)],
}
"""The channels of 20 MHz. Bonded blocks are aligned to the start of their run."""
WIDTHS = {2.4: (20, 40), 5: (20, 40, 80, 160), 6: (20, 40, 80, 160, 320)}
_HIGHEST_BY_DEFAULT = {"EU": {2.4: 11, 5: 140, 6: 93}, "US": {2.4: 11, 5: 165, 6: 233}}


class WifiChannel(NamedTuple):
    """The channels of 20 MHz that an access point occupies, in rising order."""

    channels: tuple[int, ...]
    band_ghz: float

    @property
    def width_mhz(self) -> int:
        return 20 * len(self.channels)

    @property
    def centre_mhz(self) -> float:
        """For 80+80 MHz, this lies midway between the two segments."""
        return ZERO_MHZ[self.band_ghz] + 5 * sum(self.channels) / len(self.channels)

    @property
    def is_split(self) -> bool:
        """Whether it is 80+80 MHz."""
        return self.channels[-1] - self.channels[0] > 4 * (len(self.channels) - 1)

    @property
    def needs_dfs(self) -> bool:
        return self.band_ghz == 5 and any(52 <= n <= 144 for n in self.channels)

    def needs_dfs_in(self, region: str) -> bool:
        """A channel for which the region has no rule of its own follows the usual one."""
        rules = allowances(region, self.band_ghz)
        return any(
            rules[n].needs_dfs if n in rules else self._replace(channels=(n,)).needs_dfs
            for n in self.channels
        )

    def is_too_wide_in(self, region: str) -> bool:
        rules = allowances(region, self.band_ghz)
        return any(self.width_mhz > rules[n].widest_mhz for n in self.channels if n in rules)

    @property
    def meets_weather_radar(self) -> bool:
        """Weather radars use 5,600 to 5,650 MHz. In Europe a radio must listen there for ten
        minutes before it sends."""
        return self.band_ghz == 5 and any(120 <= n <= 128 for n in self.channels)

    @property
    def primaries(self) -> tuple[int, ...]:
        """The primary channels that identify this block, best first. At 6 GHz the best are the
        preferred scanning channels (every fourth)."""
        naming = [n for n in self.channels if self.is_named_by(n)] or self.channels
        return tuple(sorted(naming, key=lambda n: self.band_ghz != 6 or n % 16 != 5))

    def is_named_by(self, primary: float) -> bool:
        """Whether this primary channel and the width identify it, with no centre frequency."""
        return block_of(primary, self.width_mhz, self.band_ghz) == self

    def overlaps(self, other: "WifiChannel") -> bool:
        if self.band_ghz != other.band_ghz:
            return False
        if self.band_ghz != 2.4:
            return not set(self.channels).isdisjoint(other.channels)
        return abs(self.centre_mhz - other.centre_mhz) < (self.width_mhz + other.width_mhz) / 2


@lru_cache(4096)
def blocks_at(primary: float, width_mhz: float, band_ghz: float) -> tuple[WifiChannel, ...]:
    """Every block with this primary channel and width, the usual one first.

    There are several for 40 MHz at 2.4 GHz, where channels up to 7 usually bond upwards; for
    320 MHz, which has two overlapping sets of channels; and for 160 MHz, which may be 80+80.
    """
    run = next((run for run in RUNS[band_ghz] if primary in run), None)
    if run is None or width_mhz not in WIDTHS[band_ghz]:
        return ()
    n, size = int(primary), int(width_mhz) // 20
    found: list[tuple[int, ...]]
    if band_ghz == 2.4 and size == 2:
        found = [(n, n + 4), (n - 4, n)] if n <= 7 else [(n - 4, n), (n, n + 4)]
        found = [pair for pair in found if pair[0] in run and pair[1] in run]
    else:
        found = [group for group in _groups(run, size) if n in group]
    if width_mhz == 320:
        found += [group for group in _groups(run[8:], size) if n in group]
    if width_mhz == 160:
        segments = [group for each in RUNS[band_ghz] for group in _groups(each, 4)]
        for own in (group for group in segments if n in group):
            apart = [other for other in segments if abs(other[0] - own[0]) > 16]
            found += [tuple(sorted(own + other)) for other in apart]
    return tuple(WifiChannel(channels, band_ghz) for channels in found)


def _groups(run: range, size: int) -> list[tuple[int, ...]]:
    return [tuple(run[first : first + size]) for first in range(0, len(run) - size + 1, size)]


def block_of(
    primary: float, width_mhz: float, band_ghz: float, centre_mhz: float | None = None
) -> WifiChannel | None:
    """The block that has this centre, or else the usual one. None if there is no such block."""
    blocks = blocks_at(primary, width_mhz, band_ghz)
    centred = [block for block in blocks if block.centre_mhz == centre_mhz]
    return next(iter(centred or [block for block in blocks if not block.is_split]), None)


def blocks_in(
    numbers: Sequence[float], widths: list[int], band_ghz: float, dfs: bool, region: str = "EU"
) -> list[WifiChannel]:
    """At 2.4 GHz the numbers are primaries, and a bonded channel may lie between them."""
    named = [block_of(n, width, band_ghz) for width in widths for n in numbers]
    if 320 in widths:
        named += [block for n in numbers for block in blocks_at(n, 320, band_ghz)]
    allowed = range(int(numbers[0]), int(numbers[-1]) + 1) if band_ghz == 2.4 else numbers
    return [
        block
        for block in dict.fromkeys(named)
        if block
        and all(n in allowed for n in block.channels)
        and (dfs or not block.needs_dfs_in(region))
        and not block.is_too_wide_in(region)
    ]


def usual_channels(band_ghz: float, region: str, dfs: bool) -> list[int]:
    every = [1, 6, 11] if band_ghz == 2.4 else [n for run in RUNS[band_ghz] for n in run]
    # No country goes beyond the US by default, since few clients can use channels 169 to 177.
    highest = _HIGHEST_BY_DEFAULT.get(region, _HIGHEST_BY_DEFAULT["US"])[band_ghz]
    allowed = every if region in _HIGHEST_BY_DEFAULT else allowances(region, band_ghz)
    inside = [n for n in every if n <= highest and n in allowed]
    return [n for n in inside if dfs or not WifiChannel((n,), band_ghz).needs_dfs_in(region)]


def no_channel_in(wifi: "Wifi", band_ghz: float) -> str:
    return (
        f"wifi.region {wifi.region} has no channel at {band_ghz:g} GHz"
        f"{'' if wifi.dfs else ' without DFS'}; list your own in band.numbers, or plan another "
        "band with wifi.band_ghz"
    )


def channel_called(label: float, bands: Collection[float]) -> WifiChannel | None:
    """A number means the lowest of the bands that has such a channel. At 6 GHz, where numbers of
    the other bands recur, a channel may be called by its frequency in MHz."""
    if label > ZERO_MHZ[6]:
        return block_of((label - ZERO_MHZ[6]) / 5, 20, 6) if 6 in bands else None
    return next(filter(None, (block_of(label, 20, band) for band in sorted(bands))), None)


def label_of(channel: WifiChannel, bands: Collection[float]) -> int:
    is_ambiguous = channel.band_ghz == 6 and len(bands) > 1
    return int(channel.centre_mhz) if is_ambiguous else channel.channels[0]


def _check(scenario: "Scenario") -> None:
    wifi = scenario.wifi
    assert wifi is not None
    if wifi.region not in _HIGHEST_BY_DEFAULT and wifi.region not in countries():
        raise ValueError(
            f"wifi.region is {wifi.region!r}; it must be EU, US, or in capitals the ISO code of a "
            "country that wireless-regdb lists, such as GB or JP"
        )
    is_listed = scenario.layout.kind == "sites"
    if not is_listed and scenario.layout.kind not in ("hex", "random"):
        raise ValueError(
            "for Wi-Fi, layout.kind must be sites, hex or random; give mesh links in wifi.links"
        )
    if getattr(scenario.layout, "crs", None) not in (None, "local"):
        raise ValueError(
            "for Wi-Fi, positions are metres on a floor plan; set layout.crs to local, or leave "
            "it out"
        )
    if wifi.floors > 1 if is_listed else wifi.hearing:
        raise ValueError(
            "wifi.floors needs a generated layout, and wifi.hearing needs a list of access points"
        )
    is_open = not is_listed and "numbers" not in scenario.band.model_fields_set
    if is_open and not usual_channels(wifi.band_ghz, wifi.region, wifi.dfs):
        raise ValueError(no_channel_in(wifi, wifi.band_ghz))
    for number in () if is_listed else scenario.band.labels:
        if block_of(number, 20, wifi.band_ghz) is None:
            raise ValueError(
                f"band.numbers has {number:g}, which is not a channel at {wifi.band_ghz:g} GHz"
            )
    for planner in scenario.run.planners:
        if planner.policy not in ("existing", "static", "adaptive") and ":" not in planner.policy:
            raise ValueError(
                f"the policy {planner.policy} does not apply to Wi-Fi; choose from existing, "
                "static and adaptive, or give your own as module:function"
            )
        for name in stray_keys(planner, ("name", "policy", "effort")):
            raise ValueError(f"a planner's {name} does not apply to Wi-Fi; leave it out")


def _defaults(document: Document) -> dict[str, Any]:
    band = stated(document, "wifi.band_ghz")
    band, region = band if band in (2.4, 6) else 5, str(stated(document, "wifi.region") or "EU")
    dfs = stated(document, "wifi.dfs") is not False
    listed = stated(document, "existing_plan") is not None
    # A region without channels is refused later, once the bands of the input are known.
    numbers = usual_channels(band, region, dfs) or usual_channels(band, "EU", dfs)
    return {
        "wifi.region": "EU",
        "band.numbers": numbers,
        "band.width_khz": 20_000.0,
        "radio.least_signal_dbm": -67.0,
        "run.planners": ["existing", "static", "adaptive"] if listed else ["static", "adaptive"],
    }


WIFI = Technology(
    "Wi-Fi",
    _defaults,
    not_modelled="Packets, collisions, uplink power, roaming and band steering are not modelled, "
    "so the throughputs serve to compare plans.",
    model="wifi",
    load=Load("Mbit/s", "mbps", "wifi.mbps"),
    own_keys=("wifi", "targets.unserved"),
    check=_check,
    left_open=("wifi.band_ghz", "wifi.rates_mbps", "band.numbers", "band.channels"),
    added_defaults=("radio.least_signal_dbm",),
    reader="scenarios.readers.wifi.inputs:read_wifi_inputs",
    claims="scenarios.readers.wifi.projects:is_project",
    keys=(
        *("version", "name", "seed", "assumed", "technology", "wifi", "existing_plan"),
        *("barred", "locked", "failures", "openings", "withdrawals", "targets.unserved"),
        *("targets.uncovered", "radio.least_signal_dbm", "radio.pixel_m", "prices"),
        *(f"layout.{name}" for name in ("kind", "file", "columns", "where", "header", "sheet")),
        *(f"layout.{name}" for name in ("encoding", "decimal", "crs", "rows", "rings", "sites")),
        *(f"layout.{name}" for name in ("spacing_m", "process", "width_m", "height_m")),
        *(f"layout.{name}" for name in ("least_distance_m", "clusters", "cluster_radius_m")),
        *("band.channels", "band.numbers", "band.width_khz"),
        *(f"demand.{name}" for name in ("profile", "trace", "repeat_h", "hotspots", "surges")),
        *(f"demand.{name}" for name in ("growth_per_year", "years_ahead", "base_year")),
        *("demand.drift", "demand.drift_h", "run.planners", "run.replications", "run.forecast"),
        "run.most_replications",
        *("time.start_h", "time.duration_h", "time.warmup_h", "time.epoch_min"),
    ),
)
