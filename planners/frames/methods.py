"""The general methods for the goal `frame`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.base.errors import UnsuitableError
from planners.frames import branching, chains, models, subcubic
from planners.frames.profile import Profile, easy_cells, profile_of
from planners.frames.schedules import concluded, first_fit, heaviest_first, schedule
from planners.frames.shorten import Shorten
from planners.model.loads import Loads, frame_length
from planners.model.problem import Problem
from planners.runtime import sat
from planners.runtime.budget import Meter
from planners.runtime.conflicts import conflicts_of, spelt_out
from planners.runtime.race import Race
from planners.runtime.task import Outcome, Task

_WORTHWHILE_MODEL = 100_000
_DENSE = 0.1
_STRUCTURED = {
    "path": chains.path,
    "cycle": chains.cycle,
    "binary-tree": subcubic.binary_tree,
    "cactus": subcubic.cactus,
}


@dataclass(frozen=True)
class _Core:
    """The cells that reductions leave, in order of falling load."""

    problem: Problem
    load: Ints
    profile: Profile
    race: Race
    seed: int

    def offer(self, slot: Ints) -> bool:
        self.race.offer(schedule(slot, self.load), frame_length(slot, self.load))
        return False


def greedy(task: Task) -> Outcome:
    """Put each cell, heaviest first, into the first slot where it is valid."""
    return _solve(task, [])


def search(task: Task) -> Outcome:
    return _solve(task, [partial(_search, salt=salt) for salt in range(1 + task.meter.timed)])


def exact(task: Task) -> Outcome:
    return _solve(task, [partial(_by_model, most_terms=sat.MOST_TERMS, alone=True)])


def columns(task: Task) -> Outcome:
    return _solve(task, [_by_columns])


def auto(task: Task) -> Outcome:
    for name, method in _STRUCTURED.items():
        with suppress(UnsuitableError):
            return replace(method(task), method=name)
    return _solve(task, [_prove, _search])


def _solve(task: Task, workers: list[Callable[[_Core, Meter], None]]) -> Outcome:
    problem, loads = task.problem, Loads.of(task.problem.cells)
    load, order = loads.high, heaviest_first(loads.high)
    profile = profile_of(problem, load)
    easy = easy_cells(problem, load, profile)
    kept = order[~np.isin(order, easy)]
    core = _Core(spelt_out(problem).among(kept), load[kept], profile, Race(task.meter), task.seed)
    core.race.prove(
        profile.length, "cells that cannot share a slot set a minimum width for each slot"
    )
    for given in [None, task.start.take(kept)] if task.start else [None]:
        core.offer(first_fit(core.problem, np.arange(len(kept)), given))
    core.race.run([partial(worker, core) for worker in workers])
    assert core.race.plan is not None
    start = Ragged.from_pairs(kept, core.race.plan.values, len(load))
    slot = first_fit(problem, easy[::-1].copy(), start)
    return replace(concluded(core.race, loads), plan=schedule(slot, load))


def _search(core: _Core, meter: Meter, salt: int = 0) -> None:
    race = core.race
    for turn in count():
        if not meter.running or race.plan is None:
            return
        walk = Shorten(core.problem, core.load, race.plan, core.seed + 1000 * salt + turn)
        share = meter.portion(1, len(core.load) * 1.2**turn)
        while (slot := walk.fit(race.target, share)) is not None:
            core.offer(slot)


def _prove(core: _Core, meter: Meter) -> None:
    """Prove bounds by column generation on dense graphs, and by CP-SAT on sparse ones."""
    rules, cells = conflicts_of(core.problem), len(core.load)
    _search(core, meter.portion(0.03, cells / 5), salt=1)
    dense = not rules.cumulative and len(rules.near) > _DENSE * cells**2
    if dense and 12 < cells <= branching.MOST_CELLS / 2 and meter.steps_left > 3e8:
        _by_columns(core, meter.portion(0.4))
    _by_model(
        core, meter.portion(0.6), min(_WORTHWHILE_MODEL, meter.steps_left / sat.STEPS_PER_TERM / 5)
    )
    _search(core, meter, salt=2)


def _by_columns(core: _Core, meter: Meter) -> None:
    tree = branching.BranchAndPrice(core.problem)
    tree.add_scenario(core.load, 0)
    if core.race.plan is not None and meter.running:
        tree.learn(core.race.plan.values)
        tree.run(core.race, meter, core.offer)


def _by_model(core: _Core, meter: Meter, most_terms: float, alone: bool = False) -> None:
    problem, load, race = core.problem, core.load, core.race
    size = models.terms(
        problem, load, models.slots_within(problem, load, core.profile, race.target)
    )
    if size > most_terms and alone:
        raise sat.too_large(size)
    if size <= most_terms and meter.running:
        models.shortest_frame(problem, load, core.profile, race, meter, core.seed, 1 + alone)
