"""One planner through one replication. Load is a fluid, constant from one change to the next."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints
from planners.base.errors import InputError
from planners.options.airtime import BlockPlanner
from planners.runtime.budget import Budget, Meter
from sim.clock import HOUR, Timetable
from sim.demand.traffic import Traffic
from sim.network.events import Spell, active_at
from sim.records.logbook import Trial
from sim.simulation import Job
from sim.streams import derived_seed
from sim.wifi.network import WifiNetwork

_STATIC_WORK, _ADAPTIVE_WORK = 8.0, 0.5
"""For each access point."""


class WifiSimulation:
    def __init__(self, network: WifiNetwork, job: Job) -> None:
        if job.planner.policy == "existing" and not network.today.any():
            raise InputError("the planner existing needs existing_plan, or a column of channels")
        self.network, self.job = network, job
        self.traffic = Traffic(network, job.replication, job.load)

    def run(self, on_epoch: Callable[[], object]) -> Trial:
        network, air = self.network, self.network.air
        home = network.today if self.job.planner.policy == "existing" else self._static()
        block, recent = network.today if network.today.any() else home, None
        rows, plans, sums = [], [], np.zeros((4, len(home)))
        changes = np.zeros(len(home))
        for index, start, end in Timetable.of(network.scenario.time).epochs():
            if network.scenario.run.forecast == "oracle":
                recent = self.traffic.mean(start, end)
            wanted, spells = home, active_at(network.spells, start)
            if self.job.planner.policy == "adaptive" and recent is not None:
                wanted = self._adapted(block, spells, recent, index)
            seen = None
            for a, b, mbps in self.traffic.stretches(start, end):
                if (spells := active_at(network.spells, a)) != seen:
                    wanted, seen = self._off_closed(wanted, spells, mbps), spells
                changes += (wanted != block) & (wanted > 0)
                block = wanted
                if index >= 0:
                    parts = [mbps, mbps * air.unserved(block, mbps), mbps * air.busy(block, mbps)]
                    amounts = np.array([*np.multiply(parts, (b - a) / HOUR), changes])
                    rows.append([index, a / HOUR, (b - a) / HOUR, *amounts.sum(axis=1)])
                    sums += amounts
                    changes[:] = 0
            if index >= 0 and self.job.keep_plans:
                plans.append(network.named(block).assign(epoch=index, cell=np.arange(len(home))))
            recent = self.traffic.mean(start, end)
            on_epoch()
        amount_names, none = ["offered", "lost", "crowded", "changes"], pd.DataFrame()
        return Trial(
            pd.DataFrame(rows, columns=["epoch", "start_h", "duration_h", *amount_names]),
            pd.DataFrame(sums.T, columns=amount_names),
            pd.concat(plans) if plans else pd.DataFrame({"epoch": [], "cell": []}, dtype=int),
            *[none] * 5,
        )

    def _static(self) -> Ints:
        """One plan for each access point's busy hour."""
        network, key = self.network, ("static blocks", self.job.load, self.job.planner.effort)
        if key not in network.memo:
            seed, today = derived_seed(network.scenario.seed, "static"), network.today
            planner = BlockPlanner(
                network.air, network.freedom([]), self.traffic.busy_hour, today, today, seed
            )
            planner.improve(self._meter(_STATIC_WORK))
            planner.prove()
            network.memo[key] = planner.block
        return np.array(network.memo[key])

    def _adapted(self, block: Ints, spells: list[Spell], mbps: Floats, epoch: int) -> Ints:
        network = self.network
        seed = derived_seed(network.scenario.seed, f"epoch {epoch}", self.job.replication)
        planner = BlockPlanner(network.air, network.freedom(spells), mbps, block, block, seed)
        planner.improve(self._meter(_ADAPTIVE_WORK), price=network.wifi.change_price)
        return planner.block

    def _off_closed(self, block: Ints, spells: list[Spell], mbps: Floats) -> Ints:
        """As firmware does at a radar: each that must leave takes the least busy block left."""
        network, air, block = self.network, self.network.air, block.copy()
        leaving = np.flatnonzero(network.closed(spells)[np.arange(len(block)), block])
        if not len(leaving):
            return block
        usable, leader = network.freedom(spells)
        block[leaving] = 0
        for v in np.unique(leader[leaving]).tolist():
            heard = slice(air.hears.indptr[v], air.hears.indptr[v + 1])
            near = air.hears.indices[heard]
            sent = air.hears.data[heard] * mbps[near] / air.rate[block[near]]
            busy = mbps[v] / air.rate + air.foreign[v] + sent @ air.overlap[block[near]]
            block[leader == v] = np.where(usable[v], busy, np.inf).argmin()
        return block

    def _meter(self, work: float) -> Meter:
        return Meter.start(Budget(work=work * len(self.network.cells) * self.job.planner.effort))
