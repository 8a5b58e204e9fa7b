"""The evaluator by events: files that arrive at random, and share their cell's time equally.

A cell interferes exactly while it has a file. Only the background interference from far cells is
taken as a mean, by how busy they were in the time before.
"""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Bools, Floats, Ints, Ragged, Singles, starts
from planners.jit.compiled import inlined, inner, int64
from planners.jit.prefetch import prefetch
from sim.data.analytic import background_share
from sim.data.link import MOST_FILES, WORST, OnAir, Places, efficiency

Index = int | np.uint64
"""An unsigned index saves the test for a negative one, which counts in the hottest loop."""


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
    is_early: Bools
    """By cell: its files have slowed since its leaf was set. Most such leaves are set again before
    their time comes, so they are put right only then."""
    picked: Ints
    """Room to list the cells that have files, among some."""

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
            np.zeros(cells, np.bool_),
            np.zeros(cells + 1, np.int64),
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
    """By cell: the cells that hear it on a channel that they share."""
    rank: Ints
    """For each of those, where the cell stands in its `Places.near`."""
    gain: Singles
    """By cell, place and interferer, so that all that one file hears lies together."""


def links_of(places: Places, plan: OnAir) -> Links:
    holds, near = plan.mhz > 0, places.near
    shares = np.zeros(near.shape, np.bool_)
    for group in range(holds.shape[1]):
        shares |= holds[:, group, None] & (plan.emits[near, group] > 0)
    victim, rank = np.nonzero(shares & (near != np.arange(len(near))[:, None]))
    source = near[victim, rank]
    order = np.argsort(source, kind="stable")
    victims = Ragged(starts(np.bincount(source, minlength=len(near))), victim[order])
    gain = np.ascontiguousarray(places.gain.transpose(0, 2, 1))
    return Links(Ragged.from_mask(holds), victims, rank[order], gain)


@inner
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


@inner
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
        if i + 1 < len(files.time):
            coming = links.gain[files.cell[i + 1], files.place[i + 1]]
            for k in range(0, len(coming), 16):
                prefetch(coming, k)
        while queues.due[1] <= now:
            if queues.is_early[queues.winner[1]]:
                _schedule(queues, queues.winner[1])
            else:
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


@inlined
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


@inlined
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
    first, cells = links.victims.start[source], links.victims.values
    emits, groups = plan.emits[source], links.groups
    for i in range(_pick_busy(queues, cells[first : links.victims.start[source + 1]])):
        at = np.uint64(first + queues.picked[i])
        cell, k = np.uint64(cells[at]), np.uint64(links.rank[at])
        own = groups.values[groups.start[cell] : groups.start[cell + np.uint64(1)]]
        _settle(queues, cell, now, tally)
        for slot in range(queues.held[cell]):
            change, rate = sign * links.gain[cell, np.uint64(queues.place[cell, slot]), k], 0.0
            for g in range(len(own)):
                group = np.uint64(own[g])
                queues.unwanted[cell, slot, g] += change * emits[group]
                unwanted = np.float32(queues.unwanted[cell, slot, g])
                rate += plan.mhz[cell, group] * efficiency(unwanted, plan.most_bps_per_hz)
            queues.rate_mbps[cell, slot] = rate
        if sign > 0:
            queues.is_early[cell] = True
        else:
            _schedule(queues, cell)


@inlined
def _listen(
    places: Places, plan: OnAir, links: Links, queues: Queues, busy: Singles, cell: int, slot: int
) -> float:
    """Set a file's interference and rate, and return the least interference on any channel."""
    place, rate, clearest = queues.place[cell, slot], 0.0, np.inf
    sending = _pick_busy(queues, places.near[cell])
    for g in range(links.groups.start[cell + 1] - links.groups.start[cell]):
        group = links.groups.values[links.groups.start[cell] + g]
        unwanted = float(places.noise[cell, place] * plan.noise_mhz[group])
        unwanted += places.background[cell, place] * background_share(
            places, plan, busy, cell, group
        )
        for k in queues.picked[:sending]:
            unwanted += float(links.gain[cell, place, k]) * plan.emits[places.near[cell, k], group]
        queues.unwanted[cell, slot, g], clearest = unwanted, min(clearest, unwanted)
        rate += plan.mhz[cell, group] * efficiency(np.float32(unwanted), plan.most_bps_per_hz)
    queues.rate_mbps[cell, slot] = rate
    return clearest


@inlined
def _pick_busy(queues: Queues, cells: Ints) -> int:
    """List the positions of those that have files, and count them. A branch here would be too hard
    to predict."""
    count = np.uint64(0)
    for i in range(len(cells)):
        queues.picked[count] = i
        count += np.uint64(queues.held[np.uint64(cells[i])] > 0)
    return int64(count)


@inlined
def _settle(queues: Queues, cell: Index, now: float, tally: Tally) -> None:
    count, elapsed = queues.held[cell], now - queues.settled[cell]
    queues.settled[cell] = now
    if count:
        tally.busy_s[cell] += elapsed
        for slot in range(count):
            queues.left_mbit[cell, slot] -= elapsed / count * queues.rate_mbps[cell, slot]
            queues.served_s[cell, slot] += elapsed / count


@inlined
def _schedule(queues: Queues, cell: Index) -> None:
    """Each node of the tree holds the earliest time among the leaves below it."""
    soonest, queues.is_early[cell] = np.inf, False
    for slot in range(queues.held[cell]):
        soonest = min(
            soonest, max(queues.left_mbit[cell, slot], 0.0) / queues.rate_mbps[cell, slot]
        )
    due, winner, one = queues.due, queues.winner, np.uint64(1)
    node = np.uint64(len(due) // 2 + int64(cell))
    due[node] = queues.settled[cell] + soonest * max(queues.held[cell], 1)
    while node > one:
        best = node ^ np.uint64(due[node] > due[node ^ one])
        node >>= one
        if due[node] == due[best] and winner[node] == winner[best]:
            break
        due[node], winner[node] = due[best], winner[best]
