"""A large network, renumbered so that neighbours lie close in memory, and cut so that two threads
can change it at once."""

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
    """The cell at each new place."""
    rules: Conflicts
    """Between the new places."""
    rounds: list[Round]

    @staticmethod
    def of(problem: Problem, order: Ints) -> "Partition":
        """`order` is that of a k-d tree, so that its halves and quarters are compact.

        Cells that bear only on their own half cannot disturb those of the other. The seam between
        is cut crosswise in a second round, and what is left has a third to itself.
        """
        rules, count = conflicts_of(problem).renumbered(order), len(order)
        quarter, left = 4 * np.arange(count) // count, np.ones(count, np.bool_)
        rounds: list[Round] = []
        for half in (quarter // 2, quarter % 2) if count >= _FEWEST_FOR_TWO else ():
            inner = _keep_to_their_half(rules, half)
            rounds.append((inner, [np.flatnonzero(left & inner & (half == h)) for h in (0, 1)]))
            left &= ~inner
        return Partition(
            order, rules, [*rounds, (np.ones(count, np.bool_), [np.flatnonzero(left)])]
        )

    @staticmethod
    def whole(problem: Problem) -> "Partition":
        """As it stands, for one thread."""
        every = np.arange(len(problem.cells))
        return Partition(every, conflicts_of(problem), [(every >= 0, [every])])

    def ledger(self, problem: Problem, *starts: Ragged) -> Ledger:
        """By the new places, as the starts must be."""
        return new_ledger(
            self.rules, problem.cells.take(self.order), problem.channels or 0, *starts
        )

    def restored(self, plan: Ragged) -> Ragged:
        """A plan by the new places, in the problem's own order."""
        return plan.take(np.argsort(self.order))


def _keep_to_their_half(rules: Conflicts, half: Ints) -> Bools:
    inner = np.ones(len(half), np.bool_)
    for reached in (rules.neighbours, Ragged(rules.out_start, rules.out_cell)):
        owners = reached.owners
        inner[owners[half[owners] != half[reached.values]]] = False
    return inner
