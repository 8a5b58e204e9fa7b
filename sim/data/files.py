"""The evaluator by events: files that arrive at random, and share their cell's time equally.

A cell interferes exactly while it has a file. Only the background interference from far cells is
taken as a mean, by how busy they were in the time before.
"""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged, Singles
from planners.jit.compiled import inner, int64, kernel
from sim.data.analytic import background_share
from sim.data.link import MOST_FILES, WORST, OnAir, Places, efficiency


class Arrivals(NamedTuple):
    """Files in order of time, in seconds."""

    time: Floats
    cell: Ints
    place: Ints
    until: float


class Queues(NamedTuple):
    """The files in each cell, in its first `held` slots. Their progress is up to date as of the
    cell's time `settled`."""

    held: Ints
    settled: Floats
    place: Ints
    arrived: Floats
    left_mbit: Floats
    served_s: Floats
    """The time that it would have taken so far, with the cell to itself."""
    rate_mbps: Floats
    unwanted: Floats
    """By cell, slot and group of channels: the interference and noise, over the signal."""
    due: Floats
    """A tournament tree whose leaves are the times at which each cell ends its next file."""
    winner: Ints

    @staticmethod
    def empty(cells: int, now: float) -> "Queues":
        slots, leaves = (cells, MOST_FILES), 1 << max(cells - 1, 1).bit_length()
        return Queues(
            np.zeros(cells, np.int64),
            np.full(cells, now),
            np.zeros(slots, np.int64),
            np.zeros(slots),
            np.zeros(slots),
            np.zeros(slots),
            np.zeros(slots),
            np.zeros((*slots, 0)),
            np.full(2 * leaves, np.inf),
            np.arange(2 * leaves) - leaves,
        )


class Tally(NamedTuple):
    """By cell."""

    offered: Floats
    lost: Floats
    in_outage: Floats
    done: Floats
    busy_s: Floats
    stayed_s: Floats
    served_s: Floats
    done_at: Floats
    served_at_s: Floats
    """These two are by cell and place."""

    @staticmethod
    def zero(cells: int, places: int) -> "Tally":
        return Tally(*np.zeros((7, cells)), *np.zeros((2, cells, places)))


class Links(NamedTuple):
    """What follows from a plan."""

    groups: Ragged
    """By cell: the groups of channels that it holds."""
    victims: Ragged
    """By cell: where it stands in `Places.near` of the cells that it shares a channel with."""


def links_of(places: Places, plan: OnAir) -> Links:
    holds, near = plan.mhz > 0, places.near
    shares = np.zeros(near.shape, np.bool_)
    for group in range(holds.shape[1]):
        shares |= holds[:, group, None] & (plan.emits[near, group] > 0)
    at = np.flatnonzero(shares & (near != np.arange(len(near))[:, None]))
    return Links(Ragged.from_mask(holds), Ragged.from_pairs(near.ravel()[at], at, len(near)))


@kernel
def retune(
    places: Places, plan: OnAir, links: Links, queues: Queues, busy: Singles, tally: Tally
) -> None:
    """Work out every file's rate afresh, at a time when all cells are settled. A cell that has
    lost all its channels loses its files."""
    for cell in range(len(queues.held)):
        if links.groups.start[cell] == links.groups.start[cell + 1]:
            tally.lost[cell] += queues.held[cell]
            queues.held[cell] = 0
    for cell in range(len(queues.held)):
        for slot in range(queues.held[cell]):
            _listen(places, plan, links, queues, busy, cell, slot)
        _schedule(queues, cell)


@kernel
def play(
    places: Places,
    plan: OnAir,
    links: Links,
    queues: Queues,
    busy: Singles,
    files: Arrivals,
    file_mbit: float,
    tally: Tally,
) -> None:
    """At the end, every cell is settled as of `files.until`."""
    for i in range(len(files.time) + 1):
        now = files.time[i] if i < len(files.time) else files.until
        while queues.due[1] <= now:
            _finish(places, plan, links, queues, queues.winner[1], queues.due[1], tally)
        if i == len(files.time):
            break
        cell, slot = files.cell[i], queues.held[files.cell[i]]
        has_channel = links.groups.start[cell] < links.groups.start[cell + 1]
        tally.offered[cell] += 1
        if slot == MOST_FILES or not has_channel:
            tally.lost[cell] += 1
            tally.in_outage[cell] += not has_channel
            continue
        _settle(queues, cell, now, tally)
        queues.place[cell, slot], queues.arrived[cell, slot] = files.place[i], now
        queues.left_mbit[cell, slot], queues.served_s[cell, slot] = file_mbit, 0
        queues.held[cell] += 1
        tally.in_outage[cell] += _listen(places, plan, links, queues, busy, cell, slot) > WORST
        _schedule(queues, cell)
        if slot == 0:
            _switch(places, plan, links, queues, cell, 1.0, now, tally)
    for cell in range(len(queues.held)):
        _settle(queues, cell, files.until, tally)


@inner
def _finish(
    places: Places, plan: OnAir, links: Links, queues: Queues, cell: int, now: float, tally: Tally
) -> None:
    _settle(queues, cell, now, tally)
    left, rate, last = queues.left_mbit[cell], queues.rate_mbps[cell], queues.held[cell] - 1
    slot = 0
    for other in range(1, last + 1):
        if left[other] * rate[slot] < left[slot] * rate[other]:
            slot = other
    place, served_s = queues.place[cell, slot], queues.served_s[cell, slot]
    tally.done[cell] += 1
    tally.stayed_s[cell] += now - queues.arrived[cell, slot]
    tally.served_s[cell] += served_s
    tally.done_at[cell, place] += 1
    tally.served_at_s[cell, place] += served_s
    queues.place[cell, slot] = queues.place[cell, last]
    queues.arrived[cell, slot] = queues.arrived[cell, last]
    queues.served_s[cell, slot] = queues.served_s[cell, last]
    left[slot], rate[slot] = left[last], rate[last]
    for g in range(queues.unwanted.shape[2]):
        queues.unwanted[cell, slot, g] = queues.unwanted[cell, last, g]
    queues.held[cell] = last
    _schedule(queues, cell)
    if last == 0:
        _switch(places, plan, links, queues, cell, -1.0, now, tally)


@inner
def _switch(
    places: Places,
    plan: OnAir,
    links: Links,
    queues: Queues,
    source: int,
    sign: float,
    now: float,
    tally: Tally,
) -> None:
    """A cell starts or stops sending, which changes the rates of the files that hear it."""
    for at in range(links.victims.start[source], links.victims.start[source + 1]):
        cell, k = divmod(np.uint32(links.victims.values[at]), np.uint32(places.near.shape[1]))
        if queues.held[cell] == 0:
            continue
        _settle(queues, int64(cell), now, tally)
        for slot in range(queues.held[cell]):
            change, rate = sign * places.gain[cell, k, queues.place[cell, slot]], 0.0
            for g in range(links.groups.start[cell + 1] - links.groups.start[cell]):
                group = links.groups.values[links.groups.start[cell] + g]
                queues.unwanted[cell, slot, g] += change * plan.emits[source, group]
                unwanted = np.float32(queues.unwanted[cell, slot, g])
                rate += plan.mhz[cell, group] * efficiency(unwanted, plan.most_bps_per_hz)
            queues.rate_mbps[cell, slot] = rate
        _schedule(queues, int64(cell))


@inner
def _listen(
    places: Places, plan: OnAir, links: Links, queues: Queues, busy: Singles, cell: int, slot: int
) -> float:
    """Set a file's interference and rate, and return the least interference on any channel."""
    place, rate, clearest = queues.place[cell, slot], 0.0, np.inf
    for g in range(links.groups.start[cell + 1] - links.groups.start[cell]):
        group = links.groups.values[links.groups.start[cell] + g]
        unwanted = float(places.noise[cell, place] * plan.noise_mhz[group])
        unwanted += places.background[cell, place] * background_share(
            places, plan, busy, cell, group
        )
        for k in range(places.near.shape[1]):
            other = places.near[cell, k]
            if queues.held[other]:
                unwanted += float(places.gain[cell, k, place]) * plan.emits[other, group]
        queues.unwanted[cell, slot, g], clearest = unwanted, min(clearest, unwanted)
        rate += plan.mhz[cell, group] * efficiency(np.float32(unwanted), plan.most_bps_per_hz)
    queues.rate_mbps[cell, slot] = rate
    return clearest


@inner
def _settle(queues: Queues, cell: int, now: float, tally: Tally) -> None:
    count, elapsed = queues.held[cell], now - queues.settled[cell]
    queues.settled[cell] = now
    if count:
        tally.busy_s[cell] += elapsed
        for slot in range(count):
            queues.left_mbit[cell, slot] -= elapsed / count * queues.rate_mbps[cell, slot]
            queues.served_s[cell, slot] += elapsed / count


@inner
def _schedule(queues: Queues, cell: int) -> None:
    """Each node of the tree holds the earliest time among the leaves below it."""
    soonest = np.inf
    for slot in range(queues.held[cell]):
        soonest = min(
            soonest, max(queues.left_mbit[cell, slot], 0.0) / queues.rate_mbps[cell, slot]
        )
    due, winner, node = queues.due, queues.winner, len(queues.due) // 2 + cell
    due[node] = queues.settled[cell] + soonest * max(queues.held[cell], 1)
    while node > 1:
        best = node if due[node] <= due[node ^ 1] else node ^ 1
        node >>= 1
        if due[node] == due[best] and winner[node] == winner[best]:
            break
        due[node], winner[node] = due[best], winner[best]
