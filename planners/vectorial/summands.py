"""The maximal independent sets of a band's channels, as bit masks for kernels."""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Bools, Ints, Ragged, ints, starts
from planners.jit.compiled import inner
from planners.vectorial.vectors import ChannelSets


class Summands(NamedTuple):
    """Channels with the same sets are of one kind. Bit v of a mask stands for cell v."""

    masks: Ragged
    """The sets of each kind."""
    kind: Ints
    """The kind of each channel, starting from channel 1."""
    channels: Ints
    """How many there are of each kind."""

    @staticmethod
    def of(sets: ChannelSets, top: int) -> "Summands":
        kinds: dict[bytes, tuple[int, Bools]] = {}
        tables = (sets[channel] for channel in range(1, top + 1))
        kind = ints([kinds.setdefault(rows.tobytes(), (len(kinds), rows))[0] for rows in tables])
        masks = [as_masks(rows) for _, rows in kinds.values()]
        table = Ragged(starts([len(row) for row in masks]), np.concatenate([ints([]), *masks]))
        return Summands(table, kind, np.bincount(kind))


def as_masks(rows: Bools) -> Ints:
    return ints(rows @ (1 << np.arange(rows.shape[1])))


def as_rows(masks: Ints, cells: int) -> Ints:
    return (masks[:, None] >> np.arange(cells)) & 1


@inner
def size(mask: int) -> int:
    """The number of cells in a mask of up to 32 bits."""
    mask -= (mask >> 1) & 0x55555555
    mask = (mask & 0x33333333) + ((mask >> 2) & 0x33333333)
    return ((((mask + (mask >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24) & 0xFF
