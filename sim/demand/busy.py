"""Each cell's busiest 60 minutes, found as time passes."""

from collections import deque

import numpy as np

from planners.base.arrays import Floats
from sim.clock import HOUR

_EQUAL = 1 + 1e-7


class BusyHours:
    """Receives consecutive periods of constant load, from time 0. An hour may end with any period,
    and a run shorter than an hour counts as one hour."""

    def __init__(self, cells: int, end: int, alike: float = _EQUAL) -> None:
        """Hours whose loads differ by a factor below `alike` are equally busy, and are pooled."""
        self._alike = alike
        self._span = min(HOUR, end)
        self._totals = deque([(0, np.zeros((3, cells)))])
        """Load, calls and lost calls up to each recent time."""
        self._pooled_to = np.zeros((2, cells))
        self._pooled = np.zeros((2, cells))
        self.load, self.start_h = np.zeros(cells), np.zeros(cells)
        self.worst_blocking, self.worst_start_h = np.zeros(cells), np.zeros(cells)
        """For the hour with the highest blocking, which need not be the busiest."""

    @property
    def offered(self) -> Floats:
        return np.asarray(self._pooled[0])

    @property
    def lost(self) -> Floats:
        return np.asarray(self._pooled[1])

    def add(self, end: int, load: Floats, offered: Floats, lost: Floats) -> None:
        start, totals = self._totals[-1]
        totals = totals + np.array([load * (end - start), offered, lost])
        self._totals.append((end, totals))
        if end < self._span:
            return
        opening, start_h = self._until(end - self._span), (end - self._span) / HOUR
        mean, calls, blocked = totals - opening
        mean /= self._span

        busier = mean > self.load * self._alike
        self.load[busier], self.start_h[busier] = mean[busier], start_h
        self._pooled[:, busier] = self._pooled_to[:, busier] = 0
        busy = mean * self._alike >= self.load
        self._pooled += busy * (totals[1:] - np.maximum(opening[1:], self._pooled_to))
        self._pooled_to = np.where(busy, totals[1:], self._pooled_to)

        blocking = blocked / np.maximum(calls, 1e-9)
        worse = blocking > self.worst_blocking * _EQUAL
        self.worst_blocking[worse], self.worst_start_h[worse] = blocking[worse], start_h

    def _until(self, time: int) -> Floats:
        while self._totals[1][0] <= time:
            self._totals.popleft()
        (start, before), (end, after) = self._totals[0], self._totals[1]
        return np.asarray(before + (after - before) * ((time - start) / (end - start)))
