"""The band as the planners see it.

To a planner, channels one apart are adjacent. A gap in the user's band is filled with forbidden
channels, as many as any rule can reach across. A planner's channel is called a slot here, and a
channel's rank in the user's band is its position. Without gaps, the two are the same.
"""

import numpy as np

from planners.base.arrays import Bools, Ints, Ragged, ints
from planners.model.problem import Problem
from scenarios.schema.scenario import Scenario


class Spectrum:
    def __init__(self, scenario: Scenario) -> None:
        self._band = band = scenario.band
        self._slots = ints(list(band.slots(band.labels, _widest_rule(scenario)).values()))
        self.pool = None if band.control is None else np.unique(self.slots(band.control_labels))
        """The slots that are kept for control carriers."""

    def slots(self, numbers: list[float]) -> Ints:
        return self._slots[ints(self._band.positions(numbers)) - 1]

    def open_slots(self, channels: int) -> Ints:
        """Those of a band of so many channels. A narrower one loses its highest traffic channels,
        and a wider one goes on upwards."""
        more = self._slots[-1] + np.arange(1, channels - len(self._slots) + 1)
        every = np.concatenate([self._slots, more])
        return np.sort(every[np.argsort(~self._in_pool(every), kind="stable")][:channels])

    def within(self, problem: Problem, channels: int) -> Problem:
        """The problem in a band of so many channels."""
        slots, cells = self.open_slots(channels), problem.cells
        shut = np.setdiff1d(np.arange(1, slots[-1]), slots)
        problem = problem.with_channels(int(slots[-1]))
        if not len(shut):
            return problem
        everywhere = Ragged(np.arange(len(cells) + 1) * len(shut), np.tile(shut, len(cells)))
        return problem.with_cells(barred=cells.barred.union(everywhere))

    def positions(self, plan: Ragged) -> Ragged:
        past = np.maximum(plan.values - self._slots[-1], 0)
        return Ragged(plan.start, np.searchsorted(self._slots, plan.values, "right") + past)

    def channels_to(self, slot: int) -> int:
        """The channels of the narrowest band that reaches this slot."""
        kept_above = 0 if self.pool is None else np.count_nonzero(self.pool > slot)
        return self.positions(Ragged.singles([slot])).top + int(kept_above)

    def channels_for(self, slots: Ints) -> int:
        """The channels of the narrowest band that holds all of these."""
        return self.channels_to(int(slots[~self._in_pool(slots)].max(initial=0)))

    def _in_pool(self, slots: Ints) -> Bools:
        return np.isin(slots, [] if self.pool is None else self.pool)


def _widest_rule(scenario: Scenario) -> int:
    rule, apart = scenario.interference, scenario.separation
    kinds = {rule.kind, *map(scenario.kind_for, scenario.run.planners)}
    leaks = 1 if rule.adjacent_rejection_db is None else 2
    hops = rule.separations if "hops" in kinds else []
    return max(apart.co_cell, apart.co_site, apart.neighbour, leaks, *hops)
