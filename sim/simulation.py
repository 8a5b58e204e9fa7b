"""One planner through one replication. SimPy owns the clock; kernels play the calls between."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial

import simpy

from planners.base.arrays import Ints
from planners.model.solution import Plan
from planners.runtime.threads import alongside
from scenarios.schema.run import Planner
from sim.calls.air import WORTH_A_THREAD, Air
from sim.calls.arrivals import Arrivals
from sim.clock import HOUR, SECOND, Timetable
from sim.demand.forecast import new_forecaster
from sim.demand.sizing import for_epoch, with_handovers
from sim.demand.traffic import Stretch, Traffic
from sim.network.events import Spell, to_plan
from sim.network.network import Network
from sim.policies import new_policy
from sim.policies.epoch import Decision, Epoch, decide
from sim.policies.methods import NamedMethod
from sim.records.logbook import Logbook, Trial
from sim.streams import stream

Process = Generator[simpy.Event, None, None]
Work = Callable[[], object]


@dataclass(frozen=True)
class Job:
    planner: Planner
    replication: int = 0
    load: float = 1.0
    """A factor on all traffic."""
    channels: int | None = None
    """A band other than the scenario's."""
    keep_plans: bool = False


class Simulation:
    def __init__(self, network: Network, job: Job) -> None:
        scenario = network.scenario
        self.network, self.job = network, job
        self.timetable = Timetable.of(scenario.time)
        self.env = simpy.Environment(self.timetable.start)
        self.traffic = Traffic(network, job.replication, job.load)
        self.arrivals = Arrivals(scenario.demand, scenario.seed, job.replication, network.layout)
        self.forecaster = new_forecaster(scenario, self.traffic, self.arrivals)
        self.policy = new_policy(job.planner.policy)
        self.seeds = stream(scenario.seed, "planning", job.replication)
        self.air = Air(network, job.planner, job.channels)
        self.logbook = Logbook(network, job.planner, job.keep_plans)

    @property
    def now(self) -> int:
        return int(self.env.now)

    def run(self, on_epoch: Work = lambda: None) -> Trial:
        for spell in self.network.spells:
            self.env.process(self._spell(spell))
        with alongside(len(self.network.cells) >= WORTH_A_THREAD) as meanwhile:
            epochs = self.env.process(self._epochs(on_epoch, meanwhile))
            self.env.process(self._load_changes())
            while not epochs.processed:
                self._play_calls(until=int(self.env.peek()))
                self.env.step()
        return self.logbook.close()

    def rehearse(self) -> None:
        """Plan the first epoch, and refuse a named method that does not fit the network."""
        epoch = self._look_ahead(*self.timetable.epochs()[0], None, None)
        decide(self.policy, epoch)
        if epoch.method.refusal is not None:
            raise epoch.method.refusal

    def _epochs(self, on_epoch: Work, meanwhile: Callable[[Work], None]) -> Process:
        previous, control = None, None
        for index, start, end in self.timetable.epochs():
            yield self.env.timeout(0)  # whatever else happens at this moment happens first
            delay = min(self.timetable.delay, end - start - 1) if previous else 0
            epoch = self._look_ahead(index, start + delay, end + delay, previous, control)
            decision = decide(self.policy, epoch)
            self.logbook.remarks.note(epoch, decision)
            yield self.env.timeout(delay)
            self._put_on_air(decision)
            spells = list(self.air.spells)
            yield self.env.timeout(end - self.now)
            outcome = self.air.close_epoch(
                epoch, spells, self.traffic.mean(start, end), end - start
            )
            meanwhile(partial(self.logbook.record, epoch, outcome))  # as the next is planned
            previous, control = Plan(self.network.cells, decision.plan), decision.control
            on_epoch()

    def _load_changes(self) -> Process:
        """Wake whenever the load changes: with the profile or the trace, or at a surge."""
        for time in self.traffic.changes[1:-1].tolist():
            yield self.env.timeout(time - self.now)
            if self.air.decision.slots is not None and time % self.timetable.epoch:
                self._put_on_air(self.air.decision)

    def _spell(self, spell: Spell) -> Process:
        """A failure, the wait for an opening, or a withdrawal. The plan stays, less what is out
        of use, until the planner's next epoch."""
        for time, change in (
            (spell.start, self.air.spells.append),
            (spell.end, self.air.spells.remove),
        ):
            if time > self.now:
                yield self.env.timeout(time - self.now)
            change(spell)
            self._put_on_air(self.air.decision)

    def _put_on_air(self, decision: Decision) -> None:
        self.air.apply(decision, self.now, self.traffic.at(self.now))

    def _play_calls(self, until: int) -> None:
        if until > self.now:
            erlangs = self.traffic.at(self.now)
            calls = self.arrivals.between(self.now / SECOND, until / SECOND, erlangs)
            offered, blocked = self.air.carry(calls, until - self.now)
            self.forecaster.observe(self.now, until, offered)
            if self.now >= 0:
                stretch = Stretch(self.now, until, erlangs)
                self.logbook.count(stretch, offered, blocked, self.air.channels)

    def _look_ahead(
        self, index: int, start: int, end: int, previous: Plan | None, control: Ints | None
    ) -> Epoch:
        forecast = self.forecaster.forecast(start, min(end, self.timetable.end))
        demand = for_epoch(self.network, forecast)
        return Epoch(
            index,
            self.now / HOUR,
            to_plan(self.air.spells, self.air.rules.with_cells(demand=demand)),
            with_handovers(self.network, forecast.erlangs),
            with_handovers(self.network, forecast.spread),
            self.traffic.busy_hour * self.network.scenario.demand.load_per_new_erlang,
            previous,
            self.air.rules,
            self.network,
            self.job.planner,
            int(self.seeds.integers(2**62)),
            NamedMethod(self.job.planner.method, self.network),
            self.job.load,
            control,
        )
