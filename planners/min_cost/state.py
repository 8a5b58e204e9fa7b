"""A choice of options that is always valid, and what any move would cost."""

from typing import NamedTuple

from planners.base.arrays import Bools, Floats, Ints, Ragged, Singles
from planners.jit.compiled import inner, int64
from planners.min_cost.costs import Costs, add_and_price, add_to
from planners.runtime.conflicts import Conflicts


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


@inner
def book(costs: Costs, carriers: Carriers, state: State, a: int, c: int, sign: int) -> int:
    """Enter carrier a on option c in `clashes` and `guess` (+1), or take it out (-1)."""
    rules, g, v = carriers.rules, carriers.group[a], carriers.cell[a]
    _add_clashes(state.clashes[g], c, carriers.self_gap[g], sign)
    for i in range(rules.near_start[g], rules.near_start[g + 1]):
        _add_clashes(state.clashes[rules.near[i]], c, rules.gap[i], sign)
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
def shift(costs: Costs, carriers: Carriers, state: State, a: int, new: int) -> float:
    """Move a carrier, keeping `load` and `value`, and return the change in the total cost."""
    old, v, change = state.option[a], carriers.cell[a], 0.0
    state.option[a] = new
    for arc in costs.outgoing.values[costs.outgoing.start[v] : costs.outgoing.start[v + 1]]:
        u = costs.target[arc]
        for b in range(carriers.cell_start[u], carriers.cell_start[u + 1]):
            share = costs.coupling[new, state.option[b]] - costs.coupling[old, state.option[b]]
            if share and b != a:
                change += _reprice(costs, carriers, state, b, costs.gain[arc], share)
    return change + gather(costs, carriers, state, a)


@inner
def gather(costs: Costs, carriers: Carriers, state: State, a: int) -> float:
    """Work out a carrier's load afresh, and return the change in its cost."""
    v, c, load = carriers.cell[a], state.option[a], state.load[a]
    load[:] = costs.own[v, c] if len(costs.own) else 0
    for arc in range(costs.incoming.start[v], costs.incoming.start[v + 1]):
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
    """Estimate each arc's cost on top of its target's typical load (if `exact`) or its floor. This
    overwrites `state.load`."""
    for v in range(len(costs.floor)):
        first, last = carriers.cell_start[v], carriers.cell_start[v + 1]
        if first == last:
            state.pair[costs.incoming.start[v] : costs.incoming.start[v + 1]] = 0
            continue
        typical = state.load[first]
        if exact:
            for b in range(first + 1, last):
                add_to(typical, state.load[b], 1.0)
            add_to(typical, typical, 0.6 / (last - first) - 1)
        else:
            typical[:] = 0
        strict = carriers.strict[last - 1]
        alone = add_and_price(typical, costs.floor[v], 0.4 if exact else 1.0, strict, costs.curve)
        for arc in range(costs.incoming.start[v], costs.incoming.start[v + 1]):
            beside = add_and_price(typical, costs.gain[arc], 1.0, strict, costs.curve)
            add_to(typical, costs.gain[arc], -1.0)
            state.pair[arc] = max(_weighted(costs, carriers, first, beside, alone), 0.0)
            if _never_share(carriers, v, costs.incoming.values[arc]):
                state.pair[arc] = 0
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
def _add_clashes(clashes: Ints, c: int, gap: int, sign: int) -> None:
    for d in range(max(c - gap + 1, 0), min(c + gap, len(clashes))):
        clashes[d] += sign
