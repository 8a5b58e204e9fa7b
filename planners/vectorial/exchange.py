"""One sum of W_max, moved towards the demand by exchanging one channel's set at a time."""

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.jit.compiled import kernel
from planners.runtime.budget import Meter
from planners.runtime.rng import Rng, below
from planners.vectorial.summands import Summands, as_masks, as_rows, size
from planners.vectorial.vectors import ChannelSets

_CELL = 256
"""The score of a cell served. Noise below it breaks ties; noise above it may give up a cell."""
_RESTLESS_ONE_IN = 12


def first_sum(sets: ChannelSets, top: int, demand: Ints, start: Ragged) -> Ints:
    """For each channel, pick the set that keeps most of `start`, with ties going to
    unmet demand."""
    lacking, held = demand.copy(), start.mask(top + 1)
    chosen = np.zeros((top, sets.count), np.bool_)
    for channel in np.argsort(~held[:, 1:].any(axis=0), kind="stable").tolist():
        rows = sets[channel + 1]
        kept = rows @ (held[:, channel + 1] * np.sign(lacking))
        chosen[channel] = rows[np.lexsort((rows @ lacking, kept))[-1]]
        lacking = np.maximum(lacking - chosen[channel], 0)
    return as_masks(chosen)


def shortfall(chosen: Ints, demand: Ints) -> int:
    """The paper's ‖w - min(w, w')‖, where w' is the sum of the chosen sets."""
    return int(np.maximum(demand - as_rows(chosen, len(demand)).sum(axis=0), 0).sum())


def exchanged(
    summands: Summands, chosen: Ints, demand: Ints, enough: int, rng: Rng, meter: Meter
) -> Ints:
    """The best sum met before the meter ends or the shortfall is down to `enough`."""
    best, current = chosen.copy(), chosen.copy()
    while len(chosen) and meter.running and (least := shortfall(best, demand)) > enough:
        lacking = demand - as_rows(current, len(demand)).sum(axis=0)
        meter.charge(_walk(summands, current, lacking, best, least, enough, rng, meter.slice()))
    return best


@kernel
def _walk(
    summands: Summands,
    chosen: Ints,
    lacking: Ints,
    best: Ints,
    least: int,
    enough: int,
    rng: Rng,
    steps: int,
) -> int:
    """`lacking` is the demand less the sum of `chosen`, and `best` falls short by `least`."""
    masks, spent = summands.masks, 0
    while spent < steps and least > enough:
        channel, wanting = below(rng, len(chosen)), 0
        for v in range(len(lacking)):
            lacking[v] += (chosen[channel] >> v) & 1
            wanting |= (lacking[v] > 0) << v
        noise = _CELL if below(rng, _RESTLESS_ONE_IN) else _CELL * 3 // 2
        kind, highest = summands.kind[channel], -1
        for i in range(masks.start[kind], masks.start[kind + 1]):
            score = _CELL * size(masks.values[i] & wanting)
            if score + noise > highest and (score := score + below(rng, noise)) > highest:
                chosen[channel], highest = masks.values[i], score
        short = 0
        for v in range(len(lacking)):
            lacking[v] -= (chosen[channel] >> v) & 1
            short += max(lacking[v], 0)
        if short < least:
            least = short
            for x in range(len(chosen)):
                best[x] = chosen[x]
        spent += 3 * len(lacking) + 2 * (masks.start[kind + 1] - masks.start[kind])
    return spent
