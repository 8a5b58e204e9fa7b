"""`fixed`: one plan, for each cell's busy hour."""

import numpy as np

from planners.base.arrays import Ints, Ragged
from sim.policies.epoch import Decision, Epoch

_EFFORT = 5
"""It plans only once, so it can afford to try harder."""


def fixed(epoch: Epoch) -> Decision:
    if epoch.previous is not None:
        return Decision(epoch.previous.channels)
    demand = epoch.demand_for(epoch.busy_hour_erlangs)
    plan = _fit(epoch, demand)
    return Decision(_scaled_to_fit(epoch, demand) if plan is None else plan)


def _scaled_to_fit(epoch: Epoch, demand: Ints) -> Ragged:
    """Bisect for the greatest factor on all demands, rounded up, at which a plan is found."""
    factors = np.unique([k / d for d in np.unique(demand[demand > 0]) for k in range(1, d)])
    best, low, high = None, 0, len(factors)
    while low < high:
        middle = (low + high) // 2
        if (plan := _fit(epoch, np.ceil(demand * factors[middle] - 1e-9).astype(int))) is None:
            high = middle
        else:
            best, low = plan, middle + 1
    if best is not None:
        return best
    one_each = epoch.standing.with_cells(demand=_with_locks(epoch, np.minimum(demand, 1)))
    return epoch.channels(epoch.solve(one_each, "serve", effort=_EFFORT).plan)


def _fit(epoch: Epoch, demand: Ints) -> Ragged | None:
    plan = epoch.solve(
        epoch.standing.with_cells(demand=_with_locks(epoch, demand)), effort=_EFFORT
    ).plan
    return None if plan is None else epoch.channels(plan)


def _with_locks(epoch: Epoch, demand: Ints) -> Ints:
    return np.maximum(demand, epoch.standing.cells.fixed.sizes)
