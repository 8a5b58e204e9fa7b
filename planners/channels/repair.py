"""Local search over complete plans that may break separations, until none is broken.

A move picks a broken separation and retunes one of its two carriers to its cheapest channel. If
that gains nothing, the weight of a random broken separation rises, to escape the local minimum.
This beats `Tabu` where separations vary widely. It does not handle cumulative interference.
"""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Bools, Ints, Ragged, member_pairs, starts
from planners.jit.compiled import inner
from planners.model.problem import Problem
from planners.runtime.budget import Meter
from planners.runtime.conflicts import conflicts_of
from planners.runtime.rng import Rng, below, new_rng

_MOST_LINKS = 2_000_000
_SHORTEST_TENURE, _LONGEST_TENURE = 10, 40
"""A channel that was left is tabu for up to half as many moves as the band has channels."""
_NEVER = 1 << 60


class _Links(NamedTuple):
    """Each channel that a cell needs is a carrier, and each separation links two carriers."""

    cell: Ints
    start: Ints
    link: Ints
    other: Ints
    ends: Ints
    gap: Ints


class _Search(NamedTuple):
    channel: Ints
    tabu_until: Ints
    """By carrier and channel; _NEVER where the carrier may not go."""
    weight: Ints
    broken: Ints
    """`broken[:counters[0]]` are the broken links, and `place` is its inverse."""
    place: Ints
    counters: Ints
    """The number of broken links, and of moves made."""
    change: Ints
    """Scratch: by how much one carrier's cost on each channel exceeds that on the one below."""
    period: int
    """The length of the band if it closes into a ring, else _NEVER."""
    tenure: int
    rng: Rng


def suits_repair(problem: Problem) -> bool:
    rules, demand = conflicts_of(problem), problem.cells.demand
    links = (demand[rules.neighbours.owners] * demand[rules.near]).sum() + (demand**2).sum()
    return not rules.cumulative and links <= 2 * _MOST_LINKS


class Repair:
    def __init__(self, problem: Problem, seed: int) -> None:
        self._cells, self._links = problem.cells, _links_of(problem)
        self._numpy_rng, self._rng = np.random.default_rng(seed), new_rng(seed)

    def fit(
        self, top: int, meter: Meter, start: Ragged | None = None, ring: bool = False
    ) -> Ragged | None:
        """A complete plan within 1..top, or None if the meter runs out first.

        On a `ring`, channel 1 follows channel `top`, so that the plan can be repeated.
        """
        links, count = self._links, len(self._links.gap)
        usable, channel = self._starting_point(top, start)
        if not usable.any(axis=1).all():
            return None
        search = _Search(
            channel,
            np.where(usable, 0, _NEVER),
            np.ones(count, np.int64),
            np.zeros(count, np.int64),
            np.full(count, -1),
            np.zeros(2, np.int64),
            np.zeros(top + 2, np.int64),
            top if ring else _NEVER,
            _SHORTEST_TENURE if ring else min(max(top // 2, _SHORTEST_TENURE), _LONGEST_TENURE),
            self._rng,
        )
        _list_broken(links, search)
        meter.charge(usable.size + count)
        while search.counters[0] and meter.running:
            meter.charge(_run(links, search, meter.slice()))
        return (
            None if search.counters[0] else Ragged.from_pairs(links.cell, channel, len(self._cells))
        )

    def _starting_point(self, top: int, start: Ragged | None) -> tuple[Bools, Ints]:
        """Where each carrier may go, and where it begins: as in `start` if it can, or at random."""
        cells, first = self._cells, starts(self._cells.demand)
        usable = cells.usable(top)[self._links.cell]
        pinned = first[cells.fixed.owners] + cells.fixed.ranks
        usable[pinned] = np.arange(top + 1) == cells.fixed.values[:, None]
        preference = self._numpy_rng.random(usable.shape, np.float32) + usable
        if start is not None:
            loose = start.where((start.values <= top) & ~start.found_in(cells.fixed))
            carrier = (first[:-1] + cells.fixed.sizes)[loose.owners] + loose.ranks
            preference[carrier, loose.values] += usable[carrier, loose.values]
        return usable, preference.argmax(axis=1)


def _links_of(problem: Problem) -> _Links:
    pairs, cells = conflicts_of(problem).separations(), problem.cells
    demand, everyone = cells.demand, np.arange(len(cells))
    u, v = np.concatenate([pairs.first, everyone]), np.concatenate([pairs.second, everyone])
    pair, a, b = member_pairs(demand, u, v)
    ends = np.column_stack([a, b])
    once = a < b
    ends, gap = ends[once], np.concatenate([pairs.gap, cells.self_separation])[pair][once]
    by_carrier = Ragged.from_pairs(ends.ravel(), np.arange(ends.size), int(demand.sum()))
    other = ends.ravel()[by_carrier.values ^ 1]
    return _Links(
        np.repeat(everyone, demand), by_carrier.start, by_carrier.values // 2, other, ends, gap
    )


@inner
def _run(links: _Links, search: _Search, budget: int) -> int:
    """Make moves until no link is broken or `budget` is spent, and return the steps taken. After
    each move, `search.broken` lists exactly the broken links."""
    steps = 0
    while search.counters[0] and steps < budget:
        search.counters[1] += 1
        link = search.broken[below(search.rng, search.counters[0])]
        side = below(search.rng, 2)
        carrier, rival = links.ends[link, side], links.ends[link, 1 - side]
        change, channel = _cheapest(links, search, carrier)
        rival_change, rival_channel = _cheapest(links, search, rival)
        if rival_change < change:
            carrier, change, channel = rival, rival_change, rival_channel
        if channel:
            _retune(links, search, carrier, channel)
        if change >= 0 and search.counters[0]:
            search.weight[search.broken[below(search.rng, search.counters[0])]] += 1
        steps += 2 * len(search.change) + 4 * (links.start[carrier + 1] - links.start[carrier])
    return steps


@inner
def _cheapest(links: _Links, search: _Search, carrier: int) -> tuple[int, int]:
    """The best change in weighted cost, and the channel that gives it; 0 if all are tabu."""
    change, top, current = search.change, len(search.change) - 2, search.channel[carrier]
    for c in range(top + 2):
        change[c] = 0
    for i in range(links.start[carrier], links.start[carrier + 1]):
        theirs, gap = search.channel[links.other[i]], links.gap[links.link[i]]
        weight = search.weight[links.link[i]]
        change[max(theirs - gap + 1, 1)] += weight
        change[min(theirs + gap, top + 1)] -= weight
        if search.period == top and theirs + gap - top > 1:
            change[1] += weight
            change[min(theirs + gap - top, top + 1)] -= weight
        if search.period == top and theirs < gap:
            change[max(theirs - gap + 1 + top, 1)] += weight
    # The low bits of a score rotate the band at random, which breaks ties without a branch.
    turn, cost, best = below(search.rng, top), 0, _NEVER
    for c in range(1, top + 1):
        cost += change[c]
        change[c] = cost
        tabu = (search.tabu_until[carrier, c] > search.counters[1]) | (c == current)
        best = min(best, _NEVER if tabu else (cost << 26) + (c + top if c <= turn else c))
    if best == _NEVER:
        return _NEVER, 0
    return (best >> 26) - change[current], ((best & ((1 << 26) - 1)) - 1) % top + 1


@inner
def _retune(links: _Links, search: _Search, carrier: int, channel: int) -> None:
    rest = 2 + below(search.rng, search.tenure)
    search.tabu_until[carrier, search.channel[carrier]] = search.counters[1] + rest
    search.channel[carrier] = channel
    for i in range(links.start[carrier], links.start[carrier + 1]):
        _check(links, search, links.link[i], abs(channel - search.channel[links.other[i]]))


@inner
def _list_broken(links: _Links, search: _Search) -> None:
    for link in range(len(links.gap)):
        apart = abs(search.channel[links.ends[link, 0]] - search.channel[links.ends[link, 1]])
        _check(links, search, link, apart)


@inner
def _check(links: _Links, search: _Search, link: int, apart: int) -> None:
    at = search.place[link]
    if (min(apart, search.period - apart) < links.gap[link]) == (at >= 0):
        return
    if at < 0:
        search.broken[search.counters[0]], search.place[link] = link, search.counters[0]
        search.counters[0] += 1
    else:
        search.counters[0] -= 1
        last = search.broken[search.counters[0]]
        search.broken[at], search.place[last] = last, at
        search.place[link] = -1
