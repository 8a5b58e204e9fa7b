"""What each cell's users are exposed to, point by point, in the form that a plan is searched on."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Ragged, Singles, ints, starts
from sim.radio.survey import Hearing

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
    hearings: Iterable[Hearing], cells: int, points: int, threshold_db: float, hears_itself: bool
) -> Exposure:
    """A cell hears itself if its own carriers leak into one another."""
    interference = np.empty((cells * (min(cells - 1, _STRONGEST) + 1), points), np.float32)
    rest, noise = np.zeros((2, cells, points), np.float32)
    sizes, sources, at = np.zeros(cells, np.int64), [ints([])], 0
    tolerable = np.float32(10 ** (-threshold_db / 10))
    for heard in hearings:
        harm = np.minimum(heard.interference, tolerable).mean(axis=1)
        strong, weak = np.split(np.argsort(-harm, kind="stable"), [_STRONGEST])
        sizes[heard.cell] = len(strong) + hears_itself
        interference[at : at + len(strong)] = heard.interference[strong]
        interference[at + len(strong)] = 1
        sources.append(np.append(heard.interferers[strong], [heard.cell] * hears_itself))
        rest[heard.cell] = heard.distant + heard.interference[weak].sum(axis=0)
        noise[heard.cell], at = heard.noise, at + sizes[heard.cell]
    listed = Ragged(starts(sizes), ints(np.concatenate(sources)))
    return Exposure(listed, interference[:at], rest, noise)
