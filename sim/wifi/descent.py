"""A descent on the airtime model, in which each radio has its own rates."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planners.base.arrays import Bools, Floats, Ints, Ragged, ints
from planners.jit.compiled import inner
from sim.wifi.sharing import Airtime

TIE_BREAK = 1e-5
"""The cost of channel utilisation, relative to unserved traffic."""
_MOST_PASSES = 8


class Demands(NamedTuple):
    sources: Ragged
    heard: Floats
    victims: Ragged
    caused: Floats
    """The shares beside `sources` and `victims`."""
    airtime: Floats
    foreign: Floats
    """Both by radio and block."""
    overlap: Bools
    mbps: Floats

    @staticmethod
    def of(air: Airtime, mbps: Floats) -> "Demands":
        inward, outward = air.hears, csr_array(air.hears.T)
        return Demands(
            Ragged(ints(inward.indptr), ints(inward.indices)),
            inward.data.astype(float),
            Ragged(ints(outward.indptr), ints(outward.indices)),
            outward.data.astype(float),
            np.ascontiguousarray(mbps[:, None] / air.rate),
            np.ascontiguousarray(air.foreign),
            np.ascontiguousarray(air.overlap),
            np.array(mbps, float),
        )


@inner
def descend(demands: Demands, block: Ints, busy: Floats, radios: Ints, price: Floats) -> None:
    """Give each of these radios in turn its best block, until none gains. `price` is by place in
    `radios` and block, and infinite for one that it may not take. `busy` is kept up to date."""
    for _ in range(_MOST_PASSES):
        has_moved = False
        for i in range(len(radios)):
            v = radios[i]
            best, least = block[v], price[i, block[v]] - 1e-12
            for new in range(1, price.shape[1]):
                if new != block[v] and price[i, new] < np.inf:
                    cost = price[i, new] + _move(demands, block, busy, v, new, False)
                    if cost < least:
                        best, least = new, cost
            if best != block[v]:
                _move(demands, block, busy, v, best, True)
                has_moved = True
        if not has_moved:
            break


@inner
def _move(demands: Demands, block: Ints, busy: Floats, v: int, new: int, is_made: bool) -> float:
    """The change in cost."""
    old, airtime, overlap = block[v], demands.airtime, demands.overlap
    own, change = airtime[v, new] + demands.foreign[v, new], 0.0
    for i in range(demands.sources.start[v], demands.sources.start[v + 1]):
        u = demands.sources.values[i]
        own += demands.heard[i] * airtime[u, block[u]] * overlap[new, block[u]]
    for i in range(demands.victims.start[v], demands.victims.start[v + 1]):
        u = demands.victims.values[i]
        step = airtime[v, new] * overlap[new, block[u]] - airtime[v, old] * overlap[old, block[u]]
        if step:
            after = busy[u] + demands.caused[i] * step
            change += demands.mbps[u] * (_cost(after) - _cost(busy[u]))
            busy[u] = after if is_made else busy[u]
    change += demands.mbps[v] * (_cost(own) - _cost(busy[v]))
    if is_made:
        block[v], busy[v] = new, own
    return float(change)


@inner
def _cost(busy: float) -> float:
    return 1 - 1 / max(busy, 1.0) + TIE_BREAK * busy
