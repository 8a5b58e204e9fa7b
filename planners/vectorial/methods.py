"""The paper as the method `vectorial`."""

from planners.channels.bounds import fault_in_fixed
from planners.channels.construct import horizon
from planners.runtime.budget import OutOfBudgetError
from planners.runtime.task import Outcome, Task
from planners.vectorial.vectors import (
    MOST_CHANNELS,
    ChannelSets,
    Sums,
    refuse_past,
)


def span(task: Task) -> Outcome:
    """Section 5: add channels until the demand is permissible. With fixed channels this is
    Theorem 11, whose two stages are the channels up to the highest fixed one and those above."""
    problem, cells = task.problem, task.problem.cells
    last = horizon(problem)
    refuse_past(int(cells.demand.max(initial=0)), MOST_CHANNELS, "channels")
    sums = Sums(ChannelSets(problem, min(last, MOST_CHANNELS)), cells.demand, task.meter)
    if fault := fault_in_fixed(problem):
        return Outcome(reason=fault, infeasible=True)
    for top in range(last + 1):
        refuse_past(top, MOST_CHANNELS, "channels")
        try:
            sums.add([top] if top else [])
        except OutOfBudgetError:
            return Outcome(bound=top)
        if top >= cells.fixed.top and sums.reaches(cells.demand):
            return Outcome(sums.witness(0, cells.fixed), top)
    return Outcome(reason="no sum of independent sets reaches the demand", infeasible=True)


def serve(task: Task) -> Outcome:
    """Theorem 10."""
    problem, top = task.problem, horizon(task.problem)
    sums = Sums(ChannelSets(problem, top), problem.cells.demand, task.meter)
    if fault := fault_in_fixed(problem):
        return Outcome(reason=fault, infeasible=True)
    try:
        sums.add(range(1, top + 1))
    except OutOfBudgetError:
        return Outcome()
    return Outcome(sums.witness(0, problem.cells.fixed), int(sums.vectors[0].sum()))
