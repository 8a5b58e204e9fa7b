"""The two ways to judge a time of constant load, which give the same kind of figures."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats
from sim.clock import HOUR, SECOND
from sim.data.analytic import EDGE, NO_SERVICE, Analytic, Solved
from sim.data.files import Arrivals, Queues, Tally, links_of, play, retune
from sim.data.link import MOST_FILES, OnAir, Places

_BATCH = 500_000
_MEMORY = HOUR
"""The rate at each place is averaged over about so long."""
_HEAVIER, _NEARLY_FULL = 1.3, 0.9


class Service(NamedTuple):
    """By cell, over a time of constant load."""

    offered_mbps: Floats
    """As the network measured it."""
    utilisation: Floats
    unserved: Floats
    outage: Floats
    timed_mbps: Floats
    """The traffic that the next two are means over."""
    mean_s_per_mbit: Floats
    edge_s_per_mbit: Floats


def service_of(solved: Solved) -> Service:
    """By the formulas of processor sharing. An overloaded cell holds as many files as it can."""
    load, is_on = solved.load, solved.capacity_mbps > 2 / NO_SERVICE
    slowdown = 1 / np.maximum(1 - load, 1 / MOST_FILES)
    return Service(
        solved.offered_mbps,
        solved.utilisation,
        np.where(is_on, 1 - 1 / np.maximum(load, 1), 1),
        solved.outage,
        np.maximum(solved.offered_mbps, 1e-9) * is_on,
        slowdown / solved.capacity_mbps,
        slowdown / solved.edge_rate_mbps,
    )


class ByFormula:
    def tune(self, places: Places, plan: OnAir) -> None:
        self._analytic = Analytic(places, plan)
        self._last: Service | None = None
        self._heavier: Solved | None = None
        self._recent: list[tuple[Floats, Floats]] = []

    def serve(self, start: int, end: int, mbps: Floats) -> Service:
        if self._last is None or not np.array_equal(self._last.offered_mbps, mbps):
            self._last = service_of(self._followed(mbps))
        return self._last

    def _followed(self, mbps: Floats) -> Solved:
        """Start from the trend of the last solutions. A cell that might be at a second, saturated
        fixed point starts from above, at its utilisation under a heavier load."""
        guess, heavier = None, self._heavier
        if len(self._recent) == 2:
            is_bound = heavier is not None and (mbps <= heavier.offered_mbps).all()
            if (
                heavier is None
                or not is_bound
                or heavier.offered_mbps.sum() > _HEAVIER**2 * mbps.sum()
            ):
                heavier = self._heavier = self._analytic.solve(_HEAVIER * mbps)
            (first, before), (last, latest) = self._recent
            along = (
                (mbps - last) @ (last - first) / max(float((last - first) @ (last - first)), 1e-300)
            )
            most = heavier.utilisation
            guess = np.where(
                most > _NEARLY_FULL, most, (latest + along * (latest - before)).clip(0, most)
            )
        solved = self._analytic.solve(mbps, guess)
        self._recent = [*self._recent[-1:], (mbps, solved.utilisation)]
        return solved


class ByEvents:
    """The files depend on the random stream and the load alone, so every planner gets the same."""

    def __init__(self, rng: np.random.Generator, file_mb: float) -> None:
        self._rng, self._file_mbit = rng, 8 * file_mb
        self._queues: Queues | None = None

    def tune(self, places: Places, plan: OnAir) -> None:
        self._places, self._plan, self._links = places, plan, links_of(places, plan)
        self._at_places = np.zeros((2, *places.noise.shape))

    def serve(self, start: int, end: int, mbps: Floats) -> Service:
        places, plan, links, seconds = self._places, self._plan, self._links, (end - start) / SECOND
        if self._queues is None:
            self._queues = Queues.empty(len(mbps), start / SECOND)
            self._busy = Analytic(places, plan).solve(mbps).utilisation.astype(np.float32)
        shape = *self._queues.place.shape, int(links.groups.sizes.max())
        if self._queues.unwanted.shape != shape:
            self._queues = self._queues._replace(unwanted=np.zeros(shape))
        tally = Tally.zero(*places.noise.shape)
        retune(places, plan, links, self._queues, self._busy, tally)
        for files in self.arrivals(start / SECOND, end / SECOND, mbps):
            play(places, plan, links, self._queues, self._busy, files, self._file_mbit, tally)
        self._busy = (tally.busy_s / seconds).astype(np.float32)
        self._at_places *= math.exp(-(end - start) / _MEMORY)
        self._at_places += tally.done_at, tally.served_at_s
        offered, done_mbit = np.maximum(tally.offered, 1), tally.done * self._file_mbit
        slowdown = tally.stayed_s / np.maximum(tally.served_s, 1e-300)
        return Service(
            tally.offered * self._file_mbit / seconds,
            np.where(links.groups.sizes > 0, tally.busy_s / seconds, mbps > 0),
            np.minimum(tally.lost / offered, 1),
            tally.in_outage / offered,
            done_mbit / seconds,
            tally.stayed_s / np.maximum(done_mbit, 1e-300),
            slowdown * self._edge_seconds() / self._file_mbit,
        )

    def arrivals(self, start_s: float, end_s: float, mbps: Floats) -> Iterator[Arrivals]:
        """Independent Poisson processes, each spread evenly over its cell's places."""
        rng, per_second = self._rng, mbps / self._file_mbit
        parts = max(math.ceil(per_second.sum() * (end_s - start_s) / _BATCH), 1)
        for start, end in pairwise(np.linspace(start_s, end_s, parts + 1).tolist()):
            cell = np.repeat(np.arange(len(mbps)), rng.poisson(per_second * (end - start)))
            rng.shuffle(cell)
            elapsed = np.cumsum(rng.standard_exponential(len(cell) + 1))
            time = start + elapsed[:-1] * ((end - start) / elapsed[-1])
            yield Arrivals(
                time, cell, rng.integers(self._places.noise.shape[1], size=len(cell)), end
            )

    def _edge_seconds(self) -> Floats:
        """What a file takes at each cell's edge with the cell to itself, among the places that
        have had files."""
        done, served_s = self._at_places
        slowest = -np.sort(-served_s / np.maximum(done, 1e-300), axis=1)
        rank = np.rint(EDGE * np.maximum(np.count_nonzero(done, axis=1) - 1, 0)).astype(int)
        return np.asarray(slowest[np.arange(len(rank)), rank])
