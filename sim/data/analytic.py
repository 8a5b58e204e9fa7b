"""The analytic evaluator: a fixed point of every cell's utilisation.

At each place, the three strongest cells that share a channel with the server are each on with the
chance of their utilisation, and all others count by their mean. Over those eight states, the time
for a bit is the mean of two limits: 1 / E[rate], where interference changes much faster than a file
is sent, and E[1 / rate], where it changes much more slowly. Mean interference alone would be far
too pessimistic where a place has one dominant interferer.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Bools, Floats, Ints, Singles
from planners.jit.compiled import inner, kernel, summing
from planners.runtime.threads import batches, in_threads
from sim.data.link import WORST, OnAir, Places, efficiency

STRONGEST, _STATES = 3, 8
EDGE = 0.05
"""The cell's edge is the place that this share of its places is slower than."""
_SETTLED, _MOST_ROUNDS, _BATCH = 1e-4, 500, 500
NO_SERVICE = np.float32(1e9)
"""The seconds that a Mbit takes in a cell with no channel."""


class Strongest(NamedTuple):
    """By cell, rank and place: the strongest interferers that share a channel with the cell."""

    cell: Ints
    gain: Singles


class Scratch(NamedTuple):
    """Rows of one value for each place."""

    rest: Singles
    chance: Singles
    power: Singles
    rate: Singles
    clearest: Singles

    @staticmethod
    def of(places: int) -> "Scratch":
        rows = (2, STRONGEST, STRONGEST, _STATES, _STATES)
        return Scratch(*(np.zeros((count, places), np.float32) for count in rows))


@dataclass(frozen=True)
class Solved:
    """By cell."""

    offered_mbps: Floats
    seconds_per_mbit: Singles
    """By cell and place, for a file that has the cell to itself."""
    outage: Floats

    @cached_property
    def capacity_mbps(self) -> Floats:
        return np.asarray(1 / self.seconds_per_mbit.mean(axis=1, dtype=float))

    @cached_property
    def edge_rate_mbps(self) -> Floats:
        slowest = np.sort(self.seconds_per_mbit, axis=1)[:, ::-1]
        rank, part = divmod(EDGE * (slowest.shape[1] - 1), 1)
        rates = 1 / slowest[:, int(rank) : int(rank) + 2].astype(float)
        return np.asarray((1 - part) * rates[:, 0] + part * rates[:, -1])

    @property
    def load(self) -> Floats:
        """Above 1, the cell is overloaded."""
        return self.offered_mbps / self.capacity_mbps

    @property
    def utilisation(self) -> Floats:
        return np.minimum(self.load, 1)


class Analytic:
    """Solves one plan for any load."""

    def __init__(self, places: Places, plan: OnAir) -> None:
        self._places, self._plan = places, plan
        cells, count = places.noise.shape
        self._parts = batches(cells, 1, _BATCH)
        self._strongest = new_strongest(places)
        _find_all_strongest(places, plan, self._strongest)
        self._saturated = np.zeros((cells, count), np.float32), np.zeros((2, cells))
        self._update(np.ones(cells), np.ones(cells, np.bool_), *self._saturated, every=True)

    def solve(self, offered_mbps: Floats, busy: Floats | None = None) -> Solved:
        """By default it starts from every cell busy and comes down, since a network can have two
        fixed points and the higher one is safe. A round revisits only the cells whose interferers
        moved."""
        seconds, means = self._saturated[0].copy(), self._saturated[1].copy()
        if busy is None:
            busy = np.ones(len(offered_mbps))
        else:
            self._update(busy, np.ones(len(busy), np.bool_), seconds, means, every=True)
        for _ in range(_MOST_ROUNDS):
            wanted = np.minimum(offered_mbps * means[0], 1)
            if not (moved := abs(wanted - busy) > _SETTLED).any():
                break
            busy = np.where(moved, wanted, busy)
            self._update(busy, moved, seconds, means)
        return Solved(offered_mbps, seconds, means[1])

    def given(self, offered_mbps: Floats, utilisation: Floats) -> Solved:
        """With the interferers as busy as they were measured to be."""
        seconds, means = self._saturated[0].copy(), self._saturated[1].copy()
        self._update(utilisation, np.ones(len(utilisation), np.bool_), seconds, means, every=True)
        return Solved(offered_mbps, seconds, means[1])

    def _update(
        self, busy: Floats, moved: Bools, seconds: Singles, means: Floats, every: bool = False
    ) -> None:
        single = busy.astype(np.float32)

        def update(part: slice) -> None:
            cells, scratch = np.arange(len(busy))[part], Scratch.of(seconds.shape[1])
            tables = self._places, self._plan, self._strongest
            _update_cells(*tables, single, moved, every, cells, scratch, seconds, means)

        in_threads(update, self._parts)


def new_strongest(places: Places) -> Strongest:
    shape = len(places.noise), STRONGEST, places.noise.shape[1]
    return Strongest(np.zeros(shape, np.int32), np.zeros(shape, np.float32))


@kernel
def _find_all_strongest(places: Places, plan: OnAir, strongest: Strongest) -> None:
    for cell in range(len(places.near)):
        find_strongest(places, plan, cell, strongest.cell[cell], strongest.gain[cell])


@inner
def find_strongest(places: Places, plan: OnAir, cell: int, who: Ints, gain: Singles) -> None:
    """Each place's three stay in falling order as the interferers are passed one by one."""
    who[:], gain[:] = cell, 0
    first, second, third, one, two, three = gain[0], gain[1], gain[2], who[0], who[1], who[2]
    for k in range(places.near.shape[1]):
        other, shares = np.int32(places.near[cell, k]), False
        for group in range(plan.mhz.shape[1]):
            shares |= plan.mhz[cell, group] > 0 and plan.emits[other, group] > 0
        if not shares:
            continue
        heard = places.gain[cell, k]
        for p in range(len(heard)):  # without branches, so that it is vectorised
            new, a, b, c, u, v, w = (
                heard[p],
                first[p],
                second[p],
                third[p],
                one[p],
                two[p],
                three[p],
            )
            first[p], second[p], third[p] = max(a, new), max(b, min(a, new)), max(c, min(b, new))
            one[p] = other if new > a else u
            two[p] = u if new > a else other if new > b else v
            three[p] = v if new > b else other if new > c else w


@kernel
def _update_cells(
    places: Places,
    plan: OnAir,
    strongest: Strongest,
    busy: Singles,
    moved: Bools,
    every: bool,
    cells: Ints,
    scratch: Scratch,
    seconds: Singles,
    means: Floats,
) -> None:
    """`means` gets each cell's mean seconds for a Mbit, and its outage."""
    for cell in cells:
        is_due = every
        for other in places.near[cell]:
            is_due |= moved[other]
        if is_due:
            who, gain = strongest.cell[cell], strongest.gain[cell]
            rates_by_state(places, plan, busy, cell, who, gain, scratch)
            means[0, cell], means[1, cell] = blend(scratch, seconds[cell])


@inner
def rates_by_state(
    places: Places,
    plan: OnAir,
    busy: Singles,
    cell: int,
    who: Ints,
    gain: Singles,
    scratch: Scratch,
) -> None:
    """Fill `scratch` with each state's rate, summed over the cell's channels, and with the least
    interference on any of them."""
    rest, chance, power, count = scratch.rest[0], scratch.chance, scratch.power, gain.shape[1]
    scratch.rate[:], scratch.clearest[:] = 0, np.inf
    for rank in range(STRONGEST):
        for p in range(count):
            chance[rank, p] = busy[who[rank, p]]
    for group in range(plan.mhz.shape[1]):
        mhz = plan.mhz[cell, group]
        if mhz == 0:
            continue
        _mean_interference(places, plan, busy, cell, group, rest)
        for rank in range(STRONGEST):
            for p in range(count):
                power[rank, p] = gain[rank, p] * plan.emits[who[rank, p], group]
                rest[p] -= power[rank, p] * chance[rank, p]
        first, second, third = power[0], power[1], power[2]
        for state in range(_STATES):
            a, b, c = np.float32(state & 1), np.float32(state >> 1 & 1), np.float32(state >> 2)
            rate, clearest = scratch.rate[state], scratch.clearest[state]
            for p in range(count):
                unwanted = max(rest[p], np.float32(0)) + a * first[p] + b * second[p] + c * third[p]
                rate[p] += mhz * efficiency(unwanted, plan.most_bps_per_hz)
                clearest[p] = min(clearest[p], unwanted)


@inner
def background_share(
    places: Places, plan: OnAir, busy: Singles, cell: int, group: int
) -> np.float32:
    share = np.float32(0)
    for k in range(places.far.shape[1]):
        other = places.far[cell, k]
        share += places.far_share[cell, k] * busy[other] * plan.emits[other, group]
    return share


@inner
def _mean_interference(
    places: Places, plan: OnAir, busy: Singles, cell: int, group: int, total: Singles
) -> None:
    noise, background = places.noise[cell], places.background[cell]
    noise_mhz, far = plan.noise_mhz[group], background_share(places, plan, busy, cell, group)
    for p in range(len(total)):
        total[p] = noise[p] * noise_mhz + background[p] * far
    for k in range(places.near.shape[1]):
        other = places.near[cell, k]
        share = busy[other] * plan.emits[other, group]
        if share > 0:
            heard = places.gain[cell, k]
            for p in range(len(total)):
                total[p] += share * heard[p]


@summing
def blend(scratch: Scratch, seconds: Singles) -> tuple[float, float]:
    """Fill in each place's seconds for a Mbit. Returns their mean, and the outage."""
    one, mean_rate, outage = np.float32(1), scratch.rest[1], np.float32(0)
    first, second, third = scratch.chance[0], scratch.chance[1], scratch.chance[2]
    if scratch.rate[0, 0] == 0:
        seconds[:] = NO_SERVICE
        return float(NO_SERVICE), 1.0
    seconds[:], mean_rate[:] = 0, 0
    for state in range(_STATES):
        a, b, c = np.float32(state & 1), np.float32(state >> 1 & 1), np.float32(state >> 2)
        rate, clearest = scratch.rate[state], scratch.clearest[state]
        for p in range(len(seconds)):
            chance = abs(one - a - first[p]) * abs(one - b - second[p]) * abs(one - c - third[p])
            mean_rate[p] += chance * rate[p]
            seconds[p] += chance / rate[p]
            outage += chance if clearest[p] > WORST else np.float32(0)
    total = np.float32(0)
    for p in range(len(seconds)):
        seconds[p] = np.float32(0.5) * (seconds[p] + one / mean_rate[p])
        total += seconds[p]
    return float(total) / len(seconds), float(outage) / len(seconds)
