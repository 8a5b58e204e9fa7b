"""The worst loads for a given schedule.

Some worst case has one cell of each slot at its highest load, and all others at their lowest
(Lemmas 5.2 and 5.5). The adversary picks those cells, and a rival schedule for those loads.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.frames import models
from planners.frames.profile import profile_of
from planners.frames.schedules import first_fit, heaviest_first, schedule
from planners.jit.compiled import inner
from planners.model.loads import Loads, frame_length, slot_widths
from planners.model.problem import Problem
from planners.regret.moves import Walk, measure, new_walk, shift, undo
from planners.runtime import sat
from planners.runtime.budget import Meter
from planners.runtime.rng import below, uniform
from planners.runtime.sums import Sum

_WORTHWHILE_MODEL = 60_000
_STAGES = 8


@dataclass(frozen=True)
class Case:
    """Loads, and a schedule for them. Its frame is no shorter than the best, so any regret
    measured against it is a true lower bound."""

    load: Ints
    rival: Ints

    @property
    def allowance(self) -> int:
        return frame_length(self.rival, self.load)

    def regret(self, slot: Ints) -> int:
        return frame_length(slot, self.load) - self.allowance


class _Hunt(NamedTuple):
    members: Ragged
    """The cells in each slot of the schedule that is being tested."""
    raised: Ints
    """Each slot's cell at its highest load."""
    low: Ints
    high: Ints
    load: Ints
    width: Ints
    best: Ints
    """The best regret, then its loads, then its rival schedule."""


class Adversary:
    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.loads = problem, Loads.of(problem.cells)
        self.floor = profile_of(problem, self.loads.low)
        self._rng = np.random.default_rng(seed)

    def ceiling(self, slot: Ints) -> int:
        """A quick upper bound, from the heaviest raised cell and the cliques that any
        rival contains."""
        widths = slot_widths(slot, self.loads.high)
        return int(widths.sum() - widths.max(initial=0) - self.floor.widths[1:].sum())

    def search(self, slot: Ints, steps: float, meter: Meter, start: Case | None = None) -> Case:
        """Section 5.4.1's moves, annealed: raising a cell adds it, deletes the slot's last raised
        cell, and so swaps the two. The rival schedule adapts by moves in between."""
        low, high, count = self.loads.low, self.loads.high, len(slot)
        _, compact = np.unique(slot, return_inverse=True)
        members = Ragged.by_label(compact)
        appeal = high if start is None else start.load
        raised = np.array(
            [row[appeal[row].argmax()] for row in map(members.row, range(members.rows))], int
        )
        load = low.copy()
        load[raised] = high[raised]
        rival = first_fit(self.problem, heaviest_first(load)) if start is None else start.rival
        walk = new_walk(self.problem, schedule(rival, load).values, int(self._rng.integers(2**62)))
        best = np.concatenate([[frame_length(slot, load) - frame_length(rival, load)], load, rival])
        hunt = _Hunt(members, raised, low, high, load, np.zeros(walk.board.top + 1, np.int64), best)
        for temperature in np.geomspace(0.06, 0.012, _STAGES) * high.max(initial=0):
            share = meter.portion(1, steps / _STAGES / 1e6)
            while count and share.running:
                _anneal(walk, hunt, float(temperature), share.slice())
                share.charge(walk.board.take_steps())
        return Case(best[1 : count + 1], best[count + 1 :])

    def prove(self, slot: Ints, known: Case, meter: Meter, cores: int = 1) -> tuple[Case, int]:
        """The worst case found, and an upper bound on the regret; they meet if the meter lasts."""
        low, high, least = self.loads.low, self.loads.high, known.regret(slot)
        ceiling, longest = self.ceiling(slot), frame_length(slot, high) - least - 1
        slots = models.slots_within(self.problem, low, self.floor, longest)
        size = 2 * models.terms(self.problem, np.append(low, high), slots)
        if (
            least >= ceiling
            or not meter.running
            or size > min(_WORTHWHILE_MODEL, meter.steps_left / 3000)
        ):
            return known, ceiling
        meter.charge(size * sat.STEPS_PER_TERM)
        model = sat.new_model()
        rival = models.SlotTable(
            model, self.problem, slots, np.append(low, high), self.floor.widths
        )
        raised = [model.new_bool_var("") for _ in slot]
        for own in np.unique(slot):
            model.add_exactly_one(raised[v] for v in np.flatnonzero(slot == own))
        for row, up, least_load, most_load in zip(
            rival.on, raised, low.tolist(), high.tolist(), strict=True
        ):
            model.add_implication(up, rival.at_least(0, most_load))
            for k, x in enumerate(row):
                model.add_implication(x, rival.at_least(k, least_load))
                model.add_bool_or([~x, ~up, rival.at_least(k, most_load)])
        gain = Sum([*rival.length.weights, *(-high).tolist()], [*rival.length.variables, *raised])
        proving: dict[str, Any] = {"linearization_level": 0, "num_full_subsolvers": cores}
        verdict = sat.minimise(model, gain, -least - 1, meter, 0, cores=cores, **proving)
        if (values := verdict.values) is not None:
            known = Case(np.where(values[sat.indices(raised)], high, low), rival.slots(values))
        return known, int(max(min(-verdict.bound, ceiling), known.regret(slot)))


@inner
def _anneal(walk: Walk, hunt: _Hunt, temperature: float, steps: int) -> None:
    """The score counts only the tested schedule's raised cells, so it never overstates
    the regret."""
    board, load, count = walk.board, hunt.load, len(hunt.load)
    score = -measure(walk.slot, load, hunt.width)
    for v in hunt.raised:
        score += hunt.high[v]
    while board.steps[0] < steps:
        board.steps[0] += 40 + 2 * count
        own = below(walk.rng, len(hunt.raised))
        old = new = hunt.raised[own]
        v, length = below(walk.rng, count), measure(walk.slot, load, hunt.width)
        if uniform(walk.rng) < 0.3:
            first = hunt.members.start[own]
            v = new = hunt.members.values[
                first + below(walk.rng, hunt.members.start[own + 1] - first)
            ]
        load[old] = hunt.low[old]
        load[new] = hunt.high[new]
        slot = 1 + below(walk.rng, len(hunt.width) - 1)
        moved = (
            shift(walk, v, slot, load, hunt.width)
            if hunt.width[slot] or not below(walk.rng, 4)
            else 0
        )
        change = hunt.high[new] - hunt.high[old] + length - measure(walk.slot, load, hunt.width)
        if change < temperature * math.log(uniform(walk.rng)):
            undo(walk, moved)
            load[new] = hunt.low[new]
            load[old] = hunt.high[old]
            continue
        hunt.raised[own], score = new, score + change
        if score > hunt.best[0]:
            hunt.best[0] = score
            for u in range(count):
                hunt.best[1 + u], hunt.best[1 + count + u] = load[u], walk.slot[u]
