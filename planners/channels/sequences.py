"""A lower bound that, unlike the tour bound, counts separations beyond the next carrier.

Going up the band, the state of a clique is the number of channels until each cell can be used
again. For any prices on the cells, dynamic programming over those states finds the greatest total
price that fits in a number of channels. If that is below the demand's price, more are needed.
"""

import numpy as np

from planners.base.arrays import Ints, ints
from planners.jit.compiled import kernel
from planners.runtime.budget import Meter
from planners.runtime.lp import new_program, solved

_MOST_CELLS, _MOST_ENTRIES = 14, 20_000_000
_UNIT = 10**9


def sequence_bound(gaps: Ints, demand: Ints, top: int, meter: Meter) -> int:
    """A lower bound of at most `top` + 1 on the span of a clique with this table of gaps."""
    moves = (
        _automaton(gaps, _MOST_ENTRIES // (top + 1), meter) if len(gaps) <= _MOST_CELLS else None
    )
    if moves is None:
        return 0
    # The prices come from a small program: which mix of sequences covers most of the demand?
    lp = new_program()
    covered, mix = lp.NumVar(0, np.inf, ""), lp.Constraint(0, 1)
    needs = [lp.Constraint(0, np.inf) for _ in demand]
    for need, amount in zip(needs, demand.tolist(), strict=True):
        need.SetCoefficient(covered, -amount)
    lp.Maximize(covered)
    price, bound = np.ones_like(demand), 0
    while meter.running:
        earned, counts = _best_sequence(*moves, price, top)
        meter.charge(2 * top * moves[0].size)
        bound = max(bound, int(np.searchsorted(earned, price @ demand)))
        share = lp.NumVar(0, np.inf, "")
        for row, count in zip([mix, *needs], [1, *counts.tolist()], strict=True):
            row.SetCoefficient(share, count)
        if bound > top or not solved(lp, meter, preprocess=True):
            break
        if covered.solution_value() >= 1 - 1e-9:
            break
        duals = np.abs([need.dual_value() for need in needs])
        if np.array_equal(price, price := ints(duals * _UNIT)):
            break
    return bound


def _automaton(gaps: Ints, most: int, meter: Meter) -> tuple[Ints, Ints] | None:
    """For each state and next cell, the state that follows and the channels that the step takes."""
    states = [(1,) * len(gaps)]
    number, following = {states[0]: 0}, []
    for state in states:
        wait = np.array(state)
        for after in map(tuple, np.maximum(wait - wait[:, None], gaps).tolist()):
            if after not in number:
                number[after] = len(states)
                states.append(after)
            following.append(number[after])
        meter.charge(10_000)
        if len(states) > most or not meter.running:
            return None
    return ints(following).reshape(len(states), -1), ints(states)


@kernel
def _best_sequence(following: Ints, wait: Ints, price: Ints, top: int) -> tuple[Ints, Ints]:
    """The greatest total price that fits in each number of channels, and how many channels each
    cell has in the best sequence for `top`."""
    earned = np.zeros((top + 1, len(wait)), np.int64)
    for room in range(1, top + 1):
        for state in range(len(wait)):
            best = 0
            for v in range(len(price)):
                if wait[state, v] <= room:
                    best = max(best, price[v] + earned[room - wait[state, v], following[state, v]])
            earned[room, state] = best
    counts, room, state = np.zeros_like(price), top, 0
    while earned[room, state]:
        for v in range(len(price)):
            rest, after = room - wait[state, v], following[state, v]
            if rest >= 0 and earned[room, state] == price[v] + earned[rest, after]:
                counts[v] += 1
                room, state = rest, after
                break
    return earned[:, 0].copy(), counts
