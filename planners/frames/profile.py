"""A lower bound on the width of every slot, and the cells that always fit within those widths."""

from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Bools, Ints, Ragged
from planners.channels.reduce import peel
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of
from planners.sharing.cliques import heavy_cliques

_THRESHOLDS = 12


@dataclass(frozen=True)
class Profile:
    widths: Ints
    """The k-th widest slot is at least as wide as the k-th heaviest cell of any clique."""
    witnesses: Bools
    """The cells of the cliques that show it."""

    @property
    def length(self) -> int:
        return int(self.widths.sum())


def profile_of(problem: Problem, load: Ints) -> Profile:
    graph, widths = conflicts_of(problem).neighbours, np.zeros(len(load) + 1, np.int64)
    shown_by: dict[int, Ints] = {}
    step = len(load) // _THRESHOLDS + 1
    for threshold in np.unique(np.append(np.sort(load)[::step], np.sort(load)[-1:])):
        heavy = np.where(load >= threshold, 4000 + 1000 * load // (load.max() + 1), 0)
        cliques, _ = heavy_cliques(graph, heavy)
        loads = Ragged.from_pairs(cliques.owners, -load[cliques.values], cliques.rows)
        ranks = loads.ranks
        order = np.lexsort((loads.values, ranks))
        for k, at in enumerate(order[np.flatnonzero(np.diff(ranks[order], prepend=-1))].tolist()):
            if -loads.values[at] > widths[k]:
                widths[k] = -loads.values[at]
                shown_by[k] = cliques.row(int(np.searchsorted(loads.start, at, "right")) - 1)
    witnesses = np.zeros(len(load), np.bool_)
    for members in shown_by.values():
        witnesses[members] = True
    return Profile(widths, witnesses)


def easy_cells(problem: Problem, load: Ints, profile: Profile) -> Ints:
    """Cells with fewer neighbours left than there are slots wide enough for them. Placed last,
    in reverse order, they never lengthen the frame."""
    rules = conflicts_of(problem)
    spare = np.searchsorted(-profile.widths, -load, "right") - 1
    eligible = ~profile.witnesses & (rules.arc_counts == 0)
    return peel(rules, problem.cells.demand, spare, eligible)
