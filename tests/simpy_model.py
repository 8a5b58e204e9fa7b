"""Calls as plain SimPy processes, one each: the oracle of the compiled kernels."""

from collections import Counter

import simpy


class PlainNetwork:
    def __init__(self, circuits, guard=0):
        self.env = simpy.Environment()
        self.circuits = list(circuits)
        self.guard = guard
        self.active = [[] for _ in circuits]
        self.blocked, self.dropped = Counter(), Counter()

    def offer(self, calls):
        for time, *call in calls:
            yield self.env.timeout(time - self.env.now)
            self.env.process(self.call(*call))

    def call(self, cell, holding, next_cell=-1, next_holding=0, new=True):
        if len(self.active[cell]) >= self.circuits[cell] - self.guard * new:
            (self.blocked if new else self.dropped)[cell] += 1
            return
        self.active[cell].append(self.env.active_process)
        try:
            yield self.env.timeout(holding)
        except simpy.Interrupt:
            self.dropped[cell] += 1
        else:
            self.active[cell].remove(self.env.active_process)
            if next_cell >= 0:
                yield from self.call(next_cell, next_holding, new=False)

    def replan(self, time, circuits):
        yield self.env.timeout(time)
        self.circuits = list(circuits)
        for cell, active in enumerate(self.active):
            while len(active) > circuits[cell]:
                active.pop().interrupt()
