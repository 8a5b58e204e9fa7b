"""The load that is really offered: the regular day or a trace, with drift, surges and failures."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats
from planners.base.limits import within
from sim.clock import HOUR, Timetable, from_hours
from sim.demand.busy import BusyHours
from sim.demand.daily import DailyLoad, nearness
from sim.demand.growth import stated_growth
from sim.demand.traced import TracedLoad
from sim.network.events import active_at, off_air
from sim.network.network import Network
from sim.streams import stream

_MOST_LOAD, _MOST_DRIFT_VALUES = 10**6, 20_000_000
_YEAR = 8766 * HOUR


class Stretch(NamedTuple):
    """A period of constant load."""

    start: int
    end: int
    load: Floats


class Traffic:
    """Each cell's load in the model's unit, constant between one of `changes` and the next.

    It is a function of time alone, so the oracle can read ahead without disturbing it.
    """

    def __init__(
        self, network: Network, replication: int = 0, factor: float = 1.0, seed: int | None = None
    ) -> None:
        scenario = network.scenario
        self._timetable = timetable = Timetable.of(scenario.time)
        self._network, demand = network, scenario.demand
        self._regular = TracedLoad(network) if demand.trace else DailyLoad(network)
        growth, self._memo_key = stated_growth(network), ("busy hour", factor)
        self._growth = growth if np.ptp(growth) else float(growth[0])
        self._factor = factor * self._growth**demand.years_ahead
        self._surges = [
            (
                from_hours(surge.start_h),
                from_hours(surge.start_h + surge.duration_h),
                1 + (surge.factor - 1) * nearness(network.layout, surge, f"demand.surges[{i}]"),
            )
            for i, surge in enumerate(scenario.demand.surges)
        ]
        jumps = [time for surge in self._surges for time in surge[:2]]
        jumps += [time for event in network.events for time in (event.start, event.end)]
        jumps += map(
            from_hours, self._regular.changes_h(timetable.start / HOUR, timetable.end / HOUR)
        )
        edges = np.array(jumps, np.int64)
        self.changes = np.union1d(timetable.steps(), edges.clip(timetable.start, timetable.end))
        rng = stream(scenario.seed if seed is None else seed, "drift", replication)
        self._drift = _drift(network, timetable, rng)
        self._last: tuple[float, Floats] = math.nan, np.zeros(0)
        peak = self.busy_hour.max() * max([1, *(factor.max() for _, _, factor in self._surges)])
        within(peak, _MOST_LOAD, f"{scenario.load_unit} in one cell")

    def at(self, time: int) -> Floats:
        if (middle := self._middle(time)) != self._last[0]:
            self._last = middle, self._around(middle)
        return self._last[1]

    def _around(self, middle: float) -> Floats:
        share = (middle - self._timetable.start) / (self._timetable.end - self._timetable.start)
        load = self._expected(middle) * self._drift[int(share * len(self._drift))]
        off = off_air(active_at(self._network.events, middle), len(load))
        return np.asarray(self._network.takeover(off) @ load) if off.any() else load

    def _expected(self, middle: float) -> Floats:
        """With growth and surges, but neither drift nor failures."""
        load = self._regular.at(middle / HOUR) * self._factor * self._growth ** (middle / _YEAR)
        for start, end, factor in self._surges:
            if start <= middle < end:
                load *= factor
        return np.asarray(load)

    def stretches(self, start: int = 0, end: int | None = None) -> Iterator[Stretch]:
        """By default, all that is measured."""
        for a, b in self._pieces(start, self._timetable.end if end is None else end):
            yield Stretch(a, b, self.at(a))

    def regular_stretches(self) -> Iterator[Stretch]:
        """The measured time on a regular day: no drift, no surge and no failure."""
        for a, b in self._pieces(0, self._timetable.end):
            yield Stretch(a, b, self._regular.at(self._middle(a) / HOUR) * self._factor)

    def mean(self, start: int, end: int) -> Floats:
        total = sum(load * (b - a) for a, b, load in self.stretches(start, end))
        return np.asarray(total / (end - start))

    @cached_property
    def busy_hour(self) -> Floats:
        """Each cell's load in its own busiest hour of the regular day, as far as the run goes."""
        if (key := self._memo_key) not in self._network.memo:
            self._network.memo[key] = self._busiest(self.regular_stretches(), self._timetable.end)
        return np.array(self._network.memo[key])

    @property
    def busy_hour_of_all(self) -> Floats:
        """Each cell's busiest hour in the whole day or trace, whatever the run covers."""
        return np.asarray(self._regular.busiest() * self._factor)

    def busy_hour_reached(self) -> Floats:
        """Each cell's busiest hour in the run, as a share of that in the whole day."""
        period, end = from_hours(self._regular.period_h), self._timetable.end
        if end >= period:
            return np.ones(len(self.busy_hour))
        run = (Stretch(a, b, self._expected(self._middle(a))) for a, b in self._pieces(0, end))
        whole, seen = (
            self._regular.busiest(within_period=True) * self._factor,
            self._busiest(run, end),
        )
        return np.asarray(np.minimum((seen + 1e-12) / (whole + 1e-12), 1))

    @property
    def notes(self) -> list[str]:
        return self._regular.notes

    def _busiest(self, stretches: Iterable[Stretch], end: int) -> Floats:
        hours = BusyHours(self._drift.shape[1], end)
        for stretch in stretches:
            hours.add(stretch.end, *[stretch.load] * 3)
        return hours.load

    def _middle(self, time: int) -> float:
        """The middle of the stretch of constant load that this time falls in."""
        after = min(max(int(self.changes.searchsorted(time, "right")), 1), len(self.changes) - 1)
        return float(self.changes[after - 1] + self.changes[after]) / 2

    def _pieces(self, start: int, end: int) -> list[tuple[int, int]]:
        first, last = np.searchsorted(self.changes, [start + 1, end])
        return list(pairwise([start, *self.changes[first:last].tolist(), end]))


def _drift(network: Network, timetable: Timetable, rng: np.random.Generator) -> Floats:
    """Factors of mean 1 at even times, whose logarithms follow Ornstein-Uhlenbeck processes."""
    demand, cells = network.scenario.demand, len(network.cells)
    if not demand.drift:
        return np.ones((1, cells))
    hours = (timetable.end - timetable.start) / HOUR
    knots = min(math.ceil(hours / max(demand.drift_h / 12, 1 / 12)), _MOST_DRIFT_VALUES // cells)
    memory = math.exp(-hours / knots / demand.drift_h)
    walk = rng.standard_normal((knots, cells))
    for i in range(1, knots):
        walk[i] = memory * walk[i - 1] + math.sqrt(1 - memory**2) * walk[i]
    spread = math.sqrt(math.log1p(demand.drift**2))
    return np.exp(spread * walk - spread**2 / 2)
