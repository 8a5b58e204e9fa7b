"""The paper's results as functions on small problems.

G is the graph of separations, L the cells' lists within the band, and w their demands. Each
function raises `UnsuitableError` past the sizes stated in `vectors`.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations
from typing import TypeAlias

import numpy as np

from planners.base.arrays import Ints
from planners.base.errors import InputError, UnsuitableError
from planners.channels.bounds import fault_in_fixed
from planners.channels.construct import horizon
from planners.model.problem import Problem
from planners.model.solution import Plan, PlanLike
from planners.runtime.budget import Meter
from planners.runtime.task import Task
from planners.solve import carry_out
from planners.vectorial.vectors import ChannelSets, Sums

Colouring: TypeAlias = dict[str, tuple[int, ...]]


def maximal_demands(problem: Problem) -> list[dict[str, int]]:
    """W_max(G, L), of Definition 5. A demand is permissible just if one of these covers it."""
    top = _finite_band(problem)
    every_cell_wanting = problem.with_cells(demand=np.full(len(problem.cells), top))
    sums = Sums(ChannelSets(every_cell_wanting, top), None).add(range(1, top + 1))
    return [] if fault_in_fixed(every_cell_wanting) else _by_cell(problem, sums.vectors)


def permissible(problem: Problem) -> Colouring | None:
    """An (L, w)-colouring if the demand is permissible (Theorem 7), and None if it is not."""
    return _colouring(problem, least=False)


def weighted_chromatic_number(problem: Problem) -> int:
    """χ(G, w), of section 5: the fewest channels for the demand, whatever the lists and band."""
    plan = _colouring(problem.without_lists().with_channels(None), least=True) or {}
    return max((channel for channels in plan.values() for channel in channels), default=0)


def nearest_demands(problem: Problem) -> list[dict[str, int]]:
    """All permissible demands below w that fall least short of it (Theorem 10)."""
    top = horizon(problem)
    sums = Sums(ChannelSets(problem, top), problem.cells.demand).add(range(1, top + 1))
    norms = sums.vectors.sum(axis=1)
    return [] if fault_in_fixed(problem) else _by_cell(problem, sums.vectors[norms == norms[:1]])


def least_extension(problem: Problem, plan: PlanLike) -> Colouring | None:
    """The colouring of least span that meets the demand and takes no channel of `plan` away
    (Theorem 11, which is an equality); None if there is none."""
    kept = Plan.of(problem.cells, plan).channels.union(problem.cells.fixed)
    return _colouring(problem.with_cells(fixed=kept), least=True)


def all_colourings(problem: Problem) -> Iterator[Colouring]:
    """Every (L, w)-colouring, once each, lazily (Theorem 6).

    Each channel in turn goes to a subset of one of its maximal sets, and only if the channels
    above can still meet the rest of the demand; so the search meets no dead end.
    """
    cells, top = problem.cells, _finite_band(problem)
    sets, fixed = ChannelSets(problem, top), cells.fixed.mask(top + 1)
    sums, above = Sums(sets, cells.demand), {}
    for channel in range(top, 0, -1):
        above[channel] = sums.vectors
        sums.add([channel])

    @cache
    def sharers(channel: int, wanting: tuple[int, ...]) -> list[tuple[int, ...]]:
        pinned = np.flatnonzero(fixed[:, channel]).tolist()
        options = [[v for v in wanting if row[v] and v not in pinned] for row in sets[channel]]
        subsets = {s for row in options for k in range(len(row) + 1) for s in combinations(row, k)}
        return [(*pinned, *subset) for subset in sorted(subsets)]

    def extend(channel: int, left: Ints, rows: list[tuple[int, ...]]) -> Iterator[Colouring]:
        if channel > top:
            yield dict(zip(cells.ids, rows, strict=True))
            return
        reserved = fixed[:, channel + 1 :].sum(axis=1)
        for members in sharers(channel, tuple(np.flatnonzero(left > reserved).tolist())):
            rest = left - np.isin(np.arange(len(left)), members)
            if (above[channel] >= rest).all(axis=1).any():
                longer = [row + (channel,) * (v in members) for v, row in enumerate(rows)]
                yield from extend(channel + 1, rest, longer)

    possible = sums.reaches(cells.demand) and not fault_in_fixed(problem)
    return extend(1, cells.demand, [()] * len(cells)) if possible else iter(())


def _colouring(problem: Problem, least: bool) -> Colouring | None:
    answer = carry_out(Task(problem, "span", Meter(math.inf, math.inf)), "vectorial")
    if answer.status == "unknown" or (least and answer.status == "feasible"):
        raise UnsuitableError(f"{answer.reason}. That is past its limit; use the method auto")
    return None if answer.plan is None else dict(answer.plan)


def _finite_band(problem: Problem) -> int:
    if problem.channels is not None:
        return problem.channels
    if not problem.cells.listed.all():
        raise InputError(
            "the answer is infinite; set the problem's `channels`, or `allowed` for every cell"
        )
    return problem.cells.allowed.top


def _by_cell(problem: Problem, vectors: Ints) -> list[dict[str, int]]:
    return [dict(zip(problem.cells.ids, row, strict=True)) for row in sorted(vectors.tolist())]
