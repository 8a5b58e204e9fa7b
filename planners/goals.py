"""What a plan is judged by. Like the verifier, this shares no code with the solvers."""

from collections.abc import Callable
from dataclasses import dataclass

from planners.arrays import Ragged
from planners.errors import InputError, choices
from planners.problem import Problem


@dataclass(frozen=True)
class Goal:
    value: Callable[[Problem, Ragged], float]
    trivial_bound: Callable[[Problem], float] = lambda problem: 0
    maximise: bool = False
    partial: bool = False
    """Whether a cell may get less than its demand."""


GOALS = {
    "span": Goal(lambda problem, plan: plan.top),
    "serve": Goal(
        lambda problem, plan: len(plan.values),
        lambda problem: int(problem.cells.demand.sum()),
        maximise=True,
        partial=True,
    ),
}


def goal_named(name: str) -> Goal:
    if name not in GOALS:
        raise InputError(f"there is no goal {name!r}; {choices(name, GOALS)}")
    return GOALS[name]
