"""Check a method's bound, or its claim that there is no plan, against plans from elsewhere."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from planners.base.arrays import Ragged
from planners.base.errors import TooLargeError, UnsuitableError
from planners.model.goals import GOALS
from planners.model.problem import Problem
from planners.registry import METHODS, find_method
from planners.runtime.budget import Meter
from planners.runtime.task import Outcome, Task, withdrawn
from planners.verify import violations

_RACERS = frozenset({"auto", "greedy", "search", "exact", "columns"})
"""These methods start from the greedy plan, and already check every bound against it."""
_MOST_CELLS, _MOST_CHANNELS = 500, 2000
"""Above these sizes, a greedy plan could take longer than the method that it checks."""


def crosschecked(task: Task, outcome: Outcome, method: str) -> Outcome:
    """The outcome, less any claim that a valid plan refutes. Its own plan is never replaced."""
    goal, problem = GOALS[task.goal], task.problem
    if not outcome.infeasible and outcome.bound in (None, goal.trivial_bound(problem)):
        return outcome
    for plan in _plans_at_hand(task, method):
        if not goal.partial and (plan.sizes != problem.cells.demand).any():
            continue
        value, bound = goal.value(problem, plan), outcome.bound or 0
        refutes = outcome.infeasible or (value > bound if goal.maximise else value < bound)
        if refutes and next(violations(problem, plan, task.goal), None) is None:
            return withdrawn(outcome)
    return outcome


def _plans_at_hand(task: Task, method: str) -> Iterator[Ragged]:
    """The starting plan and, for a small problem, a greedy plan. They need not be valid."""
    if task.start is not None:
        yield task.start
    if method not in _RACERS and "greedy" in METHODS[task.goal] and _is_small(task.problem):
        with suppress(TooLargeError, UnsuitableError):
            outcome = find_method(task.goal, "greedy")(replace(task, meter=Meter(0, 0), start=None))
            if outcome.plan is not None:
                yield outcome.plan


def _is_small(problem: Problem) -> bool:
    cells = problem.cells
    gaps = problem.pairs.gap.max(initial=1), cells.self_separation.max(initial=1)
    widest = int(max(*gaps, *problem.hop_separations))
    enough = cells.highest_named + widest * int(cells.demand.sum())
    return len(cells) <= _MOST_CELLS and min(enough, problem.channels or enough) <= _MOST_CHANNELS
