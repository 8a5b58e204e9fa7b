"""The kernel of the search for a plan: annealing, where a move changes one cell's channels.

A plan costs the sum over cells of a high power of their strain. A pairwise estimate of the harm
that one cell does to another proposes each move. The analytic model then judges it, for the cell
and for those of its victims that matter, and stops as soon as the move is clearly too costly.

Between refreshes, how `busy` a cell is changes only when it moves, and its `load`, `strain` and
`cost` are exact for that wherever `is_stale` is false. A victim that slows down would get busier
and harm others in turn, which its `toll` charges for.
"""

import math
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Bools, Floats, Ints, Singles
from planners.jit.compiled import inner, int64
from planners.runtime.rng import Rng, below, uniform
from sim.data.analytic import EDGE, Scratch, blend, find_strongest, rates_by_state
from sim.data.link import OnAir, Places

_MATTERS = 0.25
"""A victim is worked out exactly if its estimated share of a move is above this many degrees."""
_MOST_TOLL = 10.0
"""Near a collapse, the tolls would otherwise grow without limit."""
_DOUBT = 0.5
"""How far the estimate for the remaining victims may be off, as a share of it."""


class Limits(NamedTuple):
    """What a plan must keep to."""

    allowed: Bools
    locked: Bools
    """Both by cell and channel."""
    least: Ints
    most: Ints
    """By cell: the fewest channels that a move may leave it, and the most that it can take."""
    run: Ints
    """By channel: its run of adjacent channels."""
    contiguous: bool
    exposure: Ints
    """By protected receiver and cell: the cell's signal there, in units of which the limit has
    `limit`. The sum on each guarded channel must stay below that."""
    guarded: Bools
    """By protected receiver and channel."""
    limit: int


class Spectrum(NamedTuple):
    mhz: Singles
    """By cell and channel: the bandwidth that the cell would have for data there."""
    overlap: Singles


class Coupling(NamedTuple):
    """The share of a channel's rate that a cell loses while one other cell sends on it."""

    suffered: Floats
    """Beside `Places.near`."""
    start: Ints
    victim: Ints
    caused: Floats
    """Each cell's victims, from its `start` to the next cell's, and the loss of each."""


class Goal(NamedTuple):
    mbps: Floats
    utilisation: float
    edge_mbps: float
    current: Bools
    change_price: float
    most_changes: int
    power: float


class State(NamedTuple):
    holds: Bools
    size: Ints
    busy: Singles
    load: Floats
    strain: Floats
    cost: Floats
    toll: Floats
    """What all other cells lose for each unit of a cell's utilisation."""
    price: Floats
    """The rise in cost for each share of one channel's rate that a cell loses."""
    is_stale: Bools
    received: Ints
    """By protected receiver and channel."""
    changes: Ints
    """One entry: the changes from the current plan."""


class Bench(NamedTuple):
    """Room to work in."""

    scratch: Scratch
    who: Ints
    gain: Singles
    seconds: Singles
    slowest: Singles
    harm: Floats
    old: Bools
    new: Bools
    estimate: Floats
    order: Ints
    load: Floats
    strain: Floats


@inner
def refresh(
    places: Places, plan: OnAir, coupling: Coupling, goal: Goal, state: State, bench: Bench
) -> None:
    """One round towards the fixed point of all the utilisations, and of their tolls."""
    for cell in range(len(state.size)):
        load, strain = _judge(places, plan, goal, state, bench, cell)
        _record(goal, state, cell, load, strain)
        state.busy[cell] = load
    for cell in range(len(state.size)):
        toll = 0.0
        for i in range(coupling.start[cell], coupling.start[cell + 1]):
            other, shared = coupling.victim[i], 0
            for channel in range(len(bench.old)):
                shared += state.holds[cell, channel] and state.holds[other, channel]
            toll += state.price[other] * coupling.caused[i] * shared
        state.toll[cell] = min(toll, _MOST_TOLL * goal.power)
    state.is_stale[:] = True


@inner
def anneal(
    places: Places,
    plan: OnAir,
    spectrum: Spectrum,
    limits: Limits,
    coupling: Coupling,
    goal: Goal,
    state: State,
    bench: Bench,
    cells: Ints,
    temperature: float,
    rng: Rng,
) -> None:
    """Try one move for each of these cells."""
    for cell in cells:
        for channel in range(len(bench.old)):
            bench.old[channel] = state.holds[cell, channel]
        _estimate_harm(places, plan, limits, coupling, state, bench, cell, rng)
        if not _propose(limits, state, bench, cell, rng):
            continue
        changes = _changes(goal.current[cell], bench.new) - _changes(goal.current[cell], bench.old)
        if changes > 0 and state.changes[0] + changes > goal.most_changes:
            continue
        budget = -temperature * math.log(uniform(rng)) - goal.change_price * changes
        tables = places, plan, spectrum, coupling, goal
        if _attempt(*tables, state, bench, cell, budget, _MATTERS * temperature):
            state.changes[0] += changes
            for receiver in range(len(limits.guarded)):
                for channel in range(len(bench.new)):
                    step = int64(bench.new[channel]) - int64(bench.old[channel])
                    state.received[receiver, channel] += step * limits.exposure[receiver, cell]


@inner
def _estimate_harm(
    places: Places,
    plan: OnAir,
    limits: Limits,
    coupling: Coupling,
    state: State,
    bench: Bench,
    cell: int,
    rng: Rng,
) -> None:
    """By channel: what it costs the cell and its victims that it holds it. The estimate is blurred,
    so that every channel gets its turn, and infinite for one that the cell may not take."""
    harm, own = bench.harm, state.price[cell]
    harm[:] = 0.01 * own
    for k in range(places.near.shape[1]):
        other = places.near[cell, k]
        weight = own * coupling.suffered[cell, k] * state.busy[other]
        for channel in range(len(harm)):
            harm[channel] += weight * plan.emits[other, channel]
    for i in range(coupling.start[cell], coupling.start[cell + 1]):
        other = coupling.victim[i]
        weight = state.price[other] * coupling.caused[i] * state.busy[cell]
        for channel in range(len(harm)):
            harm[channel] += weight * state.holds[other, channel]
    for channel in range(len(harm)):
        harm[channel] *= math.exp(1.5 * uniform(rng))
        is_open = limits.allowed[cell, channel]
        for receiver in range(len(limits.guarded)):
            total = state.received[receiver, channel] + limits.exposure[receiver, cell]
            is_open &= total < limits.limit or not limits.guarded[receiver, channel]
        if not (is_open or state.holds[cell, channel]):
            harm[channel] = np.inf


@inner
def _propose(limits: Limits, state: State, bench: Bench, cell: int, rng: Rng) -> bool:
    """Fill `bench.new` with one channel more, one fewer, or as many. False if there is none."""
    held, step = state.size[cell], (-1, 0, 0, 1)[below(rng, 4)]
    size, harm, old, new = held + step, bench.harm, bench.old, bench.new
    if size < limits.least[cell] or size > limits.most[cell]:
        return False
    if limits.contiguous:
        return _propose_block(limits, bench, cell, size)
    taken = dropped = -1
    for channel in range(len(harm)):
        if not old[channel]:
            if harm[channel] < (np.inf if taken < 0 else harm[taken]):
                taken = channel
        elif not limits.locked[cell, channel] and (dropped < 0 or harm[channel] > harm[dropped]):
            dropped = channel
    if (step >= 0 and taken < 0) or (step <= 0 and dropped < 0):
        return False
    for channel in range(len(new)):
        new[channel] = old[channel]
    if step >= 0:
        new[taken] = True
    if step <= 0:
        new[dropped] = False
    return True


@inner
def _propose_block(limits: Limits, bench: Bench, cell: int, size: int) -> bool:
    best, least, count = -1, np.inf, len(bench.harm)
    for first in range(count - size + 1):
        harm, is_same = 0.0, True
        for channel in range(count):
            is_inside = first <= channel < first + size
            is_same &= is_inside == bench.old[channel]
            if is_inside:
                harm += bench.harm[channel]
            elif limits.locked[cell, channel]:
                harm = np.inf
        if harm < least and not is_same and limits.run[first] == limits.run[first + size - 1]:
            best, least = first, harm
    for channel in range(count):
        bench.new[channel] = best <= channel < best + size
    return best >= 0


@inner
def _attempt(
    places: Places,
    plan: OnAir,
    spectrum: Spectrum,
    coupling: Coupling,
    goal: Goal,
    state: State,
    bench: Bench,
    cell: int,
    budget: float,
    negligible: float,
) -> bool:
    """Make the move if it raises the cost by no more than `budget`."""
    if state.is_stale[cell]:
        _renew(places, plan, goal, state, bench, cell)
    busy = state.busy[cell]
    _tune(plan, spectrum, state, cell, bench.new)
    load, strain = _judge(places, plan, goal, state, bench, cell)
    new_busy = np.float32(min(max(busy + load - state.load[cell], 0.0), 1.0))
    rise = _cost(goal, strain) - state.cost[cell]
    count, ahead, doubt = _rank_victims(coupling, state, bench, cell, busy, new_busy, negligible)
    for rank in range(count + 1):
        if rise + ahead - _DOUBT * doubt * (rank < count) > budget:
            state.busy[cell] = busy
            _tune(plan, spectrum, state, cell, bench.old)
            return False
        if rank == count:
            break
        other = bench.order[rank]
        if state.is_stale[other]:
            state.busy[cell] = busy
            _tune(plan, spectrum, state, cell, bench.old)
            _renew(places, plan, goal, state, bench, other)
            _tune(plan, spectrum, state, cell, bench.new)
        state.busy[cell] = new_busy
        bench.load[rank], bench.strain[rank] = _judge(places, plan, goal, state, bench, other)
        rise += _cost(goal, bench.strain[rank]) - state.cost[other]
        rise += state.toll[other] * (bench.load[rank] - state.load[other])
        ahead, doubt = ahead - bench.estimate[rank], doubt - abs(bench.estimate[rank])
    state.busy[cell] = new_busy
    _record(goal, state, cell, load, strain)
    for i in range(coupling.start[cell], coupling.start[cell + 1]):
        state.is_stale[coupling.victim[i]] = True
    for rank in range(count):
        _record(goal, state, bench.order[rank], bench.load[rank], bench.strain[rank])
    return True


@inner
def _rank_victims(
    coupling: Coupling,
    state: State,
    bench: Bench,
    cell: int,
    busy: np.float32,
    new_busy: np.float32,
    negligible: float,
) -> tuple[int, float, float]:
    """Put the victims that matter in `bench.order`, the most affected first. Returns their number,
    the estimated rise in cost for all victims, and the size of the estimates for those."""
    count, rise, doubt = 0, 0.0, 0.0
    for i in range(coupling.start[cell], coupling.start[cell + 1]):
        other, before, after, moved = coupling.victim[i], 0, 0, 0
        for channel in range(len(bench.old)):
            if state.holds[other, channel]:
                before, after = before + bench.old[channel], after + bench.new[channel]
                moved += bench.old[channel] != bench.new[channel]
        weight = state.price[other] * coupling.caused[i]
        estimate = weight * (new_busy * after - busy * before)
        rise += estimate
        if max(abs(estimate), 0.5 * weight * busy * moved) > negligible:
            rank = count
            while rank and abs(bench.estimate[rank - 1]) < abs(estimate):
                bench.estimate[rank] = bench.estimate[rank - 1]
                bench.order[rank] = bench.order[rank - 1]
                rank -= 1
            bench.estimate[rank], bench.order[rank] = estimate, other
            count, doubt = count + 1, doubt + abs(estimate)
    return count, rise, doubt


@inner
def _tune(plan: OnAir, spectrum: Spectrum, state: State, cell: int, holds: Bools) -> None:
    state.size[cell], plan.emits[cell, :] = 0, 0
    for channel in range(len(holds)):
        state.holds[cell, channel] = holds[channel]
        plan.mhz[cell, channel] = spectrum.mhz[cell, channel] if holds[channel] else 0
        if holds[channel]:
            state.size[cell] += 1
            for victim in range(len(holds)):
                plan.emits[cell, victim] += spectrum.overlap[channel, victim]


@inner
def _renew(places: Places, plan: OnAir, goal: Goal, state: State, bench: Bench, cell: int) -> None:
    load, strain = _judge(places, plan, goal, state, bench, cell)
    _record(goal, state, cell, load, strain)


@inner
def _record(goal: Goal, state: State, cell: int, load: float, strain: float) -> None:
    state.load[cell], state.strain[cell], state.is_stale[cell] = load, strain, False
    state.cost[cell] = _cost(goal, strain)
    slope = goal.power * min(state.cost[cell], 1.0) + state.toll[cell] * load + 1e-9
    state.price[cell] = slope / max(state.size[cell], 1)


@inner
def _judge(
    places: Places, plan: OnAir, goal: Goal, state: State, bench: Bench, cell: int
) -> tuple[float, float]:
    """A cell's utilisation and its strain."""
    find_strongest(places, plan, cell, bench.who, bench.gain)
    rates_by_state(places, plan, state.busy, cell, bench.who, bench.gain, bench.scratch)
    load = goal.mbps[cell] * blend(bench.scratch, bench.seconds)[0]
    edge = load + goal.edge_mbps * _edge_seconds(bench.seconds, bench.slowest)
    return min(load, 1.0), max(edge, load / goal.utilisation)


@inner
def _edge_seconds(seconds: Singles, slowest: Singles) -> float:
    """`slowest` keeps the places down to the edge, in falling order."""
    at = EDGE * (len(seconds) - 1)
    last = min(int(at) + 1, len(seconds) - 1)
    slowest[: last + 1] = 0
    for value in seconds:
        if value > slowest[last]:
            rank = last
            while rank and value > slowest[rank - 1]:
                slowest[rank] = slowest[rank - 1]
                rank -= 1
            slowest[rank] = value
    return float(1 / ((1 - at % 1) / slowest[int(at)] + at % 1 / slowest[last]))


@inner
def _cost(goal: Goal, strain: float) -> float:
    """Past 1 it grows only slowly, so that a hopeless cell does not starve its neighbours."""
    return float(strain**goal.power if strain < 1 else 1 + goal.power * math.log(strain))


@inner
def _changes(current: Bools, holds: Bools) -> int:
    """A channel taken up in place of another is one change."""
    taken = left = 0
    for channel in range(len(holds)):
        taken += holds[channel] and not current[channel]
        left += current[channel] and not holds[channel]
    return max(taken, left)
