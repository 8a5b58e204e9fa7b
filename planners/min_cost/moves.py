"""The annealing moves. A carrier takes another option; if one carrier conflicts, that one moves
too. A table of cost estimates (`guess`) rejects most moves before any load is updated."""

import math
from typing import NamedTuple

from planners.base.arrays import Ints
from planners.jit.compiled import inner, int64
from planners.min_cost.costs import Costs
from planners.min_cost.state import COUNT, Carriers, State, book, shift, sole_clash, take, undo
from planners.runtime.rng import Rng, below, uniform

_CHANCE_TO_PUSH = 0.2
_OPTIONS_IN_A_TURN = 16
"""Most moves are rejected at once, so a carrier tries several while its tables are in the cache."""


class MoveSettings(NamedTuple):
    temperature: float
    price: float
    """The price of a unit of novelty."""
    most_changes: int
    exact: bool
    """Whether a move is judged by the exact loads, or only by its estimate."""
    doubt: float
    """A move is still tried if its estimate is too high by at most this many temperatures."""


class _Move(NamedTuple):
    carrier: int
    option: int
    pushed: int
    """The carrier that makes way, or `carrier` itself if none must."""
    aside: int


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
    steps = 0
    while steps < budget:
        a = carriers.movable[below(rng, len(carriers.movable))]
        g, old = carriers.group[a], state.option[a]
        choices = carriers.choices.values[carriers.choices.start[g] : carriers.choices.start[g + 1]]
        guesses, novelty, gap = (
            state.guess[carriers.cell[a]],
            carriers.novelty[g],
            carriers.self_gap[g],
        )
        at, pushes = below(rng, len(choices)), uniform(rng) < _CHANCE_TO_PUSH
        chance = -settings.temperature * math.log(uniform(rng))
        for _ in range(min(len(choices), _OPTIONS_IN_A_TURN)):
            steps += 15
            at = at + 1 if at + 1 < len(choices) else 0
            new = int64(choices[at])
            in_way = (state.clashes[g, new] & COUNT) - (abs(new - old) < gap)
            guess, newer = guesses[new] - guesses[old], novelty[new] - novelty[old]
            b, aside = a, new
            if pushes and in_way == 1 and new != old:
                steps += 40
                b, aside = _pushed(carriers, state, a, new, rng)
                if b < 0:
                    continue
                guess += (
                    state.guess[carriers.cell[b], aside]
                    - state.guess[carriers.cell[b], state.option[b]]
                )
                newer += carriers.novelty[carriers.group[b], aside]
                newer -= carriers.novelty[carriers.group[b], state.option[b]]
                in_way = 0
            allowed = chance - settings.price * newer
            doubt = settings.doubt * (settings.temperature + 1e-9) + 0.2 * abs(guess)
            if (guess <= allowed + settings.exact * doubt) & (in_way == 0) & (new != old):
                move = _Move(a, new, b, aside)
                steps += _try(costs, carriers, state, settings, changes, move, allowed)
                if state.option[a] == new:
                    break
    return steps


@inner
def _try(
    costs: Costs,
    carriers: Carriers,
    state: State,
    settings: MoveSettings,
    changes: Ints,
    move: _Move,
    allowed: float,
) -> int:
    """Make the move, unless it takes too many changes or raises the cost by more than `allowed`.
    Return the steps taken."""
    a, new, b, aside = move
    old, theirs, movers, steps = state.option[a], state.option[b], 1 + (b != a), 0
    more = _changes(carriers, a, new) - _changes(carriers, a, old)
    if b != a:
        more += _changes(carriers, b, aside) - _changes(carriers, b, theirs)
    if changes[0] + more > settings.most_changes:
        return 0
    if settings.exact:
        per_shift = 20 * (len(costs.target) // len(costs.floor) + 4) + 4 * costs.floor.shape[1]
        steps, state.log.size[0] = per_shift * movers, 0
        rise = _shift_all(costs, carriers, state, a, new)
        rise += shift(costs, carriers, state, b, aside) if b != a else 0.0
        if rise > allowed:
            undo(costs, carriers, state)
            return int(2 * steps)
    steps += _settle(costs, carriers, state, a, old, new)
    steps += _settle(costs, carriers, state, b, theirs, aside) if b != a else 0
    changes[0] += more
    return steps


@inner
def _pushed(carriers: Carriers, state: State, a: int, new: int, rng: Rng) -> tuple[int, int]:
    """The one carrier that keeps a off `new`, and where it could go: to a's option or to any.
    -1 if it cannot."""
    g, old = carriers.group[a], state.option[a]
    b, gap = sole_clash(carriers, state, a, new)
    h = carriers.group[b]
    aside = old if h != g and uniform(rng) < 0.5 else _any_choice(carriers, h, rng)
    others = (state.clashes[h, aside] & COUNT) - (
        abs(aside - state.option[b]) < carriers.self_gap[h]
    )
    others += (abs(aside - new) < gap) - int64(abs(aside - old) < gap)
    return (
        int64(-1) if others or carriers.locked[b] or not carriers.usable[h, aside] else b
    ), aside


@inner
def _settle(costs: Costs, carriers: Carriers, state: State, a: int, old: int, new: int) -> int:
    steps = 0
    while a >= 0:
        take(costs, carriers, state, a, new)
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
def _changes(carriers: Carriers, a: int, c: int) -> int:
    return int64(carriers.novelty[carriers.group[a], c])
