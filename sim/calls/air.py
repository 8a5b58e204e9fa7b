"""What is on the air: a policy's decision, less whatever is out of use, and the calls on it."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged
from planners.runtime.threads import alongside
from scenarios.schema.run import Planner
from sim.calls.arrivals import Calls
from sim.calls.circuits import Circuits
from sim.calls.pool import ChannelPool
from sim.calls.queues import Queues
from sim.calls.tally import Tally
from sim.clock import HOUR, SECOND
from sim.demand.sizing import with_handovers
from sim.network.events import Spell, closed, off_air, to_plan
from sim.network.network import Network
from sim.policies import PER_CALL
from sim.policies.control import standing_rules
from sim.policies.epoch import Decision, Epoch
from sim.policies.frames import lay_out
from sim.policies.slots import in_hindsight
from sim.records.logbook import EpochOutcome

WORTH_A_THREAD = 1000
"""From so many cells on, the steps of a simulation overlap."""


class Air:
    def __init__(self, network: Network, planner: Planner, channels: int | None) -> None:
        scenario, count = network.scenario, len(network.cells)
        self._network = network
        self.rules, self._control = standing_rules(network, planner, channels)
        self._band = self.rules.channels or 0
        self.decision = Decision(Ragged.empty(count))
        self.spells: list[Spell] = []
        self.channels = np.zeros(count, np.int64)
        """How many each cell has on the air, unless it takes them call by call."""
        self._exchange: ChannelPool | Circuits = Circuits(count, network.trunking.guard)
        if planner.policy in PER_CALL:
            self._exchange = ChannelPool(network.trunking, packing=planner.policy == "packing")
        elif scenario.demand.queue:
            self._exchange = Queues(count, scenario)
        self._tally, self._frame, self._overflow = Tally.zero(count), 0, 0

    def apply(self, decision: Decision, now: int, erlangs: Floats) -> None:
        self.decision, plan = decision, decision.plan
        if decision.slots is not None:
            demand = self._network.demand_for(with_handovers(self._network, erlangs))
            problem = to_plan(self.spells, self.rules.with_cells(demand=demand))
            plan, self._frame = lay_out(problem, decision.slots)
        shut = closed(self.spells, self.rules)
        if isinstance(self._exchange, ChannelPool):
            self._exchange.retune(plan, self.rules, shut, now / SECOND, self._tally)
        else:
            self.channels = plan.without(shut).sizes
            circuits = self._network.trunking.circuits(self.channels)
            self._exchange.retune(circuits, now / SECOND, self._tally)

    def carry(self, batches: Iterable[Calls], duration: int) -> tuple[Ints, Ints]:
        """Play calls, and return how many each cell was offered, and how many it blocked."""
        offered, blocked = self._tally.offered.copy(), self._tally.blocked.copy()
        with alongside(len(offered) >= WORTH_A_THREAD) as meanwhile:  # the next batch is drawn
            for calls in batches:
                meanwhile(partial(self._exchange.play, calls, self._tally))
        self._overflow += duration * (self._frame > self._band)
        return self._tally.offered - offered, self._tally.blocked - blocked

    def close_epoch(
        self, epoch: Epoch, spells: list[Spell], erlangs: Floats, duration: int
    ) -> EpochOutcome:
        """`spells` are those that were in force when the plan took effect."""
        decision = self.decision
        if isinstance(self._exchange, ChannelPool):
            (plan, highest), spells = self._exchange.snapshot(), self.spells
            decision = Decision(plan, highest, is_per_call=True)
        elif decision.slots is not None:
            decision = in_hindsight(
                epoch, decision.slots, spells, erlangs, self._overflow / duration
            )
        control = self._control if decision.control is None else decision.control
        decision = replace(
            decision, plan=decision.plan.without(closed(spells, self.rules)), control=control
        )
        audit = self._network.without(off_air(spells, len(erlangs))).audit
        outcome = EpochOutcome(decision, self._tally, erlangs, duration / HOUR, audit)
        self._tally, self._overflow = Tally.zero(len(erlangs)), 0
        return outcome
