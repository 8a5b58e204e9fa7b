"""From channels to circuits, and from circuits to the share of calls that are blocked."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints, ints
from planners.jit.compiled import inner, kernel
from scenarios.schema.scenario import Scenario


class Waits(NamedTuple):
    """In mean holding times. With no patience there is no queue."""

    longest: float = 0.0
    """A call that waits longer counts as blocked."""
    patience: float = 0.0


NO_QUEUE = Waits()


@dataclass(frozen=True)
class Trunking:
    """How a scenario's cells turn channels into service."""

    per_channel: int
    signalling: tuple[int, ...]
    guard: int
    least: int
    grade: float
    waits: Waits

    @staticmethod
    def of(scenario: Scenario) -> "Trunking":
        band, demand, run = scenario.band, scenario.demand, scenario.run
        patience = (demand.patience_s or math.inf) / demand.holding_s
        return Trunking(
            band.calls_per_channel,
            tuple(band.control_circuits),
            demand.handover.guard_circuits,
            band.least_per_cell,
            run.grade_of_service,
            Waits(run.longest_wait_s / demand.holding_s, patience) if demand.queue else NO_QUEUE,
        )

    def at_grade(self, grade: float) -> "Trunking":
        return replace(self, grade=grade)

    def circuits(self, channels: Ints) -> Ints:
        """Those that signalling leaves for calls."""
        lost = np.take(self.signalling, channels - 1, mode="clip")
        return ints(np.clip(channels * self.per_channel - lost, 0, None))

    def blocking(self, erlangs: Floats, channels: Ints) -> Floats:
        return _blocking(erlangs, self._for_new_calls(channels), self.waits)

    def channels_for(self, erlangs: Floats) -> Ints:
        """The fewest that carry each load at the grade."""
        circuits = circuits_needed(erlangs, self.grade, self.waits)
        most = (circuits.max(initial=0) + self.guard + max(self.signalling)) // self.per_channel + 1
        open_to_new = np.maximum.accumulate(self._for_new_calls(np.arange(most + 1)))
        return np.maximum(np.searchsorted(open_to_new, circuits), self.least)

    def erlangs_for(self, channels: Ints) -> Floats:
        """The greatest load that so many channels carry at the grade, by bisection."""
        low, high = np.zeros(len(channels)), self.circuits(channels) / (1 - self.grade)
        for _ in range(30):
            fits = self.blocking(middle := (low + high) / 2, channels) <= self.grade
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        return low

    def gains(self, erlangs: Floats, channels: Ints) -> Floats:
        """For each cell in turn, the traffic that its first, second, ... channel adds to what it
        carries. This goes by Erlang B even with a queue, where no channel but the last that
        ends an overload would seem to gain anything."""
        circuits = self._for_new_calls(np.arange(channels.max(initial=0) + 1))
        return _gains(erlangs, ints(channels), np.maximum.accumulate(circuits))

    def _for_new_calls(self, channels: Ints) -> Ints:
        return ints(np.clip(self.circuits(channels) - self.guard, 0, None))


@kernel
def circuits_needed(erlangs: Floats, grade_of_service: float, waits: Waits) -> Ints:
    """The fewest circuits whose blocking is within the grade of service; 0 for no traffic."""
    needed = np.zeros(len(erlangs), np.int64)
    for v, offered in enumerate(erlangs):
        lost = 1.0
        while offered > 0 and _with_queue(offered, needed[v], lost, waits) > grade_of_service:
            needed[v] += 1
            lost = offered * lost / (needed[v] + offered * lost)
    return needed


@kernel
def _blocking(erlangs: Floats, circuits: Ints, waits: Waits) -> Floats:
    blocking = np.ones(len(erlangs))
    for v, offered in enumerate(erlangs):
        lost = 1.0
        for n in range(1, circuits[v] + 1):
            lost = offered * lost / (n + offered * lost)
        blocking[v] = _with_queue(offered, circuits[v], lost, waits)
    return blocking


@inner
def _with_queue(erlangs: float, circuits: int, lost: float, waits: Waits) -> float:
    """The share of calls that wait too long or give up, from Erlang B's share `lost`.

    This is M/M/n with a fixed patience. The wait that a call is offered has a density that falls
    as exp(-(n - A) t) up to the patience, and as exp(-n t) after it. With endless patience it
    is Erlang C.
    """
    spare = circuits - erlangs or 1e-7
    if not waits.patience or not circuits or not lost:
        return lost
    if spare * waits.patience < -600:
        return 1.0
    at_patience = math.exp(-spare * waits.patience)
    beyond = at_patience / circuits
    late = (math.exp(-spare * min(waits.longest, waits.patience)) - at_patience) / spare + beyond
    waiting = (1 - at_patience) / spare + beyond
    return late / ((1 / lost - 1) / circuits + waiting)


@kernel
def _gains(erlangs: Floats, channels: Ints, circuits: Ints) -> Floats:
    gains, at = np.empty(channels.sum()), 0
    for v, offered in enumerate(erlangs):
        blocking = 1.0
        for held in range(channels[v]):
            before = blocking
            for n in range(circuits[held] + 1, circuits[held + 1] + 1):
                blocking = offered * blocking / (n + offered * blocking)
            gains[at] = offered * (before - blocking)
            at += 1
    return gains
