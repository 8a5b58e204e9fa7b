"""`auto` for the span: named methods where the problem has their structure, then the engine."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from planners.base import limits
from planners.base.errors import TooLargeError, UnsuitableError
from planners.channels.span import general
from planners.hops.intervals import interval, unit_interval
from planners.hops.trees import tree
from planners.improper.digraph import Weighted, suits_paper
from planners.improper.guarantees import crowding_bound, upper_bounds
from planners.improper.treewidth import treewidth_degree
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of
from planners.runtime.task import Method, Outcome, Task, withdrawn

_SPARSE = 30


def span(task: Task) -> Outcome:
    """Try the methods for special graphs. Stop if one proves its answer; otherwise start the
    general search from its plan."""
    known = Outcome(bound=0)
    for name, method in _structured(task.problem):
        with suppress(UnsuitableError, TooLargeError):
            known = _better(known, replace(method(task), method=name))
        if known.infeasible or (known.plan is not None and known.plan.top == known.bound):
            return known
    if (
        known.plan is not None
        and len(task.problem.cells) * known.plan.top > limits.CELL_CHANNELS / 4
    ):
        return known
    if conflicts_of(task.problem).cumulative:
        crowding = crowding_bound(task.problem)
        known = _better(known, Outcome(bound=crowding.channels, reason=crowding.reason))
    return _within_guarantees(task.problem, general(task, known))


def _within_guarantees(problem: Problem, outcome: Outcome) -> Outcome:
    """However short the budget, do no worse than the upper bounds for digraphs."""
    settled = outcome.infeasible or (outcome.plan and outcome.plan.top == outcome.bound)
    if settled or not _is_sparse_digraph(problem):
        return outcome
    graph = Weighted.of(problem, "auto")
    for _, colours, colouring in upper_bounds(graph):
        if outcome.plan is None or colours < outcome.plan.top:
            outcome = _better(outcome, graph.outcome(problem, colouring()))
    return outcome


def _is_sparse_digraph(problem: Problem) -> bool:
    """On dense digraphs the paper's bounds are far above any greedy plan."""
    return 0 < len(problem.arcs) <= _SPARSE * len(problem.cells) and suits_paper(problem)


def _structured(problem: Problem) -> Iterator[tuple[str, Method]]:
    if _is_sparse_digraph(problem):
        yield (
            "treewidth-degree",
            lambda task: treewidth_degree(replace(task, meter=task.meter.portion(0.3))),
        )
    if len(problem.arcs):
        return
    if problem.cells.unrestricted:
        yield "tree", tree
        # Recognition is wasted on a plain colouring: DSatur already settles interval graphs.
        if problem.hop_separations or not np.isnan(problem.cells.interval).any():
            yield "interval", interval
            yield "unit-interval", unit_interval
    if problem.channels is not None or problem.cells.listed.any():
        from planners.lists.brooks import brooks  # it loads NetworkX

        yield "brooks", brooks


def _better(old: Outcome, new: Outcome) -> Outcome:
    if new.infeasible:
        return new if old.plan is None else withdrawn(old)
    proof = max(old, new, key=lambda outcome: outcome.bound or 0)
    best = old if new.plan is None or (old.plan and old.plan.top <= new.plan.top) else new
    if best.plan is not None and (proof.infeasible or (proof.bound or 0) > best.plan.top):
        return withdrawn(best)
    return replace(best, bound=proof.bound, reason=proof.reason)
