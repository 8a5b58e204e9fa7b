"""What a plan is judged by. Like the verifier, this shares no code with the solvers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Ragged, ranges
from planners.base.errors import InputError, UnsuitableError, choices
from planners.model.loads import Loads, frame_length
from planners.model.problem import Problem


def no_codes(problem: Problem) -> None:
    if problem.coding is not None:
        raise UnsuitableError(
            "the problem has codes, and only the goal codes can plan them; use that goal"
        )
    if (current := problem.cells.current) is not None and (current >= 0).any():
        raise UnsuitableError(
            f"cell {problem.cells.ids[(current >= 0).argmax()]} has a current code, which only "
            "the goal codes reads; leave it out, or give the problem codes and use that goal"
        )


def _plain_channels(problem: Problem) -> None:
    no_codes(problem)
    if len(problem.handovers.source):
        raise UnsuitableError(
            "the problem has separate rules for control channels, which only the goal "
            "interference supports; use that goal"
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
    check: Callable[[Problem], None] = _plain_channels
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
    """A simple upper bound on the regret: every frame is at least as long as the heaviest load."""
    loads = Loads.of(problem.cells)
    return loads.value(frame_length(plan.values, loads.high) - int(loads.high.max(initial=0)))


def _one_slot_each(problem: Problem) -> None:
    _plain_channels(problem)
    cells = problem.cells
    for wrong, cause in [
        (np.isnan(cells.load[:, 0]), "has no load; in DIMACS, loads go in NAME.col.w"),
        (cells.demand != 1, "has a demand other than 1, but each cell gets one slot"),
        (
            cells.listed | (cells.barred.sizes + cells.fixed.sizes > 0),
            "has allowed, forbidden or fixed slots, which this goal does not support",
        ),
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
        raise UnsuitableError(f"cell {name} has a range of loads, so use the goal regret")


def _residue_cost(problem: Problem, plan: Ragged) -> float:
    assert problem.coding is not None
    return problem.coding.total(plan.values) / problem.coding.scale


def _one_code_each(problem: Problem) -> None:
    if problem.coding is None:
        raise UnsuitableError("the goal codes needs codes, the lowest and highest, as in [0, 503]")
    if (wrong := problem.cells.demand != 1).any():
        name = problem.cells.ids[wrong.argmax()]
        raise UnsuitableError(f"cell {name} has a demand other than 1, but each cell gets one code")
    if max([problem.pairs.gap.max(initial=0), *problem.hop_separations]) > 1:
        raise UnsuitableError("codes have no order, so separations above 1 have no meaning")
    for given, name, instead in [
        (problem.channels is not None, "channels", "give the range in `codes`"),
        (len(problem.arcs), "interference", "give costs in `residues`"),
        (len(problem.costs.source), "penalties", "give costs in `residues`"),
        (len(problem.handovers.source), "handovers", "give rules in `separations`"),
    ]:
        if given:
            raise UnsuitableError(f"the goal codes takes no {name}; {instead}")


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
    "interference": Goal(_penalty, soft=True, check=no_codes),
    "codes": Goal(_residue_cost, check=_one_code_each),
}


def goal_named(name: str) -> Goal:
    if name not in GOALS:
        raise InputError(f"there is no goal {name!r}; {choices(name, GOALS)}")
    return GOALS[name]
