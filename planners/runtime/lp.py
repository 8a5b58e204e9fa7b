"""Run GLOP on a meter. Its answers only suggest prices: bounds are worked out in integers."""

import math
from typing import Any

from ortools.linear_solver import pywraplp

from planners.runtime.budget import Meter

_STEPS_PER_ENTRY = 30
"""The minimum cost in steps of one simplex iteration, per row and column."""
_LEAST_ITERATIONS, _MOST_ITERATIONS = 100, 2**62
_LONGEST_MS = 2**40


def new_program() -> Any:
    return pywraplp.Solver.CreateSolver("GLOP")


def solved(program: Any, meter: Meter, preprocess: bool = False) -> bool:
    """Whether the optimum was reached within the meter's seconds and work.

    The caller charges for a success. A failure is charged here, so that retries come to an end.
    """
    if not meter.running:
        return False
    each = _STEPS_PER_ENTRY * (program.NumConstraints() + program.NumVariables() + 1)
    iterations = int(min(_LEAST_ITERATIONS + meter.steps_left / each, _MOST_ITERATIONS))
    program.SetSolverSpecificParametersAsString(
        f"use_preprocessing: {str(preprocess).lower()} max_number_of_iterations: {iterations}"
    )
    # GLOP reads 0 as no limit.
    milliseconds = max(math.ceil(min(1000 * meter.seconds_left, _LONGEST_MS)), 1)
    program.SetTimeLimit(milliseconds if meter.timed else 0)
    with meter.on_stop(program.InterruptSolve):
        if program.Solve() == pywraplp.Solver.OPTIMAL:
            return True
    meter.charge(each * max(program.iterations(), _LEAST_ITERATIONS))
    return False
