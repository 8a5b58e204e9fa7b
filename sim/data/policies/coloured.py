"""The colouring policies on data traffic."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged
from planners.model.solution import Plan
from sim.data.analytic import Analytic
from sim.data.colouring import Attempt, corrected
from sim.data.link import Places
from sim.data.policies.epoch import DataEpoch
from sim.data.rules import CarrierRules, as_plan
from sim.data.strain import strain_of
from sim.network.events import off_air, to_plan
from sim.policies.epoch import Decision
from sim.policies.on_call import on_call

_SLACK = 0.4
"""A cell keeps a channel beyond its estimated demand unless it would have this little strain
without it."""


def fixed(epoch: DataEpoch) -> Decision:
    """The plan that `on-call` would make for each cell's busy hour, kept for the whole run."""
    if epoch.previous is not None:
        return Decision(epoch.previous.channels)
    assert epoch.colouring is not None
    lasting = [own for own in epoch.network.protections if own.is_permanent]
    problem = epoch.colouring.problem.with_cells(demand=epoch.demand_for(epoch.busy_hour_load))
    busy_hour = replace(epoch, problem=to_plan(lasting, problem), load=epoch.busy_hour_load)
    return ON_CALL(replace(busy_hour, events=lasting))


@dataclass(frozen=True)
class OnStrain:
    """The policy is asked again while its plan leaves cells strained. One that `keeps_plan` starts
    from the last epoch's plan each time, and any other from its own last answer."""

    policy: Callable[[DataEpoch], Decision]
    keeps_plan: bool

    def __call__(self, epoch: DataEpoch) -> Decision:
        assert epoch.colouring is not None
        remark = f"keeps cells apart that interfere below {epoch.colouring.threshold_db:g} dB"
        if CarrierRules(epoch.network).limits.contiguous:
            remark += (
                ". A colouring does not seek adjacent channels, so each cell keeps only its "
                "longest run; static and adaptive do seek them"
            )
        return Decision(self.best_attempt(epoch).plan, remark=remark)

    def best_attempt(self, epoch: DataEpoch) -> Attempt:
        network, colouring = epoch.network, epoch.colouring
        assert colouring is not None
        off = off_air(epoch.events, len(epoch.load))
        places, mbps = network.attachment(off).places, epoch.load * ~off
        demand = np.maximum(epoch.problem.cells.demand, _in_use(epoch, places, mbps))
        colour = partial(self.colour, epoch)
        return corrected(network, places, colouring, mbps, colouring.within(demand), colour)

    def colour(self, epoch: DataEpoch, demand: Ints, last: Ragged | None = None) -> Ragged:
        network, off = epoch.network, off_air(epoch.events, len(demand))
        problem = epoch.problem.with_cells(demand=np.where(off, epoch.problem.cells.demand, demand))
        previous = epoch.previous if self.keeps_plan or last is None else Plan(network.cells, last)
        plan = self.policy(replace(epoch, problem=problem, previous=previous)).plan
        rules = CarrierRules(network)
        return as_plan(rules.fitted(network.holds(plan))) if rules.limits.contiguous else plan


ON_CALL = OnStrain(on_call, keeps_plan=False)


def _in_use(epoch: DataEpoch, places: Places, mbps: Floats) -> Floats:
    """How many of its channels each cell still needs."""
    held = epoch.network.holds(epoch.inherited())
    solved, sizes = Analytic(places, epoch.network.on_air(held)).solve(mbps), held.sum(axis=1)
    return np.asarray(np.minimum(sizes, sizes * strain_of(solved, epoch.scenario.targets) / _SLACK))
