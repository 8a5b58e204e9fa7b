"""Simulated annealing with incremental costs. A move may break a separation, at a price
(`fine`)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged
from planners.jit.compiled import inner, int64
from planners.penalties.carriers import Carriers
from planners.runtime.budget import Meter
from planners.runtime.rng import Rng, below, new_rng, uniform

_STAGES, _ROUND_STEPS, _FIRST_WEIGHT = 400, 100_000, 8
_HOT, _COLD = 0.04, 0.001
"""Temperatures, as multiples of how much a carrier's cost varies by channel."""


class State(NamedTuple):
    """Invariant: `cost[a, c]` is the penalty and `clashes[a, c]` the weight of the separations
    that carrier a would break on channel c, with all others where they are."""

    column: Ints
    cost: Ints
    clashes: Ints
    weight: Ints
    """The weight of each link's separation. It rises while the separation stays broken."""
    totals: Ints
    """The penalty, the weight broken, and the least penalty seen with none broken."""
    best: Ints
    options: Ragged
    fine: Floats
    rng: Rng


def constructed(carriers: Carriers, seed: int, start: Ints | None = None) -> State:
    """Carriers with the fewest channels to spare go first, each to its cheapest, or to `start`."""
    count = len(carriers.cell)
    state = State(
        np.zeros(count, np.int64),
        np.zeros(carriers.usable.shape, np.int64),
        np.zeros(carriers.usable.shape, np.int64),
        np.full(len(carriers.gap), _FIRST_WEIGHT),
        np.array([0, 0, np.iinfo(np.int64).max]),
        np.zeros(count, np.int64),
        Ragged.from_mask(carriers.usable),
        np.zeros(1),
        new_rng(seed),
    )
    blocked = np.bincount(Ragged(carriers.start, carriers.other).owners, carriers.gap, count)
    order = np.argsort(state.options.sizes / (1 + blocked), kind="stable")
    _construct(carriers, state, order, np.zeros(count, np.int64) if start is None else start)
    return state


def anneal(
    carriers: Carriers, state: State, heat: float, meter: Meter, on_stage: Callable[[], object]
) -> None:
    """One cooling over the whole budget, from `heat` times the usual temperature.

    If the first plan was valid, all separations share one fine, which rises while the plan is
    invalid and falls otherwise. If not, each broken separation gets its own rising weight.
    """
    costs = np.where(carriers.usable, state.cost, np.nan)
    scale, tight = float(np.nanstd(costs, axis=1).mean()) or 1.0, bool(state.totals[1])
    state.fine[0] = (20 if tight else 2) * scale / _FIRST_WEIGHT
    least_fine = (1e-6 if tight else 0.25 / _FIRST_WEIGHT) * scale
    for stage, temperature in enumerate(np.geomspace(heat * _HOT, _COLD, _STAGES) * scale):
        share = meter.portion(1 / (_STAGES - stage))
        while share.running:
            share.charge(
                _run(carriers, state, float(temperature), min(share.slice(), _ROUND_STEPS))
            )
            if not state.totals[1]:
                state.fine[0] = max(state.fine[0] * (0.99 if tight else 0.999), least_fine)
            elif tight:
                _weigh_broken(carriers, state)
            else:
                state.fine[0] = min(state.fine[0] * 1.003, 1e6 * scale)
        on_stage()
        if not meter.running:
            return


@inner
def _construct(carriers: Carriers, state: State, order: Ints, start: Ints) -> None:
    for a in order:
        options = state.options.values[state.options.start[a] : state.options.start[a + 1]]
        best = options[0]
        for c in options:
            if (state.clashes[a, c], c != start[a], state.cost[a, c]) < (
                state.clashes[a, best],
                best != start[a],
                state.cost[a, best],
            ):
                best = c
        _put(carriers, state, a, best, int64(1))
    _remember(state)


@inner
def _run(carriers: Carriers, state: State, temperature: float, budget: int) -> int:
    """Pick carriers at random. Each tries a few channels, and a few swaps with its
    strongest links."""
    steps, options = 0, state.options
    while steps < budget:
        a = below(state.rng, len(state.column))
        first, links = options.start[a], carriers.start[a + 1] - carriers.start[a]
        steps += 100
        for _ in range(6):
            new = options.values[first + below(state.rng, options.start[a + 1] - first)]
            if new != state.column[a] and _accepts(state, _change(state, a, new), temperature):
                steps += _move(carriers, state, a, new)
                _remember(state)
        for _ in range(4 if links else 0):
            i = carriers.start[a] + int(links * uniform(state.rng) ** 3)
            b, mine = carriers.other[i], state.column[a]
            theirs = state.column[b]
            if mine == theirs or not (carriers.usable[a, theirs] and carriers.usable[b, mine]):
                continue
            # Each change counts the other as still there, but the two stay as far apart.
            apart = _between(carriers, state, i, abs(mine - theirs))
            change = _change(state, a, theirs) + _change(state, b, mine)
            if _accepts(state, change - 2 * (_between(carriers, state, i, 0) - apart), temperature):
                steps += _move(carriers, state, a, theirs) + _move(carriers, state, b, mine)
                _remember(state)
    return steps


@inner
def _change(state: State, a: int, new: int) -> float:
    old = state.column[a]
    clashes = state.clashes[a, new] - state.clashes[a, old]
    return float(state.cost[a, new] - state.cost[a, old] + state.fine[0] * clashes)


@inner
def _between(carriers: Carriers, state: State, link: int, apart: int) -> float:
    cost = carriers.co[link] * (apart == 0) + carriers.adjacent[link] * (apart == 1)
    return float(cost + state.fine[0] * state.weight[link] * (apart < carriers.gap[link]))


@inner
def _accepts(state: State, change: float, temperature: float) -> bool:
    if change > 12 * temperature:
        return False
    return change <= 0 or uniform(state.rng) < math.exp(-change / temperature)


@inner
def _move(carriers: Carriers, state: State, a: int, new: int) -> int:
    _put(carriers, state, a, state.column[a], int64(-1))
    _put(carriers, state, a, new, int64(1))
    return int(4 * (carriers.start[a + 1] - carriers.start[a]))


@inner
def _put(carriers: Carriers, state: State, a: int, c: int, sign: int) -> None:
    """Put carrier a on channel c (+1), or take it off (-1)."""
    state.column[a] = c
    state.totals[0] += sign * state.cost[a, c]
    state.totals[1] += sign * state.clashes[a, c]
    for i in range(carriers.start[a], carriers.start[a + 1]):
        b, gap = carriers.other[i], carriers.gap[i]
        state.cost[b, c - 1] += sign * carriers.adjacent[i]
        state.cost[b, c] += sign * carriers.co[i]
        state.cost[b, c + 1] += sign * carriers.adjacent[i]
        if gap:
            _add_clashes(state, b, c, gap, sign * state.weight[i])


@inner
def _add_clashes(state: State, b: int, c: int, gap: int, weight: int) -> None:
    for d in range(max(c - gap + 1, 0), min(c + gap, state.cost.shape[1])):
        state.clashes[b, d] += weight


@inner
def _weigh_broken(carriers: Carriers, state: State) -> None:
    for a in range(len(state.column)):
        c = state.column[a]
        if state.clashes[a, c] == 0:
            continue
        for i in range(carriers.start[a], carriers.start[a + 1]):
            b = carriers.other[i]
            if abs(c - state.column[b]) < carriers.gap[i]:
                state.weight[i] += 1
                state.totals[1] += a < b
                _add_clashes(state, b, c, carriers.gap[i], int64(1))


@inner
def _remember(state: State) -> None:
    if state.totals[1] == 0 and state.totals[0] < state.totals[2]:
        state.totals[2] = state.totals[0]
        for a in range(len(state.column)):
            state.best[a] = state.column[a]
