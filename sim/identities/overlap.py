"""The overlap between cells, and its prediction by the propagation model."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from planners.base.arrays import Bools, Floats, Ints, ints
from sim.radio.candidates import Candidates
from sim.radio.field import Field
from sim.radio.sampling import Heard, Points, over_patches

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


def predicted_overlap(
    field: Field, points: Points, candidates: Candidates, margin_db: float
) -> Overlap:
    """The share of the target's users that hear the source within the margin of it."""
    cells = len(field.site)

    def within_margin(heard: Heard) -> Overlap:
        """A server is within the margin of itself, at all its users."""
        near = heard.dbm >= heard.dbm.max(axis=1, keepdims=True) - margin_db
        patch, rival, at = np.nonzero(near & heard.is_first[:, None])
        users = points.users[heard.point[patch, at]]
        return Overlap(heard.cells[patch, rival], heard.server[patch, at], users)

    found = Overlap.summed(
        over_patches(field, points, candidates, _RIVAL_SITES, within_margin), cells
    )
    served = found.where(found.source == found.target).by_target(cells)
    found = found.where((found.source != found.target) & (found.weight > 0))
    return found._replace(weight=found.weight / served[found.target])
