"""The best rival to a two-slot schedule on a forest whose cells share one highest load.

A worst case raises one cell in each of the two slots (Lemma 5.5), and a rival gains only by giving
those two one slot. That slot is as wide as any load, so the rival seeks the least total width of
its further slots, under the lowest loads, given that its first holds a cell of each side.
"""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Ints, ints
from planners.jit.compiled import kernel
from planners.runtime.budget import Meter, OutOfBudgetError

_NEVER = 2**61
_BOTH = 3
"""A set of sides is a bit mask, in which slots 1 and 2 of the schedule stand for themselves."""


class Forest(NamedTuple):
    order: Ints
    """Parents before their children."""
    parent: Ints
    """The roots have a common parent, one past the last cell."""
    side: Ints
    """Each cell's slot in the schedule, 1 or 2."""
    low: Ints


class Rivals:
    """Branch and bound over the widths of the further slots, widest first."""

    def __init__(self, forest: Forest, high: int, meter: Meter) -> None:
        self._forest, self._meter, self._levels = forest, meter, np.unique(forest.low)
        self._best: tuple[int, ...] = ()
        self._cost = high
        self.floor = 0
        """No rival's further slots are narrower in all; `high` if none beats the schedule."""
        try:
            self.floor = self._further((high,), high)
        except OutOfBudgetError:
            self.floor = min(self._placed((high,))[0], high)

    def best(self) -> Ints:
        """The slots of the best rival found; the schedule itself if there is none."""
        if not self._best:
            return self._forest.side
        slot = self._placed(self._best)[1]
        return np.where(slot > 0, slot, len(self._best) + self._forest.side)

    def _placed(self, widths: tuple[int, ...]) -> tuple[int, Ints]:
        self._meter.charge(3000 + 40 * len(self._forest.low) * (len(widths) + 1))
        return _place(self._forest, ints([_NEVER, *widths]))

    def _further(self, widths: tuple[int, ...], limit: int) -> int:
        """The least total width of further slots, none wider than the last; at most `limit`."""
        if not self._meter.running:
            raise OutOfBudgetError
        left = self._placed(widths)[0]
        if left >= limit or left > widths[-1]:
            return limit
        if (cost := sum(widths[1:]) + 2 * left) < self._cost:  # two slots hold any forest
            self._best, self._cost = widths, cost
        if not left:
            return 0
        levels, limit = self._levels, min(limit, 2 * left)
        limit = left + self._further((*widths, left), limit - left)
        first, end = np.searchsorted(levels, [left, min(widths[-1], limit - 1)], "right").tolist()
        # A wider slot never makes the rest dearer, so the rest at one width bounds those below it.
        spans = [(first, end, 0)]
        while spans:
            first, end, rest = spans.pop()
            end = min(end, int(np.searchsorted(levels, limit - rest)))
            if first < end:
                middle = (first + end) // 2
                width = int(levels[middle])
                found = self._further((*widths, width), limit - int(levels[first]))
                limit = min(limit, width + found)
                spans += [(middle + 1, end, rest), (first, middle, found)]
        return limit


@kernel
def _place(forest: Forest, widths: Ints) -> tuple[int, Ints]:
    """Fill slots 1 and up so that the heaviest cell left over, in slot 0, is lightest.

    `left[v, k, sides]` is that load for v and its subtrees merged so far, when v has slot k and
    slot 1 holds at least those sides.
    """
    count, slots = len(forest.low), len(widths)
    left = np.full((count + 1, slots, _BOTH + 1), _NEVER)
    slot_of = np.zeros((count, slots, _BOTH + 1), np.int8)
    sides_of = np.zeros((count, slots, _BOTH + 1), np.int8)
    left[count, 0, 0] = 0
    for v in range(count):
        left[v, 0, 0], left[v, 1, forest.side[v]] = forest.low[v], 0
        for k in range(1, slots):
            if forest.low[v] <= widths[k]:
                left[v, k, 0] = 0
    for v in forest.order[::-1]:
        parent = forest.parent[v]
        for k in range(slots):
            for sides in range(_BOTH, -1, -1):
                least = _NEVER
                for own in range(sides + 1):
                    if own & sides != own or left[parent, k, sides ^ own] >= least:
                        continue
                    for j in range(slots):
                        load = max(left[parent, k, sides ^ own], left[v, j, own])
                        if load < least and (j != k or not k):
                            least, slot_of[v, k, sides], sides_of[v, k, sides] = load, j, own
                left[parent, k, sides] = least
    slot, owed = np.zeros(count + 1, np.int64), np.full(count + 1, _BOTH)
    for v in forest.order:
        parent = forest.parent[v]
        slot[v] = slot_of[v, slot[parent], owed[parent]]
        owed[v] = sides_of[v, slot[parent], owed[parent]]
        owed[parent] ^= owed[v]
    return left[count, 0, _BOTH], slot[:count]
