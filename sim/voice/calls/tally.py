"""What became of the calls."""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints


class Tally(NamedTuple):
    """Counts by cell."""

    offered: Ints
    blocked: Ints
    dropped: Ints
    carried_s: Floats
    waited: Ints
    waited_s: Floats

    @staticmethod
    def zero(cells: int) -> "Tally":
        offered, blocked, dropped, waited = (np.zeros(cells, np.int64) for _ in range(4))
        return Tally(offered, blocked, dropped, np.zeros(cells), waited, np.zeros(cells))
