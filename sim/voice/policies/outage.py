"""The planner that uses the whole band to minimise outage. It serves `chanplan plan`, and also
`static` and `adaptive` when they plan for outage."""

from collections.abc import Callable

import numpy as np

from planners.base.arrays import Bools, Floats, Ints, Ragged, starts
from planners.channels.board import new_board
from planners.channels.bounds import quick_bound
from planners.channels.construct import by_saturation
from planners.channels.tabu import Tabu
from planners.min_cost.anneal import Annealer, Choice
from planners.min_cost.costs import Costs, Curve, adjacent_coupling
from planners.model.problem import Problem
from planners.runtime.budget import Meter
from sim.network.sharing import measured_weights
from sim.radio.digraph import leakage
from sim.voice.network import VoiceNetwork
from sim.voice.policies.carrying import carry_most
from sim.voice.roles import Carried, by_role

_OUTAGE = Curve(low=0.7, high=1.4, slope=0.03, most=1.0, tolerated=0.15, severity=2.0)
"""Loads are in units of the interference that the threshold allows. A ramp instead of a step avoids
overfitting the sample points, and the slope goes on improving C/I once no outage is left."""
_FIT_STEPS = 300_000
"""For each carrier, before the hard rules are taken not to fit."""


class OutagePlanner:
    """Holds a valid plan from the start, and improves it."""

    def __init__(
        self,
        network: VoiceNetwork,
        problem: Problem,
        erlangs: Floats,
        before: Carried | None,
        meter: Meter,
        seed: int,
        pinned: Ints | None = None,
    ) -> None:
        """`problem` has the hard rules and the demand. If the band is too short for them, cells
        get what carries the most. Changes are counted from the plan `before`. `pinned` has control
        channels that may not move."""
        top, count = problem.channels or 0, len(problem.cells)
        self._has_roles, self._seed = network.scenario.band.has_control, seed
        roles = 1 + self._has_roles
        cell, start = np.repeat(np.arange(count), roles), None if before is None else before.plan
        if self._has_roles:
            pinned = network.locked_control if pinned is None else pinned
            problem, start = (
                by_role(problem, network.spectrum.pool, pinned),
                None if before is None else before.by_role(),
            )
        demand = problem.cells.demand
        carried = network.trunking.gains(erlangs, demand.reshape(count, roles).sum(axis=1))
        essential = np.minimum(demand, 1) * (np.arange(len(demand)) % roles == 0)
        plan = _fitted(problem, carried, essential, start, meter, seed)
        if self._has_roles:
            plan = Carried.from_roles(plan).by_role()
        self._problem, self._is_change = problem, _changes(problem, before, cell)
        self._choice = Choice(
            problem,
            cell,
            np.tile(_strictness(network)[-roles:], count),
            _costs(network, top, plan.sizes.reshape(count, roles).sum(axis=1), erlangs),
            self._is_change.astype(float),
        )
        self._annealer = Annealer(self._choice, plan, seed)

    @property
    def changes(self) -> int:
        return self._annealer.changes

    @property
    def cost(self) -> float:
        """Of the mean carrier; about its outage."""
        return self._annealer.cost

    def plan(self) -> Carried:
        rows = self._annealer.plan()
        return Carried.from_roles(rows) if self._has_roles else Carried.of(rows)

    def change_least(self, meter: Meter) -> int:
        """Move to a plan with the fewest changes found. Returns how many are proved forced."""
        from planners.min_cost.keep import fewest_changes

        self._annealer.shed_changes(meter.portion(0.3))
        plan, top = self._annealer.plan(), self._problem.channels or 0
        keepable = (self._problem.cells.usable(top) & ~self._is_change).sum(axis=1)
        forced = np.maximum(plan.sizes - keepable, 0)
        plan, least = fewest_changes(
            self._problem, plan, self._is_change, forced, meter, self._seed
        )
        self._annealer = Annealer(self._choice, plan, self._seed)
        return least

    def improve(
        self,
        meter: Meter,
        most_changes: int | None = None,
        price: float = 0.0,
        heat: float = 1.0,
        on_stage: Callable[[], object] = lambda: None,
    ) -> None:
        """`price` is what a change costs, in the outage of a carrier with the mean traffic."""
        self._annealer.cool(meter, most_changes, price, heat, on_stage)


def _changes(problem: Problem, before: Carried | None, cell: Ints) -> Bools:
    """By group and channel. A control carrier that could stay also changes by taking one of its
    cell's other channels, since every neighbour list names it."""
    width = (problem.channels or 0) + 1
    if before is None:
        return np.zeros((len(cell), width), np.bool_)
    is_change = ~before.plan.mask(width)[cell]
    if len(cell) > before.plan.rows:
        today = Ragged.singles(before.control).mask(width)
        could_stay = (today & problem.cells.usable(width - 1)[0::2]).any(axis=1, keepdims=True)
        is_change[0::2] |= ~today & could_stay
    return is_change


def _fitted(
    problem: Problem,
    carried: Floats,
    essential: Ints,
    start: Ragged | None,
    meter: Meter,
    seed: int,
) -> Ragged:
    top = problem.channels or 0
    board = new_board(problem, top, start)
    by_saturation(board)
    if board.complete:
        return board.plan()
    if quick_bound(problem, top).channels <= top:
        attempt = meter.portion(0.15, _FIT_STEPS * len(carried) / 1e6)
        if whole := Tabu(board, seed).fit(top, attempt):
            return whole
    return carry_most(problem, carried + 1e-6, essential, board.plan(), meter.portion(0.15), seed)


def _strictness(network: VoiceNetwork) -> Floats:
    """Of a control carrier and of a traffic carrier. A matrix has the threshold in its weights."""
    rule = network.scenario.interference
    levels_db = np.array([network.control_threshold_db, rule.threshold_db])
    return np.asarray(10 ** ((levels_db - rule.threshold_db * (rule.kind == "matrix")) / 10))


def _costs(network: VoiceNetwork, top: int, held: Ints, erlangs: Floats) -> Costs:
    rule = network.scenario.interference
    coupling = adjacent_coupling(top, leakage(rule))
    if rule.kind == "matrix":  # each pair of carriers counts alike, as the matrix has the traffic
        source, target, weight, _ = measured_weights(network.cells, network.inputs)
        order, count = np.argsort(target, kind="stable"), len(held)
        incoming = Ragged(starts(np.bincount(target, minlength=count)), source[order])
        gain, floor = weight[order, None].astype(np.float32), np.zeros((count, 1), np.float32)
        return Costs.of(incoming, gain, floor, coupling, held.astype(float), Curve())
    exposure = network.exposure
    on_one_channel = np.float32(held.mean() / max(top, 1) * (1 + 2 * leakage(rule)))
    floor = exposure.noise + on_one_channel * exposure.rest
    return Costs.of(exposure.sources, exposure.interference, floor, coupling, erlangs, _OUTAGE)
