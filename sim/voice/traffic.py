"""Voice traffic: a policy's plan, less whatever is out of use, and the calls on it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.base.limits import within
from planners.runtime.threads import alongside
from scenarios.schema.scenario import Scenario
from sim.clock import HOUR, SECOND, Timetable
from sim.demand.forecast import Forecast
from sim.demand.traffic import Stretch, Traffic
from sim.engine.simulation import MANY_CELLS
from sim.engine.traffic_model import Job, Outlook, Steerable, Trial
from sim.network.events import Event, closed, off_air, to_plan
from sim.policies.epoch import Decision
from sim.policies.planning import Planning
from sim.voice.calls.arrivals import Arrivals
from sim.voice.calls.circuits import Circuits
from sim.voice.calls.pool import ChannelPool
from sim.voice.calls.queues import Queues
from sim.voice.calls.tally import Tally
from sim.voice.logbook import CallLog, EpochOutcome, share
from sim.voice.network import VoiceNetwork
from sim.voice.policies import PER_CALL, POLICIES
from sim.voice.policies.control import standing_rules
from sim.voice.policies.epoch import VoiceEpoch
from sim.voice.policies.frames import lay_out
from sim.voice.policies.slots import in_hindsight
from sim.voice.sizing import for_epoch, with_handovers

_MOST_CALLS = 10**11


def refuse_too_many_calls(scenario: Scenario, offered: Traffic) -> None:
    timetable = Timetable.of(scenario.time)
    seconds = (timetable.end - timetable.start) / SECOND
    calls = offered.busy_hour.sum() * seconds / scenario.demand.holding_s
    within(calls, _MOST_CALLS, "calls, at this load, holding_s and duration_h,")


class VoiceTraffic(Steerable[tuple[VoiceEpoch, Decision]]):
    usual_forecast = "trend"

    def __init__(self, network: VoiceNetwork, job: Job, offered: Traffic) -> None:
        scenario, count, planner = network.scenario, len(network.cells), job.planner
        refuse_too_many_calls(scenario, offered)
        self._network, self._offered, self.holding_s = network, offered, scenario.demand.holding_s
        self._arrivals = Arrivals(
            scenario.demand, job.seed_in(scenario), job.replication, network.layout
        )
        self._rules, self._control = standing_rules(network, planner, job.channels)
        self._planning = Planning(network, job, POLICIES, self._rules, VoiceEpoch)
        self._log = CallLog(network, planner, job.keep_plans)
        self._exchange: ChannelPool | Circuits = Circuits(count, network.trunking.guard)
        if planner.policy in PER_CALL:
            self._exchange = ChannelPool(network.trunking, packing=planner.policy == "packing")
        elif scenario.demand.queue:
            self._exchange = Queues(count, scenario)
        self._in_force: tuple[VoiceEpoch, Decision] | None = None
        self._events: Sequence[Event] = []
        self._events_at_start: Sequence[Event] = []
        self._channels = np.zeros(count, np.int64)
        """How many each cell has on the air, unless it takes them call by call."""
        self._tally, self._frame, self._overflow = Tally.zero(count), 0, 0

    def seen_before(self, load: Floats, duration: int) -> Floats:
        return self._as_load(self._arrivals.counts(load, duration / SECOND), duration)

    def decide(self, outlook: Outlook) -> tuple[VoiceEpoch, Decision]:
        return self.grant(outlook, self.usual_demand(outlook))

    def usual_demand(self, outlook: Outlook) -> Ints:
        return for_epoch(self._network, outlook.forecast)

    def grant(self, outlook: Outlook, demand: Ints) -> tuple[VoiceEpoch, Decision]:
        network, new_calls = self._network, outlook.forecast
        every_call = Forecast(
            *(with_handovers(network, x) for x in (new_calls.load, new_calls.spread))
        )
        epoch = self._planning.epoch(
            replace(outlook, forecast=every_call),
            self._rules,
            network.possible(demand),
            self._offered.busy_hour * network.scenario.demand.load_per_new_erlang,
        )
        return epoch, self._planning.decide(epoch)

    def apply(
        self, decision: tuple[VoiceEpoch, Decision], events: Sequence[Event], now: int
    ) -> None:
        if decision is not self._in_force:
            self._events_at_start = events
        self._in_force, self._events = decision, events
        network, plan, slots = self._network, decision[1].plan, decision[1].slots
        if slots is not None:
            demand = network.demand_for(with_handovers(network, self._offered.at(now)))
            plan, self._frame = lay_out(
                to_plan(events, self._rules.with_cells(demand=demand)), slots
            )
        shut = closed(events, self._rules)
        if isinstance(self._exchange, ChannelPool):
            self._exchange.retune(plan, self._rules, shut, now / SECOND, self._tally)
        else:
            self._channels = plan.without(shut).sizes
            circuits = network.trunking.circuits(self._channels)
            self._exchange.retune(circuits, now / SECOND, self._tally)

    def load_changed(self, now: int) -> None:
        """The widths of a schedule's slots follow the load."""
        if self._in_force and self._in_force[1].slots is not None:
            self.apply(self._in_force, self._events, now)

    def serve(self, start: int, end: int, load: Floats) -> Floats:
        offered, blocked = self._tally.offered.copy(), self._tally.blocked.copy()
        with alongside(len(offered) >= MANY_CELLS) as meanwhile:  # the next batch is drawn
            for calls in self._arrivals.between(start / SECOND, end / SECOND, load):
                meanwhile(partial(self._exchange.play, calls, self._tally))
        offered, blocked = self._tally.offered - offered, self._tally.blocked - blocked
        if self._frame > (self._rules.channels or 0):
            self._overflow += end - start
        if start >= 0:
            self._log.count(Stretch(start, end, load), offered, blocked, self._channels)
        return self._as_load(offered, end - start)

    def close_epoch(self, outlook: Outlook) -> Callable[[], object]:
        """The plan is audited as it was when it took effect."""
        assert self._in_force is not None
        (epoch, decision), events = self._in_force, self._events_at_start
        erlangs, duration = (
            self._offered.mean(outlook.start, outlook.end),
            outlook.end - outlook.start,
        )
        if isinstance(self._exchange, ChannelPool):
            (plan, highest), events = self._exchange.snapshot(), self._events
            decision = Decision(plan, highest, is_per_call=True)
        elif decision.slots is not None:
            overflow = self._overflow / duration
            decision = in_hindsight(epoch, decision.slots, events, erlangs, overflow)
        control = self._control if decision.control is None else decision.control
        on_air = decision.plan.without(closed(events, self._rules))
        decision = replace(decision, plan=on_air, control=control)
        audit = self._network.audit_without(off_air(events, len(erlangs)))
        outcome = EpochOutcome(decision, self._tally, erlangs, duration / HOUR, audit)
        self._tally, self._overflow = Tally.zero(len(erlangs)), 0
        return partial(self._log.record, epoch, outcome)

    def held(self) -> Ints:
        return self._channels

    def last_epoch(self) -> tuple[dict[str, float], float]:
        row = self._log.last_row
        offered, blocked, dropped = (row[f"calls_{x}"] for x in ("offered", "blocked", "dropped"))
        shares = {
            "blocking": min(share(blocked, offered), 1),
            "dropping": share(dropped, max(offered - blocked, 0)),
        }
        return row | shares, min(share(blocked + dropped, offered), 1)

    def finish(self) -> Trial:
        return self._log.close(self._planning.remarks.table())

    def _as_load(self, calls: Ints, duration: int) -> Floats:
        return np.asarray(calls * (self.holding_s * SECOND / duration))
