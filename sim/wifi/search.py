"""The search for a Wi-Fi plan, in which each radio takes one block. It anneals on the airtime
model, and the network's own model chooses among the results."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planners.base.arrays import Bools, Floats, Ints, Ragged, ints
from planners.min_cost.anneal import Annealer, Choice
from planners.min_cost.costs import Costs, Curve
from planners.model.cells import Cells
from planners.model.problem import Problem
from planners.runtime.budget import Meter
from sim.wifi.descent import TIE_BREAK, Demands, descend
from sim.wifi.sharing import Airtime, CarrierSensing

_SCALES, _ROUNDS = (0.8, 0.4), 10
"""The cost of a clash in each successive annealing run, as a share of the mean load."""
_GENTLE_SCALES = (0.1, 0.4, 0.03, 0.8)
"""The same where changes have a price, so that most of a good current plan stays."""
_FEW, _MOST_ENTRIES, _EQUAL = 16, 3_000_000, 1e-11
_MOST_JUDGED = 4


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
        np.add.at(self._novelty, allowed.leader, np.arange(len(air.overlap)) != before[:, None])
        first = np.where(allowed.usable, self._novelty, np.inf).argmin(axis=1)[allowed.leader]
        kept = allowed.usable[np.arange(len(start)), start[allowed.leader]]
        self.block: Ints = np.where(kept, start[allowed.leader], first)
        self.is_optimal, self._usual_rate = False, np.median(air.rate, axis=0)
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
        annealer, tie = self._annealer, TIE_BREAK * self._mbps.mean() / self._usual_rate.min()
        found = [self.block]
        annealer.cool(meter.portion(0.03), cap, price, scale=_SCALES[-1])
        serving = meter.portion(0.9)
        for number, scale in enumerate(_GENTLE_SCALES * 3 if price else _SCALES * _ROUNDS):
            if annealer.cost > TIE_BREAK or (price and number < 3):
                part = serving.portion(0.4) if price and number < 3 else serving
                annealer.cool(part, cap, price, on_stage=on_stage, scale=scale)
                found.append(self._annealed())
        # Only a far lower temperature breaks ties in unserved traffic.
        for scale in () if price else _SCALES * _ROUNDS:
            annealer.cool(meter, cap, 1e-4 * tie, on_stage=on_stage, scale=scale * tie)
        self._choose([*found, self._annealed()], price)

    def adapt(self, meter: Meter, price: float) -> None:
        """A short search near the plan."""
        if not price:
            self.improve(meter)
        elif len(self._on):
            self._annealer.cool(meter, None, price, scale=2 * price)
            self._choose([self.block, self._annealed()], price)

    def cost(self, block: Ints, price: float) -> float:
        """In Mbit/s, by the network's own model."""
        lost = self._air.served(block, self._mbps).unserved @ self._mbps
        return float(lost + price * self._mbps.mean() * np.count_nonzero(block != self._before))

    def _annealed(self) -> Ints:
        block = np.zeros_like(self.block)
        block[self._on] = self._annealer.plan().values
        return block

    def _choose(self, found: list[Ints], price: float) -> None:
        """The annealer's last plan is its best. Under carrier sensing another may be better, and so
        may the start, which is the first."""
        self.block = found[-1]
        if isinstance(self._air, CarrierSensing):
            distinct = list({block.tobytes(): block for block in found[:0:-1]}.values())
            plans = [self._polished(self.block), *distinct[:_MOST_JUDGED], found[0]]
            plans = list({block.tobytes(): block for block in plans}.values())
            enough = 1e-4 * self._mbps.mean()
            costs = np.array([self.cost(block, price) if len(plans) > 1 else 0 for block in plans])
            self.block = plans[int(np.argmax(costs <= costs.min() + enough))]

    def _polished(self, block: Ints) -> Ints:
        """The annealer's rates are rounded to a common shape. Radios that have changed anyway move
        on to their best block at their true rates."""
        usable, leader = self._allowed
        is_free = (np.bincount(leader, minlength=len(block)) == 1) & (block != self._before)
        radios, block = np.flatnonzero(is_free & (block > 0)), block.copy()
        demands, busy = Demands.of(self._air, self._mbps), self._air.busy(block, self._mbps)
        descend(demands, block, busy, radios, np.where(usable[radios], 0, np.inf))
        return block

    def prove(self, most_changes: int | None = None, price: float = 0.0) -> None:
        """Try every plan of a small network that might beat this one on airtime, if there are few.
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
                sent = mbps[u] / air.rate[u, plans[:, u, None]]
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
        best = self.block
        if len(plans):
            lost, full = score(plans)
            best = plans[np.where(lost < lost.min() + _EQUAL, full, np.inf).argmin()]
        if self.cost(best, price) <= self.cost(self.block, price) + 1e-9:
            self.block, self.is_optimal = best, not isinstance(air, CarrierSensing)

    def _choice(self) -> Choice:
        air, on, mbps = self._air, self._on, self._mbps[self._on]
        hears = csr_array(air.hears[on][:, on])
        barred = ~self._allowed.usable[on]
        barred[:, 0] = False
        cells = Cells.plain(map(str, on)).but(barred=Ragged.from_mask(barred))
        slowness = np.median(self._usual_rate[1:] / air.rate[on, 1:], axis=1)
        costs = Costs.of(
            Ragged(ints(hears.indptr), ints(hears.indices)),
            (hears.data * (mbps * slowness)[hears.indices]).astype(np.float32)[:, None],
            np.zeros((len(on), 1), np.float32),
            (air.overlap / self._usual_rate[:, None]).astype(np.float32),
            mbps,
            Curve(slope=TIE_BREAK, saturates=True),
            (mbps[:, None] / air.rate[on] + air.foreign[on]).astype(np.float32),
        )
        return Choice(
            Problem(cells, channels=len(air.overlap) - 1),
            np.arange(len(on)),
            np.ones(len(on)),
            costs,
            self._novelty[on],
            np.searchsorted(on, self._allowed.leader[on]),
        )
