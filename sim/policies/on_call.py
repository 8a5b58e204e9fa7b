"""`on-call`: as much of the demand as the band allows, shared fairly, on the lowest channels."""

from planners.base.arrays import Ragged
from planners.channels.bounds import quick_bound
from planners.channels.descend import descend
from planners.runtime.race import Race
from sim.policies.epoch import Decision, Epoch


def on_call(epoch: Epoch) -> Decision:
    solution = epoch.solve(epoch.problem, "serve", start=epoch.previous)
    return Decision(_packed_low(epoch, epoch.channels(solution.plan)))


def _packed_low(epoch: Epoch, plan: Ragged) -> Ragged:
    """The same number of channels in each cell, moved as low in the band as possible."""
    granted, race = epoch.problem.with_cells(demand=plan.sizes), Race(epoch.meter(), plan.top)
    race.offer(plan, plan.top)
    race.prove(quick_bound(granted, plan.top).channels)
    if race.meter.running:
        descend(granted, race, race.meter, epoch.seed)
    return race.plan or plan
