"""What a plan is judged by. Like the verifier, this shares no code with the solvers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Ragged, ranges
from planners.base.errors import InputError, UnsuitableError, choices
from planners.model.loads import Loads, frame_length
from planners.model.problem import Problem


def _no_handovers(problem: Problem) -> None:
    if len(problem.handovers.source):
        raise UnsuitableError(
            "the problem tells control channels from traffic channels, which only the goal "
            "interference does; use that goal"
        )


@dataclass(frozen=True)
class Goal:
    value: Callable[[Problem, Ragged], float]
    trivial_bound: Callable[[Problem], float] = lambda problem: 0
    maximise: bool = False
    partial: bool = False
    """Whether a cell may get less than its demand."""
    soft: bool = False
    """Whether interference is a cost, and no longer has to stay below 1."""
    check: Callable[[Problem], None] = _no_handovers
    """Refuses a problem that the goal does not fit."""


def _penalty(problem: Problem, plan: Ragged) -> float:
    costs, stride = problem.costs, plan.top + 2
    sizes = plan.sizes[costs.source]
    arc = np.repeat(np.arange(len(sizes)), sizes)
    wanted = costs.target[arc] * stride + plan.values[ranges(plan.start[costs.source], sizes)]
    held = plan.owners * stride + plan.values
    total = sum(
        sum(units[arc][np.isin(wanted + step, held)].tolist())
        for step, units in ((0, costs.co), (-1, costs.adjacent), (1, costs.adjacent))
    )
    return float(total / costs.scale)


def _frame(problem: Problem, plan: Ragged) -> float:
    loads = Loads.of(problem.cells)
    return loads.value(frame_length(plan.values, loads.high))


def _crude_regret(problem: Problem, plan: Ragged) -> float:
    """An upper bound, for methods that know no better: any frame pays for the heaviest cell."""
    loads = Loads.of(problem.cells)
    return loads.value(frame_length(plan.values, loads.high) - int(loads.high.max(initial=0)))


def _one_slot_each(problem: Problem) -> None:
    _no_handovers(problem)
    cells = problem.cells
    for wrong, cause in [
        (np.isnan(cells.load[:, 0]), "has no load; in DIMACS, loads go in NAME.col.w"),
        (cells.demand != 1, "has a demand other than 1, but each cell gets one slot"),
        (cells.listed | (cells.barred.sizes + cells.fixed.sizes > 0), "has a list or fixed slot"),
    ]:
        if wrong.any():
            raise UnsuitableError(f"cell {cells.ids[wrong.argmax()]} {cause}")
    if max([problem.pairs.gap.max(initial=0), *problem.hop_separations]) > 1:
        raise UnsuitableError("slots have no order, so separations above 1 have no meaning")
    if problem.channels is not None and problem.channels < len(cells):
        raise UnsuitableError("a frame has as many slots as it needs; leave out `channels`")


def _certain_loads(problem: Problem) -> None:
    _one_slot_each(problem)
    if (ranged := np.diff(problem.cells.load)[:, 0] > 0).any():
        name = problem.cells.ids[ranged.argmax()]
        raise UnsuitableError(f"cell {name} has a range of loads, which is for the goal regret")


GOALS = {
    "span": Goal(lambda problem, plan: plan.top),
    "serve": Goal(
        lambda problem, plan: len(plan.values),
        lambda problem: int(problem.cells.demand.sum()),
        maximise=True,
        partial=True,
    ),
    "frame": Goal(_frame, check=_certain_loads),
    "regret": Goal(_crude_regret, check=_one_slot_each),
    "interference": Goal(_penalty, soft=True, check=lambda problem: None),
}


def goal_named(name: str) -> Goal:
    if name not in GOALS:
        raise InputError(f"there is no goal {name!r}; {choices(name, GOALS)}")
    return GOALS[name]
