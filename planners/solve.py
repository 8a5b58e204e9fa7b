"""Run a method, verify what it returns, and say how good that is."""

from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from planners.base.errors import InvalidPlanError
from planners.base.numbers import whole
from planners.crosscheck import crosschecked
from planners.jit.compiled import clock
from planners.model.goals import GOALS
from planners.model.problem import Problem
from planners.model.solution import Plan, PlanLike, Solution, Status
from planners.registry import OwnMethod, find_method
from planners.runtime.budget import Budget, Meter
from planners.runtime.task import Method, Task
from planners.verify import violations

DEFAULT_BUDGET = Budget(seconds=10)


def solve(
    problem: Problem,
    goal: str = "span",
    method: str | OwnMethod = "auto",
    *,
    budget: Budget = DEFAULT_BUDGET,
    seed: int = 0,
    start: PlanLike | None = None,
) -> Solution:
    """Find a plan. Ctrl-C ends the search and returns the best plan so far.

    `start` is a plan to begin from; whatever is not valid in it is dropped. Raises
    `UnsuitableError` if a named method does not fit the problem.
    """
    find_method(goal, method)  # importing it is start-up, which the budget does not pay for
    warm = None if start is None else Plan.of(problem.cells, start, lenient=True).channels
    task = Task(problem, goal, Meter.start(budget), whole(seed, 0, 2**63, "seed"), warm)
    with ThreadPoolExecutor(1) as worker:  # so that Ctrl-C finds this thread merely waiting
        try:
            answer = worker.submit(carry_out, task, method)
            return answer.result()
        except KeyboardInterrupt:
            while not answer.done():
                task.meter.stop()
                wait([answer], timeout=0.05)
            return replace(answer.result(), interrupted=True)


def carry_out(task: Task, method: str | OwnMethod = "auto") -> Solution:
    """Solve in the calling thread, where Ctrl-C is an exception as usual."""
    name = method if isinstance(method, str) else getattr(method, "__name__", "own")
    return judged(task, find_method(task.goal, method), name)


def judged(task: Task, method: Method, name: str) -> Solution:
    goal, problem, began = GOALS[task.goal], task.problem, clock()
    goal.check(problem)
    outcome = method(task)
    name = outcome.method or name
    outcome = crosschecked(task, outcome, name)
    bound = goal.trivial_bound(problem) if outcome.bound is None else outcome.bound
    status: Status = "infeasible" if outcome.infeasible else "unknown"
    plan = value = None
    if outcome.plan is not None:
        if fault := next(violations(problem, outcome.plan, task.goal), None):
            raise InvalidPlanError(f"the method {name} returned an invalid plan: {fault}")
        plan = Plan(problem.cells, outcome.plan)
        value = goal.value(problem, outcome.plan) if outcome.value is None else outcome.value
        if value > bound if goal.maximise else value < bound:
            raise InvalidPlanError(
                f"the method {name} returned the value {value}, beyond its own bound of {bound}"
            )
        status = "optimal" if value == bound else "feasible"
    return Solution(
        status,
        value,
        None if outcome.infeasible else bound,
        name,
        clock() - began,
        plan,
        outcome.reason,
        outcome.certificate,
    )
