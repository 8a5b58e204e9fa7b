"""The annealer's moves: a cell takes another code, or trades residues with a dear neighbour.

A rule may be broken on the way at a penalty, which rises until none is.
"""

import math
from typing import NamedTuple

from planners.base.arrays import Floats, Ints, Ragged
from planners.codes.network import CodeGraph
from planners.codes.state import CHANGES, FAULTS, STEPS, State, freest, move
from planners.jit.compiled import inner, int64
from planners.runtime.rng import Dice, below, uniform

PRICE, PENALTY = range(2)
QUENCH = 4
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
    pull: float
    """A further price that fades. It turns all regions the same way, and towards today's plan."""
    penalty: float
    """Of a broken rule, at the least."""
    cap: int
    """The most changes."""
    faults: int
    """Broken rules that these cells cannot mend."""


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
        price += cooling.pull * max(1 - done / _MENDED_BY, 0.0)
        if sweep >= cooling.sweeps - QUENCH:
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
    network: CodeGraph,
    state: State,
    cells: Ints,
    inside: Ints,
    heat: float,
    price: float,
    penalty: float,
    cap: int,
    dice: Dice,
) -> None:
    """Most moves are turned down by their residues alone, before any code is sought."""
    width, modulus = network.allowed.shape[1], network.open.shape[1]
    paid, banned, clashes = state.paid, state.banned, state.clashes
    current, home = network.current, state.home
    steps, start = 20 * len(cells), network.near.start
    trades = below(dice, 3) == 0 and len(network.weight) > 0
    for v in cells:
        old, was = state.code[v], state.residue[v]
        u, new, faults, cost = v, -1, 0, 0
        if trades and start[v] < start[v + 1]:
            reach = min(start[v + 1] - start[v], 2 + below(dice, 3))
            i = start[v] + below(dice, reach)
            u = network.near.values[i]
            now = state.residue[u]
            if (now == was) | (not network.open[u, was]) | (not inside[u]):
                continue
            faults = banned[u, was] - banned[u, now] - 2 * network.hard[i]
            faults -= clashes[u, state.code[u]]
            cost = paid[u, was] - paid[u, now] - 2 * network.weight[i]
        elif width == modulus:
            now = below(dice, modulus - 1)
            now += now >= was
        elif old != current[v] and 0 <= current[v] < width and below(dice, 4) == 0:
            new = current[v]
            now = new % modulus
        else:
            now = below(dice, modulus)
        faults += banned[v, now] - banned[v, was] - clashes[v, old]
        cost += paid[v, now] - paid[v, was]
        theirs, is_pair = state.code[u], u != v
        more = int64(old == current[v]) + (is_pair & (theirs == current[u]))
        homing = int64(home[v] == now) + (is_pair & (home[u] == was))
        at_best, luck = cost + penalty * faults + price * (more - homing), uniform(dice)
        # -log(x) is at most (1 - x) / sqrt(x), which spares most of the logarithms.
        if (at_best * abs(at_best) * luck > (heat * (1 - luck)) ** 2) | (not network.open[v, now]):
            continue
        allowed = -heat * math.log(luck)
        if at_best > allowed:
            continue
        steps += 20
        if new < 0:
            new = now if width == modulus else freest(network, state, v, now, dice)
        aside = new
        if is_pair:
            aside = was if width == modulus else freest(network, state, u, was, dice)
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
