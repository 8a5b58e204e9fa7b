"""The planner that spends the whole band on the least outage. `chanplan plan` is made of it, and
so are `static` and `adaptive` where they plan on outage."""

from collections.abc import Callable

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged, starts
from planners.channels.board import new_board
from planners.channels.bounds import quick_bound
from planners.channels.construct import by_saturation
from planners.channels.squeeze import Squeeze
from planners.model.problem import Problem
from planners.options.anneal import Annealer, Choice
from planners.options.costs import Costs, Curve, adjacent_coupling
from planners.options.keep import fewest_changes
from planners.runtime.budget import Meter
from sim.network.network import Network
from sim.network.sharing import measured_weights
from sim.policies.carrying import carry_most
from sim.radio.digraph import leakage

_OUTAGE = Curve(low=0.7, high=1.4, slope=0.03, most=1.0, tolerated=0.15, severity=2.0)
"""Loads are in units of what the threshold allows. A ramp in place of a step keeps the plan from
fitting the luck of its points, and the slope spends channels on C/I where no outage is left."""
_FIT_STEPS = 300_000
"""For each carrier, before the hard rules are taken not to fit."""


class OutagePlanner:
    """Holds a valid plan from the start, and improves it."""

    def __init__(
        self,
        network: Network,
        problem: Problem,
        erlangs: Floats,
        before: Ragged | None,
        meter: Meter,
        seed: int,
    ) -> None:
        """`problem` has the hard rules and the demand. If the band is too short for them, cells
        get what carries the most. Changes are counted from the plan `before`."""
        self._problem, self._seed, self._before = problem, seed, before
        top = problem.channels or 0
        plan = _fitted(network, problem, erlangs, before, meter, seed)
        self._is_change = (
            np.zeros((plan.rows, top + 1), np.bool_) if before is None else ~before.mask(top + 1)
        )
        self._choice = Choice(
            problem,
            np.arange(plan.rows),
            np.full(plan.rows, _strictness(network)),
            _costs(network, top, plan.sizes, erlangs),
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

    def plan(self) -> Ragged:
        return self._annealer.plan()

    def change_least(self, meter: Meter) -> int:
        """Move to a plan with the fewest changes found. Returns how many are proved forced."""
        self._annealer.shed_changes(meter.portion(0.3))
        plan, top = self.plan(), self._problem.channels or 0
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


def _fitted(
    network: Network,
    problem: Problem,
    erlangs: Floats,
    before: Ragged | None,
    meter: Meter,
    seed: int,
) -> Ragged:
    top, demand = problem.channels or 0, problem.cells.demand
    board = new_board(problem, top, before)
    by_saturation(board)
    if board.complete:
        return board.plan()
    if quick_bound(problem, top).channels <= top:
        attempt = meter.portion(0.15, _FIT_STEPS * demand.sum() / 1e6)
        if whole := Squeeze(board, seed).fit(top, attempt):
            return whole
    carried = network.trunking.gains(erlangs, demand) + 1e-6
    return carry_most(
        problem, carried, np.minimum(demand, 1), board.plan(), meter.portion(0.15), seed
    )


def _strictness(network: Network) -> float:
    rule = network.scenario.interference
    return 1.0 if rule.kind == "matrix" else float(10 ** (rule.threshold_db / 10))


def _costs(network: Network, top: int, held: Ints, erlangs: Floats) -> Costs:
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
