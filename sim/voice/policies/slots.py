"""`slots` and `robust`: group the cells into slots, each as wide as its heaviest cell."""

from collections.abc import Sequence

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged
from planners.model.cells import Cells
from planners.model.loads import frame_length
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of
from planners.runtime.task import Task
from planners.solve import carry_out
from sim.network.events import Event, to_plan
from sim.policies.epoch import Decision
from sim.voice.policies.epoch import VoiceEpoch
from sim.voice.policies.frames import lay_out
from sim.voice.sizing import with_handovers

_SPREADS = 2.0
"""`robust` plans for loads this many standard deviations either side of the forecast."""


def slots(epoch: VoiceEpoch) -> Decision:
    """The shortest frame for the forecast."""
    demand = epoch.problem.cells.demand
    return _decision(epoch, grouped(epoch, "frame", demand, demand))


def robust(epoch: VoiceEpoch) -> Decision:
    """The least regret over the forecast's interval, starting from the forecast's own schedule."""
    reach, demand = _SPREADS * epoch.spread, epoch.problem.cells.demand
    low, high = (epoch.demand_for(np.maximum(epoch.erlangs + x, 0)) for x in (-reach, reach))
    start = grouped(epoch, "frame", demand, demand, as_named=False)
    return _decision(epoch, grouped(epoch, "regret", low, high, start, effort=4))


def in_hindsight(
    epoch: VoiceEpoch, slot: Ints, events: Sequence[Event], erlangs: Floats, overflow: float
) -> Decision:
    """The schedule under the load that came. Its regret is against the best frame that a search
    finds for that load, so it may be understated but never overstated."""
    demand = epoch.demand_for(with_handovers(epoch.network, erlangs))
    problem = to_plan(events, epoch.standing.with_cells(demand=demand))
    (plan, frame), demand = lay_out(problem, slot), problem.cells.demand
    best = grouped(epoch, "frame", demand, demand, slot, as_named=False)
    regret = max(frame_length(slot, demand) - frame_length(best, demand), 0)
    measures = {"frame": frame, "regret": regret, "overflow": overflow}
    return Decision(plan, frame, slots=slot, measures=measures)


def grouped(
    epoch: VoiceEpoch,
    goal: str,
    low: Ints,
    high: Ints,
    start: Ints | None = None,
    as_named: bool = True,
    effort: float = 1,
) -> Ints:
    """Each cell's slot: by the planner's method, or by `auto` for a start or a yardstick."""
    problem = epoch.problem.derived(_co_channel).with_cells(load=np.column_stack([low, high]) * 1.0)
    warm = None if start is None else Ragged.singles(start)
    task = Task(problem, goal, epoch.meter(effort), epoch.seed, warm)
    solution = (
        epoch.method.solve(task, lambda: epoch.meter(effort)) if as_named else carry_out(task)
    )
    return epoch.channels(solution.plan).values


def _co_channel(problem: Problem) -> Problem:
    """Which cells may share a slot. Wider separations, forbidden channels and locks are handled
    when the slots are laid out."""
    rules = conflicts_of(problem)
    return Problem(
        Cells.plain(problem.cells.ids), rules.separations().co_channel(), rules.digraph()
    )


def _decision(epoch: VoiceEpoch, slot: Ints) -> Decision:
    plan, frame = lay_out(epoch.problem, slot)
    return Decision(plan, frame, slots=slot)
