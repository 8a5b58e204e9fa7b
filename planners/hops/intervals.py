"""Section 3: interval graphs, served in the order of their left ends (Lemma 3)."""

from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged, starts
from planners.base.errors import UnsuitableError
from planners.hops.palette import Palette, block, take
from planners.hops.pattern import Pattern
from planners.hops.recognise import guess_intervals
from planners.jit.compiled import inner, int64
from planners.model.pairs import Separations
from planners.model.problem import Problem
from planners.runtime.conflicts import adjacency
from planners.runtime.task import Outcome, Task


@dataclass(frozen=True)
class Corridor:
    """Cells by position in the order of their left ends."""

    cell: Ints
    last: Ints
    """The last position that each one overlaps."""

    @staticmethod
    def of(intervals: Floats) -> "Corridor":
        cell = np.lexsort((intervals[:, 1], intervals[:, 0]))
        left, right = intervals[cell].T
        return Corridor(cell, np.searchsorted(left, right, "right") - 1)

    @property
    def proper(self) -> bool:
        return bool((np.diff(self.last) >= 0).all())

    def represents(self, pairs: Separations) -> bool:
        position = np.empty_like(self.cell)
        position[self.cell] = everyone = np.arange(len(self.cell))
        u, v = position[pairs.first], position[pairs.second]
        overlaps = (self.last - everyone).sum()
        return bool(
            overlaps == len(pairs) and (np.maximum(u, v) <= self.last[np.minimum(u, v)]).all()
        )

    def reaches(self, hops: int) -> list[Ints]:
        """The last position within 1, 2, ... hops, each hop following the deepest interval."""
        deepest, reach = np.maximum.accumulate(self.last), [self.last]
        while len(reach) < hops:
            reach.append(deepest[reach[-1]])
        return reach


def interval(task: Task) -> Outcome:
    """Optimal for L(1, ..., 1) in O(nt) (Theorem 1); within Theorem 2's bound for a wider δ1."""
    problem = task.problem
    pattern = Pattern.of(problem, "interval")
    pattern.require_ones_after_first("interval")
    corridor = corridor_of(problem)
    if corridor is None:
        raise UnsuitableError("the method interval needs separations that form an interval graph")
    demand, reach = problem.cells.demand[corridor.cell], corridor.reaches(len(pattern.gaps))
    cliques = [_heaviest_clique(last, demand) for last in reach]
    plan = Ragged(starts(demand), np.zeros(demand.sum(), np.int64))
    _assign(
        plan,
        pattern.palette(problem, cliques[0], cliques[-1]),
        _by_end(reach[0]),
        _by_end(reach[-1]),
        problem.cells.self_separation[corridor.cell],
        pattern.gaps[0],
    )
    by_cell = Ragged.from_pairs(corridor.cell[plan.owners], plan.values, len(demand))
    return pattern.outcome(problem, by_cell, cliques)


def unit_interval(task: Task) -> Outcome:
    """L(δ1, δ2) by a periodic sequence (section 3.3).

    For δ1 > 2δ2 the paper's Theorem 3 is false: its sequence is not valid, and no plan reaches
    its bound. Spacing the sequence by δ1 + δ2 instead fixes it.
    """
    problem, cells = task.problem, task.problem.cells
    pattern = Pattern.of(problem, "unit-interval")
    if len(pattern.gaps) > 2:
        raise UnsuitableError("the method unit-interval supports at most two hop_separations")
    corridor = corridor_of(problem, proper=True)
    if corridor is None:
        raise UnsuitableError("the method unit-interval needs a graph of intervals of equal length")
    demand = cells.demand[corridor.cell]
    cliques = [_heaviest_clique(last, demand) for last in corridor.reaches(len(pattern.gaps))]
    near = max(pattern.gaps[0], int(cells.self_separation[cells.demand > 1].max(initial=1)))
    far, size, carrier = (*pattern.gaps, 0)[1], max(cliques[0], 1), np.arange(demand.sum())
    if near > 2 * far:
        channel = (near + far) * (carrier % size) + far * (carrier // size % 2)
    else:
        channel = 2 * far * carrier % (far * (2 * size + 1))
    plan = Ragged.from_pairs(np.repeat(corridor.cell, demand), channel + 1, len(cells))
    return pattern.outcome(problem, plan, cliques)


def corridor_of(problem: Problem, proper: bool = False) -> Corridor | None:
    """From the cells' own intervals if they match the separations, else from the graph."""
    if not np.isnan(problem.cells.interval).any():
        given = Corridor.of(problem.cells.interval)
        if given.represents(problem.pairs) and (given.proper or not proper):
            return given
    found = problem.derived(_recognised)
    return found if found and (found.proper or not proper) else None


def _recognised(problem: Problem) -> Corridor | None:
    corridor = Corridor.of(guess_intervals(adjacency(problem.pairs, len(problem.cells))[0]))
    return corridor if corridor.represents(problem.pairs) else None


def _heaviest_clique(last: Ints, demand: Ints) -> int:
    ended = np.bincount(last + 1, demand, len(last) + 1)[:-1]
    return int(np.cumsum(demand - ended).max(initial=0))


def _by_end(last: Ints) -> Ragged:
    return Ragged(starts(np.bincount(last, minlength=len(last))), np.argsort(last, kind="stable"))


@inner
def _assign(
    plan: Ragged, palette: Palette, ending: Ragged, expiring: Ragged, self_gap: Ints, first_gap: int
) -> None:
    """A cell blocks the channels near its own while it is open, and its own until it expires."""
    for v in range(len(self_gap)):
        take(palette, plan, v, self_gap[v])
        block(palette, plan, v, first_gap, int64(1))
        for u in ending.values[ending.start[v] : ending.start[v + 1]]:
            block(palette, plan, u, first_gap, int64(-1))
        for u in expiring.values[expiring.start[v] : expiring.start[v + 1]]:
            block(palette, plan, u, int64(1), int64(-1))
