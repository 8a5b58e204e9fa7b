"""A metric is declared once. Tables, intervals, the map and the docs all read that declaration."""

import math
from dataclasses import dataclass
from enum import Flag, auto
from typing import Literal

Unit = Literal[
    "share",  # from 0 to 1, shown in per cent
    "ratio",  # shown in per cent, and may pass 1
    "margin",  # shown in per cent, and may be negative
    "count",
    "channels",
    "factor",
    "weight",
    "dB",
    "s",
    "h",
    "years",
    "km",
    "MHz",
    "Mbit/s",
    "Erlangs",
]


class Use(Flag):
    """Where a metric is shown, besides the output files."""

    MAIN = auto()
    """In the table of planners, after the metrics that the targets judge."""
    FURTHER = auto()
    """In the report's second table of planners."""
    PLAN = auto()
    """In the table of the current plan and the new one."""
    PAIRED = auto()
    """In the paired differences of `compare`."""
    CELL = auto()
    """On the map and in the table of the worst cells, from its column in `cells`."""
    WORKING = auto()
    """Nowhere, and not in the summary: it is only a step towards the verdict."""


NOWHERE = Use(0)


@dataclass(frozen=True)
class Metric:
    name: str
    label: str
    unit: Unit
    meaning: str
    use: Use = NOWHERE

    @property
    def limits(self) -> tuple[float, float]:
        """The values that it can take. An interval is cut to them."""
        if self.unit in ("margin", "dB", "years"):
            return -math.inf, math.inf
        return 0, 1 if self.unit == "share" else math.inf


def ends_of(*names: str) -> list[Metric]:
    """For metrics that bring their own interval, because Student's t would be wrong for them."""
    return [
        Metric(f"{name}_{end}", name, "weight", f"The {end} end of its interval.", Use.WORKING)
        for name in names
        for end in ("low", "high")
    ]


OF_STUDIES = (
    Metric(
        "load_factor",
        "Greatest load",
        "factor",
        "The multiple of the scenario's load at which the first target fails.",
    ),
    Metric(
        "channels_needed",
        "Channels needed",
        "channels",
        "The fewest channels with which every target is met.",
    ),
    Metric(
        "headroom",
        "Headroom",
        "margin",
        "How far the load can grow, or the share of the band that can be spared.",
    ),
    Metric(
        "years_left",
        "Years left",
        "years",
        "The time until the load reaches capacity, at the growth of the fastest growing cell.",
    ),
    Metric(
        "carriers_added",
        "Carriers added",
        "count",
        "The carriers beyond the current plan's that the greatest load, or the upgrades, take.",
    ),
    Metric(
        "carriers_retuned",
        "Carriers retuned",
        "count",
        "The current plan's carriers that are then on another channel.",
    ),
)
"""Those that `capacity` adds, whatever the model."""
