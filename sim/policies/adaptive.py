"""`adaptive`: from the last plan, the most calls expected to be carried, less a retune price."""

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged, ranks_within
from planners.channels.anneal import Worth, anneal
from planners.channels.board import new_board
from planners.runtime.budget import Budget, Meter
from planners.runtime.dice import new_dice
from sim.demand.erlang import circuits_needed, marginal_erlangs
from sim.policies.epoch import Decision, Epoch

_WORK, _FIRST_EFFORT = 60.0, 5
_HOT, _COLD = 0.3, 0.02
"""Temperatures, as shares of what a cell's last channel is typically worth."""
_STEPS_TO_MELT = 10_000
"""For each cell and channel. With fewer, a plan that is heated fully has no time to settle."""
_ESSENTIAL = 20
"""A cell's `least_per_cell` channels outweigh so many of any others."""
_AMPLE = 0.05
"""A cell takes no more channels once it blocks this share of the grade of service."""
_POINTS, _CHANCES = np.array([-(3**0.5), 0, 3**0.5]), np.array([1, 4, 1]) / 6
"""Gauss-Hermite: loads, in standard deviations, over which the expectation is taken."""


def adaptive(epoch: Epoch) -> Decision:
    """A cell's retunes are min(held before, held now) - kept. So the price comes off each of its
    first `before` channels, and goes back on as a bonus for each one kept."""
    problem, first = epoch.problem, epoch.previous is None
    before = epoch.inherited()
    start = before if len(before.values) else epoch.channels(epoch.solve(problem, "serve").plan)
    most, rate = _rates(epoch)
    board = new_board(problem.with_cells(demand=most), problem.channels or 0, start)
    rank, price = ranks_within(most), epoch.planner.retune_price
    worth = Worth.of(board, rate - price * (rank < np.repeat(before.sizes, most)))
    worth.bonus[:] = price * before.mask(board.top + 1)

    work = _WORK * epoch.planner.effort * (_FIRST_EFFORT if first else 1)
    meter = Meter.start(Budget(work=work))
    scale = _typical_margin(worth, rate, board.plan())
    hot = max(_HOT * min(meter.steps_left / board.cost.size / _STEPS_TO_MELT, 1) ** 0.5, _COLD)
    heat = hot * scale, _COLD * scale
    plan = anneal(board, worth, heat, meter.steps_left, meter, new_dice(epoch.seed))
    started = epoch.method.asked and epoch.method.name != "auto"
    remark = f"anneals its own plans; the method {epoch.method.name} only gave it a start"
    return Decision(plan, remark=remark * started)


def _rates(epoch: Epoch) -> tuple[Ints, Floats]:
    """The most channels that each cell can use, and the calls that each of them would save."""
    scenario, demand = epoch.scenario, epoch.problem.cells.demand
    loads = np.maximum(epoch.erlangs + _POINTS[:, None] * epoch.spread, 0)
    circuits = circuits_needed(loads[-1], _AMPLE * scenario.run.grade_of_service)
    most = np.maximum(-(-circuits // scenario.band.calls_per_channel), demand) * (demand > 0)
    rate = sum(
        chance * marginal_erlangs(load, most, scenario.band.calls_per_channel)
        for chance, load in zip(_CHANCES, loads, strict=True)
    )
    calls = np.asarray(rate * scenario.time.epoch_min * 60 / scenario.demand.holding_s)
    essential = ranks_within(most) < scenario.band.least_per_cell
    dearest = calls.max(initial=0) + epoch.planner.retune_price
    return most, calls + essential * _ESSENTIAL * dearest


def _typical_margin(worth: Worth, rate: Floats, plan: Ragged) -> float:
    """Over the cells that could use one more channel, what it would bring them."""
    wanting = (plan.sizes > 0) & (plan.sizes < np.diff(worth.start))
    if not wanting.any():
        return 1.0
    return float(rate[(worth.start[:-1] + plan.sizes)[wanting]].mean()) + 1e-9
