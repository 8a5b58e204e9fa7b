"""The annealer's moves: a cell takes another code, or trades residues with a dear neighbour.

A rule may be broken on the way at a penalty, which rises until none is.
"""

import math
from typing import NamedTuple

from planners.base.arrays import Floats, Ints
from planners.base.compiled import inner, int64
from planners.codes.network import Network
from planners.codes.state import CHANGES, FAULTS, STEPS, State, freest, move
from planners.runtime.dice import Dice, below, uniform

PRICE, PENALTY = range(2)
_QUENCH = 3
"""The last sweeps take only what does no harm."""
_TIE_BREAK, _NEVER = 0.4, 1e30
_BROKEN_SHARE, _MENDED_BY = 0.05, 0.8
"""Rules that may be broken at first, for each cell; and how far through the cooling none may."""


class Cooling(NamedTuple):
    sweeps: int
    hot: float
    cold: float
    frozen: float
    """The last fifth of the sweeps go on from `cold` to this, for the cells that pay little."""
    price: float
    """Of a change, at the least."""
    penalty: float
    """Of a broken rule, at the least."""
    cap: int
    """The most changes."""
    faults: int
    """Broken rules that these cells cannot mend."""


@inner
def cool(
    network: Network,
    state: State,
    cells: Ints,
    inside: Ints,
    cooling: Cooling,
    rates: Floats,
    first: int,
    budget: int,
    dice: Dice,
) -> int:
    """Sweep from number `first` until `budget` steps are spent, and return the next number.

    `inside` marks `cells`. `rates` holds the price and the penalty. Under a cap the price follows
    the changes, so that some stay in hand to be traded.
    """
    tally, step = state.tally, 1 + min(30 / cooling.sweeps, 0.5)
    end = tally[STEPS] + budget
    for sweep in range(first, cooling.sweeps):
        done = sweep / cooling.sweeps
        heat = cooling.hot * (cooling.cold / cooling.hot) ** done
        heat *= (cooling.frozen / cooling.cold) ** max(5 * done - 4, 0.0)
        price, penalty = rates[PRICE], rates[PENALTY]
        if sweep >= cooling.sweeps - _QUENCH:
            heat, price, penalty = 0.0, _TIE_BREAK, _NEVER
        _sweep(network, state, cells, inside, heat, price, penalty, cooling.cap, dice)
        tolerated = cooling.faults + _BROKEN_SHARE * len(cells) * max(1 - done / _MENDED_BY, 0.0)
        penalty = rates[PENALTY] * (step if tally[FAULTS] > tolerated else 1 / step)
        rates[PENALTY] = max(penalty, cooling.penalty)
        price = rates[PRICE] * (step if tally[CHANGES] >= cooling.cap else 1 / step)
        rates[PRICE] = max(price, cooling.price)
        if tally[STEPS] >= end:
            return sweep + 1
    return cooling.sweeps


@inner
def _sweep(
    network: Network,
    state: State,
    cells: Ints,
    inside: Ints,
    heat: float,
    price: float,
    penalty: float,
    cap: int,
    dice: Dice,
) -> None:
    width, modulus = network.allowed.shape[1], network.open.shape[1]
    paid, banned, clashes, current = state.paid, state.banned, state.clashes, network.current
    state.tally[STEPS] += 12 * len(cells)
    for v in cells:
        old, was, roll = state.code[v], state.residue[v], below(dice, 16)
        u, new, faults, cost = v, -1, 0, 0
        degree = network.near.start[v + 1] - network.near.start[v]
        if roll < 5 and degree:
            i = network.near.start[v] + below(dice, min(degree, 2 + roll // 2))
            u = network.near.values[i]
            now = state.residue[u]
            if now == was or not network.open[u, was] or not inside[u]:
                continue
            faults = banned[u, was] - banned[u, now] - 2 * network.hard[i]
            faults -= clashes[u, state.code[u]]
            cost = paid[u, was] - paid[u, now] - 2 * network.weight[i]
        elif width == modulus:
            now = below(dice, modulus - 1)
            now += now >= was
        elif roll > 12 and old != current[v] and 0 <= current[v] < width:
            new = current[v]
            now = new % modulus
        else:
            now = below(dice, modulus)
        if not network.open[v, now]:
            continue
        faults += banned[v, now] - banned[v, was] - clashes[v, old]
        cost += paid[v, now] - paid[v, was]
        theirs = state.code[u]
        more = int64(old == current[v]) + (u != v and theirs == current[u])
        homing = (current[v] >= 0 and old != current[v]) + (u != v and theirs != current[u])
        at_best = cost + penalty * faults + price * (more - homing)
        if at_best > 14 * heat:
            continue
        allowed = -heat * math.log(uniform(dice))
        state.tally[STEPS] += 10
        if at_best > allowed:
            continue
        if new < 0:
            new = freest(network, state, v, now, dice)
        aside = new
        if u != v:
            aside = freest(network, state, u, was, dice)
            if _are_rivals(network, state, v, u):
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
            if u != v:
                move(network, state, u, aside)


@inner
def _are_rivals(network: Network, state: State, v: int, u: int) -> bool:
    """Whether two cells must differ. Rows of `differ` are in rising order."""
    low, high = network.differ.start[v], network.differ.start[v + 1]
    while high - low > 1:
        state.tally[STEPS] += 3
        middle = (low + high) // 2
        low, high = (middle, high) if network.differ.values[middle] <= u else (low, middle)
    return bool(low < high and network.differ.values[low] == u)
