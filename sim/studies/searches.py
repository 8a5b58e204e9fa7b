"""Searches for the point where a planner first misses a target.

Each is a generator that yields the load or band to simulate next and is sent what came of it,
so that many can advance side by side. A target that is missed even at the easy end of the range
cannot set the limit, and is reported instead.
"""

import math
from collections.abc import Collection, Generator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile
from typing import TypeAlias

from sim.results.targets import Target

LEAST_LOAD, MOST_LOAD = 1 / 64, 64.0
_NARROWEST, _WIDEST, _SMOOTH = 1.01, 1.025, 1.05
"""The two loads around a limit are within the first ratio. Or they are within the second, and their
strains within the third, so that no large step can lie between them."""
_CLEAR_MISS = 3
"""One replication's worst cell is often worse than that of all together, so a smaller strain in the
first replication is not yet taken for a miss."""
_FAR = 1.2
"""Loads that differ by this ratio give a slope that noise does not spoil."""
_CAUTION = 0.95
"""A load is aimed this far into the ratio that would end the search."""
_PROGRESS = 0.9
"""Doubling the band must cut a strain to this share, or no band is expected to fix it."""


@dataclass(frozen=True)
class Probe:
    at: float
    strain: Mapping[str, float]
    """Each target's measure over its limit."""
    peak_channels: int
    is_whole: bool = True
    """Whether every replication was simulated, or only the first."""

    @property
    def missed(self) -> tuple[str, ...]:
        return tuple(name for name, strain in self.strain.items() if strain > 1 + 1e-9)

    def margin(self, but: Collection[str]) -> float:
        """How far the worst strain is from its limit, on either side."""
        return abs(max((x for name, x in self.strain.items() if name not in but), default=0) - 1)

    def holds(self, but: Collection[str]) -> bool:
        return all(name in but for name in self.missed)


@dataclass(frozen=True)
class Limit:
    value: float
    """NaN if an essential target is met nowhere in the range searched."""
    failing: float | None
    """The nearest point tried that is past the limit."""
    target: str = ""
    """The target that fails there."""
    never: tuple[str, ...] = ()
    """The targets that are missed everywhere."""


@dataclass(frozen=True)
class Question:
    """The load or band to simulate next."""

    at: float
    is_whole: bool = True


Search: TypeAlias = Generator[Question, Probe, Limit]


def greatest_load(targets: Sequence[Target]) -> Search:
    """Bracket the limit, and close in on it along log-log lines. The first replication alone shows
    the way, but the answer always lies between two loads that were judged on all of them."""
    today = yield Question(1.0)
    easy = (yield Question(LEAST_LOAD)) if today.missed else today
    never = tuple(name for name in today.missed if name in easy.missed)
    if _is_hopeless(targets, never):
        return Limit(math.nan, 1.0, never=never)
    known, is_careful = {probe.at: probe for probe in (easy, today)}, False
    while True:
        rising = [known[at] for at in sorted(known)]
        held = list(takewhile(lambda probe: probe.holds(never), rising))
        good, bad = held[-1] if held else None, next(iter(rising[len(held) :]), None)
        at = _next_load(held, rising[len(held) :], never) if good else None
        rough = [probe for probe in (good, bad) if probe and not probe.is_whole]
        if bad and not bad.is_whole and bad.margin(never) < _CLEAR_MISS - 1:
            question = Question(bad.at)
        elif rough and (at is None or is_careful):
            doubtful = min(rough, key=lambda probe: probe.margin(never))
            question, is_careful = Question(doubtful.at), True
        elif at is not None:
            question = Question(round(at, 6), is_whole=is_careful)
        elif good and bad:
            share, target = _crossing(good, bad, never)
            return Limit(good.at * (bad.at / good.at) ** share, bad.at, target, never)
        elif good:
            return Limit(MOST_LOAD, None, never=never)
        else:  # no load meets every target
            return Limit(math.nan, 1.0, never=easy.missed)
        known[question.at] = yield question


def _next_load(
    held: Sequence[Probe], beyond: Sequence[Probe], never: Collection[str]
) -> float | None:
    """None if the last load that `held` is near enough to the first `beyond`, or is the greatest
    to try."""
    good = held[-1]
    if not beyond:
        return None if good.at >= MOST_LOAD else min(good.at * _stride(held, never), MOST_LOAD)
    bad = beyond[0]
    if bad.at > 2.001 * good.at:
        return bad.at / 2
    share, target = _crossing(good, bad, never)
    width = math.log(bad.at / good.at)
    slope = math.log(bad.strain[target] / max(good.strain[target], 0.01)) / width
    enough = min(max(math.log(_SMOOTH) / slope, math.log(_NARROWEST)), math.log(_WIDEST))
    if width <= enough:
        return None
    # A strain that rises in steps says nothing of where the next step is.
    if any(math.isclose(a.strain[target], b.strain[target]) for a, b in pairwise(held)):
        return math.sqrt(good.at * bad.at)
    # Aim past the crossing, seen from the nearer end, so that the farther end is the one replaced.
    near, step = min(share, 1 - share) * width, _CAUTION * enough
    step = step if near < 0.75 * step else near + step / 2
    side = held[-2:] if share < 0.5 else beyond[:2]
    if (last_step := math.log(side[-1].at / side[0].at)) < width / 2:  # short steps must grow
        step = max(step, 2 * last_step)
    step = min(step, width / 2)
    return good.at * math.exp(step) if share < 0.5 else bad.at / math.exp(step)


def _stride(held: Sequence[Probe], never: Collection[str]) -> float:
    """Double the load, or go just past where the last two strains point. Short strides grow."""
    if len(held) < 2:
        return 2.0
    last, ahead = held[-1], math.log(2)
    before = next((probe for probe in held[::-1] if _FAR * probe.at <= last.at), held[0])
    for name, strain in last.strain.items():
        if name not in never and 0.01 <= before.strain[name] < strain:
            slope = math.log(strain / before.strain[name]) / math.log(last.at / before.at)
            ahead = min(ahead, -math.log(strain) / slope)
    strides = [math.log(b.at / a.at) for a, b in pairwise(held[-3:])]
    shortest = 2 * strides[-1] if len(strides) > 1 and strides[0] < math.log(_FAR) else 0
    return min(math.exp(max(ahead + math.log(_NARROWEST), shortest)), 2.0)


def fewest_channels(targets: Sequence[Target], band: int, least: int, most: int) -> Search:
    """Double for as long as that helps, then bisect. No band below `least` holds the locks."""
    tried = [(yield Question(band))]
    while _could_gain(targets, tried, most):
        tried.append((yield Question(min(2 * int(tried[-1].at), most))))
    good = min(tried, key=lambda probe: (_is_hopeless(targets, probe.missed), len(probe.missed)))
    if _is_hopeless(targets, never := good.missed):
        return Limit(math.nan, tried[-1].at, never=never)
    bad = next((probe for probe in reversed(tried) if probe.at < good.at), None)
    while good.at - (too_few := bad.at if bad else least - 1) > 1:
        probe = yield Question((good.at + too_few) // 2)
        good, bad = (probe, bad) if probe.holds(never) else (good, probe)
    if bad is None:
        return Limit(good.at, None, never=never)
    return Limit(good.at, bad.at, _crossing(good, bad, never)[1], never)


def _is_hopeless(targets: Sequence[Target], missed: Collection[str]) -> bool:
    return any(target.essential and target.name in missed for target in targets)


def _could_gain(targets: Sequence[Target], tried: list[Probe], most: int) -> bool:
    last = tried[-1]
    mendable = [t.name for t in targets if t.name in last.missed and t.needs_spectrum]
    if not mendable or last.at >= most:
        return False
    if len(tried) == 1:
        return True
    if last.peak_channels <= last.at / 2:  # the planner has no use for more
        return False
    return _is_hopeless(targets, mendable) or any(
        last.strain[name] < _PROGRESS * tried[-2].strain[name] for name in mendable
    )


def _crossing(good: Probe, bad: Probe, never: Collection[str]) -> tuple[float, str]:
    """Which target fails first, and how far along the way from `good` to `bad`."""

    def share(name: str) -> float:
        low = math.log(min(max(good.strain[name], 0.01), 1))
        return -low / (math.log(bad.strain[name]) - low)

    return min((share(name), name) for name in bad.missed if name not in never)
