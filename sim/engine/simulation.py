"""The one simulation loop. SimPy owns the clock, and the model serves the load between events."""

import operator
from collections.abc import Callable, Generator, Iterator
from typing import Any

import simpy

from planners.runtime.threads import alongside
from sim.clock import HOUR, Timetable
from sim.demand.forecast import Forecaster, LastEpoch, Oracle, Trend
from sim.demand.traffic import Traffic
from sim.engine.model import Model
from sim.engine.traffic_model import Job, Outlook, Trial
from sim.network.events import Event
from sim.network.network import Network

Process = Generator[simpy.Event, None, None]
Work = Callable[[], object]

MANY_CELLS = 1000
"""From so many on, the steps of a simulation overlap, and memory is freed with care."""
_PREHISTORY = HOUR // 4
"""The first forecast goes by the load of this long before the run."""


class Simulation:
    def __init__(self, model: Model[Any], network: Network, job: Job) -> None:
        self.network, self.timetable = network, Timetable.of(network.scenario.time)
        self.env = simpy.Environment(self.timetable.start)
        self.offered = Traffic(network, job.replication, job.load, job.seed)
        self.traffic = model.traffic(network, job, self.offered)
        self.forecaster = self._new_forecaster()
        self._events: list[Event] = []
        self._decision: object = None
        self._unplanned: list[Outlook] = []
        self.proposal: object = None

    @property
    def now(self) -> int:
        return int(self.env.now)

    def run(self, on_epoch: Work = lambda: None) -> Trial:
        with alongside(len(self.network.cells) >= MANY_CELLS) as meanwhile:
            for outlook in self.steps(on_epoch, meanwhile):
                self.proposal = self.traffic.decide(outlook)
        return self.traffic.finish()

    def steps(
        self, on_epoch: Work = lambda: None, meanwhile: Callable[[Work], object] = operator.call
    ) -> Iterator[Outlook]:
        """Pause at the start of each epoch, for the caller to put its plan in `proposal`."""
        for event in self.network.events:
            self.env.process(self._event(event))
        epochs = self.env.process(self._epochs(on_epoch, meanwhile))
        self.env.process(self._load_changes())
        while not epochs.processed:
            self._serve(until=int(self.env.peek()))
            self.env.step()
            while self._unplanned:
                yield self._unplanned.pop()

    def outlook(self, index: int, end: int, delay: int = 0) -> Outlook:
        """A delay shifts both the start and the end of the time that a plan is in force."""
        forecast = self.forecaster.forecast(self.now + delay, min(end + delay, self.timetable.end))
        return Outlook(index, self.now, end, forecast, list(self._events))

    def _epochs(self, on_epoch: Work, meanwhile: Callable[[Work], object]) -> Process:
        for index, start, end in self.timetable.epochs():
            yield self.env.timeout(0)  # whatever else happens at this moment happens first
            delay = 0 if self._decision is None else min(self.timetable.delay, end - start - 1)
            self._unplanned.append(outlook := self.outlook(index, end, delay))
            yield self.env.timeout(delay)
            self._decision = self.proposal
            self.traffic.apply(self._decision, list(self._events), self.now)
            yield self.env.timeout(end - self.now)
            if bookkeeping := self.traffic.close_epoch(outlook):
                meanwhile(bookkeeping)
            on_epoch()

    def _load_changes(self) -> Process:
        """Wake whenever the load changes: with the profile or the trace, or at a surge."""
        for time in self.offered.changes[1:-1].tolist():
            yield self.env.timeout(time - self.now)
            if time % self.timetable.epoch:
                self.traffic.load_changed(time)

    def _event(self, event: Event) -> Process:
        """A failure, the wait for an opening, or a withdrawal. The plan stays, less what is out
        of use, until the planner's next epoch."""
        for time, change in ((event.start, self._events.append), (event.end, self._events.remove)):
            if time > self.now:
                yield self.env.timeout(time - self.now)
            change(event)
            if self._decision is not None:
                self.traffic.apply(self._decision, list(self._events), self.now)

    def _serve(self, until: int) -> None:
        if until > self.now:
            seen = self.traffic.serve(self.now, until, self.offered.at(self.now))
            self.forecaster.observe(self.now, until, seen)

    def _new_forecaster(self) -> Forecaster:
        name = self.network.scenario.run.forecast
        forecasters: dict[str, Forecaster] = {
            "oracle": Oracle(self.offered),
            "trend": Trend(self.traffic.holding_s),
            "last-epoch": LastEpoch(),
        }
        forecaster = forecasters[self.traffic.usual_forecast if name == "recent" else name]
        seen = self.traffic.seen_before(self.offered.at(self.now), _PREHISTORY)
        forecaster.observe(self.now - _PREHISTORY, self.now, seen)
        return forecaster
