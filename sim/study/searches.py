"""Searches for the point where blocking meets the grade of service.

Each is a generator that yields the next load or band to simulate and is sent what came of it,
so that many can advance side by side.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeAlias

from scenarios.schema.fields import MOST_CHANNELS

LEAST_LOAD, MOST_LOAD = 1 / 64, 64.0
_TOLERANCE = 1.02


@dataclass(frozen=True)
class Probe:
    at: float
    blocking: float
    peak_channels: int


@dataclass(frozen=True)
class Limit:
    value: float
    """NaN if the grade is met nowhere in the range searched."""
    failing: float | None
    """The nearest point tried that misses the grade."""


Search: TypeAlias = Generator[float, Probe, Limit]


def greatest_load(grade: float) -> Search:
    """Double or halve until the grade is bracketed, then close in on a log-log line."""
    good = bad = None
    load = 1.0
    while good is None or bad is None or bad.at > _TOLERANCE * good.at:
        probe = yield load
        good, bad = (probe, bad) if probe.blocking <= grade else (good, probe)
        if good and bad:
            # Staying off the ends shrinks the bracket even where the curve is not straight.
            share = min(max(_crossing(good, bad, grade), 0.2), 0.8)
            load = round(good.at * (bad.at / good.at) ** share, 5)
        elif not LEAST_LOAD < load < MOST_LOAD:
            return Limit(MOST_LOAD, None) if good else Limit(math.nan, 1.0)
        else:
            load *= 2 if good else 0.5
    return Limit(good.at * (bad.at / good.at) ** _crossing(good, bad, grade), bad.at)


def fewest_channels(grade: float, band: int, least: int) -> Search:
    """Double until the grade is met, then bisect. No band below `least` holds the locks."""
    too_few, probe = least - 1, (yield band)
    while probe.blocking > grade:
        if probe.at == MOST_CHANNELS or (probe.at > band and probe.peak_channels <= probe.at / 2):
            return Limit(math.nan, probe.at)  # the planner has no use for more
        too_few = int(probe.at)
        probe = yield min(2 * too_few, MOST_CHANNELS)
    enough = int(probe.at)
    while enough - too_few > 1:
        middle = (enough + too_few) // 2
        if (yield middle).blocking <= grade:
            enough = middle
        else:
            too_few = middle
    return Limit(enough, too_few if too_few >= least else None)


def _crossing(good: Probe, bad: Probe, grade: float) -> float:
    low = math.log(max(good.blocking, grade / 100))
    return (math.log(grade) - low) / (math.log(bad.blocking) - low)
