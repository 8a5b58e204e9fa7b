"""Run the method that a planner names. Where it cannot, `auto` takes over, and that is recorded."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from planners.base.arrays import Ragged
from planners.base.errors import UnsuitableError
from planners.model.problem import Problem
from planners.model.solution import Plan, Solution
from planners.registry import METHODS
from planners.runtime.budget import Meter
from planners.runtime.task import Outcome, Task
from planners.solve import carry_out, judged
from sim.network.network import Network

_BY_HOPS = ("tree", "interval", "unit-interval")
"""These know adjacency and hops alone. Under further rules, their plan is where `auto` starts."""


@dataclass
class NamedMethod:
    """A planner's method through one epoch."""

    name: str
    network: Network
    asked: bool = False
    setbacks: list[str] = field(default_factory=list)
    """Why `auto` took over, each time that it did."""
    refusal: UnsuitableError | None = None
    """Set if the method is one for the goal, and could not even begin on the problem."""

    def solve(self, task: Task, new_meter: Callable[[], Meter]) -> Solution:
        self.asked = True
        if self.name == "auto":
            return carry_out(task)
        try:
            solution = self._attempt(task)
            if _is_final(solution, task):
                return solution
            setback = solution.reason or "it found no plan"
            setback = setback if task.meter.running else "it ran out of work; raise effort"
        except UnsuitableError as error:
            solution, setback = None, str(error).removesuffix("; use the method auto")
            self.refusal = error if self.name in METHODS[task.goal] else None
        task = replace(task, meter=new_meter())
        if self.name in _BY_HOPS and (sketch := self._sketch(task, new_meter())) is not None:
            task, setback = replace(task, start=sketch), f"{setback}, so its plan was only a start"
            self.refusal = None
        instead = carry_out(task)
        if solution is not None and instead.plan is None:
            return replace(solution, status=instead.status, reason=instead.reason)
        self.setbacks.append(setback)
        return instead

    def _attempt(self, task: Task) -> Solution:
        if ":" in self.name or self.name in METHODS.get(task.goal, (self.name,)):
            return carry_out(task, self.name)
        if task.goal != "serve" or self.name not in METHODS["span"]:
            raise UnsuitableError(f"it is no method for the goal {task.goal}")
        # A plan for the whole demand serves all that can be served.
        whole = carry_out(replace(task, goal="span"), self.name)
        if whole.plan is None:
            raise UnsuitableError("it plans only for the whole demand, and did not fit that in")
        outcome = Outcome(Plan.of(task.problem.cells, whole.plan).channels)
        return judged(task, lambda _: outcome, self.name)

    def _sketch(self, task: Task, meter: Meter) -> Ragged | None:
        """The method's plan for the part of the rules that it knows."""
        cells = task.problem.cells
        if cells.ids != self.network.cells.ids or task.goal not in ("span", "serve"):
            return None
        skeleton: Problem = self.network.skeleton.with_cells(demand=cells.demand)
        try:
            plan = carry_out(Task(skeleton, "span", meter, task.seed), self.name).plan
        except UnsuitableError:
            return None
        return None if plan is None else Plan.of(cells, plan).channels


def _is_final(solution: Solution, task: Task) -> bool:
    """A method that ran to its end may answer that it fitted no plan into a band. The policy
    then asks it for less."""
    if solution.status != "unknown":
        return True
    return task.goal == "span" and task.problem.channels is not None and task.meter.running
