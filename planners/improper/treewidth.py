"""The two exact dynamic programs as methods: one more colour at a time, until one succeeds."""

from dataclasses import replace
from types import ModuleType

import numpy as np

from planners.base.arrays import ints
from planners.base.errors import UnsuitableError
from planners.base.numbers import whole
from planners.channels.construct import by_saturation, construct
from planners.improper import by_budgets, by_neighbours
from planners.improper.decomposition import Bag, decompose
from planners.improper.digraph import Weighted
from planners.model.problem import Problem
from planners.runtime.budget import OutOfBudgetError
from planners.runtime.task import Outcome, Task

MOST_WIDTH = 12
_LIMITS = {by_neighbours: (2 * 10**7, 10**9), by_budgets: (2 * 10**6, 10**9)}
"""The most entries in one table, and in all tables together."""
_FINEST_ROUNDING_BITS = 10


def treewidth_degree(task: Task) -> Outcome:
    """Theorem 4.1."""
    return _least_colours(task, by_neighbours, "treewidth-degree")


def treewidth_precision(task: Task) -> Outcome:
    """Theorem 4.3. Weights too fine for the tables are rounded to as many bits as fit."""
    try:
        return _least_colours(task, by_budgets, "treewidth-precision")
    except _TablesTooLargeError as refusal:
        for bits in range(_FINEST_ROUNDING_BITS, 0, -1):
            try:
                return at_precision(task, bits)
            except _TablesTooLargeError:
                continue
        raise refusal from None


def at_precision(task: Task, bits: int) -> Outcome:
    """Rounding the weights up gives a valid plan, and rounding them down a true bound."""
    strict, lax = (rounded(task.problem, bits, up) for up in (True, False))
    planning = replace(task, problem=strict, meter=task.meter.portion(0.6))
    plan = _least_colours(planning, by_budgets, "treewidth-precision").plan
    proof = _least_colours(replace(task, problem=lax), by_budgets, "treewidth-precision")
    reason = proof.reason or f"weights were rounded to {bits} bits"
    return replace(proof, plan=plan, reason=reason)


def rounded(problem: Problem, bits: int, up: bool) -> Problem:
    """The problem with each weight rounded to a multiple of 2 ** -bits."""
    arcs, scale, sign = problem.arcs, 2 ** whole(bits, 0, 30, "bits"), -1 if up else 1
    units = ints([sign * (sign * w * scale // arcs.scale) for w in arcs.units.tolist()])
    coarse = replace(arcs, units=units, scale=scale)
    hops = problem.hop_separations
    return Problem(
        problem.cells, problem.pairs, coarse, channels=problem.channels, hop_separations=hops
    )


class _TablesTooLargeError(UnsuitableError):
    pass


def _least_colours(task: Task, program: ModuleType, method: str) -> Outcome:
    problem = task.problem
    graph = Weighted.of(problem, method)
    if max(graph.indegrees, default=0) < graph.limit:
        return graph.outcome(problem, np.zeros(len(graph), np.int64))
    bags = decompose(graph, MOST_WIDTH)
    if bags is None:
        raise UnsuitableError(
            f"the method {method} found no tree decomposition within its limit of width "
            f"{MOST_WIDTH}; use the method auto"
        )
    most = _enough_colours(problem, bags)
    sizes, (each, together) = program.table_sizes(graph, bags, most), _LIMITS[program]
    if max(sizes) > each or sum(sizes) > together:
        raise _TablesTooLargeError(
            f"the tables of the method {method} could reach {max(sizes):.2g} entries each and "
            f"{sum(sizes):.2g} in all, past the limits of {each:.0e} and {together:.0e}; "
            "use the method auto"
        )
    for colours in range(2, most + 1):
        try:
            if (colour := program.colouring(graph, bags, colours, task.meter)) is not None:
                return graph.outcome(problem, colour, colours)
        except OutOfBudgetError:
            return graph.outcome(problem, None, colours)
    return graph.outcome(problem, None, most + 1)


def _enough_colours(problem: Problem, bags: list[Bag]) -> int:
    """The most colours that the program needs to try. The tables are sized for this."""
    greedy = construct(problem.with_channels(None), by_saturation).plan().top
    width = max(len(bag.shared) for bag in bags)
    return min(width + 1, greedy, greedy if problem.channels is None else max(problem.channels, 1))
