"""How radios share a channel, in either model. A block is a channel and width; 0 is off the air."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array

from planners.base.arrays import Bools, Floats, Ints, Ragged, ints
from planners.runtime.rng import new_rng
from sim.wifi import csma

_MOST_NEARBY = 20


class Served(NamedTuple):
    unserved: Floats
    """The share of each radio's load."""
    busy: Floats


class ForeignRadios(NamedTuple):
    block: Ints
    airtime: Floats
    heard: "csr_array[np.float64]"
    """By own radio and foreign one."""


@dataclass(frozen=True)
class Airtime:
    """The model `airtime`, which adds up the airtime that a radio hears. Searches run on it."""

    hears: "csr_array[np.float64]"
    """By target and source."""
    overlap: Bools
    rate: Floats
    """By radio and block."""
    foreign: Floats
    """By radio and block: the airtime that other networks take."""

    def busy(self, block: Ints, mbps: Floats) -> Floats:
        radios, source, target = np.arange(len(block)), self.hears.indices, self._targets
        own = mbps / self.rate[radios, block]
        taken = self.hears.data * own[source] * self.overlap[block[source], block[target]]
        return np.asarray(
            own + (np.bincount(target, taken, len(own)) + self.foreign[radios, block])
        )

    def served(self, block: Ints, mbps: Floats, effort: int = 1) -> Served:
        busy = self.busy(block, mbps)
        return Served(np.where(block > 0, 1 - 1 / np.maximum(busy, 1), 1.0), busy)

    def gain_mbps(self, block: Ints, mbps: Floats, moved: Ints, otherwise: int) -> float:
        """The further traffic that would go unserved if these radios had another block."""
        other = block.copy()
        other[moved] = otherwise
        near = np.unique(np.append(moved, self.heard_by.take(moved).values))
        rows = self.hears[near].tocoo()

        def lost(plan: Ints) -> float:
            sent = mbps[rows.col] / self.rate[rows.col, plan[rows.col]]
            taken = rows.data * sent * self.overlap[plan[rows.col], plan[near[rows.row]]]
            own = mbps[near] / self.rate[near, plan[near]] + self.foreign[near, plan[near]]
            busy = own + np.bincount(rows.row, taken, len(near))
            return float(mbps[near] @ np.where(plan[near] > 0, 1 - 1 / np.maximum(busy, 1), 1))

        return lost(other) - lost(block)

    @cached_property
    def heard_by(self) -> Ragged:
        return _rows(csr_array(self.hears.T))

    @cached_property
    def _targets(self) -> Ints:
        return np.repeat(np.arange(len(self.foreign)), np.diff(self.hears.indptr))


@dataclass(frozen=True)
class CarrierSensing(Airtime):
    """The model `csma`. It judges plans; `busy` remains the estimate that searches use."""

    graph: csma.Contention
    others: ForeignRadios

    @staticmethod
    def of(air: Airtime, others: ForeignRadios) -> "CarrierSensing":
        """Two radios contend if either hears the other. Foreign radios that one radio hears are
        taken to hear each other."""
        direct, outside = (
            csr_array(own >= 1).astype(np.float64) for own in (air.hears, others.heard)
        )
        direct = direct.maximum(direct.T)
        among = csr_array(outside.T @ outside)
        among.setdiag(0)
        contends = csr_array(block_array([[direct, outside], [csr_array(outside.T), among]]))
        nobody = csr_array(outside.T.shape), csr_array(among.shape)
        heard = csr_array(block_array([[air.hears, others.heard], nobody]))
        hidden = csr_array(heard - heard.multiply(contends > 0))
        for matrix in (contends, hidden):
            matrix.eliminate_zeros()
        graph = csma.Contention(_rows(contends), _rows(hidden), hidden.data, air.overlap)
        hears = csr_array(air.hears.maximum(direct))
        return CarrierSensing(hears, air.overlap, air.rate, air.foreign, graph, others)

    def served(self, block: Ints, mbps: Floats, effort: int = 1) -> Served:
        everyone = np.arange(self.graph.contends.rows)
        served, busy = self._solved(block, mbps, everyone, effort)
        return Served(1 - served[: len(block)], busy[: len(block)])

    def gain_mbps(self, block: Ints, mbps: Floats, moved: Ints, otherwise: int) -> float:
        """In a large network, it is worked out among the nearest radios on the two channels."""
        other = block.copy()
        other[moved] = otherwise
        every = np.append(block, self.others.block)
        matters = self.overlap[otherwise, every] | self.overlap[block[moved[0]], every]
        near = edge = moved
        while len(edge) and len(near) < _MOST_NEARBY:
            victims = self.heard_by.take(edge[edge < len(block)]).values
            found = np.append(self.graph.contends.take(edge).values, victims)
            edge = np.setdiff1d(found[matters[found]], near)
            near = np.append(near, edge if near is moved else edge[: _MOST_NEARBY - len(near)])
        own = near < len(block)
        kept, lost = (self._solved(plan, mbps, near, 1)[0][own] for plan in (block, other))
        return float(mbps[near[own]] @ (kept - lost))

    def _solved(
        self, block: Ints, mbps: Floats, members: Ints, effort: int
    ) -> tuple[Floats, Floats]:
        airtime = np.append(mbps / self.rate[np.arange(len(block)), block], self.others.airtime)
        every = ints(np.append(block, self.others.block))
        return csma.solve(self.graph, every, airtime, ints(members), effort, new_rng(1))


def _rows(matrix: "csr_array[np.float64]") -> Ragged:
    return Ragged(ints(matrix.indptr), ints(matrix.indices))
