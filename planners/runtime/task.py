"""What a method is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

from planners.base.arrays import Ragged
from planners.model.problem import Problem
from planners.runtime.budget import Meter


@dataclass(frozen=True)
class Task:
    problem: Problem
    goal: str
    meter: Meter
    seed: int = 0
    start: Ragged | None = None
    """A plan to start from. It need not be valid."""


@dataclass(frozen=True)
class Outcome:
    """A method's claim, not yet verified."""

    plan: Ragged | None = None
    bound: float | None = None
    """None leaves the goal's trivial bound."""
    reason: str = ""
    infeasible: bool = False
    certificate: object = None
    value: float | None = None
    """For `regret`, whose value only a solver can work out."""
    method: str = ""
    """The method that `auto` handed the problem to."""


WITHDRAWN = "a proof is withdrawn because a valid plan refutes it; this is a bug in chanplan"


def withdrawn(outcome: Outcome) -> Outcome:
    """The outcome with its plan, but without its bound or its claim of infeasibility."""
    return replace(outcome, bound=None, reason=WITHDRAWN, infeasible=False, certificate=None)


Method: TypeAlias = Callable[[Task], Outcome]
