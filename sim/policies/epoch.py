"""What a policy is given at each epoch, and what it may give back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged
from planners.base.errors import InputError, InvalidPlanError
from planners.channels.board import new_board
from planners.model.problem import Problem
from planners.model.solution import Plan, PlanLike, Solution
from planners.runtime.budget import Budget, Meter
from planners.runtime.task import Task
from planners.verify import violations
from scenarios.schema.run import Planner
from scenarios.schema.scenario import Scenario
from sim.network.network import Network
from sim.policies.methods import NamedMethod

_WORK_PER_CELL = 0.1
_LEAST_WORK, _MOST_WORK = 10.0, 150.0


@dataclass(frozen=True)
class Epoch:
    """The planner's view of the period ahead. Arrays are in the order of `problem.cells.ids`."""

    index: int
    """From 0 at the start of measurement; negative in the warm-up."""
    time_h: float
    problem: Problem
    """The rules and the band, with the demand that the forecast and its spread call for."""
    load: Floats
    """The forecast load of each cell, in the model's unit: Erlangs or Mbit/s."""
    spread: Floats
    """The forecast's standard deviation."""
    busy_hour_load: Floats
    """Each cell's load in its own busiest hour of a regular day."""
    previous: Plan | None
    """The last plan; None at the first epoch."""
    standing: Problem = field(repr=False)
    """The rules and the band, ignoring temporary withdrawals."""
    network: Network = field(repr=False)
    planner: Planner = field(repr=False)
    seed: int = field(repr=False)
    method: NamedMethod = field(repr=False)
    load_factor: float = field(repr=False)
    """The job's factor on all traffic."""
    previous_control: Ints | None = field(repr=False)
    """The control channels that the policy last chose."""

    @property
    def scenario(self) -> Scenario:
        return self.network.scenario

    @property
    def erlangs(self) -> Floats:
        """`load`, by the name that voice policies know."""
        return self.load

    @property
    def busy_hour_erlangs(self) -> Floats:
        return self.busy_hour_load

    def demand_for(self, erlangs: Floats) -> Ints:
        """The channels that carry these loads, in the model's unit, within the targets."""
        return self.network.demand_for(erlangs)

    def solve(
        self,
        problem: Problem,
        goal: str = "span",
        *,
        start: PlanLike | None = None,
        effort: float = 1.0,
    ) -> Solution:
        """Like `solve`, with the planner's method, on a budget of work so that runs repeat."""
        warm = None if start is None else Plan.of(problem.cells, start).channels
        task = Task(problem, goal, self.meter(effort), self.seed, warm)
        return self.method.solve(task, lambda: self.meter(effort))

    def meter(self, effort: float = 1.0) -> Meter:
        work = min(max(_WORK_PER_CELL * len(self.load), _LEAST_WORK), _MOST_WORK)
        return Meter.start(Budget(work=work * effort * self.planner.effort))

    @property
    def channels_in_band(self) -> int:
        """The channels that any cell may use."""
        return int(self.standing.cells.usable(self.standing.channels or 0).any(axis=0).sum())

    def inherited(self) -> Ragged:
        """The last plan; at the first epoch, as much of the network's existing one as is valid."""
        existing = self.network.existing
        if self.previous is not None or existing is None:
            return self.channels(self.previous)
        room = np.minimum(
            existing.sizes + self.problem.cells.fixed.sizes, self.network.most_per_cell
        )
        roomy = self.problem.with_cells(demand=room)
        return new_board(roomy, self.problem.channels or 0, existing).plan()

    def channels(self, plan: PlanLike | None) -> Ragged:
        return Plan.of(self.problem.cells, plan or {}).channels


@dataclass(frozen=True)
class Decision:
    """A plan, with what the policy learnt in making it."""

    plan: Ragged
    wanted: int = 0
    """The span before channels past the band were cut."""
    bound: float = 0
    """No plan meets the epoch's demand in fewer channels."""
    slots: Ints | None = None
    """Each cell's slot. If given, the slots' widths follow the load within the epoch."""
    is_given: bool = False
    """Whether this is an existing plan, which is simulated even if it breaks the rules."""
    control: Ints | None = None
    """Each cell's control channel, if the policy chose them itself."""
    is_per_call: bool = False
    """Whether cells take channels call by call, so that the plan is at most a preference."""
    measures: Mapping[str, float] = field(default_factory=dict)
    """Further columns for the epoch's row."""
    remark: str = ""
    """What the user should know about this plan; it follows the planner's name in a note."""


Policy: TypeAlias = Callable[[Epoch], PlanLike | Decision]


def checked(answer: PlanLike | Decision, epoch: Epoch) -> Decision:
    """A policy may give a cell any number of channels, but must keep every rule."""
    name = epoch.planner.name
    try:
        decision = (
            answer
            if isinstance(answer, Decision)
            else Decision(Plan.of(epoch.problem.cells, answer).channels)
        )
    except InputError as error:
        raise InvalidPlanError(
            f"the planner {name} made no plan in epoch {epoch.index}: {error}"
        ) from None
    problem = epoch.standing.with_cells(demand=decision.plan.sizes)
    if not decision.is_given and (fault := next(violations(problem, decision.plan, "span"), None)):
        raise InvalidPlanError(
            f"the planner {name} made an invalid plan in epoch {epoch.index}: {fault}"
        )
    sizes, most = decision.plan.sizes, epoch.network.most_per_cell
    for cell in np.flatnonzero((sizes > most) & (not decision.is_given)):
        raise InvalidPlanError(
            f"the planner {name} made an invalid plan in epoch {epoch.index}: cell "
            f"{problem.cells.ids[cell]} has {sizes[cell]} channels, but can take only {most[cell]}"
        )
    return decision
