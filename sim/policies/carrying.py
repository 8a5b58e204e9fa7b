"""Share out a band for the most traffic carried, which `static` and `adaptive` both do."""

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged, ranks_within, starts
from planners.channels.anneal import Worth, anneal
from planners.channels.board import new_board
from planners.model.problem import Problem
from planners.runtime.budget import STEPS_PER_WORK, Meter
from planners.runtime.dice import new_dice
from sim.demand.erlang import Trunking

_HOT, _COLD = 0.3, 0.02
"""Temperatures, as shares of what a cell's last channel is typically worth."""
_STEPS_TO_MELT = 10_000
"""For each cell and channel. With fewer, a plan that is heated fully has no time to settle."""
_ESSENTIAL = 20
"""An essential channel outweighs so many of any others."""
_AMPLE = 0.05
"""A cell takes no more channels once it blocks this share of the grade of service."""


def most_useful(trunking: Trunking, erlangs: Floats, demand: Ints) -> Ints:
    """The most channels that each cell can use."""
    ample = trunking.at_grade(_AMPLE * trunking.grade).channels_for(erlangs)
    return np.maximum(ample, demand) * (demand > 0)


def carry_most(
    problem: Problem,
    calls: Floats,
    essential: Ints,
    start: Ragged,
    meter: Meter,
    seed: int,
    before: Ragged | None = None,
    retune_price: float = 0.0,
    effort: float = 1.0,
) -> Ragged:
    """`calls` has, for each cell in turn, what each channel up to its demand would save. Its first
    `essential` channels come before all others. A small network takes only the work that it
    can use, times `effort`.

    A cell's retunes are min(held before, held now) - kept. So the price comes off each of its
    first `before` channels, and goes back on as a bonus for each one kept.
    """
    most, before = problem.cells.demand, before or Ragged.empty(start.rows)
    board, rank = new_board(problem, problem.channels or 0, start), ranks_within(most)
    dearest = calls.max(initial=0) + retune_price
    rate = calls + _ESSENTIAL * dearest * (rank < np.repeat(essential, most))
    rate += _ESSENTIAL * dearest * ((rank == 0) & np.repeat(essential > 0, most))
    worth = Worth.of(board, rate - retune_price * (rank < np.repeat(before.sizes, most)))
    worth.bonus[:] = retune_price * before.mask(board.top + 1)

    meter = meter.portion(1, effort * 2 * _STEPS_TO_MELT * board.cost.size / STEPS_PER_WORK)
    scale = _typical_margin(calls, most, board.held)
    hot = max(_HOT * min(meter.steps_left / board.cost.size / _STEPS_TO_MELT, 1) ** 0.5, _COLD)
    heat = hot * scale, _COLD * scale
    return anneal(board, worth, heat, meter.steps_left, meter, new_dice(seed))


def _typical_margin(calls: Floats, most: Ints, held: Ints) -> float:
    """Over the cells that could use one more channel, what it would bring them."""
    wanting = (held > 0) & (held < most)
    if not wanting.any():
        return 1.0
    return float(calls[(starts(most)[:-1] + held)[wanting]].mean()) + 1e-9
