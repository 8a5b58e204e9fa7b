"""The `[data]` section of a scenario."""

from typing import Literal

from scenarios.schema.fields import Section, key


class Data(Section):
    """How LTE and NR carry data traffic."""

    evaluator: Literal["auto", "analytic", "events"] = key(
        "auto",
        "How plans are judged: by formulas, or by playing every file. `auto` plays files only "
        "where operators share a channel.",
    )
    most_bps_per_hz: float | None = key(
        None,
        "The highest spectral efficiency; by default 4.4 for LTE and 5.98 for NR.",
        gt=0,
        le=50,
    )
    downlink_share: float | None = key(
        None, "The downlink's share of the time; by default 1 in FDD and 0.743 in TDD.", gt=0, le=1
    )
    gain: float = key(
        1.0, "A factor on every rate, for MIMO and overheads. Counters refine it.", gt=0, le=100
    )
    subcarrier_khz: Literal[15, 30] | None = key(
        None, "The subcarrier spacing; by default 15 for LTE and 30 for NR."
    )
    file_mb: float = key(0.5, "The size of each file that is played, in MB.", ge=0.001, le=1000)
    access: Literal["operator", "open"] = key(
        "operator", "Whether users attach to their own operator's cells, or to any."
    )
