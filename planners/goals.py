"""What a plan is judged by. Like the verifier, this shares no code with the solvers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from planners.arrays import Ragged, ranges
from planners.errors import InputError, UnsuitableError, choices
from planners.problem import Problem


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


GOALS = {
    "span": Goal(lambda problem, plan: plan.top),
    "serve": Goal(
        lambda problem, plan: len(plan.values),
        lambda problem: int(problem.cells.demand.sum()),
        maximise=True,
        partial=True,
    ),
    "interference": Goal(_penalty, soft=True, check=lambda problem: None),
}


def goal_named(name: str) -> Goal:
    if name not in GOALS:
        raise InputError(f"there is no goal {name!r}; {choices(name, GOALS)}")
    return GOALS[name]
