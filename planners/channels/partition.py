"""Partition a large network so that two threads can change its plan at once. Cells are renumbered
so that neighbours are close in memory."""

from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Bools, Ints, Ragged
from planners.channels.anneal import Round
from planners.channels.ledger import Ledger, new_ledger
from planners.model.problem import Problem
from planners.runtime.conflicts import Conflicts, conflicts_of

_FEWEST_FOR_TWO = 2000


@dataclass(frozen=True)
class Partition:
    order: Ints
    """The original index of the cell at each new index."""
    rules: Conflicts
    """The rules, by the new indices."""
    rounds: list[Round]

    @staticmethod
    def of(problem: Problem, order: Ints) -> "Partition":
        """`order` comes from a k-d tree, so that its halves and quarters are compact areas.

        Cells whose rules stay within their own part cannot affect the other part, so the two parts
        run in parallel. A second round cuts the other way, to cover the boundary between them. The
        remaining cells run in a third round, on one thread.
        """
        rules, count = conflicts_of(problem).renumbered(order), len(order)
        quarter, left = 4 * np.arange(count) // count, np.ones(count, np.bool_)
        rounds: list[Round] = []
        for part in (quarter // 2, quarter % 2) if count >= _FEWEST_FOR_TWO else ():
            inner = _inside_own_part(rules, part)
            rounds.append((inner, [np.flatnonzero(left & inner & (part == h)) for h in (0, 1)]))
            left &= ~inner
        return Partition(
            order, rules, [*rounds, (np.ones(count, np.bool_), [np.flatnonzero(left)])]
        )

    @staticmethod
    def whole(problem: Problem) -> "Partition":
        """A single part in the original order, for one thread."""
        every = np.arange(len(problem.cells))
        return Partition(every, conflicts_of(problem), [(every >= 0, [every])])

    def ledger(self, problem: Problem, *starts: Ragged) -> Ledger:
        """A ledger that uses the new indices. The starting plans must use them too."""
        return new_ledger(
            self.rules, problem.cells.take(self.order), problem.channels or 0, *starts
        )

    def restored(self, plan: Ragged) -> Ragged:
        """Convert a plan from the new indices back to the problem's order."""
        return plan.take(np.argsort(self.order))


def _inside_own_part(rules: Conflicts, part: Ints) -> Bools:
    inner, part = np.ones(len(part), np.bool_), part.astype(np.int8)
    for reached in (rules.neighbours, Ragged(rules.out_start, rules.out_cell)):
        crossing = np.flatnonzero(np.repeat(part, reached.sizes) != part[reached.values])
        inner[np.searchsorted(reached.start, crossing, "right") - 1] = False
    return inner
