"""The paper as the method `vectorial`."""

from planners.channels.bounds import fault_in_fixed, named
from planners.channels.construct import horizon
from planners.model.problem import Problem
from planners.runtime.task import Outcome, Task
from planners.vectorial.groups import Groups
from planners.vectorial.nearest import Nearest
from planners.vectorial.vectors import MOST_CHANNELS, ChannelSets, refuse_past

_GLANCE_WORK = 0.3


def span(task: Task) -> Outcome:
    """Section 5: add channels until the demand is permissible, then see whether fewer would do.
    With fixed channels this is Theorem 11."""
    problem, cells, meter = task.problem, task.problem.cells, task.meter
    last = horizon(problem)
    refuse_past(int(cells.demand.max(initial=0)), MOST_CHANNELS, "channels")
    sets = ChannelSets(problem, min(last, MOST_CHANNELS))
    if fault := fault_in_fixed(problem):
        return Outcome(reason=fault, infeasible=True)
    refuse_past(cells.fixed.top, MOST_CHANNELS, "channels")
    groups, reason = Groups(sets.cliques(), cells.demand), ""
    top = bound = min(max(cells.fixed.top, int(cells.demand.max(initial=0))), sets.top)
    while True:
        nearest = Nearest(task, sets, groups, top)
        if top == sets.top:
            nearest.settle(meter, in_full=True)
        elif not nearest.unavoidable:
            nearest.exchange(meter.portion(0.1, _GLANCE_WORK))
        if nearest.unavoidable:
            bound, reason = top + 1, _why_short(problem, nearest)
        if not nearest.short or top == sets.top:
            break
        top = min(top + max(nearest.unavoidable // len(cells), 1), sets.top)
    if nearest.unavoidable:
        refuse_past(last, MOST_CHANNELS, "channels")
        return Outcome(reason=reason, infeasible=True)
    if nearest.short:
        return Outcome(bound=bound, reason=_why_undecided(nearest))
    plan = nearest.plan()
    while plan.top > bound:
        nearest = Nearest(task, sets, groups, plan.top - 1)
        nearest.settle(meter, in_full=True)
        if nearest.unavoidable:
            bound, reason = plan.top, _why_short(problem, nearest)
        elif nearest.short:
            return Outcome(plan, bound, _why_undecided(nearest))
        else:
            plan = nearest.plan()
    return Outcome(plan, bound, reason)


def serve(task: Task) -> Outcome:
    """Theorem 10. There is a plan however small the budget."""
    problem, demand = task.problem, task.problem.cells.demand
    sets = ChannelSets(problem, horizon(problem))
    if fault := fault_in_fixed(problem):
        return Outcome(reason=fault, infeasible=True)
    nearest = Nearest(task, sets, Groups(sets.cliques(), demand), sets.top)
    nearest.settle(task.meter)
    reason = _why_short(problem, nearest) if nearest.unavoidable else ""
    return Outcome(nearest.plan(), int(demand.sum()) - nearest.unavoidable, reason)


def _why_short(problem: Problem, nearest: Nearest) -> str:
    band, culprits = f"up to channel {nearest.top}", nearest.culprits
    if not len(culprits):
        return f"{band}, every plan leaves at least {nearest.unavoidable} of the demand unmet"
    wanted = int(problem.cells.demand[culprits].sum())
    noun = "cells" if len(culprits) > 1 else "cell"
    return (
        f"the demand of {noun} {named(problem, culprits)} is {wanted}, "
        f"and {band} at most {wanted - nearest.unavoidable} of it can be met"
    )


def _why_undecided(nearest: Nearest) -> str:
    return (
        f"{nearest.obstacle} before the method vectorial could tell whether the demand fits up to "
        f"channel {nearest.top}; its best plan left a demand of {nearest.short} unmet"
    )
