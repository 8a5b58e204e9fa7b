"""One planner through one replication. SimPy owns the clock; kernels play the calls between."""

from collections.abc import Callable, Generator
from dataclasses import dataclass

import simpy

from planners.arrays import Ragged
from planners.errors import InvalidPlanError
from planners.solution import Plan
from planners.verify import violations
from scenarios.schema import Planner
from sim.calls.arrivals import Arrivals
from sim.calls.circuits import Circuits
from sim.calls.tally import Tally
from sim.clock import HOUR, SECOND, Timetable
from sim.demand.forecast import Forecaster, Oracle, Recent
from sim.demand.traffic import Traffic
from sim.frames import lay_out
from sim.logbook import Logbook, Trial
from sim.network import Network
from sim.policies import new_policy
from sim.policies.epoch import Decision, Epoch
from sim.policies.slots import in_hindsight
from sim.streams import stream

Process = Generator[simpy.Event, None, None]
_PREHISTORY = HOUR // 4
"""The calls of this long before the run are what the first `recent` forecast goes by."""


@dataclass(frozen=True)
class Job:
    planner: Planner
    replication: int = 0
    load: float = 1.0


class Simulation:
    def __init__(self, network: Network, job: Job) -> None:
        scenario, cells = network.scenario, len(network.cells)
        self.network, self.job, self.scenario = network, job, scenario
        self.timetable = Timetable.of(scenario.time)
        self.env = simpy.Environment(self.timetable.start)
        self.traffic = Traffic(network, job.replication, job.load)
        self.arrivals = Arrivals(scenario.demand, scenario.seed, job.replication)
        self.forecaster = self._new_forecaster()
        self.busy_hour = self.traffic.busy_hour()
        self.policy = new_policy(job.planner.policy)
        self.seeds = stream(scenario.seed, "planning", job.replication)
        self.circuits = Circuits(cells, scenario.band.calls_per_channel)
        self.tally = Tally.zero(cells)
        self.logbook = Logbook(network, keep_plans=job.replication == 0)
        self.rules = network.rules(scenario.kind_for(job.planner))
        self.decision = Decision(Ragged.empty(cells))
        self.previous: Plan | None = None
        self.frame = self.overflow = 0

    @property
    def now(self) -> int:
        return int(self.env.now)

    def run(self, on_epoch: Callable[[], object] = lambda: None) -> Trial:
        self.env.process(self._load_changes())
        epochs = self.env.process(self._epochs(on_epoch))
        while not epochs.processed:
            self._play_calls(until=int(self.env.peek()))
            self.env.step()
        return self.logbook.close()

    def _epochs(self, on_epoch: Callable[[], object]) -> Process:
        for index, start, end in self.timetable.epochs():
            epoch = self._look_ahead(index, start, end)
            self.decision = decision = self._decide(epoch)
            self._put_on_air()
            yield self.env.timeout(end - start)
            erlangs = self.traffic.mean(start, end)
            if decision.slots is not None:
                decision = in_hindsight(
                    epoch, decision.slots, erlangs, self.overflow / (end - start)
                )
            if index >= 0:
                self.logbook.record(epoch, decision, self.tally, erlangs, (end - start) / HOUR)
            self.previous = Plan(self.network.cells, decision.plan)
            self.tally, self.overflow = Tally.zero(len(self.network.cells)), 0
            on_epoch()

    def _load_changes(self) -> Process:
        """Wake whenever the load changes: with the daily profile, or as a surge starts or ends."""
        for time in self.traffic.changes[1:-1].tolist():
            yield self.env.timeout(time - self.now)
            if self.decision.slots is not None and time % self.timetable.epoch:
                self._put_on_air()

    def _put_on_air(self) -> None:
        plan, slots = self.decision.plan, self.decision.slots
        if slots is not None:
            demand = self.network.demand_for(self.traffic.at(self.now))
            plan, self.frame = lay_out(self.rules.with_cells(demand=demand), slots)
        self.circuits.retune(plan, self.now / SECOND, self.tally)

    def _play_calls(self, until: int) -> None:
        if until == self.now:
            return
        before, erlangs = self.tally.offered.copy(), self.traffic.at(self.now)
        for calls in self.arrivals.between(self.now / SECOND, until / SECOND, erlangs):
            self.circuits.play(calls, self.tally)
        self.forecaster.observe(self.now, until, self.tally.offered - before)
        self.overflow += (until - self.now) * (self.frame > self.scenario.band.channels)

    def _look_ahead(self, index: int, start: int, end: int) -> Epoch:
        forecast = self.forecaster.forecast(start, end)
        demand = self.network.demand_for(forecast.erlangs)
        return Epoch(
            index,
            start / HOUR,
            self.rules.with_cells(demand=demand),
            forecast.erlangs,
            forecast.spread,
            self.busy_hour,
            self.previous,
            self.network,
            self.job.planner,
            int(self.seeds.integers(2**62)),
        )

    def _decide(self, epoch: Epoch) -> Decision:
        """Ask the policy. It may give a cell any number of channels, but must keep every rule."""
        answer = self.policy(epoch)
        decision = answer if isinstance(answer, Decision) else Decision(epoch.channels(answer))
        problem = epoch.problem.with_cells(demand=decision.plan.sizes)
        if fault := next(violations(problem, decision.plan, "span"), None):
            raise InvalidPlanError(
                f"the planner {self.job.planner.name} made an invalid plan "
                f"in epoch {epoch.index}: {fault}"
            )
        return decision

    def _new_forecaster(self) -> Forecaster:
        start = self.timetable.start
        earlier = self.arrivals.counts(self.traffic.at(start), _PREHISTORY / SECOND)
        if self.scenario.run.forecast == "oracle":
            return Oracle(self.traffic)
        recent = Recent(self.scenario.demand.holding_s)
        recent.observe(start - _PREHISTORY, start, earlier)
        return recent
