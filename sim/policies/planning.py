"""A job's policy, asked for a plan at each epoch."""

from collections.abc import Mapping
from typing import Any, Generic, TypeVar, cast

from planners.base.arrays import Floats, Ints
from planners.base.errors import InputError, choices
from planners.model.problem import Problem
from planners.model.solution import Plan, PlanLike
from planners.registry import load_callable
from sim.clock import HOUR
from sim.engine.traffic_model import Job, Outlook
from sim.network.events import to_plan
from sim.network.network import Network
from sim.policies.epoch import Decision, Epoch, Policy, checked
from sim.policies.methods import NamedMethod
from sim.policies.remarks import Remarks
from sim.streams import stream

E = TypeVar("E", bound=Epoch)


def new_policy(name: str, built_in: Mapping[str, object]) -> Policy:
    """A built-in policy, or the user's `module:object`. A class gets an instance for each job."""
    if ":" not in name and name not in built_in:
        raise InputError(f"there is no policy {name!r}; {choices(name, built_in)}")
    policy = load_callable(name) if ":" in name else built_in[name]
    return cast(Policy, policy() if isinstance(policy, type) else policy)


class Planning(Generic[E]):
    def __init__(
        self,
        network: Network,
        job: Job,
        built_in: Mapping[str, Any],
        standing: Problem,
        kind: type[E],
    ) -> None:
        """Every plan must keep the `standing` rules. Policies are given an epoch of this `kind`."""
        self._network, self._job, self._standing, self._kind = network, job, standing, kind
        self.policy = new_policy(job.planner.policy, built_in)
        self._seeds = stream(job.seed_in(network.scenario), "planning", job.replication)
        self._last: Decision | None = None
        self.remarks = Remarks()

    def epoch(self, outlook: Outlook, problem: Problem, demand: Ints, busy_hour: Floats) -> E:
        last, network, planner = self._last, self._network, self._job.planner
        return self._kind(
            outlook.index,
            outlook.start / HOUR,
            to_plan(outlook.events, problem.with_cells(demand=demand)),
            outlook.forecast.load,
            outlook.forecast.spread,
            busy_hour,
            Plan(network.cells, last.plan) if last else None,
            self._standing,
            network,
            planner,
            int(self._seeds.integers(2**62)),
            NamedMethod(planner.method, network),
            self._job.load,
            last.control if last else None,
        )

    def decide(self, epoch: E, answer: PlanLike | Decision | None = None) -> Decision:
        """Verify the policy's answer. It is asked for one, unless the caller has done so."""
        self._last = checked(self.policy(epoch) if answer is None else answer, epoch)
        self.remarks.note(epoch, self._last)
        return self._last
