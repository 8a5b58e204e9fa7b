"""The paper's bounds, each upper one with the colouring that attains it."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.channels.bounds import Bound, named
from planners.improper import constructions
from planners.improper.decomposition import by_width, decompose
from planners.improper.digraph import Weighted
from planners.model.pairs import Separations
from planners.model.problem import Problem
from planners.runtime.conflicts import adjacency, conflicts_of
from planners.sharing.cliques import heavy_cliques

_MOST_WIDTH = 30
_CROWDS = (2, 3, 4)


def upper_bounds(
    graph: Weighted, most_width: int = _MOST_WIDTH
) -> Iterator[tuple[str, int, Callable[[], Ints]]]:
    """Names, numbers of colours, and ways to colour with no more."""
    for name, colours, colouring in [
        ("degree", constructions.degree_colours, constructions.by_degree),
        ("indegree", constructions.indegree_colours, constructions.by_indegree),
        ("total_weight", constructions.total_weight_colours, constructions.by_total_weight),
    ]:
        yield name, colours(graph), partial(colouring, graph)
    if (bags := decompose(graph, most_width)) is not None:
        yield (
            "treewidth",
            max((len(bag.shared) for bag in bags), default=0) + 1,
            partial(by_width, bags),
        )


def mutual(problem: Problem, least_units: int) -> Separations:
    """Pairs that are separated, or that each put at least this weight on the other."""
    rules = conflicts_of(problem)
    arcs, both = rules.digraph(), np.minimum(rules.in_weight, rules.in_reverse) >= least_units
    return rules.separations().co_channel() | Separations.between(
        arcs.source[both], arcs.target[both]
    )


def crowding_bound(problem: Problem) -> Bound:
    """Lemma 3.3 on the heavier arcs alone, with a clique standing in for χ(G): if each of a
    clique's cells puts 1/k on every other, no more than k of them share a channel."""
    bounds = [Bound()]
    for crowd, graph in zip(_CROWDS, problem.derived(_crowd_graphs), strict=True):
        cliques, totals = heavy_cliques(graph, problem.cells.demand)
        if len(totals):
            cells = named(problem, cliques.row(0))
            reason = f"cells {cells} need {totals[0]} channels, and at most {crowd} can share one"
            bounds.append(Bound(-(-int(totals[0]) // crowd), reason))
    return max(bounds)


def _crowd_graphs(problem: Problem) -> list[Ragged]:
    weights = (-(-problem.arcs.scale // crowd) for crowd in _CROWDS)
    return [adjacency(mutual(problem, units), len(problem.cells))[0] for units in weights]
