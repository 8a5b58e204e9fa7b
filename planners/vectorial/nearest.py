"""Theorem 10 on a budget: the sum of W_max that falls least short of the demand.

Exchanges find a good sum and groups of cells bound its shortfall. If the two do not meet,
Algorithm 1 settles it, keeping only the vectors that could still do better.
"""

import numpy as np

from planners.base.arrays import Bools, Ints, Ragged
from planners.base.errors import UnsuitableError
from planners.runtime.budget import Meter, OutOfBudgetError
from planners.runtime.rng import new_rng
from planners.runtime.task import Task
from planners.vectorial.exchange import exchanged, first_sum, shortfall
from planners.vectorial.groups import Groups
from planners.vectorial.summands import Summands, as_masks, as_rows
from planners.vectorial.vectors import ChannelSets, Sums

_FIRST_WORK, _MOST_WORK = 0.1, 30.0


class Nearest:
    """The best sum known over channels 1 to `top`, and a shortfall that no sum avoids."""

    def __init__(self, task: Task, sets: ChannelSets, groups: Groups, top: int) -> None:
        self._cells, self._sets, self._groups, self.top = task.problem.cells, sets, groups, top
        self._start = Ragged.empty(sets.count) if task.start is None else task.start
        self._summands, self._rng = Summands.of(sets, top), new_rng(task.seed, top)
        self._chosen = first_sum(sets, top, self._cells.demand, self._start)
        self.unavoidable, self.culprits = groups.worst(self._summands)
        """`culprits` are the cells that prove the shortfall; it is empty if Algorithm 1
        proved it."""
        self.obstacle = "the budget ran out"
        """Why the search stopped short, if it did."""

    @property
    def short(self) -> int:
        return shortfall(self._chosen, self._cells.demand)

    def exchange(self, meter: Meter) -> None:
        self._chosen = exchanged(
            self._summands, self._chosen, self._cells.demand, self.unavoidable, self._rng, meter
        )

    def settle(self, meter: Meter, in_full: bool = False) -> None:
        """Close the gap; with `in_full`, only until it is known whether the demand can be met."""
        work, share = _FIRST_WORK, meter.portion(0.7)
        while self._to_beat(in_full) > self.unavoidable and share.running and work < _MOST_WORK:
            self.exchange(share.portion(0.6, 2 * work))
            self._groups.seek(
                self._summands, self._to_beat(in_full), self._rng, share.portion(1, work)
            )
            self.unavoidable, self.culprits = self._groups.worst(self._summands)
            work *= 3
        if (target := self._to_beat(in_full)) > self.unavoidable:
            try:
                self._enumerate(target, meter)
                return
            except UnsuitableError:
                self.obstacle = "the number of combinations grew too large"
            except OutOfBudgetError:
                pass
            self.exchange(meter.portion(1, 10 * _MOST_WORK))

    def plan(self) -> Ragged:
        """The sum less its surplus. A cell keeps its fixed channels, then those it started with."""
        cells, width = self._cells, self.top + 1
        offered = Ragged.from_mask(np.insert(as_rows(self._chosen, len(cells)).T, 0, 0, axis=1))
        claim = 2 * cells.fixed.mask(width) + self._start.mask(width)
        order = np.lexsort((-claim[offered.owners, offered.values], offered.owners))
        kept = np.zeros(len(order), np.bool_)
        kept[order] = offered.ranks < cells.demand[offered.owners]
        return offered.where(kept)

    def _to_beat(self, in_full: bool) -> int:
        return min(self.short, 1) if in_full else self.short

    def _enumerate(self, target: int, meter: Meter) -> None:
        """Algorithm 1, on the sums that may yet fall short by less than `target`."""
        members, owed = self._groups.prospects(self._summands)

        def promising(channel: int, vectors: Ints) -> Bools:
            keep = np.ones(len(vectors), np.bool_)
            for group, least in zip(members, owed[channel] - target, strict=True):
                if least >= 0:
                    keep &= vectors @ group > least
            return keep

        sums = Sums(self._sets, self._cells.demand, meter, promising).add(range(1, self.top + 1))
        if len(sums.vectors):
            self._chosen = as_masks(sums.summands(0))
        self.unavoidable = min(self.short, target)
        self.culprits = np.zeros(0, np.int64)
