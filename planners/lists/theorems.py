"""The paper's results as functions."""

from collections.abc import Sequence

from planners.base.errors import InputError
from planners.lists.brooks import as_plan, components
from planners.lists.greedy import degree, graph_and_lists, sweep, towards
from planners.model.problem import Problem
from planners.model.solution import Plan
from planners.solve import solve


def greedy_assignment(
    problem: Problem, order: Sequence[str] | None = None
) -> dict[str, tuple[int, ...]]:
    """Algorithm 1, by default with the ordering of Theorem 1. A cell that it fails has no channel.

    It fails none if every list is as long as its weighted degree and one in each component is
    longer; so without lists the span is at most the greatest weighted degree + 1.
    """
    graph, lists = graph_and_lists(problem, "greedy_assignment")
    if order is None:
        positions = []
        for part in components(graph):
            positions += towards(part, max(part, key=lambda v: len(lists[v]) - degree(graph, v)))
    elif sorted(order) == sorted(problem.cells.ids):
        positions = [v for v in map(problem.cells.position, order) if v in graph]
    else:
        raise InputError("the order must name every cell exactly once")
    return dict(Plan(problem.cells, as_plan(sweep(graph, lists, positions), len(problem.cells))))


def exceeds_weighted_degree(problem: Problem) -> bool:
    """Theorem 6's case: lists aside, the least span is the greatest weighted degree + 1."""
    free = problem.without_lists().with_channels(None)
    graph, _ = graph_and_lists(free, "brooks")
    greatest = max((degree(graph, v) for v in graph), default=0)
    return solve(free.with_channels(greatest), method="brooks").status == "infeasible"
