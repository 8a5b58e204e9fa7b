"""How much cells overlap, and where the radio model expects them to."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from planners.base.arrays import Bools, Floats, Ints, ints
from sim.radio.field import Field, received_dbm
from sim.radio.sampling import Points, Rivals

_RIVAL_SITES = 24


class Overlap(NamedTuple):
    """Each source is heard in its target, by so much."""

    source: Ints
    target: Ints
    weight: Floats

    @staticmethod
    def summed(parts: "list[Overlap]", cells: int) -> "Overlap":
        """Each pair once."""
        source, target, weight = map(np.concatenate, zip(*parts, NO_OVERLAP, strict=True))
        table = coo_array((weight, (source, target)), (cells, cells)).tocsr().tocoo()
        return Overlap(ints(table.row), ints(table.col), table.data)

    def where(self, keep: Bools) -> "Overlap":
        return Overlap(self.source[keep], self.target[keep], self.weight[keep])

    def clashing(self, code: Ints, modulus: int) -> "Overlap":
        """Between cells whose codes are equal modulo this. A code of -1 is none."""
        u, v = code[self.source], code[self.target]
        return self.where((u >= 0) & (v >= 0) & ((u - v) % modulus == 0))

    def by_target(self, cells: int) -> Floats:
        return np.bincount(self.target, self.weight, cells).astype(float)


NO_OVERLAP = Overlap(ints([]), ints([]), np.zeros(0))


def predicted_overlap(field: Field, points: Points, rivals: Rivals, margin_db: float) -> Overlap:
    """The share of the target's users that hear the source within the margin of it."""
    cells, parts = len(field.site), []
    served = np.zeros(cells)
    for first, last in zip(points.patch_start[:-1], points.patch_start[1:], strict=True):
        if last > first:
            xy, users = points.xy[first:last], points.users[first:last]
            heard = rivals(xy, _RIVAL_SITES)
            table = received_dbm(field, xy, heard)
            server = heard[table.argmax(axis=1)]
            point, rival = np.nonzero(table >= table.max(axis=1, keepdims=True) - margin_db)
            parts.append(Overlap(heard[rival], server[point], users[point]))
            np.add.at(served, server, users)
    found = Overlap.summed(parts, cells)
    found = found.where((found.source != found.target) & (found.weight > 0))
    return found._replace(weight=found.weight / served[found.target])
