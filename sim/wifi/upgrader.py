"""The changes of channel and width that a Wi-Fi network needs year by year.

The last year is planned first. Each earlier year then makes those of its changes that gain most.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints, ints
from planners.base.errors import InvalidPlanError
from planners.runtime.budget import Budget, Meter
from sim.demand.traffic import Traffic
from sim.engine.upgrader import Judged, Shortfall, Upgrader
from sim.streams import derived_seed
from sim.wifi import advice
from sim.wifi.network import WifiNetwork
from sim.wifi.search import BlockPlanner

_WORK, _EFFORT = 3.0, 4


class WifiUpgrader(Upgrader[Ints]):
    network: WifiNetwork

    def __init__(self, network: WifiNetwork) -> None:
        self.network, traffic = network, Traffic(network)
        self.load, self.notes = traffic.busy_hour_of_all, [*network.notes(), *traffic.notes]
        self._limit = network.scenario.targets.unserved

    def schedule(self, loads: Floats) -> Iterator[Ints]:
        network, held = self.network, self.network.today
        final = self._fewest_changes(held, loads.max(axis=0))
        held = np.where(network.breaks_rules(held), final, held)[network.allowed([]).leader]
        for mbps in loads:
            held = self._towards(before := held, final, mbps)
            if self._lack(held, mbps) and not self._lack(
                own := self._fewest_changes(before, mbps), mbps
            ):
                held, final = own, self._fewest_changes(own, loads.max(axis=0))
            if network.breaks_rules(held).any():
                raise InvalidPlanError(
                    "a plan takes a forbidden channel, or breaks a lock or a link"
                )
            yield held

    def _lack(self, block: Ints, mbps: Floats, network: WifiNetwork | None = None) -> float:
        """The Mbit/s that go unserved beyond the target."""
        unserved = (network or self.network).air.served(block, mbps, _EFFORT).unserved
        return max(float(unserved @ mbps - self._limit * mbps.sum()), 0)

    def _fewest_changes(self, held: Ints, mbps: Floats) -> Ints:
        network = self.network
        planner, price = self._planner(network, held, mbps), network.wifi.change_price
        cap = planner.changes
        while True:
            planner.improve(self._meter(), cap, price)
            if cap >= len(held) or not self._lack(planner.block, mbps):
                return advice.without_idle_changes(network, planner.block, mbps, price, held)
            cap += 1 + cap // 2

    def _planner(self, network: WifiNetwork, held: Ints, mbps: Floats) -> BlockPlanner:
        seed = derived_seed(network.scenario.seed, "upgrades")
        return BlockPlanner(network.air, network.allowed([]), mbps, held, held, seed)

    def _meter(self) -> Meter:
        return Meter.start(Budget(work=max(_WORK * len(self.load), 20)))

    def _towards(self, held: Ints, final: Ints, mbps: Floats) -> Ints:
        """Of the plans on the way, it is the first that lacks least."""
        air, leader, block = self.network.air, self.network.allowed([]).leader, held.copy()
        best = held, (lack := self._lack(block, mbps))
        while lack and len(waiting := np.unique(leader[block != final])):
            linked = [np.flatnonzero(leader == v) for v in waiting]
            gain = -np.array([air.gain_mbps(block, mbps, own, final[own[0]]) for own in linked])
            order = np.argsort(-gain, kind="stable")
            count = np.count_nonzero(np.cumsum(gain[order].clip(0)) < lack / 2)
            for i in order[: max(min(count, len(order) // 4), 1)]:
                block[linked[i]] = final[linked[i]]
            if (lack := self._lack(block, mbps)) < best[1] - 1e-3 * mbps.mean() or not lack:
                best = block.copy(), lack
        return best[0]

    def judge(self, plan: Ints | None, load: Floats) -> Judged:
        network, block = self.network, self.network.today if plan is None else plan
        served = network.air.served(block, load, _EFFORT)._asdict()
        means = {name: float(own @ load / (load.sum() or 1)) for name, own in served.items()}
        further = {"offered_mbps": float(load.sum()), "worst_hour_unserved": means["unserved"]}
        cells = pd.DataFrame({"cell": network.cells.ids, "offered_mbps": load} | served)
        return Judged(network.named(block), cells, means | further | network.coverage_measures)

    def shortfall(self, plan: Ints, load: Floats, judged: Judged) -> Shortfall:
        usable = self.network.allowed([]).usable
        is_too_much = load > np.where(usable, self.network.air.rate, 0).max(axis=1)
        reason = np.where(
            is_too_much,
            "its load is more than one radio carries",
            "its neighbours need the airtime",
        )
        return Shortfall(ints(judged.cells["unserved"] > self._limit), reason.tolist())

    def is_enough(self, channels: int, plan: Ints, load: Floats) -> bool:
        wider = self.network.in_band(channels)
        planner = self._planner(wider, np.zeros_like(plan), load)
        planner.improve(self._meter())
        return not self._lack(planner.block, load, wider)

    def own_tables(self, plans: dict[str, Ints | None]) -> dict[str, pd.DataFrame]:
        return self.network.own_tables()

    def work(
        self, table: pd.DataFrame, before: pd.DataFrame | None, after: pd.DataFrame
    ) -> pd.DataFrame:
        if before is None:
            before = table.rename(columns=lambda name: name.removeprefix("existing_"))
        rows = after[["channel", "width_mhz"]].assign(
            cell=self.network.cells.ids,
            action=np.where(before["channel"].isna(), "add", "retune"),
            previous=before["channel"],
            previous_width_mhz=before["width_mhz"],
        )
        return rows.iloc[
            np.flatnonzero(self.network.blocks_of(before) != self.network.blocks_of(after))
        ]
