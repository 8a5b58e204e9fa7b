"""A problem as the paper sees it: one weighted digraph, and one channel for each cell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from planners.base.arrays import Ints, Ragged, ints, starts
from planners.base.errors import UnsuitableError
from planners.channels.bounds import clique_bound
from planners.model.problem import Problem
from planners.runtime.conflicts import co_channel_only, with_hops
from planners.runtime.task import Outcome


@dataclass(frozen=True, eq=False)
class Weighted:
    """Only the cells that need a channel. A separation is an arc of weight 1 each way."""

    cells: Ints
    incoming: "csr_array[np.int64]"
    """A row for each target, in units of which `limit` make a weight of 1."""
    limit: int

    @staticmethod
    def of(problem: Problem, method: str) -> "Weighted":
        if not suits_paper(problem):
            raise UnsuitableError(
                f"the method {method} gives each cell one channel, and does not support allowed, "
                "forbidden or fixed channels, or separations above 1"
            )
        count, arcs = len(problem.cells), problem.arcs
        pairs = with_hops(problem.pairs, count, problem.hop_separations).co_channel()
        apart = csr_array((pairs.gap, (pairs.first, pairs.second)), (count, count))
        soft = csr_array((arcs.units, (arcs.target, arcs.source)), (count, count))
        cells = np.flatnonzero(problem.cells.demand)
        incoming = csr_array(soft.maximum((apart + apart.T) * arcs.scale)[cells][:, cells])
        incoming.eliminate_zeros()
        return Weighted(cells, incoming, arcs.scale)

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def underlying(self) -> "csr_array[np.int64]":
        return csr_array((self.incoming + self.incoming.T).sign())

    @cached_property
    def arcs_into(self) -> list[dict[int, int]]:
        sources, weights = rows_of(self.incoming)
        rows = zip(sources.lists(), sources._replace(values=weights).lists(), strict=True)
        return [dict(zip(*row, strict=True)) for row in rows]

    @cached_property
    def indegrees(self) -> list[int]:
        """Weighted, as Python integers: separations can take them past an int64."""
        return [sum(arcs.values()) for arcs in self.arcs_into]

    def outcome(self, problem: Problem, colour: Ints | None, bound: int = 0) -> Outcome:
        """Turn a colouring into an outcome, skipping unused colours. A plan beyond the
        band is dropped."""
        plan = None
        if colour is not None:
            plan = Ragged(
                starts(problem.cells.demand), np.unique(colour, return_inverse=True)[1] + 1
            )
        one_is_enough = max(self.indegrees, default=0) < self.limit
        bound = max(bound, min(len(self), 2 - one_is_enough), clique_bound(problem, 0).channels)
        band = len(self) if problem.channels is None else problem.channels
        if bound > band:
            return Outcome(
                reason=f"{bound} channels are needed; the band has {band}", infeasible=True
            )
        if plan is not None and plan.top > band:
            reason = f"the method's plan takes {plan.top} channels, and the band has {band}"
            return Outcome(bound=bound, reason=f"{reason}; another method may fit it")
        return Outcome(plan, bound)


def suits_paper(problem: Problem) -> bool:
    cells = problem.cells
    return cells.unrestricted and not (cells.demand > 1).any() and co_channel_only(problem)


def rows_of(matrix: "csr_array[np.int64]") -> tuple[Ragged, Ints]:
    return Ragged(ints(matrix.indptr), ints(matrix.indices)), ints(matrix.data)
