"""Run CP-SAT on a meter."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from planners.base.arrays import Ints, ints
from planners.base.errors import UnsuitableError
from planners.runtime.budget import Meter
from planners.runtime.sums import SatModel, Sum

MOST_TERMS = 3_000_000
STEPS_PER_TERM = 1500
"""Roughly what it costs to state one term of a model from Python."""
_STEPS_PER_DETERMINISTIC_SECOND = 1.5e9


@dataclass(frozen=True)
class SatAnswer:
    values: Ints | None
    """The best solution's value of every variable, by index."""
    bound: float
    """No solution has a lower objective. A whole number, or minus infinity if nothing is known."""


def too_large(terms: int) -> UnsuitableError:
    return UnsuitableError(
        f"the method exact would need {terms:,} terms, past the limit of {MOST_TERMS:,}; "
        "use the method auto"
    )


def new_model() -> SatModel:
    return SatModel()


def indices(variables: Any) -> Ints:
    return ints([variable.index for variable in variables])


def minimise(
    model: SatModel,
    objective: Sum,
    most: int,
    meter: Meter,
    seed: int,
    *,
    cores: int = 1,
    found: Callable[[Ints], object] | None = None,
    **parameters: Any,
) -> SatAnswer:
    """Look for the least objective up to `most`. `found` is given each better solution.

    CP-SAT sees sums rounded down, so its bound holds for the exact ones; a solution counts only
    if it keeps the exact ones. Each round either tightens the limits that a solution broke, or
    settles the objective's leading digits and goes on to the next.
    """
    best, bound, settled = _Best(model, objective, most + 1, found), -math.inf, 0
    parameters |= {"num_workers": cores if meter.timed else 1, "random_seed": seed % 2**31}
    while meter.running:
        # Of any solution below `to_beat`, the whole objective is `settled` + `objective`.
        to_beat, unit = best.value, objective.unit
        model.cut(objective, to_beat - 1 - settled)
        model.minimize(objective.rounded_down())
        finished, least = _run(model, best, meter, parameters)
        bound = max(bound, min(settled + least * unit, to_beat))
        if bound >= best.value or not (finished or best.broken):
            break
        if best.broken:
            while best.broken:
                model.tighten(best.broken.pop())
            continue
        settled += int(least) * unit
        above = model.new_int_var(0, (best.value - settled) // unit, "")
        model.add(objective.rounded_down() - int(least) <= above)
        objective = objective.rest().plus(unit, above)
    return SatAnswer(best.values, bound)


def _run(
    model: SatModel, best: "_Best", meter: Meter, parameters: dict[str, Any]
) -> tuple[bool, float]:
    """Whether the search came to its end, and a whole bound on the model's objective."""
    solver = cp_model.CpSolver()
    settings = {
        "catch_sigint_signal": False,
        "absolute_gap_limit": 0,
        "presolve_inclusion_work_limit": 0,  # this step of the presolve loses solutions
        "max_time_in_seconds": meter.seconds_left,
        "max_deterministic_time": meter.steps_left / _STEPS_PER_DETERMINISTIC_SECOND,
    }
    for name, value in (settings | parameters).items():
        setattr(solver.parameters, name, value)
    with meter.on_stop(solver.stop_search):
        status = solver.solve(model, _Relay(best))
    response = solver.response_proto
    meter.charge(response.deterministic_time * _STEPS_PER_DETERMINISTIC_SECOND + 1e6)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT rejects the model: {model.validate()}")
    if status == cp_model.INFEASIBLE:
        return True, math.inf
    least: int = response.inner_objective_lower_bound
    if status == cp_model.UNKNOWN:
        return False, least or -math.inf  # stopped before it has a bound, CP-SAT reports 0
    return status == cp_model.OPTIMAL, least


@dataclass
class _Best:
    """The best solution that keeps the exact limits."""

    model: SatModel
    objective: Sum
    value: int
    found: Callable[[Ints], object] | None
    values: Ints | None = None
    broken: list[Hashable] = field(default_factory=list)
    """The families of limits to tighten before the search goes on."""

    def offer(self, values: Ints) -> None:
        if broken := self.model.broken_by(values):
            self.broken = broken
        elif (value := self.objective.value(values)) < self.value:
            self.value, self.values = value, values
            if self.found is not None:
                self.found(values)


class _Relay(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, best: _Best) -> None:
        super().__init__()
        self._best = best

    def on_solution_callback(self) -> None:
        self._best.offer(np.fromiter(self.response_proto.solution, np.int64))
        if self._best.broken:
            self.stop_search()
