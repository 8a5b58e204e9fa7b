"""Wi-Fi planning as a choice of options. Each access point takes a block (a channel and width), and
shares airtime with those that it hears on overlapping channels. Block 0 is off the air."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planners.base.arrays import Bools, Floats, Ints, Ragged, ints
from planners.min_cost.anneal import Annealer, Choice
from planners.min_cost.costs import Costs, Curve
from planners.model.cells import Cells
from planners.model.problem import Problem
from planners.runtime.budget import Meter

_TIE_BREAK = 1e-5
"""The cost of channel utilisation, relative to unserved traffic."""
_SCALES, _ROUNDS = (0.8, 0.4), 10
"""The cost of a clash in each successive annealing run, as a share of the mean load."""
_FEW, _MOST_ENTRIES, _EQUAL = 16, 3_000_000, 1e-11


@dataclass(frozen=True)
class Airtime:
    hears: "csr_array[np.float64]"
    """By target and source."""
    overlap: Bools
    rate: Floats
    """Of each block."""
    foreign: Floats
    """By access point and channel-and-width option: the airtime that other networks take."""

    def busy(self, block: Ints, mbps: Floats) -> Floats:
        own, source, target = mbps / self.rate[block], self.hears.indices, self._targets
        taken = self.hears.data * own[source] * self.overlap[block[source], block[target]]
        others = np.bincount(target, taken, len(own)) + self.foreign[np.arange(len(own)), block]
        return np.asarray(own + others)

    def unserved(self, block: Ints, mbps: Floats) -> Floats:
        """The share of each one's load."""
        return np.where(block > 0, 1 - 1 / np.maximum(self.busy(block, mbps), 1), 1.0)

    @cached_property
    def _targets(self) -> Ints:
        return np.repeat(np.arange(len(self.foreign)), np.diff(self.hears.indptr))


class AllowedChannels(NamedTuple):
    usable: Bools
    """By access point and block; alike for those that are linked."""
    leader: Ints
    """The first of the access points that share each one's block."""


class BlockPlanner:
    """Minimises unserved traffic, then channel utilisation. It starts from `start` wherever that is
    usable, and counts changes from `before`, in which 0 means no channel."""

    def __init__(
        self,
        air: Airtime,
        allowed: AllowedChannels,
        mbps: Floats,
        before: Ints,
        start: Ints,
        seed: int,
    ) -> None:
        self._air, self._allowed, self._before = air, allowed, before
        self._on = on = np.flatnonzero(allowed.usable.any(axis=1))
        self._mbps = np.where(allowed.usable.any(axis=1), mbps, 0)
        self._novelty = np.zeros(allowed.usable.shape)
        np.add.at(self._novelty, allowed.leader, np.arange(len(air.rate)) != before[:, None])
        first = np.where(allowed.usable, self._novelty, np.inf).argmin(axis=1)[allowed.leader]
        kept = allowed.usable[np.arange(len(start)), start[allowed.leader]]
        self.block: Ints = np.where(kept, start[allowed.leader], first)
        self.is_optimal = False
        if len(on):
            self._annealer = Annealer(self._choice(), Ragged.singles(self.block[on]), seed)

    @property
    def changes(self) -> int:
        return int(np.count_nonzero(self.block != self._before))

    def improve(
        self,
        meter: Meter,
        most_changes: int | None = None,
        price: float = 0.0,
        on_stage: Callable[[], object] = lambda: None,
    ) -> None:
        """A change costs `price` times the mean load."""
        self.is_optimal = False
        if not len(self._on):
            return
        cap = None if most_changes is None else min(most_changes, len(self._on))
        annealer, tie = self._annealer, _TIE_BREAK * self._mbps.mean() / self._air.rate.min()
        if price:
            annealer.cool(meter, cap, price, scale=2 * price)
        else:  # only a far lower temperature breaks ties in unserved traffic
            annealer.cool(meter.portion(0.03), cap, scale=_SCALES[-1])
            serving = meter.portion(0.9)
            for scale in _SCALES * _ROUNDS:
                if annealer.cost > _TIE_BREAK:
                    annealer.cool(serving, cap, on_stage=on_stage, scale=scale)
            for scale in _SCALES * _ROUNDS:
                annealer.cool(meter, cap, 1e-4 * tie, on_stage=on_stage, scale=scale * tie)
        self.block = np.zeros_like(self.block)
        self.block[self._on] = self._annealer.plan().values

    def prove(self, most_changes: int | None = None) -> None:
        """Try every plan of a small network that might beat this one, if there are few enough.
        Adding a neighbour never frees airtime, so a partial plan gives a bound on the whole."""
        air, (usable, leader), mbps = self._air, self._allowed, self._mbps
        if len(mbps) > _FEW:
            return
        count, hears = len(mbps), air.hears.toarray()
        alone = mbps[:, None] / air.rate + air.foreign
        alone[:, 0] = np.where(usable, alone, 1e9).min(axis=1)

        def score(plans: Ints) -> tuple[Floats, Floats]:
            busy = alone[np.arange(count), plans]
            for u in range(count):
                sent = mbps[u] / air.rate[plans[:, u, None]]
                busy += hears[:, u] * sent * air.overlap[plans[:, u, None], plans]
            weight = mbps / (mbps.sum() or 1)
            return (1 - 1 / np.maximum(busy, 1)) @ weight, busy @ weight

        (unserved,), (busy,) = score(self.block[None])
        plans = np.zeros((1, count), np.int64)
        for v in dict.fromkeys(leader[self._on[np.argsort(-mbps[self._on])]].tolist()):
            options = np.flatnonzero(usable[v])
            if plans.size * len(options) > _MOST_ENTRIES:
                return
            plans = np.repeat(plans, len(options), axis=0)
            plans[:, leader == v] = np.resize(options, len(plans))[:, None]
            lost, full = score(plans)
            keep = (lost < unserved - _EQUAL) | (lost < unserved + _EQUAL) & (full < busy - _EQUAL)
            if most_changes is not None:
                is_known = (plans > 0) | ~usable.any(axis=1)
                keep &= ((plans != self._before) & is_known).sum(axis=1) <= most_changes
            plans = plans[keep]
        if len(plans):
            lost, full = score(plans)
            self.block = plans[np.where(lost < lost.min() + _EQUAL, full, np.inf).argmin()]
        self.is_optimal = True

    def _choice(self) -> Choice:
        air, on, mbps = self._air, self._on, self._mbps[self._on]
        hears = csr_array(air.hears[on][:, on])
        barred = ~self._allowed.usable[on]
        barred[:, 0] = False
        cells = Cells.plain(map(str, on)).but(barred=Ragged.from_mask(barred))
        costs = Costs.of(
            Ragged(ints(hears.indptr), ints(hears.indices)),
            (hears.data * mbps[hears.indices]).astype(np.float32)[:, None],
            np.zeros((len(on), 1), np.float32),
            (air.overlap / air.rate[:, None]).astype(np.float32),
            mbps,
            Curve(slope=_TIE_BREAK, saturates=True),
            (mbps[:, None] / air.rate + air.foreign[on]).astype(np.float32),
        )
        return Choice(
            Problem(cells, channels=len(air.rate) - 1),
            np.arange(len(on)),
            np.ones(len(on)),
            costs,
            self._novelty[on],
            np.searchsorted(on, self._allowed.leader[on]),
        )
