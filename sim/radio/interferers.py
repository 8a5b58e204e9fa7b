"""The interference at each cell's sample points, in the form that the plan search uses."""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Ragged, Singles, starts
from planners.runtime.threads import batches, in_threads
from sim.radio.survey import Hearing, Hearings

_STRONGEST = 64
"""The interferers that are followed one by one in each cell."""


class Exposure(NamedTuple):
    """Powers at each cell's points, as multiples of its own signal there."""

    sources: Ragged
    interference: Singles
    """A row for each of `sources.values`."""
    rest: Singles
    """From all other cells together, were they all on one channel."""
    noise: Singles


def new_exposure(
    hearings: Hearings, cells: int, points: int, threshold_db: float, hears_itself: bool
) -> Exposure:
    """A cell hears itself if its own carriers leak into one another."""
    most = min(cells - 1, _STRONGEST)
    sources = np.full((cells, most + hears_itself), -1)
    interference = np.empty((*sources.shape, points), np.float32)
    rest, noise = np.zeros((2, cells, points), np.float32)
    tolerable = np.float32(10 ** (-threshold_db / 10))

    def note(heard: Hearing) -> None:
        own, table = heard.cells, heard.interference
        harm = np.where(heard.interferers < 0, -1, np.minimum(table, tolerable).sum(axis=2))
        strong = np.arange(len(own))[:, None], np.argsort(-harm, kind="stable")[:, :most]
        count = strong[1].shape[1]
        sources[own, :count], interference[own, :count] = heard.interferers[strong], table[strong]
        sources[own, most:], interference[own, most:] = own[:, None], 1
        table[strong] = 0
        rest[own], noise[own] = heard.distant + table.sum(axis=1), heard.noise

    in_threads(lambda hear: note(hear()), hearings)
    listed = np.flatnonzero(sources >= 0)
    rows = interference.reshape(-1, points)
    for part in batches(len(listed), points):  # closing the gaps in place halves the memory
        rows[: len(listed)][part] = rows[listed[part]]
    ragged = Ragged(starts((sources >= 0).sum(axis=1)), sources.ravel()[listed])
    return Exposure(ragged, rows[: len(listed)], rest, noise)
