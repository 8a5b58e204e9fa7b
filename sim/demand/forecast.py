"""Forecasts of the coming epoch's load."""

from collections import deque
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from planners.base.arrays import Floats, Ints
from sim.clock import HOUR, SECOND
from sim.demand.traffic import Traffic

_MEMORY = 2 * HOUR
_SHORTEST_WINDOW = 300 * SECOND
_CHANGE_SIGMAS = 2.5


@dataclass(frozen=True)
class Forecast:
    load: Floats
    spread: Floats
    """The standard deviation of the true load about `load`."""
    most: Floats | float = np.inf
    """A known upper bound on the load."""


class Forecaster(Protocol):
    def observe(self, start: int, end: int, load: Floats) -> None:
        """Take note of the load that each cell was seen to be offered."""

    def forecast(self, start: int, end: int) -> Forecast: ...


class Oracle:
    """Sees the true mean load. Its spread is how far the load moves within the epoch."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic

    def observe(self, start: int, end: int, load: Floats) -> None:
        pass

    def forecast(self, start: int, end: int) -> Forecast:
        mean = self._traffic.mean(start, end)
        variance, most = np.zeros_like(mean), mean
        for first, last, load in self._traffic.stretches(start, end):
            variance += (load - mean) ** 2 * (last - first) / (end - start)
            most = np.maximum(most, load)
        return Forecast(mean, np.sqrt(variance), most)


class LastEpoch:
    """Expects the mean load that it has seen since its last forecast."""

    def __init__(self) -> None:
        self._seen: list[tuple[int, Floats]] = []

    def observe(self, start: int, end: int, load: Floats) -> None:
        self._seen.append((end - start, load))

    def forecast(self, start: int, end: int) -> Forecast:
        seen, self._seen = self._seen, []
        mean = np.asarray(sum(load * time for time, load in seen) / sum(time for time, _ in seen))
        return Forecast(mean, np.zeros_like(mean))


class Trend:
    """Counts the calls that were offered so far, or whatever else brings `holding_s` of load.

    The network's total has little noise, so it gives the level and its trend. A cell's share of
    the total is counted over the longest recent window in which it shows no change.
    """

    def __init__(self, holding_s: float) -> None:
        self._holding = holding_s * SECOND
        self._history: deque[tuple[int, int, Ints]] = deque()

    def observe(self, start: int, end: int, load: Floats) -> None:
        calls = np.rint(load * (end - start) / self._holding).astype(np.int64)
        self._history.appendleft((start, end, calls))
        while self._history[-1][1] <= end - max(_MEMORY, end - start):
            self._history.pop()

    def forecast(self, start: int, end: int) -> Forecast:
        begins, ends, counts = (np.array(column) for column in zip(*self._history, strict=True))
        level, trend = _level(begins, ends, counts.sum(axis=1), start, end)
        calls, among = _steady_window(ends[0] - begins, counts)
        share = (calls + 0.5) / (among + 0.5 * counts.shape[1])
        load = share / share.sum() * level * self._holding
        return Forecast(load, load * np.sqrt(1 / (calls + 0.5) + trend**2))


def _level(begins: Ints, ends: Ints, totals: Ints, start: int, end: int) -> tuple[float, float]:
    """The network's calls per millisecond from start to end, and the share of that which is
    extrapolated. A slope is followed only as far as it stands out from the noise."""
    recent = ends > ends[0] - np.clip(end - start, 3 * _SHORTEST_WINDOW, HOUR // 2)
    length, times, calls = (ends - begins)[recent], (begins + ends)[recent] / 2, totals[recent]
    rate, middle = (calls.sum() + 0.5) / length.sum(), np.average(times, weights=length)
    leverage = (length * (times - middle) ** 2).sum()
    if leverage < 1:
        return rate, 0.0
    slope = (calls * (times - middle)).sum() / leverage
    slope *= max(1 - 4 * rate / leverage / max(slope**2, 1e-300), 0)
    growth = float(np.clip(slope * (min((start + end) / 2, start + HOUR) - middle) / rate, -0.5, 1))
    return rate * (1 + growth), growth / 2


def _steady_window(ages: Ints, counts: Ints) -> tuple[Floats, Floats]:
    """Each cell's calls, and the network's, over a window doubled until the cell's share in the
    older half differs from that in the newer."""
    calls, among = np.zeros(counts.shape[1]), np.zeros(counts.shape[1])
    steady, first, reach = np.ones(counts.shape[1], np.bool_), 0, _SHORTEST_WINDOW
    while first < len(ages):
        last = int(np.searchsorted(ages, reach)) + 1
        older = counts[first:last].sum(axis=0)
        both, newer_part = calls + older, among / np.maximum(among + older.sum(), 1)
        allowed = _CHANGE_SIGMAS * np.sqrt(both * newer_part * (1 - newer_part)) + 0.5
        steady &= abs(calls - both * newer_part) <= allowed
        calls, among = calls + steady * older, among + steady * older.sum()
        first, reach = max(last, first), 2 * reach
    return calls, among
