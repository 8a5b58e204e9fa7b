"""`adaptive`: from the last plan, the most calls expected to be carried, less a retune price.
Where the band can give every cell its demand, that comes first. On outage, it minimises that
instead."""

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged
from planners.channels.bounds import quick_bound
from planners.model.solution import Plan
from planners.runtime.budget import Budget, Meter
from sim.policies.epoch import Decision
from sim.voice.policies.carrying import carry_most, meet_demand, most_useful
from sim.voice.policies.epoch import VoiceEpoch
from sim.voice.policies.outage import OutagePlanner
from sim.voice.roles import Carried

_WORK_PER_CELL, _FIRST_EFFORT = 0.03, 5
_LARGE = 1000
"""A smaller network gets the work of so many cells, and the whole solver to meet its demand."""
_OUTAGE_STEPS, _OUTAGE_FIRST_EFFORT = 1500, 8
_POINTS, _CHANCES = np.array([-(3**0.5), 0, 3**0.5]), np.array([1, 4, 1]) / 6
"""Gauss-Hermite: loads, in standard deviations, over which the expectation is taken."""


def adaptive(epoch: VoiceEpoch) -> Decision:
    if epoch.on_outage:
        return _least_outage(epoch)
    problem, before = epoch.problem, epoch.inherited()
    demand, band = problem.cells.demand, problem.channels or 0
    effort = epoch.planner.effort * (_FIRST_EFFORT if epoch.previous is None else 1)
    start = before if len(before.values) else _serving_most(epoch, before, effort)
    essential = np.minimum(demand, epoch.scenario.band.least_per_cell)
    if quick_bound(problem, band).channels <= band:
        enough = start if (start.sizes >= demand).all() else _serving_most(epoch, start, effort)
        if (enough.sizes >= demand).all():
            start, essential = enough, demand
    most, calls = _calls_saved(epoch)
    plan = carry_most(
        problem.with_cells(demand=most),
        calls,
        essential,
        start,
        _meter(epoch, effort),
        epoch.seed,
        before,
        epoch.planner.retune_price,
        effort,
        epoch.network.partition(problem),
    )
    started = epoch.method.asked and epoch.method.name != "auto"
    remark = (
        f"optimises its own plans by annealing; the method {epoch.method.name} only gave it a "
        "starting plan"
    )
    return Decision(plan, remark=remark * started)


def _least_outage(epoch: VoiceEpoch) -> Decision:
    """Each cell gets just its demand, as a spare carrier would only interfere. A change costs as
    much as `retune_price` calls in outage."""
    scenario, network = epoch.scenario, epoch.network
    before = network.existing and Carried.of(network.existing, network.existing_control)
    effort, pinned = _OUTAGE_FIRST_EFFORT, None
    if epoch.previous is not None:
        before, effort = Carried.of(epoch.previous.channels, epoch.previous_control), 1
        withdrawn = Ragged.singles(before.control).found_in(epoch.problem.cells.barred)
        pinned = np.where(withdrawn, 0, before.control)
    meter = epoch.outage_meter(_OUTAGE_STEPS * effort)
    planner = OutagePlanner(
        network, epoch.problem, epoch.erlangs, before, meter, epoch.seed, pinned
    )
    calls = epoch.erlangs.sum() * scenario.time.epoch_min * 60 / scenario.demand.holding_s
    price = epoch.planner.retune_price * epoch.problem.cells.demand.sum() / max(calls, 1)
    planner.improve(meter, price=price)
    found = planner.plan()
    return Decision(found.plan, control=found.control)


def _meter(epoch: VoiceEpoch, effort: float) -> Meter:
    return Meter.start(Budget(work=_WORK_PER_CELL * max(len(epoch.erlangs), _LARGE) * effort))


def _serving_most(epoch: VoiceEpoch, start: Ragged, effort: float) -> Ragged:
    problem = epoch.problem
    if epoch.method.name == "auto" and len(problem.cells) >= _LARGE:
        partition = epoch.network.partition(problem)
        return meet_demand(problem, start, _meter(epoch, effort / 2), epoch.seed, partition)
    warm = Plan(problem.cells, start) if len(start.values) else None
    return epoch.channels(epoch.solve(problem, "serve", start=warm).plan)


def _calls_saved(epoch: VoiceEpoch) -> tuple[Ints, Floats]:
    """The most channels that each cell can use, and the calls that each of them would save."""
    scenario, trunking = epoch.scenario, epoch.network.trunking
    loads = np.maximum(epoch.erlangs + _POINTS[:, None] * epoch.spread, 0)
    most = most_useful(epoch.network, loads[-1], epoch.problem.cells.demand)
    erlangs = _CHANCES @ [trunking.gains(load, most) for load in loads]
    return most, erlangs * scenario.time.epoch_min * 60 / scenario.demand.holding_s
