"""Paths and cycles in O(n log n), after Kavitha and Mestre and section 4.3.

Three slots suffice. Cells no heavier than the third can always be placed, having only two
neighbours; the heavier ones form runs, each of which alternates between the first two slots.
So lower the third slot's width cell by cell, merging runs, and keep the best.
"""

from planners.base.arrays import Ints, Ragged
from planners.base.errors import UnsuitableError
from planners.channels.reduce import has_cycle
from planners.frames.schedules import first_fit, heaviest_first, schedule
from planners.model.loads import Loads, frame_length
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of
from planners.runtime.task import Outcome, Task


def path(task: Task) -> Outcome:
    return _solve(task.problem, "path")


def cycle(task: Task) -> Outcome:
    return _solve(task.problem, "cycle")


class _Runs:
    """Union-find with sides. A run's root knows the heaviest load on each of its sides."""

    def __init__(self, load: list[int]) -> None:
        self.parent, self.size = list(range(len(load))), [1] * len(load)
        self.flipped = [0] * len(load)
        self.heaviest = [(own, 0) for own in load]

    def find(self, v: int) -> tuple[int, int]:
        side = 0
        while self.parent[v] != v:
            v, side = self.parent[v], side ^ self.flipped[v]
        return v, side

    def join(self, u: int, v: int) -> int | None:
        """Put two cells on opposite sides. Returns the run's lighter side; None if it is odd."""
        (a, side_a), (b, side_b) = sorted(
            (self.find(u), self.find(v)), key=lambda r: self.size[r[0]]
        )
        if a != b:
            self.parent[a], self.flipped[a] = b, side_a ^ side_b ^ 1
            self.size[b] += self.size[a]
            theirs, own = self.heaviest[a][:: -1 if self.flipped[a] else 1], self.heaviest[b]
            self.heaviest[b] = max(own[0], theirs[0]), max(own[1], theirs[1])
        return None if a == b and side_a == side_b else min(self.heaviest[b])


def _solve(problem: Problem, method: str) -> Outcome:
    rules, loads = conflicts_of(problem), Loads.of(problem.cells)
    if rules.cumulative or rules.neighbours.sizes.max(initial=0) > 2:
        raise UnsuitableError(
            f"the method {method} supports only separations, and at most two for each cell"
        )
    if method == "path" and has_cycle(problem):
        raise UnsuitableError(
            "the method path needs separations that form no cycle; use the method cycle"
        )
    order, near = heaviest_first(loads.high), rules.neighbours.lists()
    count, _ = _sweep(near, loads.high, order)
    _, runs = _sweep(near, loads.high, order[:count])
    rows: list[list[int]] = [[] for _ in near]
    for v in order[:count].tolist():
        root, side = runs.find(v)
        rows[v] = [1 + (side ^ (runs.heaviest[root][1] > runs.heaviest[root][0]))]
    slot = first_fit(problem, order, Ragged.from_rows(rows))
    return Outcome(schedule(slot, loads.high), loads.value(frame_length(slot, loads.high)))


def _sweep(near: list[list[int]], load: Ints, order: Ints) -> tuple[int, _Runs]:
    """The best number of heaviest cells to keep out of the third slot, and the final runs."""
    runs, present, thirds = _Runs(load.tolist()), set[int](), [*load[order].tolist(), 0]
    second, best = 0, (2 * thirds[0], 0)
    for count, v in enumerate(order.tolist(), 1):
        for u in present.intersection(near[v]):
            if (lighter := runs.join(u, v)) is None:
                return best[1], runs
            second = max(second, lighter)
        present.add(v)
        best = min(best, (max(second, thirds[count]) + thirds[count], count))
    return best[1], runs
