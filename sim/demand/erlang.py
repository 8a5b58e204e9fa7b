"""Erlang B: the share of calls lost by a group of circuits with no queue."""

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.base.compiled import kernel
from scenarios.schema.scenario import Scenario


@kernel
def circuits_needed(erlangs: Floats, grade_of_service: float) -> Ints:
    """The fewest circuits that block no more than the grade of service; none for no traffic."""
    needed = np.zeros(len(erlangs), np.int64)
    for v, offered in enumerate(erlangs):
        blocking = 1.0 if offered > 0 else 0.0
        while blocking > grade_of_service:
            needed[v] += 1
            blocking = offered * blocking / (needed[v] + offered * blocking)
    return needed


@kernel
def marginal_erlangs(erlangs: Floats, channels: Ints, calls_per_channel: int) -> Floats:
    """For each cell in turn, the traffic that its first, second, ... channel adds to what it
    carries. The amounts fall, since Erlang B is convex in the circuits."""
    gains, at = np.empty(channels.sum()), 0
    for v, offered in enumerate(erlangs):
        blocking = 1.0
        for channel in range(channels[v]):
            before = blocking
            for n in range(channel * calls_per_channel + 1, (channel + 1) * calls_per_channel + 1):
                blocking = offered * blocking / (n + offered * blocking)
            gains[at] = offered * (before - blocking)
            at += 1
    return gains


def channels_needed(erlangs: Floats, scenario: Scenario) -> Ints:
    circuits = circuits_needed(erlangs, scenario.run.grade_of_service)
    return np.maximum(-(-circuits // scenario.band.calls_per_channel), scenario.band.least_per_cell)
