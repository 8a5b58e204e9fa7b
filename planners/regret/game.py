"""Scenario generation: find a schedule for the known load cases, then a worse case for it."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.frames.schedules import concluded, first_fit, heaviest_first, schedule
from planners.frames.shorten import shortened
from planners.regret.adversary import Adversary, Case
from planners.regret.pool import Pool
from planners.regret.tree import Tree
from planners.runtime.budget import Meter, OutOfBudgetError
from planners.runtime.race import Race
from planners.runtime.task import Outcome, Task

_SAMPLES = 48
_EFFORTS = [(0.2, True), (1, False), (4, True), (10, False)]
"""Of the searches for a worse case, and whether each starts from the worst that is known."""
_WARY_EFFORTS = [(40, False)] * 8
_OPENING_LOADS = (1.0, 0.85, 0.7, 0.5)
_LADDER = (0.5, 0.76, 0.85, 0.93, 1.0)
"""Shares of the best known regret to prove in turn, so that a time-out still leaves a bound."""


class Game:
    """The race holds true upper bounds; the favourite is the schedule of least known regret."""

    def __init__(self, task: Task, opening: float = 0.1) -> None:
        """`opening` is the share of the budget for the first schedules."""
        self.problem, self.race = task.problem, Race(task.meter)
        self.adversary = Adversary(task.problem, task.seed)
        self.loads, self.pool = self.adversary.loads, Pool(len(task.problem.cells))
        self.favourite, self.estimate = np.zeros(0, np.int64), np.inf
        self._rng, self._certified = np.random.default_rng(task.seed), set[bytes]()
        self._steps = 1e4 * len(self.loads.low) + 5 * len(self.loads.low) ** 2
        self._efforts = _EFFORTS

        self._open(task, opening)

    def _open(self, task: Task, share: float) -> None:
        """Short frames for loads part of the way up their intervals are the first cases, and
        the first candidates."""
        low, high, meter = self.loads.low, self.loads.high, self.race.meter
        starts = [first_fit(self.problem, heaviest_first(high), task.start)]
        for part in _OPENING_LOADS if len(low) else ():
            load = low + np.rint((high - low) * part).astype(int)
            effort = meter.portion(share / len(_OPENING_LOADS), (len(low) / 10) ** 2)
            starts.append(shortened(self.problem, load, effort))
            self.pool.add(Case(load, starts[-1]))
        for slot in starts:
            self.race.offer(schedule(slot, high), self.adversary.ceiling(slot))
        if len(low):
            starts.sort(key=lambda slot: self.pool.regrets(slot).sum())
            for slot in starts[:3]:
                self.challenge(slot, meter.portion(share / 10))

    def challenge(self, slot: Ints, meter: Meter, below: float | None = None) -> bool:
        """Search with growing effort for loads that give a schedule a regret of at
        least `below`, by default the favourite's. If none is found, it becomes the
        favourite. Return whether it did."""
        below = self.estimate if below is None else below
        slot = schedule(slot, self.loads.high).values
        known = self.pool.worst(slot)
        for effort, warm in self._efforts:
            if known.regret(slot) >= below:
                return False
            case = self.adversary.search(slot, effort * self._steps, meter, known if warm else None)
            if case.regret(slot) > known.regret(slot):
                self._learn(known := case)
        if known.regret(slot) >= below or (len(self.favourite) and not meter.running):
            return False
        self.favourite, self.estimate = slot, known.regret(slot)
        return True

    def grow_wary(self, meter: Meter) -> None:
        """If the favourite's worst case was not quickly proved, search much harder from now on.
        Otherwise each underrated schedule would cost a long proof."""
        if len(self.favourite) and not self._is_exact(self.favourite):
            self._efforts = _EFFORTS + _WARY_EFFORTS
            self.challenge(self.favourite, meter, below=np.inf)

    def sample(self, meter: Meter) -> None:
        """Add random loads. On a large network, a few worst cases say little about
        typical loads."""
        low, high = self.loads.low, self.loads.high
        for number in range(_SAMPLES):
            if not meter.running:
                return
            draw = self._rng.random(len(low))
            load = low + np.rint((high - low) * (draw if number % 2 else draw.round())).astype(int)
            self.pool.add(
                Case(load, shortened(self.problem, load, meter.portion(1 / (_SAMPLES - number))))
            )

    def improve(self, meter: Meter, patience: float) -> None:
        """Local search, until so many schedules in a row have failed to beat the favourite."""
        failures = 0
        while meter.running and failures < patience:
            steps = self._steps * (2 + len(self.pool) / 10) * (1 + failures % 5)
            seed = int(self._rng.integers(2**62))
            slot = self.pool.answer(self.problem, self.favourite, steps, meter.portion(0.5), seed)
            failures = 0 if self.challenge(slot, meter) else failures + 1

    def refute(self, tree: Tree, meter: Meter) -> None:
        """Raise the lower bound, by showing that every schedule has that much regret in
        some case."""
        with suppress(OutOfBudgetError):
            for share in _LADDER:
                threshold = int(np.ceil(share * self.estimate))
                if threshold <= self.race.bound:
                    continue
                tree.restart()
                while (slot := tree.next(self.pool, threshold, meter)) is not None:
                    if self.challenge(slot, meter, below=threshold):
                        threshold = int(self.estimate)
                    elif self.pool.regrets(slot).max() < threshold:
                        raise OutOfBudgetError
                self.race.prove(
                    threshold, "every schedule has at least this regret under some loads"
                )

    def certify(self, meter: Meter, slot: Ints | None = None) -> bool:
        """Bound a schedule's regret from above, by default the favourite's. Returns whether
        that turned up a worse case."""
        slot = self.favourite if slot is None else schedule(slot, self.loads.high).values
        if not len(slot) or slot.tobytes() in self._certified:
            return False
        known = self.pool.worst(slot)
        case, ceiling = self.adversary.prove(slot, known, meter, cores=2)
        if case.regret(slot) == ceiling:
            self._certified.add(slot.tobytes())
        if case is not known:
            self._learn(case)
        self.race.offer(Ragged.singles(slot), ceiling)
        if self.race.plan is not None and self.race.value <= self.estimate:
            self.favourite = self.race.plan.values
            self.estimate = self.pool.regrets(self.favourite).max()
        return case is not known

    def outcome(self) -> Outcome:
        """The favourite, unless another schedule is known to be no worse."""
        race, slot = self.race, self.favourite
        outcome = replace(concluded(race, self.loads), value=self.loads.value(race.value))
        if race.plan is None or not len(slot) or race.value <= self.estimate:
            return outcome
        if slot.tobytes() == race.plan.values.tobytes() or self._is_exact(race.plan.values):
            return outcome
        return replace(
            outcome, plan=Ragged.singles(slot), value=self.loads.value(self.adversary.ceiling(slot))
        )

    def _is_exact(self, slot: Ints) -> bool:
        return slot.tobytes() in self._certified

    def _learn(self, case: Case) -> None:
        self.pool.add(case)
        if len(self.favourite):
            self.estimate = max(self.estimate, case.regret(self.favourite))
