"""What the methods for frames and for regret share."""

from dataclasses import replace

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.channels.board import new_board
from planners.channels.construct import serve_in_order
from planners.model.loads import Loads, slot_widths
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of
from planners.runtime.race import Race
from planners.runtime.task import Outcome

SPARE_SLOTS = 3


def schedule(slot: Ints, load: Ints) -> Ragged:
    """Renumber the slots in use from 1, widest first."""
    used, compact = np.unique(slot, return_inverse=True)
    order = np.argsort(-slot_widths(compact, load)[: len(used)], kind="stable")
    return Ragged.singles(np.argsort(order)[compact] + 1)


def enough_slots(problem: Problem) -> int:
    """The most slots that a shortest frame needs. With this many, each cell always has a slot
    without any of its neighbours."""
    rules = conflicts_of(problem)
    degree = rules.neighbours.sizes + rules.arc_counts
    return min(int(degree.max(initial=0)) + 1, max(len(degree), 1))


def first_fit(problem: Problem, order: Ints, start: Ragged | None = None) -> Ints:
    """Each cell in turn, if `start` gives it no valid slot, takes the first that it can."""
    if start is not None and start.top > start.rows:  # only the grouping matters
        start = start._replace(values=np.unique(start.values, return_inverse=True)[1] + 1)
        start = start.where(start.values <= start.rows)
    slots = max(min(enough_slots(problem), 32), start.top if start else 0)
    while True:
        board = new_board(problem, slots, start)
        serve_in_order(board, order)
        if board.complete:
            return board.plan().values
        slots *= 3


def heaviest_first(load: Ints) -> Ints:
    return np.argsort(-load, kind="stable")


def concluded(race: Race, loads: Loads) -> Outcome:
    return replace(race.outcome(), bound=loads.value(race.bound))
