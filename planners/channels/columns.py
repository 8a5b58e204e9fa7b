"""Column generation: a plan is a sum of sets of cells that can share a channel.

This scales up the vectors of Aubry, Godin and Togni. The linear program over all such sets gives
each cell a price. For any prices, the total price of the demand divided by that of the most
expensive set is a valid lower bound, which is computed in integers.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from ortools.linear_solver import pywraplp

from planners.base.arrays import Floats, Ints, Ragged, ints
from planners.channels.anneal import anneal, worth_of
from planners.channels.ledger import new_ledger
from planners.model.problem import Problem
from planners.runtime import lp
from planners.runtime.budget import Meter
from planners.runtime.conflicts import conflicts_of
from planners.runtime.rng import new_rng
from planners.sharing.heaviest import harm_table, heaviest_set

MOST_CELLS = 400
UNIT = 10**7
"""The price of one channel. Cells' prices are whole numbers."""
_TOLERANCE = 10
_SETS_PER_ROUND = 8
_TRIES = 6
_ROUNDS_PER_CHANNEL = 6


@dataclass(frozen=True)
class Prices:
    """No set of cells that can share a channel has a total price above `dearest`."""

    price: Ints
    dearest: int

    def channels_for(self, demand: Ints) -> int:
        """A lower bound on the channels that any demand needs."""
        return -(-int(self.price @ demand) // max(self.dearest, 1))

    def shortfall(self, demand: Ints, channels: int) -> int:
        """A lower bound on the demand that so many channels must leave unmet."""
        excess = int(self.price @ demand) - channels * self.dearest
        return max(-(-excess // max(int(self.price.max()), 1)), 0)


class Columns:
    """The linear program that decides how many channels each known set gets. Channel lists and
    separations above 1 are relaxed."""

    def __init__(self, problem: Problem, seed: int, band: int | None = None) -> None:
        """Minimise the number of channels or, given a `band`, the unmet demand."""
        rules, count = conflicts_of(problem), len(problem.cells)
        self._harm, self._limit = harm_table(rules), rules.limit
        self._lp = lp.new_program()
        self._needs = [self._lp.Constraint(d, np.inf) for d in problem.cells.demand.tolist()]
        self._band = None if band is None else self._lp.Constraint(-np.inf, band)
        self._sets: dict[tuple[int, ...], pywraplp.Variable] = {}
        for v, need in enumerate(self._needs):
            self._add([v])
            if band is not None:
                unmet = self._lp.NumVar(0, np.inf, "")
                need.SetCoefficient(unmet, 1)
                self._lp.Objective().SetCoefficient(unmet, 1)
        # Annealing independent channels, with no cap on demand, finds several costly sets at once.
        relaxed = Problem(
            problem.cells.plain(problem.cells.ids).but(demand=np.full(count, _SETS_PER_ROUND)),
            rules.separations().co_channel(),
            rules.digraph(),
        )
        self._ledger = new_ledger(conflicts_of(relaxed), relaxed.cells, _SETS_PER_ROUND)
        self._rng = new_rng(seed)
        self._numpy_rng = np.random.default_rng(seed)
        self.value = np.inf

    def learn(self, plan: Ragged) -> None:
        """Add the sets of a valid plan."""
        for members in plan.transposed().lists():
            self._add(members)

    def generate(self, meter: Meter, useless: float = -1) -> Prices | None:
        """Add sets until none would help. Return the prices, with a proven limit on any
        set's price.

        Return None if the program's value falls to `useless`, or the budget runs out first.
        """
        searching = meter.portion(0.7)
        while (duals := self._solve(meter)) is not None and self.value > useless + 1e-6:
            price, worthwhile = duals
            if searching.running and self._guess(price, worthwhile, searching):
                continue
            found = heaviest_set(self._harm, self._limit, price, worthwhile, meter)
            if not (searching.running and self._add(found.members.tolist())):
                return Prices(price, found.ceiling)
        return None

    def dive(self, demand: Ints, top: int, meter: Meter) -> Ragged | None:
        """A plan within `top`: give channels to the sets that the program uses, one at a time,
        and try another set whenever the rest of the demand no longer fits."""
        rows: list[list[int]] = [[] for _ in demand]
        left, channel = demand, 0
        if not self._fits(left, top, meter):
            return None
        while left.any():
            sets, uses = list(self._sets), self._uses()
            appeal = np.minimum(uses, 2) * (0.5 + self._numpy_rng.random(len(uses)))
            for choice in np.argsort(-appeal)[:_TRIES].tolist():
                times = max(int(uses[choice]) - 1, 1)
                taken = np.zeros_like(left)
                taken[list(sets[choice])] = np.minimum(left[list(sets[choice])], times)
                if taken.any() and self._fits(left - taken, top - channel - times, meter):
                    break
            else:
                return None
            for v in np.flatnonzero(taken).tolist():
                rows[v] += range(channel + 1, channel + 1 + taken[v])
            left, channel = left - taken, channel + times
        return Ragged.from_rows(rows)

    def refine(self, demand: Ints, meter: Meter, rounds: float = math.inf) -> None:
        """Add the sets for this demand that annealing finds, which proves no bound."""
        self._require(demand)
        while rounds and (duals := self._solve(meter)) and self._guess(*duals, meter):
            rounds -= 1

    def openings(self, demand: Ints, top: int, meter: Meter) -> Iterator[Ragged]:
        """Plans for the first channel, the first two, and so on, while the program says that the
        rest of the demand fits within `top`. Each channel goes to the set that it uses most."""
        rows: list[list[int]] = [[] for _ in demand]
        left = demand.copy()
        for channel in range(1, top + 1):
            self.refine(left, meter, _ROUNDS_PER_CHANNEL)
            if not (left.any() and self._solve(meter)) or self.value > top - channel + 1 + 1e-6:
                return
            appeal = self._uses() * (1 + 0.1 * self._numpy_rng.random(len(self._sets)))
            for v in list(self._sets)[appeal.argmax()]:
                if left[v]:
                    rows[v].append(channel)
                    left[v] -= 1
            yield Ragged.from_rows(rows)

    def _uses(self) -> Floats:
        return np.array([variable.solution_value() for variable in self._sets.values()])

    def _require(self, demand: Ints) -> None:
        for need, amount in zip(self._needs, demand.tolist(), strict=True):
            need.SetLb(amount)

    def _fits(self, demand: Ints, channels: int, meter: Meter) -> bool:
        self._require(demand)
        while duals := self._solve(meter):
            if self.value <= channels + 1e-6:
                return True
            if not self._guess(*duals, meter):
                break
        return False

    def _solve(self, meter: Meter) -> tuple[Ints, int] | None:
        """The cells' prices, and the price above which a set would improve the program."""
        if not lp.solved(self._lp, meter):
            return None
        count = len(self._needs)
        meter.charge(3e5 + 30 * (self._lp.iterations() + 10) * (len(self._sets) + count**2 / 10))
        self.value = self._lp.Objective().Value()
        duals = np.array([need.dual_value() for need in self._needs])
        channel = 1.0 if self._band is None else -self._band.dual_value()
        return ints(np.maximum(duals, 0) * UNIT), int(max(channel, 0) * UNIT) + _TOLERANCE

    def _guess(self, price: Ints, worthwhile: int, meter: Meter) -> bool:
        """Look for improving sets by annealing, and return whether any was new."""
        ledger, scale = self._ledger, price[price > 0].mean() if price.any() else 1
        worth = worth_of(ledger, np.repeat(price / scale + 1e-6, _SETS_PER_ROUND), 1)
        for steps in (2e3 * len(price), 3e4 * len(price)):
            plan = anneal(ledger, worth, (0.3, 0.05), steps, meter, self._rng)
            sets = plan.transposed().lists()
            if sum(self._add(members) for members in sets if price[members].sum() > worthwhile):
                return True
        return False

    def _add(self, members: list[int]) -> bool:
        if not members or tuple(members) in self._sets:
            return False
        variable = self._sets[tuple(members)] = self._lp.NumVar(0, np.inf, "")
        for v in members:
            self._needs[v].SetCoefficient(variable, 1)
        if self._band is None:
            self._lp.Objective().SetCoefficient(variable, 1)
        else:
            self._band.SetCoefficient(variable, 1)
        return True
