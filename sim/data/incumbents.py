"""Protected receivers: limits on the interference that all cells together may cause."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planners.base.arrays import Bools, Floats, Ints, Ragged, ints
from planners.base.errors import InputError, InvalidPlanError
from planners.model.cells import Cells
from planners.model.pairs import COMPUTED_SCALE, Digraph
from planners.model.problem import Problem
from planners.verify import violations
from scenarios.schema.events import Protected
from sim.clock import from_hours
from sim.network.events import Event

ALWAYS = 2**60


@dataclass(frozen=True, eq=False, kw_only=True)
class Protection(Event):
    """As a withdrawal, it takes the channels from the cells on its move list: the loudest ones,
    until all the others together are quiet enough. That is safe under any plan. A search can do
    better, since not all those others use the channels."""

    name: str
    most_dbm: float
    signal_dbm: Floats
    """Of each cell, at the receiver."""
    exposure: Ints
    """The same as a share of the limit, in millionths and rounded up."""

    @property
    def is_permanent(self) -> bool:
        return (self.start, self.end) == (-ALWAYS, ALWAYS)

    def guards(self, channels: int) -> Bools:
        return np.isin(
            np.arange(1, channels + 1), ints([] if self.channels is None else self.channels)
        )

    def level_dbm(self, holds: Bools) -> float:
        """On its loudest channel."""
        summed = 10 ** (self.signal_dbm / 10) @ holds[:, self.guards(holds.shape[1])]
        return float(10 * np.log10(summed.max())) if summed.any() else -np.inf


def new_protection(
    name: str, spec: Protected, channels: Ints, signal_dbm: Floats, cells: Cells
) -> Protection:
    share = np.minimum(10 ** ((signal_dbm - spec.most_dbm) / 10), 1)
    exposure = ints(np.ceil(share * COMPUTED_SCALE))
    is_locked = cells.fixed.where(np.isin(cells.fixed.values, channels)).sizes > 0
    if exposure[is_locked].sum() >= COMPUTED_SCALE:
        raise InputError(
            f"the cells that are locked to its channels, above all "
            f"{cells.ids[int(np.argmax(exposure * is_locked))]}, exceed most_dbm by themselves; "
            "unlock them"
        )
    start, end = -ALWAYS if spec.start_h is None else from_hours(spec.start_h), ALWAYS
    if spec.duration_h is not None:
        end = from_hours((spec.start_h or 0) + spec.duration_h)
    moved = _too_loud(exposure, np.ones(len(exposure), np.bool_), is_locked)
    return Protection(
        start,
        end,
        moved,
        channels,
        name=name,
        most_dbm=spec.most_dbm,
        signal_dbm=signal_dbm,
        exposure=exposure,
    )


def _too_loud(exposure: Ints, sending: Bools, is_locked: Bools) -> Bools:
    order = np.lexsort((exposure, ~is_locked))
    moved = np.zeros(len(order), np.bool_)
    moved[order] = np.cumsum((exposure * sending)[order]) >= COMPUTED_SCALE
    return moved & sending


def cleared(holds: Bools, locked: Bools, protections: Sequence[Protection]) -> Bools:
    """On each protected channel, the loudest cells leave until the limit holds."""
    holds = holds.copy()
    for protection in protections:
        for channel in np.flatnonzero(protection.guards(holds.shape[1])):
            sending = holds[:, channel]
            holds[:, channel] &= ~_too_loud(protection.exposure, sending, locked[:, channel])
    return holds


def verify(holds: Bools, ids: Sequence[str], protections: Sequence[Protection]) -> None:
    """A receiver is a vertex with fixed channels in a weighted improper colouring."""
    for protection in protections:
        count, name = len(ids), f"{protection.name} (the protected receiver)"
        share = np.minimum(10 ** ((protection.signal_dbm - protection.most_dbm) / 10), 1)
        rows = np.vstack([holds, protection.guards(holds.shape[1])])
        plan = Ragged.from_mask(np.pad(rows, ((0, 0), (1, 0))))
        problem = Problem(
            Cells.plain((*ids, name)).but(
                demand=plan.sizes, fixed=plan.where(plan.owners == count)
            ),
            interference=Digraph.computed(np.arange(count), np.full(count, count), share),
        )
        if fault := next(violations(problem, plan, "span"), None):
            raise InvalidPlanError(f"the plan does not protect a receiver: {fault}")


def move_lists(ids: Sequence[str], protections: Sequence[Protection]) -> pd.DataFrame:
    """The loudest cells come first."""
    rows = [
        (protection.name, ids[cell], round(protection.signal_dbm[cell], 1))
        for protection in protections
        for cell in np.argsort(-protection.signal_dbm, kind="stable")
        if protection.cells[cell]
    ]
    return pd.DataFrame(rows, columns=["receiver", "cell", "signal_dbm"])
