import numpy as np

from planners.channels.anneal import Worth, anneal
from planners.channels.construct import by_sweep, construct
from planners.dice import new_dice
from planners.task import Outcome, Task


def greedy(task: Task) -> Outcome:
    return Outcome(construct(task.problem, by_sweep, task.start).plan())


def search(task: Task) -> Outcome:
    board = construct(task.problem, by_sweep, task.start)
    worth = Worth.of(board, np.ones(board.demand.sum()))
    steps = min(task.meter.steps_left, task.meter.seconds_left * 3e8)
    return Outcome(anneal(board, worth, (0.2, 0.05), steps, task.meter, new_dice(task.seed)))
