"""A memetic search for plain colouring, in which any two channels can be exchanged.

Two colourings, which may have conflicts, are crossed by taking each one's largest colour class in
turn, and tabu search improves both children. The best of an earlier cycle returns to keep them
apart. This is HEAD (Moalic and Gondran), with the crossover of Galinier and Hao.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.base.arrays import Ints, Ragged
from planners.jit.compiled import inner, int64
from planners.model.problem import Problem
from planners.runtime.budget import Meter
from planners.runtime.conflicts import co_channel_only, conflicts_of
from planners.runtime.rng import Rng, below, new_rng

_MOVES_PER_CELL = 24
"""Of the tabu search that improves each child."""
_GENERATIONS_PER_CYCLE = 10
_TOO_ALIKE = 0.99
"""The share of cells that both parents may colour alike before one of them is replaced."""
_MOST_CELLS = 2000
_NEVER = 1 << 30


class _Colouring(NamedTuple):
    conflicts: int
    colour: Ints


class _Search(NamedTuple):
    colour: Ints
    best: Ints
    rivals: NDArray[np.int32]
    """By cell and colour: how many of its neighbours have that colour."""
    tabu_until: NDArray[np.int32]
    ties: Ints
    """Scratch: the cells that have an equally good move."""
    counters: Ints
    """The conflicts now, the fewest so far, and the moves made."""
    rng: Rng


def suits_evolution(problem: Problem) -> bool:
    cells = problem.cells
    is_plain = cells.unrestricted and co_channel_only(problem) and (cells.demand == 1).all()
    return bool(is_plain and len(cells) <= _MOST_CELLS and not conflicts_of(problem).cumulative)


class Evolution:
    """The search, which goes on from where it was for as long as `top` stays the same."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._graph = conflicts_of(problem).neighbours
        self._numpy_rng, self._rng = np.random.default_rng(seed), new_rng(seed)
        self._top = 0

    def fit(self, top: int, meter: Meter) -> Ragged | None:
        """A complete plan within 1..top, or None if the meter runs out first."""
        if top < 1:
            return None
        if top != self._top:
            self._top, self._generation = top, 0
            self._parents, self._elites = [self._random(), self._random()], [self._random()] * 2
        while meter.running:
            mother, father = (parent.colour for parent in self._parents)
            children = [
                self._improved(self._crossed(*pair), meter)
                for pair in ((mother, father), (father, mother))
            ]
            best = min(*children, self._elites[0], key=lambda each: each.conflicts)
            if not best.conflicts:
                return Ragged.singles(best.colour + 1)
            if meter.running:  # or else the children are only half improved
                self._succeed(children, best)
        return None

    def _succeed(self, children: list[_Colouring], best: _Colouring) -> None:
        self._parents, self._elites[0] = children, best
        self._generation += 1
        if self._generation % _GENERATIONS_PER_CYCLE == 0:
            self._parents[0], self._elites = self._elites[1], [self._random(), best]
        mother, father = (parent.colour for parent in self._parents)
        shared = np.bincount(mother * self._top + father, minlength=self._top**2)
        if shared.reshape(self._top, -1).max(axis=1).sum() > _TOO_ALIKE * len(mother):
            self._parents[0] = self._random()

    def _random(self) -> _Colouring:
        return _Colouring(_NEVER, self._numpy_rng.integers(self._top, size=self._graph.rows))

    def _crossed(self, first: Ints, second: Ints) -> Ints:
        child, left = self._random().colour, np.ones(len(first), np.bool_)
        for colour, noise in enumerate(self._numpy_rng.random((self._top, self._top))):
            parent = second if colour % 2 else first
            members = left & (parent == np.argmax(np.bincount(parent, left, self._top) + noise))
            child[members], left[members] = colour, False
        return child

    def _improved(self, colour: Ints, meter: Meter) -> _Colouring:
        graph, shape = self._graph, (len(colour), self._top)
        places = graph.owners * self._top + colour[graph.values]
        rivals = np.bincount(places, minlength=len(colour) * self._top).reshape(shape)
        conflicts = rivals[np.arange(len(colour)), colour].sum() // 2
        search = _Search(
            colour,
            colour.copy(),
            rivals.astype(np.int32),
            np.zeros(shape, np.int32),
            np.zeros(len(colour), np.int64),
            np.array([conflicts, conflicts, 0]),
            self._rng,
        )
        meter.charge(4 * len(places) + 5000 * self._top)
        moves = _MOVES_PER_CELL * len(colour)
        while search.counters[1] and search.counters[2] < moves and meter.running:
            meter.charge(_run(graph, search, moves, meter.slice()))
        return _Colouring(int(search.counters[1]), search.best)


@inner
def _run(graph: Ragged, search: _Search, moves: int, budget: int) -> int:
    """Tabu search on the number of conflicts. `best` is the latest colouring with the fewest."""
    colour, rivals, counters, steps = search.colour, search.rivals, search.counters, 0
    while counters[1] and counters[2] < moves and steps < budget:
        counters[2] += 1
        least, ties, unsettled = int64(_NEVER // 2), int64(0), 0
        for v in range(len(colour)):
            own = rivals[v, np.uint64(colour[v])]
            if own:
                unsettled += 1
                change = _fewest_rivals(search, v) - own
                if change <= least:
                    ties = ties * (change == least) + 1
                    least, search.ties[ties - 1] = change, v
        steps += len(colour) + unsettled * rivals.shape[1]
        if not ties:
            continue
        tenure = 1 + below(search.rng, 10) + unsettled * 6 // 10
        steps += _move(graph, search, search.ties[below(search.rng, ties)], least, tenure)
        if counters[0] <= counters[1]:
            counters[1] = counters[0]
            for u in range(len(colour)):
                search.best[u] = colour[u]
    return steps


@inner
def _move(graph: Ragged, search: _Search, v: int, change: int, tenure: int) -> int:
    """Give v a colour that changes the conflicts by so much, and return the steps taken."""
    rivals, old = search.rivals, search.colour[v]
    new = _any_with(search, v, change + rivals[v, old])
    for i in range(np.uint64(graph.start[v]), np.uint64(graph.start[v + 1])):
        rivals[np.uint64(graph.values[i]), np.uint64(old)] -= 1
        rivals[np.uint64(graph.values[i]), np.uint64(new)] += 1
    search.colour[v], search.tabu_until[v, old] = new, search.counters[2] + tenure
    search.counters[0] += change
    return int(2 * (graph.start[v + 1] - graph.start[v]))


@inner
def _fewest_rivals(search: _Search, v: int) -> int:
    fewest = _NEVER
    for c in range(search.rivals.shape[1]):
        fewest = min(fewest, _rivals_if_open(search, v, c))
    return fewest


@inner
def _any_with(search: _Search, v: int, rivals: int) -> int:
    """A random one of the colours that give v so many rivals."""
    chosen = ties = 0
    for c in range(search.rivals.shape[1]):
        if _rivals_if_open(search, v, c) == rivals:
            ties += 1
            chosen = c if below(search.rng, ties) == 0 else chosen
    return chosen


@inner
def _rivals_if_open(search: _Search, v: int, c: int) -> int:
    is_closed = (search.tabu_until[v, c] > search.counters[2]) | (c == search.colour[v])
    return _NEVER if is_closed else int(search.rivals[v, c])
