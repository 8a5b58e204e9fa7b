"""Anneal a code plan, whole or one neighbourhood at a time, and keep the parts that improve.

`planners/min_cost` is not suitable here. It moves only between valid plans, and its hard rules are
distances between options, which cannot say that two residues differ. It also stores a cost for each
option, so a move would update a third of all codes at each neighbour, instead of two residues.
"""

import numpy as np

from planners.base.arrays import Ints, ints
from planners.codes.moves import QUENCH, Cooling, cool
from planners.codes.network import CodeGraph
from planners.codes.state import CHANGES, FAULTS, STEPS, empty_state, place, sift, spread
from planners.runtime.budget import Meter
from planners.runtime.rng import new_rng

NO_CAP = 2**62
_HOT, _COLD = 0.4, 0.07
"""Temperatures, as shares of a cell's scale."""
_PENALTY = 1.2
_STEPS_PER_SECOND, _STEPS_PER_VISIT = 4e8, 30
_FEWEST_SWEEPS, _MOST_SWEEPS, _SWEEPS_PER_CELL = 8, 300_000, 100
_DESCENTS = 10
_REGION, _REGION_SWEEPS = (20, 300), (100, 1000)
_BIAS, _PULL, _REGION_PULL = 0.08, 0.2, (0.01, 0.6)
"""Prices of a change while cost has priority, as shares of a low cost scale."""


def steps_in(meter: Meter) -> float:
    """Roughly the work that is left."""
    return min(meter.steps_left, meter.seconds_left * _STEPS_PER_SECOND)


class Annealer:
    """Minimises broken rules, then cost, then changes. `plan` gets worse only on request."""

    def __init__(self, network: CodeGraph, start: Ints, seed: int, cap: int = NO_CAP) -> None:
        """A cell whose `start` is not allowed takes the best code that the others leave it."""
        self.network, self.cap, count = network, cap, len(start)
        self._state, self._rng = empty_state(network), new_rng(seed)
        self._random = np.random.default_rng(seed)
        width, self._all = network.allowed.shape[1], np.arange(count)
        is_set = (start >= 0) & (start < width) & network.allowed[self._all, start % width]
        choices = np.count_nonzero(network.allowed, axis=1)
        order = np.lexsort((-network.differ.sizes - network.near.sizes, choices > 1, ~is_set))
        place(network, self._state, order, np.where(is_set, start, -1), self._rng)
        self.plan = self._state.code.copy()
        self._is_free, self._free = choices > 1, np.flatnonzero(choices > 1)
        self._marks, self._found = np.zeros(count, np.int64), np.zeros(count, np.int64)
        self._unseen = np.ones(count, np.int64)
        squares = np.bincount(network.near.owners, network.weight.astype(float) ** 2, count)
        # How much a cell's cost would vary by residue if its neighbours' residues were random.
        self._scale = np.sqrt(squares / network.modulus)
        self.stiffness = 1.0
        """A factor on the penalty. It is higher where broken rules are hard to fix."""
        self._least = (0, 0, network.forced)

    @property
    def score(self) -> tuple[int, int, int]:
        faults, cost, changes, _ = self._state.tally.tolist()
        return faults, cost, changes

    @property
    def is_valid(self) -> bool:
        return not self._state.tally[FAULTS]

    @property
    def is_settled(self) -> bool:
        return self.score <= self._least or not len(self._free)

    def adopt(self, plan: Ints) -> None:
        """Take over the parts of another plan that are no worse."""
        before = self.score
        place(self.network, self._state, self._all, plan, self._rng)
        self._judge(self._all, before)

    def descend(self, meter: Meter) -> None:
        """Make only moves that are no worse, for a few sweeps or until they stop helping. Under a
        cap, add no changes: they would be spent on the first gain found instead of the greatest."""
        for _ in range(_DESCENTS):
            if self.is_settled or not meter.running:
                return
            before = self.score
            cap = NO_CAP if self.cap == NO_CAP else before[CHANGES]
            self._cool(self._free, self._for_changes(QUENCH)._replace(cap=cap), meter)
            if self.score > before:
                self._judge(self._free, before)
            self.plan = self._state.code.copy()
            if self.score == before:
                return

    def cool_all(
        self, meter: Meter, most_sweeps: int = _MOST_SWEEPS, regardless: bool = False
    ) -> None:
        """One cooling of every cell, as slow as the meter allows. With `regardless`, its end
        becomes the plan even if that is worse."""
        if self.is_settled or not meter.running:
            return
        cells, scales = self._free, self._scale[self._free]
        most = min(most_sweeps, _SWEEPS_PER_CELL * len(cells))
        before, cooling = self.score, self._for_changes(most)
        if scales.any():
            low, middle, high = np.quantile(scales[scales > 0], [0.05, 0.5, 0.9]).tolist()
            high = high if high > 2 * middle else middle
            cooling = self._for_costs(most, high, middle, low, _PULL, self.stiffness)
        self._cool(cells, cooling, meter, paced=True)
        if regardless:
            self.plan = self._state.code.copy()
        else:
            self._judge(cells, before)

    def polish(self, meter: Meter, patience: float, until_valid: bool = False) -> bool:
        """Reheat neighbourhoods, until there have been `patience` reheats per cell without a gain.
        Return whether more time might help."""
        idle = 0
        while meter.running:
            if self.is_settled or idle > patience * len(self._free):
                return False
            if until_valid and self.is_valid:
                return False
            before, seed = self.score, self._centre()
            cells = self._around(seed, int(self._between(*_REGION)))
            sweeps = min(int(self._between(*_REGION_SWEEPS)), 30 * len(cells))
            meter.charge(20_000)
            if scale := self._scale[seed]:
                scales = self._scale[cells]
                scale *= self._between(0.6, 1.2)
                low = min(scales[scales > 0].min(), scale)
                stiffness = self._between(1, self.stiffness)
                pull = self._between(*_REGION_PULL)
                self._cool(
                    cells, self._for_costs(sweeps, scale, scale, low, pull, stiffness), meter
                )
            else:
                self._cool(cells, self._for_changes(sweeps), meter)
            self._judge(cells, before)
            meter.charge(int(self._state.tally[STEPS]))
            idle = 0 if self.score < before else idle + len(cells)
        return True

    def _for_costs(
        self, sweeps: int, high: float, middle: float, low: float, pull: float, stiffness: float
    ) -> Cooling:
        """A cooling schedule for the cost. `high`, `middle` and `low` are typical cost scales."""
        heats = _HOT * high, _COLD * middle, _COLD * low
        return Cooling(
            sweeps, *heats, _BIAS * low, pull * low, stiffness * _PENALTY * high, self.cap, 0
        )

    def _for_changes(self, sweeps: int) -> Cooling:
        """A cooling schedule for the changes. While rules are broken, half of these schedules
        almost ignore changes."""
        price = 1.0 if self.is_valid or self._random.random() < 0.5 else 0.01
        return Cooling(sweeps, 0.35, 0.08, 0.08, price, 0.0, 1.2, self.cap, 0)

    def _cool(self, cells: Ints, cooling: Cooling, meter: Meter, paced: bool = False) -> None:
        """If `paced`, sweeps are skipped as need be to end with the meter."""
        state, before = self._state, self.score
        if not self.is_valid:
            cooling = cooling._replace(faults=max(before[0] - int(self.faults(cells).sum()), 0))
        rates = np.array([cooling.price, cooling.penalty])
        if self.cap < NO_CAP:
            rates[0] = 3 * cooling.hot
        steps, seconds, done = 0, meter.seconds_left, 0.0
        rate, sweeps = _STEPS_PER_SECOND, cooling.sweeps
        per_sweep = float(_STEPS_PER_VISIT * len(cells))
        inside = self._marks
        inside[cells] = 1
        while done < 1:
            budget = meter.slice()
            if paced:
                left = min(meter.steps_left, meter.seconds_left * rate) / per_sweep
                sweeps = int(np.clip(left / (1 - done), _FEWEST_SWEEPS, cooling.sweeps))
                budget = int(min(5e6, per_sweep * sweeps / 20))
            first = min(round(done * sweeps), sweeps - 1) if meter.running else sweeps - 1
            state.tally[STEPS] = 0
            now = cooling._replace(sweeps=sweeps)
            last = cool(self.network, state, cells, inside, now, rates, first, budget, self._rng)
            meter.charge(spent := int(state.tally[STEPS]))
            done, per_sweep = last / sweeps, spent / (last - first)
            if paced and meter.timed:
                steps += spent
                rate = steps / max(seconds - meter.seconds_left, 1e-6)
        state.tally[STEPS] = inside[cells] = 0

    def _judge(self, cells: Ints, before: tuple[int, int, int]) -> None:
        network, state, old = self.network, self._state, self.plan[cells]
        sift(network, state, cells, self.plan, self.cap, self._marks, self._found)
        if self.score > before or state.tally[CHANGES] > self.cap:  # the cap prevented a revert
            self.plan[cells] = old
            place(network, state, cells, self.plan, self._rng)

    def faults(self, cells: Ints) -> Ints:
        """How many rules each of these cells breaks."""
        state = self._state
        return state.clashes[cells, state.code[cells]] + state.banned[cells, state.residue[cells]]

    def _centre(self) -> int:
        """From a sample, pick a cell that breaks a rule, or else one that has a cost or
        has changed."""
        cells, state = self._free, self._state
        if len(cells) > (most := 50 if self.is_valid else 5000):
            cells = cells[self._random.integers(len(cells), size=most)]
        current = self.network.current[cells]
        has_moved = (current >= 0) & (current < self.network.allowed.shape[1])
        has_moved &= current != state.code[cells]
        pays = state.paid[cells, state.residue[cells]] > 0
        urge = 2 * (self.faults(cells) > 0) + (has_moved | pays) + self._random.random(len(cells))
        return int(cells[urge.argmax()])

    def _around(self, seed: int, most: int) -> Ints:
        wide = not self._scale[seed] or not self.is_valid or self._random.random() < 0.2
        cells = self._found[: spread(self.network, seed, most, self._unseen, wide, self._found)]
        self._unseen[cells] = 1
        return ints(cells[self._is_free[cells]])

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self._random.random())
