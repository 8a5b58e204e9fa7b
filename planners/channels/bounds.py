"""Quick lower bounds on the span, each with its reason in words."""

from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Ints
from planners.base.numbers import counted
from planners.channels.board import Board, is_free, new_board
from planners.jit.compiled import kernel
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of
from planners.sharing.cliques import heavy_cliques
from planners.verify import violations

_CLIQUES_WITH_LISTS = 50


@dataclass(frozen=True, order=True)
class Bound:
    channels: int = 0
    reason: str = ""


def named(problem: Problem, cells: Ints) -> str:
    names = [problem.cells.ids[v] for v in np.sort(cells)[:20]]
    return ", ".join(names) + (f" and {len(cells) - 20} more" if len(cells) > 20 else "")


def fault_in_fixed(problem: Problem) -> str:
    """Why the fixed channels alone already break a rule; empty if they do not."""
    fixed = problem.cells.fixed
    fault = next(violations(problem, fixed, "serve"), None) if len(fixed.values) else None
    return f"the fixed channels are not valid: {fault}" if fault else ""


def quick_bound(problem: Problem, top: int) -> Bound:
    """The better of the cell and clique bounds. Allowed channels are read only up to `top`, so a
    result of `top` + 1 may stand for any greater bound."""
    return max(cell_bound(problem, top), clique_bound(problem, top))


def cell_bound(problem: Problem, top: int) -> Bound:
    """The span that the most constrained cell needs, considering only the fixed channels."""
    cells = problem.cells
    if not cells.demand.any():
        return Bound()
    if cells.unrestricted:
        needs = (cells.demand - 1) * cells.self_separation + 1
    else:
        needs, _ = alone(new_board(problem, top))
    v = int(needs.argmax())
    apart = f", {cells.self_separation[v]} apart" if cells.self_separation[v] > 1 else ""
    where = "" if cells.unrestricted else ", among those that it may use"
    wanted = counted(int(cells.demand[v]), "channel")
    return Bound(int(needs[v]), f"cell {cells.ids[v]} needs {wanted}{apart}{where}")


def clique_bound(problem: Problem, top: int) -> Bound:
    cells = problem.cells
    cliques, totals = heavy_cliques(conflicts_of(problem).neighbours, cells.demand)
    if not len(totals):
        return Bound()
    needs = totals[:_CLIQUES_WITH_LISTS].copy()
    if cells.listed.any() or len(cells.barred.values):
        usable = cells.usable(top)
        for i, total in enumerate(needs):
            open_below = np.cumsum(usable[cliques.row(i)].any(axis=0))
            needs[i] = max(total, np.searchsorted(open_below, total))
    i = int(needs.argmax())
    where = ", among those that they may use" if needs[i] > totals[i] else ""
    reason = (
        f"cells {named(problem, cliques.row(i))} cannot share a channel "
        f"and need {totals[i]} channels"
    )
    return Bound(int(needs[i]), reason + where) if len(cliques.row(i)) > 1 else Bound()


@kernel
def alone(board: Board) -> tuple[Ints, Ints]:
    """Consider each cell alone, taking its lowest free channels. Return its highest channel (the
    top channel + 1 if it does not fit) and the number of channels that it still lacks."""
    width = board.cost.shape[1]
    highest, lacking = np.zeros(len(board.held), np.int64), board.demand - board.held
    for v in range(len(board.held)):
        earliest = 1
        for c in range(1, width):
            if board.price[v, c]:
                highest[v] = c
            elif lacking[v] and c >= earliest and is_free(board, v, c):
                highest[v], earliest = c, c + board.self_gap[v]
                lacking[v] -= 1
        if lacking[v]:
            highest[v] = width
    return highest, lacking
