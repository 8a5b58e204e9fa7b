"""Searches for the point where a planner first misses a target.

Each is a generator that yields the next load or band to simulate and is sent what came of it,
so that many can advance side by side. A target that is missed even at the easy end of the range
cannot set the limit, and is reported instead.
"""

import math
from collections.abc import Collection, Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias, cast

from sim.results.targets import Target

LEAST_LOAD, MOST_LOAD = 1 / 64, 64.0
_TOLERANCE = 1.01
_PROGRESS = 0.9
"""Doubling the band must cut a strain to this share, or no band is expected to fix it."""


@dataclass(frozen=True)
class Probe:
    at: float
    strain: Mapping[str, float]
    """Each target's measure over its limit."""
    peak_channels: int

    @property
    def missed(self) -> tuple[str, ...]:
        return tuple(name for name, strain in self.strain.items() if strain > 1 + 1e-9)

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
    """The loads or bands to simulate next."""

    points: tuple[float, ...]
    is_sketch: bool = False


Search: TypeAlias = Generator[float, Probe, Limit]
Inquiry: TypeAlias = Generator[Question, Sequence[Probe], Limit]


def point_by_point(search: Search) -> Inquiry:
    at = next(search)
    try:
        while True:
            (probe,) = yield Question((at,))
            at = search.send(probe)
    except StopIteration as done:
        return cast(Limit, done.value)


def sketched_first(targets: Sequence[Target], sketched: Collection[str]) -> Inquiry:
    """Find the greatest load for the `sketched` targets alone, and then simulate in full only
    the two loads around it. If another target sets the limit, search again without sketches."""
    (today,) = yield Question((1.0,))
    others = max((x for name, x in today.strain.items() if name not in sketched), default=0.0)
    search, held = greatest_load(targets), today
    next(search)
    try:
        probe = today
        # Were the other strains in proportion to the load, they would fail beyond this.
        while not today.missed and held.at * others <= 1:
            (probe,) = yield Question((search.send(probe),), is_sketch=True)
            held = held if probe.missed else probe
    except StopIteration as done:
        if done.value.failing:
            good, bad = yield Question((held.at, done.value.failing))
            if bad.missed and not good.missed:
                return _between(good, bad, ())
    return (yield from point_by_point(greatest_load(targets)))


def greatest_load(targets: Sequence[Target]) -> Search:
    """Double or halve until the limit is bracketed, then close in on a log-log line."""
    probe = yield 1.0
    easy = (yield LEAST_LOAD) if probe.missed else probe
    never = tuple(name for name in probe.missed if name in easy.missed)
    if _is_hopeless(targets, never):
        return Limit(math.nan, 1.0, never=never)
    good = bad = None
    is_stepped = False
    while True:
        replaced = good if probe.holds(never) else bad
        good, bad = (probe, bad) if probe.holds(never) else (good, probe)
        if good and bad:
            if bad.at <= _TOLERANCE * good.at:
                return _between(good, bad, never)
            share, target = _crossing(good, bad, never)
            # A strain that rises in steps says nothing of where the next step is.
            is_stepped |= replaced is not None and math.isclose(
                replaced.strain[target], probe.strain[target], rel_tol=1e-6
            )
            # Staying off the ends shrinks the bracket even where the curve is not straight.
            share = 0.5 if is_stepped else min(max(share, 0.2), 0.8)
            probe = yield round(good.at * (bad.at / good.at) ** share, 6)
        elif good and good.at >= MOST_LOAD:
            return Limit(MOST_LOAD, None, never=never)
        elif bad and bad.at <= LEAST_LOAD:  # no load meets every target
            return Limit(math.nan, 1.0, never=bad.missed)
        else:
            probe = yield probe.at * (2 if good else 0.5)


def fewest_channels(targets: Sequence[Target], band: int, least: int, most: int) -> Search:
    """Double for as long as that helps, then bisect. No band below `least` holds the locks."""
    tried = [(yield band)]
    while _could_gain(targets, tried, most):
        tried.append((yield min(2 * int(tried[-1].at), most)))
    good = min(tried, key=lambda probe: (_is_hopeless(targets, probe.missed), len(probe.missed)))
    if _is_hopeless(targets, never := good.missed):
        return Limit(math.nan, tried[-1].at, never=never)
    bad = next((probe for probe in reversed(tried) if probe.at < good.at), None)
    while good.at - (too_few := bad.at if bad else least - 1) > 1:
        probe = yield (good.at + too_few) // 2
        good, bad = (probe, bad) if probe.holds(never) else (good, probe)
    if bad is None:
        return Limit(good.at, None, never=never)
    return Limit(good.at, bad.at, _crossing(good, bad, never)[1], never)


def _between(good: Probe, bad: Probe, never: tuple[str, ...]) -> Limit:
    share, target = _crossing(good, bad, never)
    return Limit(good.at * (bad.at / good.at) ** share, bad.at, target, never)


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
