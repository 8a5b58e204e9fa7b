"""The cases found so far, and local search for a schedule that does well in all of them."""

import math

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.jit.compiled import inner
from planners.model.problem import Problem
from planners.regret.adversary import Case
from planners.regret.moves import Walk, measure, new_walk, shift, undo
from planners.runtime.budget import Meter
from planners.runtime.rng import below, uniform

_STAGES = 8
_MEAN_WEIGHT = 1.0
"""The weight of the mean regret, which is added to the worst to guide the search on plateaus."""


class Pool:
    def __init__(self, cells: int) -> None:
        self.cases: list[Case] = []
        self._loads, self._allowance = np.zeros((cells, 64), np.int64), np.zeros(64, np.int64)

    def __len__(self) -> int:
        return len(self.cases)

    def add(self, case: Case) -> None:
        if len(self) == len(self._allowance):
            self._loads, self._allowance = np.tile(self._loads, 2), np.tile(self._allowance, 2)
        self._loads[:, len(self)], self._allowance[len(self)] = case.load, case.allowance
        self.cases.append(case)

    @property
    def loads(self) -> Ints:
        """By cell and case."""
        return self._loads[:, : len(self)]

    @property
    def allowance(self) -> Ints:
        return self._allowance[: len(self)]

    def regrets(self, slot: Ints) -> Ints:
        order = np.argsort(slot, kind="stable")
        heads = np.flatnonzero(np.diff(slot[order], prepend=-1))
        return np.asarray(
            np.maximum.reduceat(self.loads[order], heads).sum(axis=0) - self.allowance
        )

    def worst(self, slot: Ints) -> Case:
        return self.cases[int(self.regrets(slot).argmax())]

    def answer(self, problem: Problem, start: Ints, steps: float, meter: Meter, seed: int) -> Ints:
        """Anneal a schedule against all the cases."""
        walk, loads = new_walk(problem, start, seed), self.loads.copy()
        widths = np.zeros((2, walk.board.top + 1, len(self)), np.int64)
        guide, best = np.zeros(walk.board.top + 1, np.int64), start.copy()
        score, typical = np.full(1, np.inf), loads.max(axis=1)
        for temperature in np.geomspace(0.05, 0.004, _STAGES) * typical.max():
            share = meter.portion(1, steps / _STAGES / 1e6)
            while share.running:
                state = loads, self.allowance.copy(), widths, typical, guide, best, score
                _anneal(walk, *state, float(temperature), share.slice())
                share.charge(walk.board.take_steps())
        return best


@inner
def _anneal(
    walk: Walk,
    loads: Ints,
    allowance: Ints,
    widths: Ints,
    typical: Ints,
    guide: Ints,
    best: Ints,
    best_score: Floats,
    temperature: float,
    steps: int,
) -> None:
    """`widths[0]` holds each slot's width in each case, and `widths[1]` the same before a move."""
    board, slots = walk.board, len(guide)
    for slot in range(1, slots):
        _widen(walk, loads, widths, slot)
    score = _score(widths[0], allowance)
    measure(walk.slot, typical, guide)
    while board.steps[0] < steps:
        if score < best_score[0]:
            best_score[0] = score
            for v in range(len(best)):
                best[v] = walk.slot[v]
        board.steps[0] += 20
        v, slot = below(walk.rng, len(best)), 1 + below(walk.rng, slots - 1)
        if slot == walk.slot[v] or uniform(walk.rng) > 0.4 ** (board.cost[v, slot] - 1):
            continue
        moved = shift(walk, v, slot, typical, guide)
        for k in range(1, slots):
            if _touched(walk, moved, k):
                _copy(widths[0, k], widths[1, k])
                _widen(walk, loads, widths, k)
        board.steps[0] += widths[0].size // 2
        new = _score(widths[0], allowance) if moved else score
        if new - score <= -temperature * math.log(uniform(walk.rng)):
            score = new
            measure(walk.slot, typical, guide)
            continue
        for k in range(1, slots):
            if _touched(walk, moved, k):
                _copy(widths[1, k], widths[0, k])
        undo(walk, moved)


@inner
def _touched(walk: Walk, moved: int, slot: int) -> bool:
    touched = False
    for i in range(moved):
        touched |= (walk.log[i, 1] == slot) | (walk.slot[walk.log[i, 0]] == slot)
    return touched


@inner
def _copy(source: Ints, target: Ints) -> None:
    for s in range(len(source)):
        target[s] = source[s]


@inner
def _widen(walk: Walk, loads: Ints, widths: Ints, slot: int) -> None:
    row = widths[0, slot]
    for s in range(len(row)):
        row[s] = 0
    for v in range(len(walk.slot)):
        if walk.slot[v] == slot:
            walk.board.steps[0] += len(row) // 2
            for s in range(len(row)):
                row[s] = max(row[s], loads[v, s])
    walk.board.steps[0] += len(walk.slot)


@inner
def _score(widths: Ints, allowance: Ints) -> float:
    """Row 0, which is no slot, is scratch for the regrets."""
    regret = widths[0]
    for s in range(len(regret)):
        regret[s] = -allowance[s]
    for slot in range(1, len(widths)):
        for s in range(len(regret)):
            regret[s] += widths[slot, s]
    worst, total = regret[0], 0
    for own in regret:
        worst, total = max(worst, own), total + own
    return float(worst + _MEAN_WEIGHT * total / len(regret))
