"""Colourings with a guarantee. Each recolours overloaded cells, which lowers a potential."""

import math

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import spsolve

from planners.base.arrays import Floats, Ints, Ragged
from planners.improper.digraph import Weighted, rows_of
from planners.jit.compiled import kernel
from planners.runtime.task import Outcome, Task

_MOST_ITERATIONS = 2000


def degree(task: Task) -> Outcome:
    """Corollary 3.7; on subcubic graphs with weights below 1, the two colours of Lemma 3.1."""
    graph = Weighted.of(task.problem, "degree")
    return graph.outcome(task.problem, by_degree(graph))


def indegree(task: Task) -> Outcome:
    """At most floor(2Δ⁻ + 1) colours, as Bang-Jensen and Halldórsson proved."""
    graph = Weighted.of(task.problem, "indegree")
    return graph.outcome(task.problem, by_indegree(graph))


def total_weight(task: Task) -> Outcome:
    """Theorem 3.8: at most 2 floor(sqrt(2W)) + 1 colours, where W is the sum of all weights."""
    graph = Weighted.of(task.problem, "total-weight")
    return graph.outcome(task.problem, by_total_weight(graph))


def tolerated(weight: int, limit: int) -> int:
    """The paper's floor((1 - ε) / w): the largest t with t * w < 1."""
    return (limit - 1) // weight


def degree_colours(graph: Weighted) -> int:
    """Theorem 3.5, with its ceiling lowered to the floor that its proof allows."""
    most = int(np.diff(graph.underlying.indptr).max(initial=0))
    return most // _crowd(graph) + 1


def indegree_colours(graph: Weighted) -> int:
    return 2 * max(graph.indegrees, default=0) // graph.limit + 1


def total_weight_colours(graph: Weighted) -> int:
    """Theorem 3.8."""
    return 2 * math.isqrt(2 * sum(graph.indegrees) // graph.limit) + 1


def by_degree(graph: Weighted) -> Ints:
    edges = rows_of(graph.underlying)
    return _settle(*edges, *edges, _crowd(graph), np.ones(len(graph)), degree_colours(graph))


def by_indegree(graph: Weighted) -> Ints:
    colours = indegree_colours(graph)
    arcs = *rows_of(graph.incoming), *rows_of(csr_array(graph.incoming.T))
    return _settle(*arcs, graph.limit, _importance(graph, colours), colours)


def by_total_weight(graph: Weighted) -> Ints:
    """Cells of indegree sqrt(W / 2) or more are few, and get a colour each."""
    threshold = sum(graph.indegrees) * graph.limit
    light = np.flatnonzero([2 * d * d < threshold or not d for d in graph.indegrees])
    colour = -1 - np.arange(len(graph))
    rest = Weighted(light, csr_array(graph.incoming[light][:, light]), graph.limit)
    colour[light] = by_indegree(rest)
    return colour


def _crowd(graph: Weighted) -> int:
    """The fewest neighbours on one colour that could be too many."""
    return tolerated(int(graph.incoming.data.max(initial=1)), graph.limit) + 1


def _importance(graph: Weighted, colours: int) -> Floats:
    """Find a positive x such that each cell's outgoing weights, multiplied by their
    targets' x, sum to less than (colours - Δ⁻) times its own x. An overloaded cell then
    always has a colour that lowers the total of x times interference. Such an x solves
    x = 1 + Wx / ρ for any ρ between Δ⁻ and colours - Δ⁻."""
    heaviest = max(graph.indegrees, default=0) / graph.limit
    outgoing, x = csr_array(graph.incoming.T).astype(np.float64), np.ones(len(graph))
    outgoing.data /= graph.limit
    for _ in range(_MOST_ITERATIONS):
        harm = np.asarray(outgoing @ x)
        if (harm < (colours - heaviest) * x).all():
            return x
        x = 1 + harm / (colours / 2)
    system = csr_array(eye_array(len(graph)) - outgoing * (2 / colours))
    return np.asarray(spsolve(system, np.ones(len(graph))), float)


@kernel
def _settle(
    sources: Ragged,
    in_weight: Ints,
    targets: Ragged,
    out_weight: Ints,
    limit: int,
    importance: Floats,
    colours: int,
) -> Ints:
    """Recolour cells until none reaches the limit. Every overloaded cell is in `waiting`."""
    count = len(importance)
    colour, cost = np.arange(count) % colours, np.zeros(colours)
    waiting, is_waiting, size = np.arange(count), np.ones(count, np.bool_), count
    while size:
        size -= 1
        v = waiting[size]
        is_waiting[v], load = False, 0
        for i in range(sources.start[v], sources.start[v + 1]):
            load = min(load + in_weight[i] * (colour[sources.values[i]] == colour[v]), limit)
        if load < limit:
            continue
        cost[:] = 0
        for i in range(sources.start[v], sources.start[v + 1]):
            cost[colour[sources.values[i]]] += importance[v] * in_weight[i]
        for i in range(targets.start[v], targets.start[v + 1]):
            cost[colour[targets.values[i]]] += importance[targets.values[i]] * out_weight[i]
        cost[colour[v]] = np.inf
        colour[v] = cost.argmin()
        for u in np.append(targets.values[targets.start[v] : targets.start[v + 1]], v):
            if colour[u] == colour[v] and not is_waiting[u]:
                waiting[size], is_waiting[u] = u, True
                size += 1
    return colour
