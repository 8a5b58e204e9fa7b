"""`static`: the best plan that never changes. It knows the whole run's load, which makes it the
baseline that a planner must beat to be worth its changes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial, reduce
from typing import cast

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.model.problem import Problem
from sim.clock import SECOND
from sim.demand.traffic import Stretch, Traffic
from sim.network.events import to_plan
from sim.policies.epoch import Decision
from sim.streams import derived_seed
from sim.voice.network import VoiceNetwork
from sim.voice.policies.carrying import carry_most, most_useful
from sim.voice.policies.epoch import VoiceEpoch
from sim.voice.policies.outage import OutagePlanner
from sim.voice.sizing import Day, aim, for_busy_hours, with_handovers

_EFFORT, _SHARING_EFFORT = 10, 30
"""It plans only once, so it can afford to try harder."""
_OUTAGE_STEPS = 20_000


def static(epoch: VoiceEpoch) -> Decision:
    if epoch.previous is not None:
        return Decision(epoch.previous.channels, control=epoch.previous_control)
    # One plan for all the replications, so that the plan exported is the one that was judged.
    key, memo = (
        ("static", epoch.planner, epoch.load_factor, epoch.channels_in_band),
        epoch.network.memo,
    )
    if key not in memo or epoch.planner.method != "auto":  # so that a named method does run
        memo[key] = _best(replace(epoch, seed=derived_seed(epoch.scenario.seed, "static")))
    return cast(Decision, memo[key])


def _best(epoch: VoiceEpoch) -> Decision:
    scenario, network = epoch.scenario, epoch.network
    replications = range(scenario.run.replication_range[1] if scenario.demand.drift else 1)
    days: list[Day] = [partial(_day, network, number, epoch.load_factor) for number in replications]
    key = "static demand", epoch.load_factor
    if key not in network.memo:
        network.memo[key] = for_busy_hours(network, aim(network), days)
    demand = network.memo[key]
    if epoch.on_outage:
        return _least_outage(epoch, demand)
    whole = epoch.solve(_on_open_channels(epoch, demand), effort=_EFFORT)
    if whole.plan is not None:
        return Decision(epoch.channels(whole.plan))
    cause = "the band cannot hold" if whole.status == "infeasible" else "it found no plan for"
    remark = (
        f"divides the band to carry the most traffic, because {cause} every cell's busy-hour demand"
    )
    return Decision(_carrying_most(epoch, demand, days), remark=remark)


def _least_outage(epoch: VoiceEpoch, demand: Ints) -> Decision:
    """If every carrier fits, only the cells' shares of the traffic matter. So loads that need the
    same carriers get the same plan."""
    network, problem = epoch.network, _on_open_channels(epoch, demand)
    key = "static outage", epoch.planner, epoch.channels_in_band, demand.tobytes()
    if key in network.costly_plans:
        return cast(Decision, network.costly_plans[key])
    erlangs = np.asarray(sum(load * (b - a) for a, b, load in _day(network, 0, 1.0)))
    busy_hour = Traffic(network).busy_hour * network.scenario.demand.load_per_new_erlang
    erlangs = erlangs * (busy_hour.sum() / (erlangs.sum() or 1))
    meter = replace(epoch, problem=problem).outage_meter(_OUTAGE_STEPS)
    planner = OutagePlanner(network, problem, erlangs, None, meter, epoch.seed)
    is_short = len(planner.plan().plan.values) < int(demand.sum())
    if is_short and epoch.load_factor != 1:
        planner = OutagePlanner(
            network, problem, erlangs * epoch.load_factor, None, meter, epoch.seed
        )
    planner.improve(meter)
    found = planner.plan()
    if len(found.plan.values) < int(demand.sum()):
        remark = "could not place every carrier without breaking the channel separations"
        return Decision(found.plan, control=found.control, remark=remark)
    decision = Decision(found.plan, control=found.control)
    if not is_short:
        network.costly_plans[key] = decision
    return decision


def _day(network: VoiceNetwork, replication: int, load_factor: float) -> Iterator[Stretch]:
    for start, end, erlangs in Traffic(network, replication, load_factor).stretches():
        yield Stretch(start, end, with_handovers(network, erlangs))


def _on_open_channels(epoch: VoiceEpoch, demand: Ints) -> Problem:
    """It keeps off the channels that will be withdrawn."""
    withdrawals = [event for event in epoch.network.events if event.channels is not None]
    return to_plan(withdrawals, epoch.standing.with_cells(demand=demand))


def _carrying_most(epoch: VoiceEpoch, demand: Ints, days: list[Day]) -> Ragged:
    trunking, problem = epoch.network.trunking, epoch.standing.with_cells(demand=demand)
    peak = reduce(np.maximum, (stretch.load for day in days for stretch in day()))
    most = most_useful(epoch.network, peak, demand)
    carried = sum(trunking.gains(load, most) * (b - a) for day in days for a, b, load in day())
    return carry_most(
        problem.with_cells(demand=most),
        np.asarray(carried) / SECOND / epoch.scenario.demand.holding_s / len(days),
        np.minimum(demand, trunking.least),
        epoch.channels(epoch.solve(problem, "serve", effort=_EFFORT).plan),
        epoch.meter(_SHARING_EFFORT),
        epoch.seed,
        effort=_EFFORT * epoch.planner.effort,
    )
