"""Wi-Fi traffic as a fluid, which the access points serve as far as they find airtime."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.base.errors import InvalidPlanError
from planners.runtime.budget import Budget, Meter
from sim.clock import HOUR
from sim.demand.traffic import Traffic
from sim.engine.logbook import Logbook
from sim.engine.traffic_model import Job, Outlook, TrafficModel, Trial
from sim.network.events import Event, off_air
from sim.policies.epoch import Epoch
from sim.policies.planning import Planning
from sim.streams import derived_seed
from sim.wifi.network import WifiNetwork
from sim.wifi.search import BlockPlanner
from sim.wifi.sharing import Served

POLICIES = dict.fromkeys(["existing", "static", "adaptive"])
"""They choose among channels and widths, so they are methods of the traffic model."""
_STATIC_WORK, _ADAPTIVE_WORK = 8.0, 0.5
"""For each access point."""


class Tuning(NamedTuple):
    block: Ints
    primary: Floats | None = None
    """Each one's primary channel, if the policy chose it."""


class WifiTraffic(TrafficModel[Tuning]):
    def __init__(self, network: WifiNetwork, job: Job, offered: Traffic) -> None:
        self._network, self._job, self._offered = network, job, offered
        self._planning = Planning(network, job, POLICIES, network.standing, Epoch)
        self._log = Logbook(len(network.cells), ["unserved", "busy"], job.keep_plans)
        self._block = network.today if network.has_current_plan else None
        self._decision: Tuning | None = None
        self._events: Sequence[Event] = []
        self._last: tuple[bytes, Served] | None = None
        self._pending: Ints | None = None
        """The channels and widths to tune to, once all events at this moment have been handled."""

    def decide(self, outlook: Outlook) -> Tuning:
        network, policy = self._network, self._job.planner.policy
        if policy not in POLICIES:
            return self._ask_users_policy(outlook)
        home = network.today if policy == "existing" else self._static()
        if policy == "existing" and self._job.channels:
            home = np.where(network.is_in_band[home], home, 0)
        self._block = home if self._block is None else self._block
        has_forecast = self._decision is not None or network.scenario.run.forecast == "oracle"
        if policy != "adaptive" or not has_forecast:
            return Tuning(home)
        mbps = np.where(off_air(outlook.events, len(home)), 0, outlook.forecast.load)
        seed = derived_seed(network.scenario.seed, f"epoch {outlook.index}", self._job.replication)
        allowed = network.allowed(outlook.events)
        planner = BlockPlanner(network.air, allowed, mbps, self._block, self._block, seed)
        planner.adapt(self._meter(_ADAPTIVE_WORK), network.wifi.change_price)
        return Tuning(planner.block)

    def apply(self, decision: Tuning, events: Sequence[Event], now: int) -> None:
        if decision is not self._decision:
            self._pending = decision.block
        elif self._pending is None:
            self._pending = self._block
        self._decision, self._events = decision, events

    def serve(self, start: int, end: int, load: Floats) -> Floats:
        if self._pending is not None:
            block = self._off_closed(self._pending, load)
            before = self._pending if self._block is None else self._block
            self._log.changes += (block != before) & (block > 0)
            self._block, self._pending = block, None
        assert self._block is not None
        self._on_air = np.where(off_air(self._events, len(load)), 0, self._block)
        state = self._on_air.tobytes() + load.tobytes()
        if self._last is None or self._last[0] != state:
            self._last = state, self._network.air.served(self._on_air, load)
        self._log.add(start, end, load, **self._last[1]._asdict())
        return load

    def close_epoch(self, outlook: Outlook) -> None:
        assert self._decision is not None
        plan, (block, primary) = self._network.named(self._on_air), self._decision
        if primary is not None:
            plan["channel"] = np.where(self._on_air == block, primary, plan["channel"])
        self._log.close_epoch(outlook.index, (outlook.end - outlook.start) / HOUR, plan)

    def finish(self) -> Trial:
        return self._log.trial(self._planning.remarks.table())

    def _static(self) -> Ints:
        """One plan for each access point's busy hour."""
        network, job = self._network, self._job
        if (key := ("static", job.load, job.planner.effort, job.channels)) not in network.memo:
            seed, today = derived_seed(network.scenario.seed, "static"), network.today
            planner = BlockPlanner(
                network.air, network.allowed([]), self._offered.busy_hour, today, today, seed
            )
            planner.improve(self._meter(_STATIC_WORK))
            planner.prove()
            network.memo[key] = planner.block
        return np.array(network.memo[key])

    def _ask_users_policy(self, outlook: Outlook) -> Tuning:
        """It lists each one's channels of 20 MHz, the primary first; or none, to switch it off."""
        network, ids = self._network, self._network.cells.ids
        demand = network.demand_for(outlook.forecast.load)
        epoch = self._planning.epoch(outlook, network.problem, demand, self._offered.busy_hour)
        answer = self._planning.policy(epoch)
        plan = self._planning.decide(epoch, answer).plan
        block, primary = np.zeros(len(ids), np.int64), np.full(len(ids), np.nan)
        for v in np.flatnonzero(plan.sizes).tolist():
            listed = answer.get(ids[v]) if isinstance(answer, Mapping) else None
            first = next(iter(listed if isinstance(listed, Sequence | np.ndarray) else plan.row(v)))
            block[v], primary[v] = (
                network.block_with(plan.row(v)),
                network.singles[first - 1].channels[0],
            )
        if (wrong := (plan.sizes > 0) & ((block == 0) | network.breaks_rules(block))).any():
            raise InvalidPlanError(
                f"the planner {epoch.planner.name} made an invalid plan in epoch {epoch.index}: "
                f"{ids[wrong.argmax()]} has the channels {plan.row(int(wrong.argmax())).tolist()}, "
                "which do not bond into a width that is allowed, or break its lock or its link"
            )
        return Tuning(block, primary)

    def _off_closed(self, block: Ints, mbps: Floats) -> Ints:
        """As in a DFS event, each affected access point moves to the least used channel left."""
        network, air, block = self._network, self._network.air, block.copy()
        leaving = np.flatnonzero(network.closed(self._events)[np.arange(len(block)), block])
        if not len(leaving):
            return block
        usable, leader = network.allowed(self._events)
        block[leaving] = 0
        for v in np.unique(leader[leaving]).tolist():
            heard = slice(air.hears.indptr[v], air.hears.indptr[v + 1])
            near = air.hears.indices[heard]
            sent = air.hears.data[heard] * mbps[near] / air.rate[near, block[near]]
            busy = mbps[v] / air.rate[v] + air.foreign[v] + sent @ air.overlap[block[near]]
            block[leader == v] = np.where(usable[v], busy, np.inf).argmin()
        return block

    def _meter(self, work: float) -> Meter:
        return Meter.start(Budget(work=work * len(self._network.cells) * self._job.planner.effort))
