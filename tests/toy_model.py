"""A toy traffic model: each channel that a cell holds carries 10 Mbit/s, and the rest is lost.

It shows all that a new model must provide. docs/background/architecture.md walks through it.
"""

import numpy as np

from scenarios.technologies.technology import Load, Technology
from sim.clock import HOUR
from sim.engine.logbook import Logbook
from sim.engine.model import Model
from sim.engine.traffic_model import TrafficModel
from sim.network.events import closed
from sim.network.network import Network
from sim.policies.epoch import Epoch
from sim.policies.extend import extend
from sim.policies.on_call import on_call
from sim.policies.planning import Planning
from sim.registry import register
from sim.results.metrics import Metric, Use
from sim.results.targets import Target

CHANNEL_MBPS = 10


class PipeNetwork(Network):
    """Adjacent cells may not share a channel."""

    def demand_for(self, load):
        return np.ceil(load / CHANNEL_MBPS - 1e-9).astype(np.int64)


class PipeTraffic(TrafficModel):
    def __init__(self, network, job, offered):
        self.network, self.offered = network, offered
        self.rules = network.skeleton.with_channels(job.channels or network.scenario.band.channels)
        self.planning = Planning(network, job, Pipes.policies, self.rules, Epoch)
        self.log = Logbook(len(network.cells), ["unserved"], job.keep_plans)
        self.on_air = None

    def decide(self, outlook):
        demand = self.network.demand_for(outlook.forecast.load)
        epoch = self.planning.epoch(outlook, self.rules, demand, self.offered.busy_hour)
        return self.planning.decide(epoch).plan

    def apply(self, plan, events, now):
        before, self.on_air = self.on_air, plan.without(closed(events, self.rules))
        if before is not None:
            self.log.changes += self.on_air.without(before).sizes

    def serve(self, start, end, load):
        served = np.minimum(load, CHANNEL_MBPS * self.on_air.sizes)
        self.log.add(start, end, load, unserved=(load - served) / np.maximum(load, 1e-9))
        return load

    def close_epoch(self, outlook):
        hours = (outlook.end - outlook.start) / HOUR
        self.log.close_epoch(outlook.index, hours, {"channels": self.on_air.texts()})

    def finish(self):
        return self.log.trial(self.planning.remarks.table())


class Pipes(Model):
    name = "pipes"
    policies = {"on-call": on_call, "extend": extend}  # noqa: RUF012
    metrics = (
        Metric("offered_mbps", "Mbit/s", "Mbit/s", "The load that is offered.", Use.CELL),
        Metric("unserved", "Unserved", "share", "The share that is lost.", Use.CELL | Use.PAIRED),
        Metric("changes", "Changes", "count", "The channels that cells take up.", Use.MAIN),
    )

    def targets(self, scenario):
        title = "the 1 % target for unserved traffic"
        return [Target("unserved", "unserved", 0.01, title, essential=True, cell_metric="unserved")]

    def prepare(self, inputs):
        return PipeNetwork(inputs)

    def traffic(self, network, job, offered):
        return PipeTraffic(network, job, offered)


def install():
    defaults = {"run.planners": ["on-call", "extend"], "interference.separations": [1]}
    load = Load("Mbit/s", "mbps", "demand.erlangs_per_cell")
    register(Pipes(), Technology("Pipes", lambda stated: defaults, model="pipes", load=load))
