"""Calls as plain SimPy processes, one each: the oracle of the compiled kernels."""

from collections import Counter

import simpy


class PlainNetwork:
    def __init__(self, circuits):
        self.env = simpy.Environment()
        self.circuits = list(circuits)
        self.active = [[] for _ in circuits]
        self.blocked, self.dropped = Counter(), Counter()

    def offer(self, calls):
        for time, cell, holding in calls:
            yield self.env.timeout(time - self.env.now)
            self.env.process(self.call(cell, holding))

    def call(self, cell, holding):
        if len(self.active[cell]) >= self.circuits[cell]:
            self.blocked[cell] += 1
            return
        self.active[cell].append(self.env.active_process)
        try:
            yield self.env.timeout(holding)
        except simpy.Interrupt:
            self.dropped[cell] += 1
        else:
            self.active[cell].remove(self.env.active_process)

    def replan(self, time, circuits):
        yield self.env.timeout(time)
        self.circuits = list(circuits)
        for cell, active in enumerate(self.active):
            while len(active) > circuits[cell]:
                active.pop().interrupt()
