"""The paper's results as functions."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import networkx as nx

from planners.base.numbers import whole
from planners.improper.constructions import tolerated
from planners.improper.digraph import Weighted, rows_of
from planners.improper.guarantees import upper_bounds
from planners.improper.treewidth import at_precision
from planners.model.pairs import Separations
from planners.model.problem import Problem
from planners.model.solution import Solution
from planners.runtime.budget import Budget, Meter
from planners.runtime.task import Task
from planners.solve import DEFAULT_BUDGET, judged, solve


@dataclass(frozen=True)
class ImproperBounds:
    """Bounds on the weighted improper chromatic number."""

    lower: int
    """Lemma 3.3, on the pairs with an arc each way. The others are upper bounds."""
    degree: int
    """Theorem 3.5."""
    indegree: int
    """floor(2Δ⁻ + 1), of Bang-Jensen and Halldórsson."""
    total_weight: int
    """Theorem 3.8."""
    treewidth: int | None = None
    """The width of a tree decomposition + 1; None if no width up to 30 was found."""


def improper_bounds(problem: Problem, budget: Budget = DEFAULT_BUDGET) -> ImproperBounds:
    """The budget is for χ(G) in Lemma 3.3; if it runs out, a lower bound on χ(G) stands in."""
    graph = Weighted.of(problem, "improper_bounds")
    sources, weights = rows_of(graph.incoming.minimum(graph.incoming.T).tocsr())
    edges = Separations.between(sources.owners, sources.values)
    chromatic = solve(Problem(map(str, graph.cells), edges), budget=budget).bound or 0
    crowd = tolerated(int(weights.min(initial=graph.limit)), graph.limit) + 1
    uppers = {name: colours for name, colours, _ in upper_bounds(graph)}
    return ImproperBounds(-(-int(chromatic) // crowd), **uppers)


def defective(graph: "nx.Graph[Any]", defect: int) -> Problem:
    """Lemma 1.2: the problem whose plans let a node share with at most `defect` neighbours."""
    weight = Fraction(1, whole(defect, 0, 10**6, "defect") + 1)
    arcs = [(str(u), str(v), weight) for u in graph for v in graph[u]]
    return Problem(map(str, graph), interference=arcs)


def solve_at_precision(problem: Problem, bits: int, budget: Budget = DEFAULT_BUDGET) -> Solution:
    """Algorithm 2 with weights rounded to `bits`: up for a valid plan, down for a true bound."""
    task = Task(problem, "span", Meter.start(budget))
    return judged(task, lambda task: at_precision(task, bits), "treewidth-precision")
