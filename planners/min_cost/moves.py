"""The annealing moves. A carrier takes another option; if one carrier conflicts, that one moves
too. A table of cost estimates (`guess`) rejects most moves before any load is updated."""

import math
from typing import NamedTuple

from planners.base.arrays import Ints
from planners.jit.compiled import inner, int64
from planners.min_cost.costs import Costs
from planners.min_cost.state import Carriers, State, book, shift
from planners.runtime.rng import Rng, below, uniform

_CHANCE_TO_PUSH = 0.2


class MoveSettings(NamedTuple):
    temperature: float
    price: float
    """The price of a unit of novelty."""
    most_changes: int
    exact: bool
    """Whether a move is judged by the exact loads, or only by its estimate."""
    doubt: float
    """A move is still tried if its estimate is too high by at most this many temperatures."""


@inner
def run(
    costs: Costs,
    carriers: Carriers,
    state: State,
    settings: MoveSettings,
    changes: Ints,
    rng: Rng,
    budget: int,
) -> int:
    """Make moves, and return the steps taken. After each move the plan is valid, and `changes[0]`
    counts its changes."""
    steps, option = 0, state.option
    per_shift = 20 * (len(costs.target) // len(costs.floor) + 4) + 4 * costs.floor.shape[1]
    while steps < budget:
        steps += 15
        a = carriers.movable[below(rng, len(carriers.movable))]
        g, old = carriers.group[a], option[a]
        new = _any_choice(carriers, g, rng)
        in_way = state.clashes[g, new] - (abs(new - old) < carriers.self_gap[g])
        if new == old or in_way > 1 or (in_way and uniform(rng) > _CHANCE_TO_PUSH):
            continue
        b, theirs, aside = a, new, new
        if in_way:
            steps += 40
            b, aside = _pushed(carriers, state, a, new, rng)
            if b < 0:
                continue
            theirs = option[b]
        h = carriers.group[b]
        more = _changes(carriers, g, new) - _changes(carriers, g, old)
        more += _changes(carriers, h, aside) - _changes(carriers, h, theirs)
        if changes[0] + more > settings.most_changes:
            continue
        novelty = carriers.novelty[g, new] - carriers.novelty[g, old]
        novelty += carriers.novelty[h, aside] - carriers.novelty[h, theirs]
        guess = state.guess[carriers.cell[a], new] - state.guess[carriers.cell[a], old]
        guess += state.guess[carriers.cell[b], aside] - state.guess[carriers.cell[b], theirs]
        doubt = settings.exact * (settings.doubt * (settings.temperature + 1e-9) + 0.2 * abs(guess))
        if guess + settings.price * novelty > 15 * settings.temperature + doubt:
            continue
        allowed = -settings.temperature * math.log(uniform(rng)) - settings.price * novelty
        if guess > allowed + doubt:
            continue
        if settings.exact:
            steps += per_shift * (1 + in_way)
            rise = _shift_all(costs, carriers, state, a, new)
            rise += shift(costs, carriers, state, b, aside) if in_way else 0.0
            if rise > allowed:
                steps += per_shift * (1 + in_way)
                if in_way:
                    shift(costs, carriers, state, b, theirs)
                _shift_all(costs, carriers, state, a, old)
                continue
        steps += _settle(costs, carriers, state, a, old, new)
        steps += _settle(costs, carriers, state, b, theirs, aside) if in_way else 0
        changes[0] += more
    return steps


@inner
def _pushed(carriers: Carriers, state: State, a: int, new: int, rng: Rng) -> tuple[int, int]:
    """The one carrier that keeps a off `new`, and where it could go: to a's option or to any.
    -1 if it cannot."""
    rules, g, old = carriers.rules, carriers.group[a], state.option[a]
    b, gap = _within(carriers, state, g, carriers.self_gap[g], a, new), carriers.self_gap[g]
    for i in range(rules.near_start[g], rules.near_start[g + 1]):
        if b < 0:
            b, gap = _within(carriers, state, rules.near[i], rules.gap[i], a, new), rules.gap[i]
    h = carriers.group[b]
    aside = old if h != g and uniform(rng) < 0.5 else _any_choice(carriers, h, rng)
    others = state.clashes[h, aside] - (abs(aside - state.option[b]) < carriers.self_gap[h])
    others += (abs(aside - new) < gap) - int64(abs(aside - old) < gap)
    return (
        int64(-1) if others or carriers.locked[b] or not carriers.usable[h, aside] else b
    ), aside


@inner
def _within(carriers: Carriers, state: State, group: int, gap: int, a: int, c: int) -> int:
    for b in range(carriers.group_start[group], carriers.group_start[group + 1]):
        if b != a and abs(state.option[b] - c) < gap:
            return b
    return -1


@inner
def _settle(costs: Costs, carriers: Carriers, state: State, a: int, old: int, new: int) -> int:
    steps = 0
    while a >= 0:
        state.option[a] = new
        steps += book(costs, carriers, state, a, old, int64(-1))
        steps += book(costs, carriers, state, a, new, int64(1))
        a = carriers.follower[a]
    return steps


@inner
def _shift_all(costs: Costs, carriers: Carriers, state: State, a: int, new: int) -> float:
    rise = 0.0
    while a >= 0:
        rise += shift(costs, carriers, state, a, new)
        a = carriers.follower[a]
    return rise


@inner
def _any_choice(carriers: Carriers, group: int, rng: Rng) -> int:
    first, last = carriers.choices.start[group], carriers.choices.start[group + 1]
    return int64(carriers.choices.values[first + below(rng, last - first)])


@inner
def _changes(carriers: Carriers, group: int, c: int) -> int:
    return int64(carriers.novelty[group, c])
