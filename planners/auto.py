"""`auto` for the span: named methods where the problem has their structure, then the engine."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from planners import limits
from planners.channels.span import general
from planners.errors import UnsuitableError
from planners.hops.intervals import interval, unit_interval
from planners.hops.trees import tree
from planners.lists.brooks import brooks
from planners.problem import Problem
from planners.task import Method, Outcome, Task


def span(task: Task) -> Outcome:
    """A structured method's proof ends the matter. Short of one, its plan seeds the search."""
    known = Outcome(bound=0)
    for name, method in _structured(task.problem):
        with suppress(UnsuitableError):
            known = _better(known, replace(method(task), method=name))
        if known.infeasible or (known.plan is not None and known.plan.top == known.bound):
            return known
    if (
        known.plan is not None
        and len(task.problem.cells) * known.plan.top > limits.CELL_CHANNELS / 4
    ):
        return known
    return general(task, known)


def _structured(problem: Problem) -> Iterator[tuple[str, Method]]:
    if len(problem.arcs):
        return
    if problem.cells.unrestricted:
        yield "tree", tree
        # Recognition is wasted on a plain colouring: DSatur already settles interval graphs.
        if problem.hop_separations or not np.isnan(problem.cells.interval).any():
            yield "interval", interval
            yield "unit-interval", unit_interval
    if problem.channels is not None or problem.cells.listed.any():
        yield "brooks", brooks


def _better(old: Outcome, new: Outcome) -> Outcome:
    if new.infeasible:
        return new
    proof = max(old, new, key=lambda outcome: outcome.bound or 0)
    best = old if new.plan is None or (old.plan and old.plan.top <= new.plan.top) else new
    return replace(best, bound=proof.bound, reason=proof.reason)
