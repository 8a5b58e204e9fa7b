"""CP-SAT models of a schedule."""

from itertools import pairwise
from typing import Any

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.frames.profile import Profile
from planners.frames.schedules import enough_slots, schedule
from planners.model.loads import frame_length
from planners.model.problem import Problem
from planners.runtime import sat
from planners.runtime.budget import Meter
from planners.runtime.conflicts import conflicts_of
from planners.runtime.race import Race
from planners.runtime.sums import Sum
from planners.sharing.cliques import covering_cliques


class SlotTable:
    """A Boolean for each cell and slot, under all the rules of sharing. Slots fall in width.

    `at_least(k, w)` is true if slot k is at least w wide, for each w among `levels`.
    """

    def __init__(self, model: Any, problem: Problem, slots: int, levels: Ints, floor: Ints) -> None:
        rules, self._levels = conflicts_of(problem), np.unique(levels).tolist()
        self.on = [[model.new_bool_var("") for _ in range(slots)] for _ in problem.cells.ids]
        self._wide = [{w: model.new_bool_var("") for w in self._levels} for _ in range(slots)]
        for row in self.on:
            model.add_exactly_one(row)
        cliques = covering_cliques(rules.neighbours)
        steps = np.diff(self._levels, prepend=0).tolist()
        sources, weights = (
            Ragged(rules.in_start, x).lists() for x in (rules.in_cell, rules.in_weight)
        )
        for k, wide in enumerate(self._wide):
            for clique in cliques:
                model.add_at_most_one(self.on[v][k] for v in clique)
            for v, (heard, units) in enumerate(zip(sources, weights, strict=True)):
                if heard:
                    total = Sum(units, [self.on[u][k] for u in heard])
                    model.limit(total, rules.limit - 1, self.on[v][k], family=v)
            for narrower, wider in pairwise(wide.values()):
                model.add_implication(wider, narrower)
            for w, literal in wide.items():
                if k:
                    model.add_implication(literal, self._wide[k - 1][w])
                if w <= floor[k]:
                    model.add(literal == 1)
        self.length = Sum(steps * slots, [x for wide in self._wide for x in wide.values()])
        self._index = sat.indices(x for row in self.on for x in row).reshape(-1, slots)

    def at_least(self, slot: int, width: int) -> Any:
        return self._wide[slot][width]

    def slots(self, values: Ints) -> Ints:
        return np.asarray(values[self._index].argmax(axis=1) + 1)


def slots_within(problem: Problem, load: Ints, profile: Profile, length: int) -> int:
    """No shortest frame of at most this length has more slots. In one where no cell could move
    to a wider slot, slot k holds only cells with at least k neighbours."""
    rules, slots = conflicts_of(problem), enough_slots(problem)
    degree = rules.neighbours.sizes + rules.arc_counts
    least = [
        max(load[degree >= k].min(initial=length + 1), profile.widths[k]) for k in range(slots)
    ]
    return max(int(np.searchsorted(np.cumsum(least), length, "right")), 1)


def terms(problem: Problem, load: Ints, slots: int) -> int:
    rules = conflicts_of(problem)
    return slots * (
        len(rules.near) // 3 + len(rules.in_cell) + 3 * len(load) + 2 * len(np.unique(load))
    )


def shortest_frame(
    problem: Problem,
    load: Ints,
    profile: Profile,
    race: Race,
    meter: Meter,
    seed: int,
    cores: int = 1,
) -> None:
    """Look for a frame shorter than the race's best, or prove that there is none."""
    most, model = race.target, sat.new_model()
    slots = slots_within(problem, load, profile, most)
    meter.charge(sat.STEPS_PER_TERM * terms(problem, load, slots))
    table = SlotTable(model, problem, slots, load, profile.widths)
    for row, own in zip(table.on, load.tolist(), strict=True):
        for k, x in enumerate(row):
            model.add_implication(x, table.at_least(k, own))

    def found(values: Ints) -> None:
        slot = table.slots(values)
        race.offer(schedule(slot, load), frame_length(slot, load))

    verdict = sat.minimise(
        model, table.length, most, meter, seed, cores=cores, found=found, linearization_level=0
    )
    race.prove(verdict.bound, "by exhaustive search")
