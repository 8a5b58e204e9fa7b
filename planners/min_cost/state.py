"""A choice of options that is always valid, and what any move would cost."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.base.arrays import Bools, Floats, Ints, Ragged, Singles
from planners.jit.compiled import inner, int64
from planners.jit.prefetch import prefetch
from planners.min_cost.costs import Costs, add_and_price, add_to, copy_to
from planners.runtime.conflicts import Conflicts

_BITS = 20
COUNT = (1 << _BITS) - 1
"""The low bits of a clash count carriers. The higher ones add up their separations and their
numbers, which names a carrier that is alone."""


class Carriers(NamedTuple):
    """A group is some carriers of one cell that the rules treat alike."""

    rules: Conflicts
    """Between groups."""
    self_gap: Ints
    usable: Bools
    """By group and option."""
    choices: Ragged
    """The same, as lists."""
    novelty: Floats
    """By group and option: 1 for a change, and less for an option that is only discouraged."""
    group_start: Ints
    cell_start: Ints
    """Carriers are numbered group by group, and groups cell by cell."""
    group: Ints
    cell: Ints
    strict: Floats
    """Multiplies a carrier's loads."""
    weight: Floats
    movable: Ints
    locked: Bools
    follower: Ints
    """The next carrier that always takes the same option, or -1."""


class Log(NamedTuple):
    """What the carriers were before the shifts of the current move."""

    size: Ints
    carrier: Ints
    option: Ints
    load: Singles
    value: Floats


class State(NamedTuple):
    """Invariants: `clashes[g, c]` counts the carriers too near to option c for group g, and
    `guess[v, c]` adds up `pair` over the arcs that a carrier of v on c would be coupled by.
    `load` and `value` hold only while the search is exact."""

    option: Ints
    clashes: Ints
    pair: Floats
    """The estimated cost of each arc, assuming that the rest of its target's load is typical."""
    guess: Floats
    load: Singles
    value: Floats
    """Each carrier's weighted cost."""
    coupled: NDArray[np.int16]
    """By option and cell: how many of the cell's carriers are on options coupled to it."""
    arcs: Ints
    """Scratch for the arcs that one carrier's move affects."""
    log: Log


@inner
def book(costs: Costs, carriers: Carriers, state: State, a: int, c: int, sign: int) -> int:
    """Enter carrier a on option c in `clashes` and `guess` (+1), or take it out (-1)."""
    rules, g, v = carriers.rules, carriers.group[a], carriers.cell[a]
    _add_clashes(state.clashes[g], a, c, carriers.self_gap[g], sign)
    for i in range(rules.near_start[g], rules.near_start[g + 1]):
        _add_clashes(state.clashes[rules.near[i]], a, c, rules.gap[i], sign)
    steps = 0
    for d in costs.coupled.values[costs.coupled.start[c] : costs.coupled.start[c + 1]]:
        outward, inward = sign * costs.coupling[c, d], sign * costs.coupling[d, c]
        for arc in costs.outgoing.values[costs.outgoing.start[v] : costs.outgoing.start[v + 1]]:
            state.guess[costs.target[arc], d] += outward * state.pair[arc]
        for arc in range(costs.incoming.start[v], costs.incoming.start[v + 1]):
            state.guess[costs.incoming.values[arc], d] += inward * state.pair[arc]
        steps += 3 * (costs.incoming.start[v + 1] - costs.incoming.start[v])
    return steps + 10


@inner
def sole_clash(carriers: Carriers, state: State, a: int, c: int) -> tuple[int, int]:
    """The one other carrier that keeps a off option c, and their separation."""
    g = carriers.group[a]
    own = _clash(a, carriers.self_gap[g]) * (abs(c - state.option[a]) < carriers.self_gap[g])
    clash = state.clashes[g, c] - own
    return clash >> 2 * _BITS, clash >> _BITS & COUNT


@inner
def take(costs: Costs, carriers: Carriers, state: State, a: int, new: int) -> None:
    """Put a carrier on an option, keeping only `coupled`."""
    old, v, reach = state.option[a], carriers.cell[a], costs.coupled
    state.option[a] = new
    for d in reach.values[reach.start[old] : reach.start[old + 1]]:
        state.coupled[d, v] -= 1
    for d in reach.values[reach.start[new] : reach.start[new + 1]]:
        state.coupled[d, v] += 1


@inner
def shift(costs: Costs, carriers: Carriers, state: State, a: int, new: int) -> float:
    """Move a carrier, keeping `load` and `value`, and return the change in the total cost."""
    old, v, change, count = state.option[a], carriers.cell[a], 0.0, 0
    _note(state, a)
    take(costs, carriers, state, a, new)
    for arc in costs.outgoing.values[costs.outgoing.start[v] : costs.outgoing.start[v + 1]]:
        u, state.arcs[count] = costs.target[arc], arc
        count += state.coupled[old, u] + state.coupled[new, u] > 0
    _fetch_gains(costs, state.arcs[:count])
    for arc in state.arcs[:count]:
        u = costs.target[arc]
        for b in range(carriers.cell_start[u], carriers.cell_start[u + 1]):
            share = costs.coupling[new, state.option[b]] - costs.coupling[old, state.option[b]]
            if share and b != a:
                _note(state, b)
                change += _reprice(costs, carriers, state, b, costs.gain[arc], share)
    return change + gather(costs, carriers, state, a)


@inner
def undo(costs: Costs, carriers: Carriers, state: State) -> None:
    """Take back the shifts in the log."""
    log = state.log
    for row in range(log.size[0] - 1, -1, -1):
        a = log.carrier[row]
        copy_to(state.load[a], log.load[row])
        state.value[a] = log.value[row]
        if state.option[a] != log.option[row]:
            take(costs, carriers, state, a, log.option[row])


@inner
def _note(state: State, a: int) -> None:
    log, row = state.log, state.log.size[0]
    log.size[0] += 1
    log.carrier[row], log.option[row], log.value[row] = a, state.option[a], state.value[a]
    copy_to(log.load[row], state.load[a])


@inner
def _fetch_gains(costs: Costs, arcs: Ints) -> None:
    """The gains are too many for the cache. Asked for together, their rows arrive together."""
    for arc in arcs:
        gain = costs.gain[arc]
        for p in range(0, len(gain), 16):
            prefetch(gain, p)


@inner
def gather(costs: Costs, carriers: Carriers, state: State, a: int) -> float:
    """Work out a carrier's load afresh, and return the change in its cost."""
    v, c, load, count = carriers.cell[a], state.option[a], state.load[a], 0
    for arc in range(costs.incoming.start[v], costs.incoming.start[v + 1]):
        state.arcs[count] = arc
        count += state.coupled[c, costs.incoming.values[arc]] > 0
    _fetch_gains(costs, state.arcs[:count])
    own = np.float32(costs.own[v, c] if len(costs.own) else 0)
    for p in range(len(load)):
        load[p] = own
    for arc in state.arcs[:count]:
        u, share = costs.incoming.values[arc], 0.0
        for b in range(carriers.cell_start[u], carriers.cell_start[u + 1]):
            share += costs.coupling[state.option[b], c] * (b != a)
        if share:
            add_to(load, costs.gain[arc], share)
    return _reprice(costs, carriers, state, a, costs.floor[v], 1.0)


@inner
def gather_all(costs: Costs, carriers: Carriers, state: State) -> None:
    for a in range(len(state.option)):
        gather(costs, carriers, state, a)


@inner
def renew_guesses(costs: Costs, carriers: Carriers, state: State, exact: bool) -> None:
    """Estimate each arc's cost on top of its target's typical load (if `exact`) or its floor."""
    typical, beside = state.log.load[0], state.log.load[1]
    for v in range(len(costs.floor)):
        first, last = carriers.cell_start[v], carriers.cell_start[v + 1]
        if first == last:
            state.pair[costs.incoming.start[v] : costs.incoming.start[v + 1]] = 0
            continue
        typical[:] = 0
        for b in range(first, last if exact else first):
            add_to(typical, state.load[b], 0.6 / (last - first))
        strict = carriers.strict[last - 1]
        alone = add_and_price(typical, costs.floor[v], 0.4 if exact else 1.0, strict, costs.curve)
        for arc in range(costs.incoming.start[v], costs.incoming.start[v + 1]):
            state.pair[arc] = 0
            if not _never_share(carriers, v, costs.incoming.values[arc]):
                copy_to(beside, typical)
                mean = add_and_price(beside, costs.gain[arc], 1.0, strict, costs.curve)
                state.pair[arc] = max(_weighted(costs, carriers, first, mean, alone), 0.0)
    state.clashes[:] = 0
    state.guess[:] = 0
    for a in range(len(state.option)):
        book(costs, carriers, state, a, state.option[a], int64(1))


@inner
def _never_share(carriers: Carriers, v: int, u: int) -> bool:
    rules, g = carriers.rules, carriers.group[carriers.cell_start[v]]
    for h in rules.near[rules.near_start[g] : rules.near_start[g + 1]]:
        first = carriers.group_start[h]
        if first < carriers.group_start[h + 1] and carriers.cell[first] == u:
            return True
    return u == v


@inner
def _reprice(
    costs: Costs, carriers: Carriers, state: State, a: int, gain: Singles, share: float
) -> float:
    mean = add_and_price(state.load[a], gain, share, carriers.strict[a], costs.curve)
    before, state.value[a] = state.value[a], _weighted(costs, carriers, a, mean, 0.0)
    return float(state.value[a] - before)


@inner
def _weighted(costs: Costs, carriers: Carriers, a: int, mean: float, less: float) -> float:
    tolerated = costs.curve.tolerated
    excess = max(mean - tolerated, 0.0) ** 2 - max(less - tolerated, 0.0) ** 2
    return float(carriers.weight[a] * (mean - less) + costs.curve.severity * excess)


@inner
def _clash(a: int, gap: int) -> int:
    return 1 + (min(gap, COUNT) << _BITS) + (a << 2 * _BITS)


@inner
def _add_clashes(clashes: Ints, a: int, c: int, gap: int, sign: int) -> None:
    for d in range(max(c - gap + 1, 0), min(c + gap, len(clashes))):
        clashes[d] += sign * _clash(a, gap)


def new_state(costs: Costs, carriers: Carriers) -> State:
    """With every carrier on option 0, and no table filled in."""
    count, (cells, points) = len(carriers.cell), costs.floor.shape
    held = np.diff(carriers.cell_start)
    heard_by = np.bincount(costs.incoming.values, held[costs.target], cells)
    teams = np.bincount(_leaders(carriers.follower), heard_by[carriers.cell] + 1)
    rows = 2 * int(teams.max(initial=1))
    most_arcs = max(costs.incoming.sizes.max(initial=0), costs.outgoing.sizes.max(initial=0))
    coupled = np.zeros((len(costs.coupling), cells), np.int16)
    coupled[costs.coupled.row(0)] = held
    carrier, option = np.zeros((2, rows), np.int64)
    load = np.zeros((rows, points), np.float32)
    return State(
        np.zeros(count, np.int64),
        np.zeros(carriers.usable.shape, np.int64),
        np.zeros(len(costs.target)),
        np.zeros((cells, len(costs.coupling))),
        np.zeros((count, points), np.float32),
        np.zeros(count),
        coupled,
        np.zeros(most_arcs + 1, np.int64),
        Log(np.zeros(1, np.int64), carrier, option, load, np.zeros(rows)),
    )


def _leaders(follower: Ints) -> Ints:
    """For each carrier, one number that it shares with those that move with it."""
    last = np.arange(len(follower))
    while (leads := follower[last] >= 0).any():
        last[leads] = follower[last[leads]]
    return last


@inner
def take_all(costs: Costs, carriers: Carriers, state: State, option: Ints) -> None:
    for a in range(len(option)):
        take(costs, carriers, state, a, option[a])
