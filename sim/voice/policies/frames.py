"""Lay a schedule's slots out along the band, one block of channels after another."""

import numpy as np

from planners.base.arrays import Ints, Ragged, ranks_within
from planners.channels.board import Board, is_free, place
from planners.channels.construct import construct
from planners.jit.compiled import inner, int64
from planners.model.loads import slot_widths
from planners.model.problem import Problem


def lay_out(problem: Problem, slot: Ints) -> tuple[Ragged, int]:
    """The plan for the problem's demand, and the channels that the whole frame takes.

    If that overflows the band, all slots are narrowed alike until the frame fits.
    """
    members = Ragged.by_label(slot)
    demand, band = problem.cells.demand, problem.channels or 0

    def whole_frame(wanted: Ints) -> Ragged:
        unbounded = problem.with_channels(None).with_cells(demand=wanted)
        return construct(unbounded, lambda board: _fill_blocks(board, members)).plan()

    plan = whole_frame(demand)
    frame, widths = plan.top, slot_widths(slot, demand)
    while plan.top > band and (widths > 1).any():
        widths = _narrowed(widths, int(widths.sum()) * band // plan.top)
        plan = whole_frame(np.maximum(np.minimum(demand, widths[slot]), problem.cells.fixed.sizes))
    return plan.where(plan.values <= band), frame


def _narrowed(widths: Ints, total: int) -> Ints:
    """In proportion, to this total; but no slot that has a channel loses its last."""
    owner, rank = np.repeat(np.arange(len(widths)), widths), ranks_within(widths)
    kept = np.argsort(rank / widths[owner], kind="stable")[: max(total, np.count_nonzero(widths))]
    return np.bincount(owner[kept], minlength=len(widths))


@inner
def _fill_blocks(board: Board, members: Ragged) -> None:
    """Taking only free channels keeps every separation, and skips forbidden and locked ones."""
    end = 0
    for slot in range(len(members.start) - 1):
        start = end + 1
        for v in members.values[members.start[slot] : members.start[slot + 1]]:
            for c in range(start, board.cost.shape[1]):
                if board.held[v] >= board.demand[v]:
                    break
                if is_free(board, v, c):
                    place(board, v, c, int64(1))
                    end = max(end, c)
