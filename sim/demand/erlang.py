"""From channels to circuits, and from circuits to the share of calls that are blocked."""

from dataclasses import dataclass, replace

import numpy as np

from planners.base.arrays import Floats, Ints, ints
from planners.base.compiled import kernel
from scenarios.schema.scenario import Scenario


@dataclass(frozen=True)
class Trunking:
    """How a scenario's cells turn channels into service."""

    per_channel: int
    guard: int
    least: int
    grade: float

    @staticmethod
    def of(scenario: Scenario) -> "Trunking":
        band, guard = scenario.band, scenario.demand.handover.guard_circuits
        return Trunking(
            band.calls_per_channel, guard, band.least_per_cell, scenario.run.grade_of_service
        )

    def at_grade(self, grade: float) -> "Trunking":
        return replace(self, grade=grade)

    def circuits(self, channels: Ints) -> Ints:
        """Those that are open to new calls."""
        return (channels * self.per_channel - self.guard).clip(0)

    def blocking(self, erlangs: Floats, channels: Ints) -> Floats:
        return erlang_b(erlangs, self.circuits(channels))

    def channels_for(self, erlangs: Floats) -> Ints:
        """The fewest that carry each load at the grade."""
        circuits = circuits_needed(erlangs, self.grade)
        return np.maximum(
            -(-(circuits + self.guard * (circuits > 0)) // self.per_channel), self.least
        )

    def erlangs_for(self, channels: Ints) -> Floats:
        """The greatest load that so many channels carry at the grade, by bisection."""
        low, high = np.zeros(len(channels)), self.circuits(channels) / (1 - self.grade)
        for _ in range(30):
            fits = self.blocking(middle := (low + high) / 2, channels) <= self.grade
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        return low

    def gains(self, erlangs: Floats, channels: Ints) -> Floats:
        """For each cell in turn, the traffic that its first, second, ... channel adds to what it
        carries."""
        return _gains(
            erlangs, ints(channels), self.circuits(np.arange(channels.max(initial=0) + 1))
        )


@kernel
def erlang_b(erlangs: Floats, circuits: Ints) -> Floats:
    """The share of calls lost by so many circuits with no queue."""
    blocking = np.ones(len(erlangs))
    for v, offered in enumerate(erlangs):
        for n in range(1, circuits[v] + 1):
            blocking[v] = offered * blocking[v] / (n + offered * blocking[v])
    return blocking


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
