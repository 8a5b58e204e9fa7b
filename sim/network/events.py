"""Failures, openings and withdrawals, as spells during which cells or channels are out of use."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Bools, Ints, Ragged
from planners.base.errors import InputError, located
from planners.model.problem import Problem
from scenarios.inputs import Inputs
from scenarios.schema.events import Failure, Opening
from sim.clock import Timetable, from_hours
from sim.layout import Layout
from sim.network.rules import cells_in, in_band


@dataclass(frozen=True, eq=False)
class Spell:
    start: int
    end: int
    cells: Bools
    channels: Ints | None = None
    """None if the cells are off the air altogether."""


def spells_of(inputs: Inputs, layout: Layout) -> list[Spell]:
    scenario, spells = inputs.scenario, []
    timetable = Timetable.of(scenario.time)
    events: dict[str, Iterable[Opening]] = {
        "failures": scenario.failures,
        "openings": scenario.openings,
    }
    for name, entries in events.items():
        for number, event in enumerate(entries):
            with located(f"{name}[{number}]"):
                cells = cells_in(event, inputs, layout)
            cells = np.isin(layout.site, layout.site[cells]) if event.whole_sites else cells
            start = from_hours(event.start_h)
            if isinstance(event, Failure):
                spells.append(Spell(start, from_hours(event.start_h + event.duration_h), cells))
            else:
                spells.append(Spell(timetable.start, start, cells))
    for spell in spells:
        if off_air(active_at(spells, spell.start), len(layout)).all():
            raise InputError("failures and openings leave no cell on the air; name their cells")
    for number, ban in enumerate(scenario.withdrawals):
        with located(f"withdrawals[{number}]"):
            times = from_hours(ban.start_h), from_hours(ban.start_h + ban.duration_h)
            spells.append(
                Spell(*times, cells_in(ban, inputs, layout), in_band(ban.channels, inputs))
            )
    return [spell for spell in spells if spell.start < spell.end]


def active_at(spells: Iterable[Spell], time: float) -> list[Spell]:
    return [spell for spell in spells if spell.start <= time < spell.end]


def off_air(spells: Iterable[Spell], cells: int) -> Bools:
    off = np.zeros(cells, np.bool_)
    for spell in spells:
        off |= spell.cells & (spell.channels is None)
    return off


def closed(spells: Iterable[Spell], problem: Problem) -> Ragged:
    """The channels that each cell must leave."""
    table = np.zeros((len(problem.cells), (problem.channels or 0) + 1), np.bool_)
    for spell in spells:
        every = np.arange(1, table.shape[1])
        channels = every if spell.channels is None else np.intersect1d(spell.channels, every)
        table[np.ix_(np.flatnonzero(spell.cells), channels)] = True
    return Ragged.from_mask(table)


def to_plan(spells: list[Spell], problem: Problem) -> Problem:
    """What a planner is told. Locked channels stay reserved even while they are out of use."""
    if not spells:
        return problem
    cells, off = problem.cells, off_air(spells, len(problem.cells))
    withdrawn = closed((spell for spell in spells if spell.channels is not None), problem)
    barred = cells.barred.union(withdrawn.without(cells.fixed))
    return problem.with_cells(barred=barred, demand=np.where(off, cells.fixed.sizes, cells.demand))
