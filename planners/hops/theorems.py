"""Section 2's results as functions, on the graph of a problem's separations."""

from itertools import count

import networkx as nx
import numpy as np

from planners.base.errors import InputError
from planners.model.problem import Problem
from planners.model.solution import Plan, PlanLike
from planners.runtime.budget import Budget
from planners.solve import DEFAULT_BUDGET, solve


def hop_bound(problem: Problem, budget: Budget = DEFAULT_BUDGET) -> int:
    """Lemma 1: the span is at least 1 + δi (χi - 1), where χi colours the graph's i-th power.

    Each χi is bounded from below within the budget, so the result is a true bound regardless.
    """
    wanting = problem.cells.plain(problem.cells.ids).but(demand=np.minimum(problem.cells.demand, 1))
    bound = 0
    for hops, gap in enumerate(np.minimum.accumulate(problem.hop_separations).tolist(), 1):
        power = Problem(wanting, problem.pairs.co_channel(), hop_separations=[1] * hops)
        if colours := int(solve(power, budget=budget).bound or 0):
            bound = max(bound, 1 + gap * (colours - 1))
    return bound


def is_simplicial(problem: Problem, cell: str, hops: int | None = None) -> bool:
    """Whether all cells within `hops` of this one are within `hops` of one another; without
    `hops`, whether that holds for every number, so that the cell is strongly simplicial."""
    graph = _graph(problem)
    distance = nx.single_source_shortest_path_length(graph, _id(problem, cell), hops)
    for u, from_cell in distance.items():
        apart = nx.single_source_shortest_path_length(graph, u, hops)
        for v in distance:
            if v not in apart or (hops is None and apart[v] > max(from_cell, distance[v])):
                return False
    return True


def extend_simplicial(
    problem: Problem, plan: PlanLike, cell: str, hops: int
) -> dict[str, tuple[int, ...]]:
    """Lemma 2: give a t-simplicial cell the lowest channel not used within `hops` of it.

    If `plan` is an optimal L(1, ..., 1) plan for the other cells, the result is optimal too.
    """
    if not is_simplicial(problem, cell, hops):
        raise InputError(f"cell {cell} is not {hops}-simplicial, so Lemma 2 does not apply")
    channels, name = dict(Plan.of(problem.cells, plan)), _id(problem, cell)
    near = nx.single_source_shortest_path_length(_graph(problem), name, hops)
    used = {channel for other in near if other != name for channel in channels[other]}
    return channels | {name: (next(c for c in count(1) if c not in used),)}


def _id(problem: Problem, cell: str) -> str:
    return problem.cells.ids[problem.cells.position(cell)]


def _graph(problem: Problem) -> "nx.Graph[str]":
    graph: nx.Graph[str] = nx.empty_graph(problem.cells.ids)
    graph.add_edges_from(pair[:2] for pair in problem.separations)
    return graph
