"""Failures, openings and withdrawals: times during which cells or channels are out of use."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Bools, Ints, Ragged
from planners.base.errors import InputError, located
from planners.model.problem import Problem
from scenarios.inputs import Inputs
from scenarios.schema.events import Failure, Opening
from sim.clock import Timetable, from_hours
from sim.layout import Layout
from sim.network.restrictions import cells_in, in_band


@dataclass(frozen=True, eq=False)
class Event:
    start: int
    end: int
    cells: Bools
    channels: Ints | None = None
    """None if the cells are off the air altogether."""


def events_of(inputs: Inputs, layout: Layout) -> list[Event]:
    scenario, events = inputs.scenario, []
    timetable = Timetable.of(scenario.time)
    stated: dict[str, Iterable[Opening]] = {
        "failures": scenario.failures,
        "openings": scenario.openings,
    }
    for name, entries in stated.items():
        for number, entry in enumerate(entries):
            with located(f"{name}[{number}]"):
                cells = cells_in(entry, inputs, layout)
            cells = np.isin(layout.site, layout.site[cells]) if entry.whole_sites else cells
            start = from_hours(entry.start_h)
            if isinstance(entry, Failure):
                events.append(Event(start, from_hours(entry.start_h + entry.duration_h), cells))
            else:
                events.append(Event(timetable.start, start, cells))
    for event in events:
        if off_air(active_at(events, event.start), len(layout)).all():
            raise InputError("failures and openings leave no cell on the air; name their cells")
    for number, ban in enumerate(scenario.withdrawals):
        with located(f"withdrawals[{number}]"):
            times = from_hours(ban.start_h), from_hours(ban.start_h + ban.duration_h)
            events.append(
                Event(*times, cells_in(ban, inputs, layout), in_band(ban.channels, inputs))
            )
    return [event for event in events if event.start < event.end]


def active_at(events: Iterable[Event], time: float) -> list[Event]:
    return [event for event in events if event.start <= time < event.end]


def off_air(events: Iterable[Event], cells: int) -> Bools:
    off = np.zeros(cells, np.bool_)
    for event in events:
        off |= event.cells & (event.channels is None)
    return off


def closed(events: Iterable[Event], problem: Problem) -> Ragged:
    """The channels that each cell must leave."""
    table = np.zeros((len(problem.cells), (problem.channels or 0) + 1), np.bool_)
    for event in events:
        every = np.arange(1, table.shape[1])
        channels = every if event.channels is None else np.intersect1d(event.channels, every)
        table[np.ix_(np.flatnonzero(event.cells), channels)] = True
    return Ragged.from_mask(table)


def to_plan(events: Sequence[Event], problem: Problem) -> Problem:
    """What a planner is told. Locked channels stay reserved even while they are out of use."""
    if not events:
        return problem
    cells, off = problem.cells, off_air(events, len(problem.cells))
    withdrawn = closed((event for event in events if event.channels is not None), problem)
    barred = cells.barred.union(withdrawn.without(cells.fixed))
    return problem.with_cells(barred=barred, demand=np.where(off, cells.fixed.sizes, cells.demand))
