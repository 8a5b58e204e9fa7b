"""The annealing move: a cell takes a channel, conflicting assignments are evicted, and nearby cells
take the channels that become free. A rejected move is undone from a log."""

import math
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Bools, Floats, Ints
from planners.channels.ledger import CLOSED, HELD, Ledger, enter, harms_none, has_room, reach
from planners.jit.compiled import inlined, inner, int64
from planners.runtime.rng import Rng, below, uniform

DOUBT = 1.2
"""A move is tried e**DOUBT times less often for each typical channel by which its evictions
outweigh its gain. Such a move pays off only through the channels that it frees."""
_HEAVY = 16
"""If an arc weighs at least 1 / _HEAVY of the limit, its reverse arc may have blocked a channel."""
_WINDOW = 64


class Worth(NamedTuple):
    """The value of a plan: each cell's first `held` rates, plus a bonus for preferred
    assignments."""

    start: Ints
    rate: Floats
    """`rate[start[v] + k]` is what v gains by a channel when it has k."""
    bonus: Floats
    """By cell and channel."""
    typical: float
    """The typical value of a channel that cells compete for."""
    hope: float
    """The gain that is assumed for a cell that only changes its channel."""


class Lane(NamedTuple):
    """One thread's share of the cells, and its working arrays."""

    cells: Ints
    """The cells that propose moves, in turn."""
    movable: Bools
    """By cell, whether a move may change its channels."""
    rng: Rng
    counts: Ints
    """Counters, indexed by STEPS, _LOGGED and _VISITS."""
    gain: Floats
    """The gain of the current move, then the total gain of all accepted moves."""
    log: Ints
    """Rows of (cell, channel, +1 if taken or -1 if given up) for the current move."""
    offers: Ints
    """Rows of (cell, channel)."""
    margin: Floats
    tries: Ints
    """These two have room for each channel, for the cell whose turn it is."""
    daring: Floats
    """Exponential draws, in the units of `Worth`. Each turn reads a random stretch of them."""


STEPS, _LOGGED, _VISITS = range(3)


@inner
def sweep(
    ledger: Ledger, worth: Worth, lane: Lane, temperature: float, begun: int, pace: float, end: int
) -> None:
    """Let the lane's cells try each channel, until the step `end`. The plan is valid after every
    move.

    Cells take turns within a window, whose data stays in the cache. From the step `begun`, it moves
    on by one cell every `pace` steps.
    """
    counts, channels, window = lane.counts, len(ledger.holds) - 1, min(len(lane.cells), _WINDOW)
    while counts[STEPS] < end:
        front = int((counts[STEPS] - begun) / pace) * (window < len(lane.cells))
        v = lane.cells[(front + (counts[_VISITS] - front) % window) % len(lane.cells)]
        counts[_VISITS] += 1
        counts[STEPS] += 12 * channels + 1
        daring = lane.daring[below(lane.rng, len(lane.daring) - channels) :]
        count = _list_tries(ledger, worth, lane, v, daring) if ledger.demand[v] else 0
        first = below(lane.rng, count)
        for i in range(count):
            c = lane.tries[first + i - count * (first + i >= count)]
            hoped = _hoped(worth, _next_rate(ledger, worth, v), worth.bonus[v, c])
            # A cell with no channel is always tried, whatever it must evict.
            bearable = hoped + daring[c] if ledger.held[v] else np.inf
            if ledger.owns[v, c] or not _list_evictions(ledger, worth, lane, v, c, bearable):
                continue
            _force(ledger, worth, lane, v, c)
            if lane.gain[0] >= temperature * math.log(uniform(lane.rng)) - 1e-12:
                lane.gain[1] += lane.gain[0]
                continue
            for row in range(counts[_LOGGED] - 1, -1, -1):
                u, d, sign = lane.log[row, 0], lane.log[row, 1], lane.log[row, 2]
                counts[STEPS] += enter(ledger, u, d, -sign)


@inner
def take_all_free(ledger: Ledger, worth: Worth, lane: Lane) -> None:
    for v in lane.cells:
        blocked = ledger.blocked[v]
        for c in range(len(blocked) if ledger.held[v] < ledger.demand[v] else 0):
            if (
                blocked[c] == 0
                and has_room(ledger, v, c)
                and _gain(ledger, worth, v, c) > 0
                and harms_none(ledger, v, c)
            ):
                lane.gain[1] += _gain(ledger, worth, v, c)
                enter(ledger, v, c, int64(1))


@inlined
def _next_rate(ledger: Ledger, worth: Worth, v: int) -> float:
    """A fully served cell can only change a channel."""
    is_short = ledger.held[v] < ledger.demand[v]
    return float(worth.rate[worth.start[v] + ledger.held[v]]) if is_short else worth.hope


@inlined
def _hoped(worth: Worth, rate: float, bonus: float) -> float:
    return max(rate + bonus, worth.hope)


@inlined
def _list_tries(ledger: Ledger, worth: Worth, lane: Lane, v: int, daring: Floats) -> int:
    """Put into `tries` the channels for which v could bear to evict its neighbours, and count them.
    Most fail on that alone, which is quickest to find for all of them at once."""
    rules, margin, width = ledger.rules, lane.margin, len(lane.margin)
    rate, bonus = _next_rate(ledger, worth, v), worth.bonus[v]
    for c in range(width):
        margin[c] = _hoped(worth, rate, bonus[c]) + daring[c]
    for i in range(rules.near_start[v], rules.near_start[v + 1]):
        u, gap = rules.near[i], min(rules.gap[i], width)
        loss = _loss(ledger, worth, u)
        for shift in range(1 - gap, gap):
            first = max(shift, 0)
            owns, bonus = ledger.owns[u, first:], worth.bonus[u, first:]
            left = margin[first - shift :]
            for c in range(width - abs(shift)):
                left[c] -= owns[c] * (loss + bonus[c])
            lane.counts[STEPS] += 10 + width // 4
    count, owns, blocked = np.uint64(0), ledger.owns[v], ledger.blocked[v]
    tries, least = lane.tries, 0.0 if ledger.held[v] else -np.inf
    for c in range(width):
        tries[count] = c
        count += np.uint64((margin[c] >= least) & (blocked[c] < CLOSED) & (not owns[c]))
    return int64(count)


@inlined
def _list_evictions(
    ledger: Ledger, worth: Worth, lane: Lane, v: int, c: int, bearable: float
) -> bool:
    """Log the assignments that v must evict to take c, without evicting them. Return False as soon
    as their value exceeds `bearable`, or one of them cannot be evicted."""
    rules, holds, loads = ledger.rules, ledger.holds[c], ledger.load[c]
    lane.counts[_LOGGED], lane.gain[0] = 0, bearable
    if ledger.blocked[v, c]:
        # Giving up a channel of its own only forfeits v's gain, however much that one is worth.
        own = min(_loss(ledger, worth, v), _next_rate(ledger, worth, v))
        if not _list_around(ledger, worth, lane, v, c, ledger.self_gap[v], own):
            return False
        for i in range(rules.near_start[v], rules.near_start[v + 1]):
            if lane.counts[_LOGGED] == ledger.blocked[v, c]:
                break
            lane.counts[STEPS] += 1
            u, gap = rules.near[i], rules.gap[i]
            if (gap > 1 or holds[u]) and not _list_around(
                ledger, worth, lane, u, c, gap, _loss(ledger, worth, u)
            ):
                return False
    load, separated = loads[v], lane.counts[_LOGGED]
    for i in range(rules.in_start[v], rules.in_start[v + 1]):
        if load < rules.limit:
            break
        lane.counts[STEPS] += 1
        u = rules.in_cell[i]
        if holds[u] == HELD and lane.movable[u]:
            load -= rules.in_weight[i]
            if not _list(ledger, worth, lane, u, c, _loss(ledger, worth, u)):
                return False
    if load >= rules.limit:
        return False
    lane.counts[STEPS] += reach(rules, v)
    for j in range(np.uint64(rules.out_start[v]), np.uint64(rules.out_start[v + 1])):
        w = np.uint64(rules.out_cell[j])
        if (holds[w] != 0) & (loads[w] + rules.out_weight[j] >= rules.limit):
            is_listed = False
            for row in range(separated, lane.counts[_LOGGED]):
                is_listed |= lane.log[row, 0] == int64(w)
            u = int64(w)
            if not is_listed and not _list(ledger, worth, lane, u, c, _loss(ledger, worth, u)):
                return False
    return True


@inlined
def _list_around(
    ledger: Ledger, worth: Worth, lane: Lane, u: int, c: int, gap: int, loss: float
) -> bool:
    for d in range(max(c - gap + 1, 1), min(c + gap, len(ledger.holds))):
        if ledger.holds[d, u] and not _list(ledger, worth, lane, u, d, loss):
            return False
    return True


@inlined
def _list(ledger: Ledger, worth: Worth, lane: Lane, u: int, c: int, loss: float) -> bool:
    """Log one eviction, and return whether the move is still acceptable."""
    row = lane.counts[_LOGGED]
    lane.log[row, 0], lane.log[row, 1], lane.log[row, 2] = u, c, -1
    lane.counts[_LOGGED] += 1
    lane.gain[0] -= loss + worth.bonus[u, c]
    return bool(ledger.holds[c, u] == HELD and lane.movable[u] and lane.gain[0] >= 0)


@inlined
def _loss(ledger: Ledger, worth: Worth, u: int) -> float:
    """What u loses by giving up a channel. That is capped for a fully served cell, which can often
    find another."""
    if not ledger.held[u]:
        return 0.0
    loss: float = worth.rate[worth.start[u] + ledger.held[u] - 1]
    return min(loss, worth.typical) if ledger.held[u] == ledger.demand[u] else loss


@inlined
def _force(ledger: Ledger, worth: Worth, lane: Lane, v: int, c: int) -> None:
    """Carry out the evictions in the log, and the rest of the move."""
    evictions, lane.counts[_LOGGED], lane.gain[0] = lane.counts[_LOGGED], 0, 0.0
    for row in range(evictions):
        _change(ledger, worth, lane, lane.log[row, 0], lane.log[row, 1], int64(-1))
    if ledger.held[v] == ledger.demand[v] or _gain(ledger, worth, v, c) < 0:
        channels = len(ledger.holds) - 1
        first = below(lane.rng, channels)
        for i in range(channels):
            d = 1 + first + i - channels * (first + i >= channels)
            if ledger.owns[v, d] and ledger.holds[d, v] == HELD:
                _change(ledger, worth, lane, v, d, int64(-1))
                break
    if ledger.held[v] < ledger.demand[v]:
        _change(ledger, worth, lane, v, c, int64(1))
    for row in range(lane.counts[_LOGGED]):
        if lane.log[row, 2] < 0:
            _refill(ledger, worth, lane, lane.log[row, 0], lane.log[row, 1])


@inlined
def _refill(ledger: Ledger, worth: Worth, lane: Lane, u: int, c: int) -> None:
    """Hand out, best first, what became free when u gave up c; and any free channel to u."""
    rules, offers, width = ledger.rules, lane.offers, len(ledger.holds)
    count, load, heavy = int64(0), ledger.load[c], rules.limit // _HEAVY
    for i in range(rules.near_start[u], rules.near_start[u + 1]):
        for d in range(max(c - rules.gap[i] + 1, 1), min(c + rules.gap[i], width)):
            if has_room(ledger, rules.near[i], d):
                count = _offer(lane, rules.near[i], d, count)
    for j in range(np.uint64(rules.out_start[u]), np.uint64(rules.out_start[u + 1])):
        # w may now take c if u overloaded it, or if w may have overloaded u.
        w, weight = np.uint64(rules.out_cell[j]), rules.out_weight[j]
        within = rules.limit if weight >= heavy else weight
        is_freed = np.uint64(rules.limit - 1 - load[w]) < np.uint64(within)
        if is_freed and has_room(ledger, int64(w), c):
            count = _offer(lane, int64(w), c, count)
    blocked = ledger.blocked[u]
    for d in range(width):
        if blocked[d] == 0 and has_room(ledger, u, d):
            count = _offer(lane, u, d, count)
    lane.counts[STEPS] += 40 + 2 * (width + reach(rules, u))
    first = below(lane.rng, count)
    while True:
        best, best_gain = -1, 0.0
        lane.counts[STEPS] += 4 * count
        for i in range(count):
            row = first + i - count * (first + i >= count)
            v, d = offers[row, 0], offers[row, 1]
            if has_room(ledger, v, d) and _gain(ledger, worth, v, d) > best_gain:
                best, best_gain = row, _gain(ledger, worth, v, d)
        if best < 0:
            return
        v, d, offers[best, 1] = offers[best, 0], offers[best, 1], 0
        lane.counts[STEPS] += reach(rules, v) // 2
        if harms_none(ledger, v, d):
            _change(ledger, worth, lane, v, d, int64(1))


@inlined
def _offer(lane: Lane, v: int, c: int, count: int) -> int:
    if not lane.movable[v] or count == len(lane.offers):
        return count
    lane.offers[count, 0], lane.offers[count, 1] = v, c
    return count + 1


@inlined
def _gain(ledger: Ledger, worth: Worth, v: int, c: int) -> float:
    return float(worth.rate[worth.start[v] + ledger.held[v]] + worth.bonus[v, c])


@inlined
def _change(ledger: Ledger, worth: Worth, lane: Lane, v: int, c: int, sign: int) -> None:
    row = lane.counts[_LOGGED]
    lane.log[row, 0], lane.log[row, 1], lane.log[row, 2] = v, c, sign
    lane.counts[_LOGGED] += 1
    others = ledger.held[v] - (sign < 0)
    lane.gain[0] += sign * (worth.rate[worth.start[v] + others] + worth.bonus[v, c])
    lane.counts[STEPS] += enter(ledger, v, c, sign)
