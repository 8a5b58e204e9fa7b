"""The regret of a given schedule."""

from dataclasses import dataclass

from planners.base.errors import InputError
from planners.frames.schedules import schedule
from planners.model.goals import GOALS
from planners.model.problem import Problem
from planners.model.solution import Plan, PlanLike
from planners.regret.adversary import Adversary
from planners.runtime.budget import Budget, Meter
from planners.solve import DEFAULT_BUDGET
from planners.verify import violations


@dataclass(frozen=True)
class WorstCase:
    """The regret lies from `low` to `high`; they are equal if the budget allowed a proof."""

    low: float
    high: float
    loads: dict[str, float]
    """Loads under which the schedule's frame is `low` longer than that of `rival`."""
    rival: dict[str, tuple[int, ...]]


def worst_case(problem: Problem, plan: PlanLike, budget: Budget = DEFAULT_BUDGET) -> WorstCase:
    """The loads, within their intervals, that make a schedule look worst."""
    GOALS["regret"].check(problem)
    slots, meter = Plan.of(problem.cells, plan).channels, Meter.start(budget)
    if fault := next(violations(problem, slots, "regret"), None):
        raise InputError(f"the schedule is not valid: {fault}")
    slot, adversary = slots.values, Adversary(problem, seed=0)
    case = adversary.search(slot, 2e5 * len(slot) + 1e3 * len(slot) ** 2, meter.portion(0.4))
    case, ceiling = adversary.prove(slot, case, meter, cores=2)
    rival = schedule(case.rival, case.load).values  # the search leaves slots empty
    value, ids = adversary.loads.value, problem.cells.ids
    return WorstCase(
        value(case.regret(slot)),
        value(ceiling),
        dict(zip(ids, map(value, case.load.tolist()), strict=True)),
        {name: (own,) for name, own in zip(ids, rival.tolist(), strict=True)},
    )
