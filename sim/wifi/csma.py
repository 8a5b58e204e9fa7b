"""Ideal carrier sensing. Radios that hear each other on overlapping channels never send at once.

The chance that a set of radios is sending is in proportion to the product of their `rho`, and each
radio raises its `rho` until it has the airtime that it needs, or up to that of a full queue. A
hidden radio, which only some of its users hear, takes that share of its own airtime from it.
"""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Bools, Floats, Ints, Ragged
from planners.jit.compiled import inner, kernel
from planners.runtime.rng import Rng, uniform

_SATURATED = 20.0
"""A frame lasts so many times the mean wait before it."""
_SENDING = _SATURATED / (1 + _SATURATED)
_LARGEST_SET = 17
"""A group with more than 2 to this power of possible sets is simulated instead."""
_SETTLED, _MOST_ROUNDS = 1e-7, 300
"""The error that is left in a small group. It rises to 5e-5 in the largest."""
_TUNING_ROUNDS, _MEASURING_ROUNDS, _SWEEPS = 40, 40, 60


class Contention(NamedTuple):
    """Foreign radios are numbered after one's own."""

    contends: Ragged
    """It is symmetric."""
    hidden: Ragged
    share: Floats
    """Beside `hidden`: the share of the users who hear that radio."""
    overlap: Bools


@kernel
def solve(
    graph: Contention, block: Ints, airtime: Floats, members: Ints, effort: int, rng: Rng
) -> tuple[Floats, Floats]:
    """For each of the members, as if no other radio contended: the share of its load that is
    served, and its channel utilisation. `effort` lengthens the simulation of large groups."""
    served, busy = np.zeros(len(members)), np.zeros(len(members))
    member, local = np.full(len(block), -1), np.full(len(block), -1)
    for i in range(len(members)):
        member[members[i]] = i
    group, start = np.empty(len(members), np.int64), np.zeros(len(members) + 1, np.int64)
    near = np.empty(len(graph.contends.values), np.int64)
    sets, weights = np.empty((2, 2**_LARGEST_SET), np.int64), np.empty(2**_LARGEST_SET)
    needed, rho, idle = np.empty(len(members)), np.empty(len(members)), np.empty(len(members))
    blocked, work = np.empty(len(members), np.int64), np.empty((2, len(members)))
    for first in members:
        if local[first] >= 0 or not block[first]:
            continue
        size = _gather(graph, block, member, first, local, group, Ragged(start, near))
        for v in range(size):
            needed[v] = max(airtime[group[v]] / _left(graph, block, airtime, group[v]), 1e-9)
            rho[v], blocked[v] = min(needed[v], _SATURATED), 0
        rivals, own = Ragged(start, near), (needed[:size], rho[:size], idle[:size])
        count = _enumerate(rivals, blocked[:size], sets)
        if count:
            _settle(sets, count, *own, weights, work[0])
        else:
            _simulate(rivals, *own, effort, blocked, work, rng)
        for v in range(size):
            served[member[group[v]]] = min(idle[v] * (1 + _SATURATED) / needed[v], 1.0)
            busy[member[group[v]]] = min((1 - idle[v]) / _SENDING, 1.0)
    return served, busy


@inner
def _gather(
    graph: Contention, block: Ints, member: Ints, first: int, local: Ints, group: Ints, near: Ragged
) -> int:
    """Fill `group` with the radios that contention connects to the first, and `near` with each
    one's rivals, by their places in it. Returns their number."""
    group[0], local[first], size, v = first, 0, 1, 0
    while v < size:
        radio, end = group[v], near.start[v]
        for i in range(graph.contends.start[radio], graph.contends.start[radio + 1]):
            other = graph.contends.values[i]
            if member[other] >= 0 and graph.overlap[block[radio], block[other]]:
                if local[other] < 0:
                    group[size], local[other], size = other, size, size + 1
                near.values[end], end = local[other], end + 1
        near.start[v + 1], v = end, v + 1
    return size


@inner
def _left(graph: Contention, block: Ints, airtime: Floats, radio: int) -> float:
    """The share of a radio's time that hidden ones leave it."""
    left = 1.0
    for i in range(graph.hidden.start[radio], graph.hidden.start[radio + 1]):
        other = graph.hidden.values[i]
        if graph.overlap[block[radio], block[other]]:
            wanted = airtime[other]
            for j in range(graph.contends.start[other], graph.contends.start[other + 1]):
                u = graph.contends.values[j]
                wanted += airtime[u] * graph.overlap[block[other], block[u]]
            for j in range(graph.hidden.start[other], graph.hidden.start[other + 1]):
                u = graph.hidden.values[j]
                wanted += graph.share[j] * airtime[u] * graph.overlap[block[other], block[u]]
            left *= 1 - graph.share[i] * airtime[other] / max(wanted, 1.0)
    return max(left, 0.01)


@inner
def _enumerate(near: Ragged, blocked: Ints, sets: Ints) -> int:
    """List the sets that can send at once, each as an earlier set and one more radio. Returns their
    number with the empty one, or 0 if they are too many."""
    count, current, depth, v = 1, 0, 0, 0
    while v < len(blocked) or current:
        if v < len(blocked) and blocked[v]:
            v += 1
            continue
        if v < len(blocked):
            if count == sets.shape[1] or depth == _LARGEST_SET:
                return 0
            sets[0, count], sets[1, count], current, count, step = current, v, count, count + 1, 1
        else:
            current, v, step = sets[0, current], sets[1, current], -1
        for i in range(near.start[v], near.start[v + 1]):
            blocked[near.values[i]] += step
        v, depth = v + 1, depth + step
    return count


@inner
def _settle(
    sets: Ints, count: int, needed: Floats, rho: Floats, idle: Floats, weight: Floats, sent: Floats
) -> None:
    """`idle` gets the chance that neither a radio nor any of its rivals is sending."""
    for done in range(_MOST_ROUNDS):
        weight[0] = 1.0
        for s in range(1, count):
            weight[s] = weight[sets[0, s]] * rho[sets[1, s]]
        for v in range(len(rho)):
            sent[v] = 0.0
        for s in range(count - 1, 0, -1):  # each becomes the sum over the sets that extend it
            weight[sets[0, s]] += weight[s]
            sent[sets[1, s]] += weight[s]
        error = 0.0
        for v in range(len(rho)):
            chance = sent[v] / weight[0]
            idle[v] = chance / rho[v]
            error = max(error, _adapt(rho, v, chance, needed[v], 0.8 if done < 40 else 0.4))
        if error < _SETTLED * max(count / 20, 1) ** 0.7:
            break


@inner
def _adapt(rho: Floats, v: int, chance: float, needed: float, pace: float) -> float:
    """Move a radio's `rho` towards the one that gives it its airtime. Returns its error."""
    wanted = min(needed, 1.0) * _SENDING
    error = 0.0 if rho[v] == _SATURATED and chance < wanted else abs(chance - wanted)
    odds = wanted * (1 - chance) / ((1 - wanted) * max(chance, 1e-300))
    rho[v] = min(rho[v] * min(odds, 8.0) ** pace, _SATURATED)
    return error


@inner
def _simulate(
    near: Ragged,
    needed: Floats,
    rho: Floats,
    idle: Floats,
    effort: int,
    blocked: Ints,
    work: Floats,
    rng: Rng,
) -> None:
    """The same chances, by letting each radio in turn start or stop at random."""
    is_on, clear = work[0], work[1]
    for v in range(len(rho)):
        is_on[v], blocked[v], idle[v] = 0.0, 0, 0.0
    for done in range(_TUNING_ROUNDS + _MEASURING_ROUNDS):
        is_measured = done >= _TUNING_ROUNDS
        sweeps = _SWEEPS * (effort if is_measured else 1)
        for v in range(len(rho)):
            clear[v] = 0.0
        for _ in range(sweeps):
            for v in range(len(rho)):
                if not blocked[v]:
                    clear[v] += 1
                    step = int(uniform(rng) * (1 + rho[v]) < rho[v]) - int(is_on[v])
                    if step:
                        is_on[v] += step
                        for i in range(near.start[v], near.start[v + 1]):
                            blocked[near.values[i]] += step
        for v in range(len(rho)):
            quiet = clear[v] / sweeps / (1 + rho[v])
            idle[v] += quiet * is_measured / _MEASURING_ROUNDS
            # A step in proportion to the error leaves the mean error at 0, however noisy it is.
            error = 1 - quiet * rho[v] / (min(needed[v], 1.0) * _SENDING)
            rho[v] = min(
                rho[v] * np.exp(max(error, -3.0) * (0.2 if is_measured else 0.5)), _SATURATED
            )
