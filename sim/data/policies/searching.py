"""`static` and `adaptive`, which search on the analytic model."""

from dataclasses import replace
from functools import reduce
from typing import cast

import numpy as np

from planners.base.arrays import Bools, Floats
from planners.runtime.budget import Meter
from sim.data.analytic import Analytic
from sim.data.colouring import best_colouring
from sim.data.policies.epoch import DataEpoch
from sim.data.rules import CarrierRules, as_plan
from sim.data.search import STEPS_PER_MOVE, PlanSearch
from sim.data.strain import score_of
from sim.demand.traffic import Traffic
from sim.network.events import off_air
from sim.policies.epoch import Decision
from sim.streams import derived_seed

_MOVES_PER_CELL, _ONCE = 400, 3
"""A plan from scratch gets so many times the moves."""
_PRICE = 0.01
"""The cost of a change for a `retune_price` of 1, where a cell at its limit costs 1."""
_AMPLE = 2.0
"""A plan that would carry this multiple of the forecast is kept as it is."""


def static(epoch: DataEpoch) -> Decision:
    """One plan for all the replications. It knows each cell's highest load in the run, and keeps
    off the channels that incumbents will need."""
    if epoch.previous is not None:
        return Decision(epoch.previous.channels)
    network = epoch.network
    key = "static", epoch.planner, epoch.load_factor, len(network.carriers)
    if key not in network.memo or epoch.planner.method != "auto":  # so that a named method does run
        stretches = Traffic(network, factor=epoch.load_factor).stretches()
        peak = reduce(np.maximum, (stretch.load for stretch in stretches))
        rules = CarrierRules(network, [own for own in network.events if own.channels is not None])
        once = replace(epoch, seed=derived_seed(epoch.scenario.seed, "static"))
        search = PlanSearch(network, network.places, rules, peak, once.seed)
        network.memo[key] = search.improve(_starts(once, rules, peak), _meter(epoch, _ONCE))
    return Decision(as_plan(_with_locks(epoch, cast(Bools, network.memo[key]))))


class Adaptive:
    """Improves its last plan for each forecast, where that is worth the changes."""

    def __init__(self) -> None:
        self._planned_for: tuple[bytes, list[int]] | None = None

    def __call__(self, epoch: DataEpoch) -> Decision:
        network, mbps = epoch.network, epoch.load
        rules, off = CarrierRules(network, epoch.events), off_air(epoch.events, len(mbps))
        places, price = network.attachment(off).places, _PRICE * epoch.planner.retune_price
        last, self._planned_for = self._planned_for, (mbps.tobytes(), [*map(id, epoch.events)])
        held = network.existing if epoch.previous is None else epoch.previous.channels
        if held is None:
            search = PlanSearch(network, places, rules, mbps * ~off, epoch.seed)
            holds = search.improve(_starts(epoch, rules, mbps), _meter(epoch, _ONCE))
            return Decision(as_plan(_with_locks(epoch, holds)))
        current = network.holds(held)
        holds = rules.fitted(current)
        raised = Analytic(places, network.on_air(holds)).solve(_AMPLE * mbps * ~off)
        score = score_of(raised, epoch.scenario.targets)
        if last != self._planned_for and (score.misses_outage or score.cells_missing > off.sum()):
            search = PlanSearch(network, places, rules, mbps * ~off, epoch.seed)
            is_first = epoch.previous is None
            plans = [holds, *(_starts(epoch, rules, mbps) if is_first else [])]
            holds = search.improve(plans, _meter(epoch, _ONCE if is_first else 1), holds, price)
        waiting = CarrierRules(network).fitted(current)  # a failed cell returns to its channels
        return Decision(as_plan(_with_locks(epoch, np.where(off[:, None], waiting, holds))))


def _starts(epoch: DataEpoch, rules: CarrierRules, mbps: Floats) -> list[Bools]:
    """Reuse 1, and the best colouring, which the planner's method makes if it names one."""
    colouring, holds = best_colouring(epoch.network, mbps)
    if epoch.planner.method != "auto":
        problem = colouring.problem.with_cells(demand=colouring.demand_for(mbps))
        holds = epoch.network.holds(epoch.channels(epoch.solve(problem, "serve").plan))
    return [rules.fitted(rules.limits.allowed), rules.fitted(holds)]


def _with_locks(epoch: DataEpoch, holds: Bools) -> Bools:
    """A locked channel stays in the plan while it is out of use."""
    locked = epoch.network.holds(epoch.network.cells.fixed)
    return CarrierRules(epoch.network).fitted(holds) if (locked & ~holds).any() else holds


def _meter(epoch: DataEpoch, effort: float) -> Meter:
    moves = _MOVES_PER_CELL * len(epoch.load) * effort * epoch.planner.effort
    return Meter(np.inf, moves * STEPS_PER_MOVE)
