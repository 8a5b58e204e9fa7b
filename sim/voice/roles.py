"""Control carriers and traffic carriers. A problem tells them apart by taking each cell as two."""

from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Bools, Ints, Ragged
from planners.model.cells import Cells
from planners.model.pairs import Separations
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of


@dataclass(frozen=True)
class Carried:
    """A plan, and which of each cell's channels is its control carrier's."""

    plan: Ragged
    control: Ints
    """0 for a cell without one."""

    @staticmethod
    def of(plan: Ragged, control: Ints | None = None) -> "Carried":
        return Carried(plan, np.zeros(plan.rows, np.int64) if control is None else control)

    @property
    def is_control(self) -> Bools:
        """For each of the plan's values."""
        return np.asarray(self.plan.values == self.control[self.plan.owners])

    def by_role(self) -> Ragged:
        """Two rows for each cell: its control carrier, and its traffic carriers."""
        return Ragged.from_pairs(
            2 * self.plan.owners + ~self.is_control, self.plan.values, 2 * self.plan.rows
        )

    @staticmethod
    def from_roles(rows: Ragged) -> "Carried":
        """A cell that has no control carrier cannot use its others."""
        control, owners = np.zeros(rows.rows // 2, np.int64), rows.owners
        control[owners[owners % 2 == 0] // 2] = rows.values[owners % 2 == 0]
        working = control[owners // 2] > 0
        return Carried(
            Ragged.from_pairs(owners[working] // 2, rows.values[working], len(control)), control
        )


def locked_control(fixed: Ragged, pool: Ints | None, today: Ints | None) -> Ints:
    """Each cell's locked channel that serves as its control carrier, or 0. It is the current
    control channel if that is locked, and otherwise the lowest eligible one."""
    able = fixed if pool is None else fixed.where(np.isin(fixed.values, pool))
    control = np.zeros(fixed.rows, np.int64)
    control[able.owners[able.ranks == 0]] = able.values[able.ranks == 0]
    if today is not None:
        same = able.values == today[able.owners]
        control[able.owners[same]] = able.values[same]
    return control


def by_role(problem: Problem, pool: Ints | None, pinned: Ints) -> Problem:
    """Cell v becomes 2v, its control carrier, and 2v + 1, its traffic carriers. `pinned` has the
    control channels that may not move. The problem has hard rules only."""
    cells, top = problem.cells, problem.channels or 0
    usable = np.repeat(cells.usable(top), 2, axis=0)
    if pool is not None:
        in_pool = np.isin(np.arange(top + 1), pool)
        usable[0::2] &= in_pool
        usable[1::2] &= ~in_pool
    fixed = Carried(cells.fixed.union(Ragged.singles(pinned).where(pinned > 0)), pinned).by_role()
    usable[fixed.owners, fixed.values] = True
    usable[:, 0] = True
    demand = np.column_stack([np.minimum(cells.demand, 1), np.maximum(cells.demand - 1, 0)]).ravel()
    return (
        problem.derived(_split)
        .with_channels(top)
        .with_cells(
            demand=np.maximum(demand, fixed.sizes), barred=Ragged.from_mask(~usable), fixed=fixed
        )
    )


def _split(problem: Problem) -> Problem:
    cells, pairs = problem.cells, conflicts_of(problem).separations()
    own = 2 * np.arange(len(cells))
    split = Separations.between(own, own + 1, cells.self_separation)
    for a, b in np.ndindex(2, 2):
        split |= Separations.between(2 * pairs.first + a, 2 * pairs.second + b, pairs.gap)
    names = (f"{name} ({role})" for name in cells.ids for role in ("control", "traffic"))
    return Problem(
        Cells.plain(names).but(self_separation=np.repeat(cells.self_separation, 2)), split
    )
