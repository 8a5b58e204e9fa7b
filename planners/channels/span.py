from planners.channels.board import new_board
from planners.channels.construct import by_saturation, by_sweep, construct
from planners.channels.squeeze import Squeeze
from planners.task import Outcome, Task


def greedy(task: Task) -> Outcome:
    """The better of the two constructions."""
    boards = [construct(task.problem, fill, task.start) for fill in (by_saturation, by_sweep)]
    plans = [board.plan() for board in boards if board.complete]
    return Outcome(min(plans, key=lambda plan: plan.top, default=None))


def search(task: Task) -> Outcome:
    """Squeeze the greedy plan under one channel less, again and again."""
    best = greedy(task).plan
    top = best.top - 1 if best else task.problem.channels or 0
    squeeze = Squeeze(new_board(task.problem, max(top, 0), best), task.seed)
    while top >= max(task.problem.cells.fixed.top, 1) and (plan := squeeze.fit(top, task.meter)):
        best, top = plan, plan.top - 1
    return Outcome(best)
