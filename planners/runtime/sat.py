"""Run CP-SAT on a meter."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from planners.base.arrays import Ints, ints
from planners.base.errors import UnsuitableError
from planners.runtime.budget import Meter

MOST_TERMS = 3_000_000
STEPS_PER_TERM = 1500
"""Roughly what it costs to state one term of a model from Python."""
_STEPS_PER_DETERMINISTIC_SECOND = 1.5e9


@dataclass(frozen=True)
class Verdict:
    values: Ints | None
    """The best solution's value of every variable, by index."""
    bound: float
    """On the objective, which is minimised; infinite if the model is infeasible."""


def too_large(terms: int) -> UnsuitableError:
    return UnsuitableError(
        f"the method exact would need {terms:,} terms, past the limit of {MOST_TERMS:,}; "
        "use the method auto"
    )


def new_model() -> Any:
    return cp_model.CpModel()


def indices(variables: Any) -> Ints:
    return ints([variable.index for variable in variables])


def minimise(
    model: Any,
    meter: Meter,
    seed: int,
    *,
    cores: int = 1,
    found: Callable[[Ints], object] | None = None,
    **parameters: Any,
) -> Verdict:
    """Solve a model with a whole objective. `found` is given each solution as it appears."""
    if not meter.running:
        return Verdict(None, -math.inf)
    solver = cp_model.CpSolver()
    settings = {
        "num_workers": cores if meter.timed else 1,
        "random_seed": seed % 2**31,
        "catch_sigint_signal": False,
        "absolute_gap_limit": 0,
        "max_time_in_seconds": meter.seconds_left,
        "max_deterministic_time": meter.steps_left / _STEPS_PER_DETERMINISTIC_SECOND,
    }
    for name, value in (settings | parameters).items():
        setattr(solver.parameters, name, value)
    with meter.on_stop(solver.stop_search):
        status = solver.solve(model, found and _Relay(found))
    response = solver.response_proto
    meter.charge(response.deterministic_time * _STEPS_PER_DETERMINISTIC_SECOND + 1e6)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT rejects the model: {model.validate()}")
    if status == cp_model.INFEASIBLE:
        return Verdict(None, math.inf)
    if status == cp_model.UNKNOWN:
        # Stopped before it has a bound, CP-SAT reports 0.
        return Verdict(None, math.ceil(solver.best_objective_bound - 1e-6) or -math.inf)
    values = np.fromiter(response.solution, np.int64)
    return Verdict(values, math.ceil(solver.best_objective_bound - 1e-6))


class _Relay(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, found: Callable[[Ints], object]) -> None:
        super().__init__()
        self._found = found

    def on_solution_callback(self) -> None:
        self._found(np.fromiter(self.response_proto.solution, np.int64))
