"""Simulated annealing over valid plans: first on pairwise cost estimates, then on exact costs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from planners.base import limits
from planners.base.arrays import Floats, Ints, Ragged, starts
from planners.min_cost import moves
from planners.min_cost.costs import Costs
from planners.min_cost.state import Carriers, gather_all, new_state, renew_guesses, take_all
from planners.model.problem import Problem
from planners.runtime.budget import Meter
from planners.runtime.conflicts import conflicts_of
from planners.runtime.rng import new_rng

_HOT, _COLD = 0.5, 0.015
"""Temperatures, as shares of what a carrier costs in a plan that no single move improves."""
_GUESSING = 0.35
"""The share of the cooling that uses only the estimates."""
_FEWEST_STAGES, _MOST_STAGES, _STEPS_PER_STAGE, _STAGES_PER_GUESS = 10, 120, 2e6, 20
_DOUBT, _NO_GUESS = 1.5, 1e18
_SMALL, _MOST_COOLINGS, _LEAST_WORK = 300, 30, 20
"""A problem with at most _SMALL (carrier, option) pairs is cooled several times."""
_ENOUGH_STEPS = 60_000
"""Steps per carrier and option. More work than this no longer finds better plans."""
_STEPS_TO_MELT = 1500
"""Steps per carrier and option. With fewer, a fully heated plan has no time to converge."""
_STEPS_PER_SECOND = 6e8


@dataclass(frozen=True)
class Choice:
    """The input to the annealer. `problem` holds the hard rules; each of its cells is a group."""

    problem: Problem
    cell: Ints
    """The cell in `costs` of each group, in rising order."""
    strict: Floats
    """For each group, a factor on its loads."""
    costs: Costs
    novelty: Floats | None = None
    """By group and option: 1 for a change, and less for an option that is only discouraged."""
    leader: Ints | None = None
    """For groups of one carrier and no rules between them: the first of those that always take
    the same option. Its novelty stands for them all."""


class Annealer:
    """Improves a valid plan. No group gains or loses a carrier."""

    def __init__(self, choice: Choice, start: Ragged, seed: int) -> None:
        self._costs, self._carriers = choice.costs, _carriers(choice, start)
        self._state, self._rng = new_state(self._costs, self._carriers), new_rng(seed)
        self._is_exact = False
        """Whether the state's loads and values are those of its plan."""
        self._changes = np.zeros(1, np.int64)
        self._best = np.inf, start.values
        self._go_to(start.values)

    @property
    def changes(self) -> int:
        return int(self._changes[0])

    @property
    def cost(self) -> float:
        """The mean weighted cost of a carrier."""
        self._gather()
        return float(self._state.value.sum()) / max(len(self._state.value), 1)

    def plan(self) -> Ragged:
        start = self._carriers.group_start
        return Ragged.from_pairs(self._carriers.group, self._state.option, len(start) - 1)

    def cool(
        self,
        meter: Meter,
        most_changes: int | None = None,
        price: float = 0.0,
        heat: float = 1.0,
        on_stage: Callable[[], object] = lambda: None,
        scale: float | None = None,
    ) -> None:
        """Anneal until the budget ends or more work cannot help. The result is no worse than the
        starting plan. Each unit of novelty costs `price`. `scale` is the size of the cost
        differences that matter; by default it is estimated from the plan."""
        carriers, state = self._carriers, self._state
        size = int(carriers.choices.sizes[carriers.group[carriers.movable]].sum())
        if not size or not meter.running:
            return
        meter = meter.portion(1, max(_ENOUGH_STEPS * size / 1e6, _LEAST_WORK))
        cap = len(state.option) if most_changes is None else most_changes
        self._best = self._total(price), state.option.copy()
        self._renew(exact=False)
        blind = len(self._costs.own) > 0  # pairwise estimates ignore an option's own load
        quench = moves.MoveSettings(0.0, price, cap, blind, _NO_GUESS * blind)
        self._run(meter.portion(0.05, (3000 if blind else 300) * size / 1e6), quench)
        self._remember(price)

        least = 0.0 if scale else self.cost / 4
        scale = scale or max(self._avoidable(), 1e-12)
        steps = min(meter.steps_left, meter.seconds_left * _STEPS_PER_SECOND)
        if size > _SMALL:
            hot = max(heat * _HOT * min(steps / size / _STEPS_TO_MELT, 1) ** 0.5, 2 * _COLD)
            stages = int(np.clip(steps / _STEPS_PER_STAGE, _FEWEST_STAGES, _MOST_STAGES))
            settings = moves.MoveSettings(scale, price, cap, blind, _NO_GUESS if blind else _DOUBT)
            self._cool_once(meter, settings, hot, stages, on_stage)
        else:  # one cooling can end in a poor local minimum, and repeats are cheap
            coolings = int(np.clip(steps / size / _STEPS_TO_MELT / 4, 1, _MOST_COOLINGS))
            for turn in range(coolings):
                settings = moves.MoveSettings(max(scale, least), price, cap, True, _NO_GUESS)
                hot = heat * _HOT * 3 ** (turn % 3)
                self._cool_once(
                    meter.portion(1 / (coolings - turn)), settings, hot, _FEWEST_STAGES, on_stage
                )
        self._go_to(self._best[1])

    def _cool_once(
        self,
        meter: Meter,
        settings: moves.MoveSettings,
        hot: float,
        stages: int,
        on_stage: Callable[[], object],
    ) -> None:
        """`settings.temperature` is the unit of temperature. Under a cap on changes, an extra price
        rises as they near the cap, so that a few changes stay available for better moves."""
        scale, cap = settings.temperature, settings.most_changes
        dearer = scale if cap < len(self._state.option) else 0.0
        first_exact = 0 if settings.exact else int(_GUESSING * stages)
        for stage, heat in enumerate([*np.geomspace(hot, _COLD, stages - 1), 0.0]):
            if not meter.running:
                break
            if stage % _STAGES_PER_GUESS == 0 or stage == first_exact:
                self._renew(exact=True)
            share, is_late = meter.portion(1 / (stages - stage)), stage >= 0.97 * stages - 1
            for part in range(4 if dearer else 1, 0, -1):
                price = settings.price + dearer * (not is_late)
                now = settings._replace(
                    temperature=heat * scale, price=price, exact=stage >= first_exact
                )
                self._run(share.portion(1 / part), now)
                step = 1 + 12 / stages
                dearer = min(
                    dearer * (step if self.changes >= 0.98 * cap else 1 / step), 1e3 * scale
                )
                if now.exact:
                    self._remember(settings.price)
            on_stage()
        self._remember(settings.price)

    def _remember(self, price: float) -> None:
        if (total := self._total(price)) < self._best[0]:
            self._best = total, self._state.option.copy()

    def shed_changes(self, meter: Meter) -> None:
        """Undo every change that moving one or two carriers can undo."""
        if len(self._carriers.movable):
            self._renew(exact=False)
            work = 3000 * self._carriers.usable.size / 1e6
            self._run(
                meter.portion(1, work), moves.MoveSettings(1e3, 1e9, self.changes, False, 0.0)
            )

    def _run(self, meter: Meter, settings: moves.MoveSettings) -> None:
        parts = self._costs, self._carriers, self._state
        settings = settings._replace(
            temperature=float(settings.temperature), price=float(settings.price)
        )
        if settings.exact:
            self._gather()
        self._is_exact = settings.exact
        while meter.running:
            steps = int(min(meter.slice(), meter.seconds_left * _STEPS_PER_SECOND + 1000))
            meter.charge(moves.run(*parts, settings, self._changes, self._rng, steps))

    def _renew(self, exact: bool) -> None:
        if exact:
            self._is_exact = False  # so that rounding errors cannot pile up
            self._gather()
        renew_guesses(self._costs, self._carriers, self._state, exact)

    def _gather(self) -> None:
        if not self._is_exact:
            gather_all(self._costs, self._carriers, self._state)
        self._is_exact = True

    def _go_to(self, option: Ints) -> None:
        take_all(self._costs, self._carriers, self._state, option)
        self._changes[0] = np.floor(self._carriers.novelty[self._carriers.group, option]).sum()
        self._is_exact = False

    def _total(self, price: float) -> float:
        self._gather()
        novelty = self._carriers.novelty[self._carriers.group, self._state.option]
        return float(self._state.value.sum() + price * novelty.sum())

    def _avoidable(self) -> float:
        """What a carrier's neighbours add to its cost, on average."""
        state = self._state
        return float(state.guess[self._carriers.cell, state.option].mean()) / 2 or float(
            state.pair.mean() if len(state.pair) else 0
        )


def _carriers(choice: Choice, start: Ragged) -> Carriers:
    groups, costs = choice.problem.cells, choice.costs
    top = len(costs.coupling) - 1
    limits.within(len(groups) * top, limits.CELL_CHANNELS, "cells times channels")
    usable, group = groups.usable(top), start.owners
    cell, locked = choice.cell[group], start.found_in(groups.fixed)
    held = np.bincount(cell, minlength=len(costs.floor))
    weight = costs.weight[cell] / held[cell]
    follower = np.full(len(group), -1)
    if choice.leader is not None:
        order = np.argsort(choice.leader, kind="stable")
        same = np.diff(choice.leader[order]) == 0
        follower[order[:-1][same]], locked[order[1:][same]] = order[1:][same], True
    return Carriers(
        conflicts_of(choice.problem),
        groups.self_separation,
        usable,
        Ragged.from_mask(usable),
        np.zeros(usable.shape) if choice.novelty is None else choice.novelty,
        start.start,
        starts(held),
        group,
        cell,
        choice.strict[group],
        weight / (weight.mean() if weight.any() else 1),
        np.flatnonzero(~locked),
        locked,
        follower,
    )
