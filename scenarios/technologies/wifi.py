"""Wi-Fi: its channels, and the blocks that they bond into."""

from typing import Any, NamedTuple

from scenarios.technologies.technology import Document, Technology, stated

_ZERO_MHZ = {2.4: 2407, 5: 5000, 6: 5950}
_RUNS = {
    2.4: [range(1, 14)],
    5: [range(36, 65, 4), range(100, 145, 4), range(149, 166, 4)],
    6: [range(1, 234, 4)],
}
"""The channels of 20 MHz. Bonded blocks are aligned to the start of their run."""
_HIGHEST_IN_EUROPE = {5: 140, 6: 93}


class WifiChannel(NamedTuple):
    """The channels of 20 MHz that an access point occupies, in rising order."""

    channels: tuple[int, ...]
    band_ghz: float

    @property
    def width_mhz(self) -> int:
        return 20 * len(self.channels)

    @property
    def centre_mhz(self) -> float:
        return _ZERO_MHZ[self.band_ghz] + 5 * sum(self.channels) / len(self.channels)

    @property
    def needs_dfs(self) -> bool:
        return self.band_ghz == 5 and any(52 <= n <= 144 for n in self.channels)

    @property
    def primaries(self) -> tuple[int, ...]:
        """Those that name this block, the best first. At 6 GHz, clients scan every fourth."""
        naming = (n for n in self.channels if block_of(n, self.width_mhz, self.band_ghz) == self)
        return tuple(sorted(naming, key=lambda n: self.band_ghz != 6 or n % 16 != 5))

    def overlaps(self, other: "WifiChannel") -> bool:
        return abs(self.centre_mhz - other.centre_mhz) < (self.width_mhz + other.width_mhz) / 2


def block_of(primary: float, width_mhz: float, band_ghz: float) -> WifiChannel | None:
    """None if there is no such block. At 2.4 GHz, channels up to 7 bond upwards."""
    run = next((run for run in _RUNS[band_ghz] if primary in run), None)
    if run is None or width_mhz not in ((20, 40) if band_ghz == 2.4 else (20, 40, 80, 160)):
        return None
    n, size = int(primary), int(width_mhz) // 20
    if band_ghz == 2.4:
        return WifiChannel((n,) if size == 1 else (n, n + 4) if n <= 7 else (n - 4, n), band_ghz)
    first = run.index(n) // size * size
    channels = tuple(run[first : first + size])
    return WifiChannel(channels, band_ghz) if len(channels) == size else None


def blocks_in(
    numbers: list[float], widths: list[int], band_ghz: float, dfs: bool
) -> list[WifiChannel]:
    """At 2.4 GHz the numbers are primaries, and a bonded channel may lie between them."""
    named = (block_of(n, width, band_ghz) for width in widths for n in numbers)
    allowed = range(int(numbers[0]), int(numbers[-1]) + 1) if band_ghz == 2.4 else numbers
    return [
        block
        for block in dict.fromkeys(named)
        if block and all(n in allowed for n in block.channels) and (dfs or not block.needs_dfs)
    ]


def _defaults(document: Document) -> dict[str, Any]:
    band = stated(document, "wifi.band_ghz")
    band = band if band in (2.4, 6) else 5
    highest = 233 if stated(document, "wifi.region") == "US" else _HIGHEST_IN_EUROPE.get(band, 13)
    dfs = stated(document, "wifi.dfs") is not False
    every = [1, 6, 11] if band == 2.4 else [n for run in _RUNS[band] for n in run]
    listed = stated(document, "existing_plan") is not None
    return {
        "wifi.band_ghz": 5.0,
        "band.numbers": [
            n for n in every if n <= highest and (dfs or not WifiChannel((n,), band).needs_dfs)
        ],
        "band.width_khz": 20_000.0,
        "run.planners": [*["existing"] * listed, "static", "adaptive"],
    }


WIFI = Technology(
    "Wi-Fi",
    _defaults,
    not_modelled="Packets, collisions, rate adaptation, roaming and coverage are not modelled: "
    "this is a model of airtime for choosing channels, not a prediction of throughput.",
    keys=(
        *("version", "name", "seed", "assumed", "technology", "wifi", "existing_plan"),
        *("barred", "locked", "withdrawals", "targets.unserved"),
        *(f"layout.{name}" for name in ("kind", "file", "columns", "where", "header", "sheet")),
        *(f"layout.{name}" for name in ("encoding", "decimal", "crs", "rows", "rings", "sites")),
        *(f"layout.{name}" for name in ("spacing_m", "process", "width_m", "height_m")),
        *(f"layout.{name}" for name in ("least_distance_m", "clusters", "cluster_radius_m")),
        *("band.channels", "band.numbers", "band.width_khz"),
        *(f"demand.{name}" for name in ("profile", "trace", "repeat_h", "hotspots", "surges")),
        *(f"demand.{name}" for name in ("growth_per_year", "years_ahead", "base_year")),
        *("demand.drift", "demand.drift_h", "run.planners", "run.replications", "run.forecast"),
        *("time.start_h", "time.duration_h", "time.warmup_h", "time.epoch_min"),
    ),
)
