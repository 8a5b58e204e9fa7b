"""The annealing moves: a cell takes another code, or swaps residues with a high-cost neighbour.

A move may break a rule at a penalty, which rises until no rule is broken.
"""

import math
from typing import NamedTuple

from planners.base.arrays import Floats, Ints, Ragged
from planners.codes.network import CodeGraph
from planners.codes.state import CHANGES, FAULTS, STEPS, State, freest, move
from planners.jit.compiled import inner, int64
from planners.runtime.rng import Rng, below, uniform

PRICE, PENALTY = range(2)
QUENCH = 4
"""The number of final sweeps that accept only moves that are no worse."""
_TIE_BREAK, _NEVER = 0.4, 1e30
_BROKEN_SHARE, _REPAIRED_BY = 0.05, 0.8
"""The broken rules tolerated per cell at first, and the share of the cooling after
which none is."""


class Cooling(NamedTuple):
    sweeps: int
    hot: float
    cold: float
    frozen: float
    """The last fifth of the sweeps cool from `cold` to this, for the cells with small costs."""
    price: float
    """The minimum price of a change."""
    pull: float
    """An extra price on changes, which fades. It aligns all regions with the current plan."""
    penalty: float
    """The minimum penalty for a broken rule."""
    cap: int
    """The most changes."""
    faults: int
    """The number of broken rules that these cells cannot fix."""


@inner
def cool(
    network: CodeGraph,
    state: State,
    cells: Ints,
    inside: Ints,
    cooling: Cooling,
    rates: Floats,
    first: int,
    budget: int,
    rng: Rng,
) -> int:
    """Sweep from number `first` until `budget` steps are spent, and return the next number.

    `inside` marks `cells`. `rates` holds the price and the penalty. Under a cap, the price rises
    when the changes reach it, so that a few changes stay available for better moves.
    """
    tally, step = state.tally, 1 + min(30 / cooling.sweeps, 0.5)
    end = tally[STEPS] + budget
    for sweep in range(first, cooling.sweeps):
        done = sweep / cooling.sweeps
        heat = cooling.hot * (cooling.cold / cooling.hot) ** done
        heat *= (cooling.frozen / cooling.cold) ** max(5 * done - 4, 0.0)
        price, penalty = rates[PRICE], rates[PENALTY]
        price += cooling.pull * max(1 - done / _REPAIRED_BY, 0.0)
        if sweep >= cooling.sweeps - QUENCH:
            heat, price, penalty = 0.0, _TIE_BREAK, _NEVER
        _sweep(network, state, cells, inside, heat, price, penalty, cooling.cap, rng)
        tolerated = cooling.faults + _BROKEN_SHARE * len(cells) * max(1 - done / _REPAIRED_BY, 0.0)
        penalty = rates[PENALTY] * (step if tally[FAULTS] > tolerated else 1 / step)
        rates[PENALTY] = max(penalty, cooling.penalty)
        price = rates[PRICE] * (step if tally[CHANGES] >= cooling.cap else 1 / step)
        rates[PRICE] = max(price, cooling.price)
        if tally[STEPS] >= end:
            return sweep + 1
    return cooling.sweeps


@inner
def _sweep(
    network: CodeGraph,
    state: State,
    cells: Ints,
    inside: Ints,
    heat: float,
    price: float,
    penalty: float,
    cap: int,
    rng: Rng,
) -> None:
    """Try one move for each cell. Most are rejected on their residues, before a code is chosen."""
    width, modulus = network.allowed.shape[1], network.open.shape[1]
    paid, banned, clashes = state.paid, state.banned, state.clashes
    current, home = network.current, state.home
    steps, start = 20 * len(cells), network.near.start
    trades = below(rng, 3) == 0 and len(network.weight) > 0
    for v in cells:
        old, was = state.code[v], state.residue[v]
        u, new, faults, cost = v, -1, 0, 0
        if trades and start[v] < start[v + 1]:
            reach = min(start[v + 1] - start[v], 2 + below(rng, 3))
            i = start[v] + below(rng, reach)
            u = network.near.values[i]
            now = state.residue[u]
            if (now == was) | (not network.open[u, was]) | (not inside[u]):
                continue
            faults = banned[u, was] - banned[u, now] - 2 * network.hard[i]
            faults -= clashes[u, state.code[u]]
            cost = paid[u, was] - paid[u, now] - 2 * network.weight[i]
        elif width == modulus:
            now = below(rng, modulus - 1)
            now += now >= was
        elif old != current[v] and 0 <= current[v] < width and below(rng, 4) == 0:
            new = current[v]
            now = new % modulus
        else:
            now = below(rng, modulus)
        faults += banned[v, now] - banned[v, was] - clashes[v, old]
        cost += paid[v, now] - paid[v, was]
        theirs, is_pair = state.code[u], u != v
        more = int64(old == current[v]) + (is_pair & (theirs == current[u]))
        homing = int64(home[v] == now) + (is_pair & (home[u] == was))
        at_best, luck = cost + penalty * faults + price * (more - homing), uniform(rng)
        # -log(x) is at most (1 - x) / sqrt(x), which spares most of the logarithms.
        if (at_best * abs(at_best) * luck > (heat * (1 - luck)) ** 2) | (not network.open[v, now]):
            continue
        allowed = -heat * math.log(luck)
        if at_best > allowed:
            continue
        steps += 20
        if new < 0:
            new = now if width == modulus else freest(network, state, v, now, rng)
        aside = new
        if is_pair:
            aside = was if width == modulus else freest(network, state, u, was, rng)
            if clashes[v, theirs] and _are_rivals(network.differ, v, u):
                if clashes[v, theirs] <= clashes[v, new] and network.allowed[v, theirs]:
                    new = theirs
                if clashes[u, old] <= clashes[u, aside] and network.allowed[u, old]:
                    aside = old
                faults -= int64(new == theirs) + (aside == old)
            faults, more = faults + clashes[u, aside], more - (aside == current[u])
        faults, more = faults + clashes[v, new], more - (new == current[v])
        if new == old or state.tally[CHANGES] + more > cap:
            continue
        if cost + penalty * faults + price * more <= allowed:
            move(network, state, v, new)
            if is_pair:
                move(network, state, u, aside)
    state.tally[STEPS] += steps


@inner
def _are_rivals(differ: Ragged, v: int, u: int) -> bool:
    """Whether two cells must differ. Rows of `differ` are in rising order."""
    low, high = differ.start[v], differ.start[v + 1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if differ.values[middle] <= u else (low, middle)
    return bool(low < high and differ.values[low] == u)
