"""Control carriers for the planners that know nothing of roles.

They are planned once, in as few channels as their own C/I allows, and then locked. So every policy
keeps them on air, and traffic carriers stay off their channels.
"""

import math
from typing import cast

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.model.pairs import Digraph, Separations
from planners.model.problem import Problem
from planners.model.solution import Plan
from planners.runtime.budget import Meter
from planners.runtime.task import Task
from planners.solve import carry_out
from planners.verify import violations
from scenarios.schema.interference import RulesKind
from scenarios.schema.run import Planner
from sim.streams import derived_seed
from sim.voice.network import VoiceNetwork
from sim.voice.policies.outage import OutagePlanner
from sim.voice.roles import Carried

_STEPS_PER_CELL, _LEAST_STEPS, _MOST_STEPS = 3e5, 2e7, 1e9


def standing_rules(
    network: VoiceNetwork, planner: Planner, channels: int | None
) -> tuple[Problem, Ints | None]:
    """The rules that a planner works under, and the control channels that are locked in them."""
    kind, band = network.scenario.kind_for(planner), network.scenario.band
    rules = network.rules(kind, channels)
    if not band.has_control or kind == "outage" or planner.policy == "existing":
        return rules, None
    key = "control", kind, channels or band.channels
    if key not in network.memo:
        network.memo[key] = _with_control(network, kind, rules, channels or band.channels)
    return cast(tuple[Problem, Ints], network.memo[key])


def _with_control(
    network: VoiceNetwork, kind: RulesKind, rules: Problem, channels: int
) -> tuple[Problem, Ints]:
    pool, today = network.spectrum.pool, network.existing_control
    control = None if today is not None and today.any() else _packed(network, kind, channels)
    reserved = pool if pool is not None or control is None else np.unique(control)
    if control is None:
        control = _on_outage(network, channels)
    cells, top = rules.cells, rules.channels or 0
    fixed = cells.fixed.union(Ragged.singles(control).where(control > 0))
    shut = (
        np.isin(np.arange(top + 1), [] if reserved is None else reserved) | (control == 0)[:, None]
    )
    shut[:, 0] = False
    barred = cells.barred.union(Ragged.from_mask(shut).without(fixed))
    return _bearing(rules, network.rules("outage").pairs, fixed).with_cells(
        fixed=fixed, barred=barred
    ), control


def _packed(network: VoiceNetwork, kind: RulesKind, channels: int) -> Ints | None:
    """None if the band or the pool has no room for a plan that keeps every rule."""
    if ("control rules", kind) not in network.memo:
        network.memo["control rules", kind] = network.control_rules(kind)
    rules: Problem = network.spectrum.within(network.memo["control rules", kind], channels)
    usable = rules.cells.usable(rules.channels or 0)
    if network.spectrum.pool is not None:
        usable &= np.isin(np.arange(usable.shape[1]), network.spectrum.pool)
    usable[:, 0] = True
    barred = Ragged.from_mask(~usable).without(rules.cells.fixed)
    problem = rules.with_cells(demand=network.least, barred=barred)
    plan = carry_out(Task(problem, "span", _meter(network), _seed(network))).plan
    if plan is None:
        return None
    control, added = (
        network.locked_control.copy(),
        Plan.of(problem.cells, plan).channels.without(rules.cells.fixed),
    )
    control[added.owners] = added.values
    return control


def _on_outage(network: VoiceNetwork, channels: int) -> Ints:
    """The control channels with least interference. Current ones stay if the hard rules allow."""
    problem = network.rules("outage", channels).with_cells(demand=network.least)
    meter, today = _meter(network), network.existing_control
    before = None if today is None else Carried(Ragged.singles(today).where(today > 0), today)
    planner = OutagePlanner(
        network, problem, np.ones(len(problem.cells)), before, meter, _seed(network)
    )
    planner.improve(meter, planner.changes if before else None)
    return planner.plan().control


def _bearing(rules: Problem, stated: Separations, fixed: Ragged) -> Problem:
    """Without the rules of interference that these channels break. The audit still counts it."""
    broken = list(violations(rules.with_cells(demand=fixed.sizes), fixed, "span"))
    if not broken:
        return rules
    count, index = len(rules.cells), rules.cells.index
    keys = [
        index[u] * count + index[v]
        for fault in broken
        for other in fault.cells[1:]
        for u, v in ((fault.cells[0], other), (other, fault.cells[0]))
    ]
    pairs, arcs = rules.pairs, rules.arcs
    kept, borne = (
        ~np.isin(pairs.first * count + pairs.second, keys),
        ~np.isin(arcs.source * count + arcs.target, keys),
    )
    hard = Separations(pairs.first[kept], pairs.second[kept], pairs.gap[kept])
    return Problem(
        rules.cells,
        hard | stated,
        Digraph(arcs.source[borne], arcs.target[borne], arcs.units[borne], arcs.scale),
        channels=rules.channels,
    )


def _meter(network: VoiceNetwork) -> Meter:
    return Meter(
        math.inf, float(np.clip(_STEPS_PER_CELL * len(network.cells), _LEAST_STEPS, _MOST_STEPS))
    )


def _seed(network: VoiceNetwork) -> int:
    return derived_seed(network.scenario.seed, "control")
