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


class PlainQueues(PlainNetwork):
    """A new call that finds no circuit waits for its turn."""

    def __init__(self, circuits, guard, longest_s, patience_s, places):
        super().__init__(circuits, guard)
        self.patience_s, self.places = patience_s or float("inf"), places
        self.longest_s = min(longest_s, self.patience_s)
        self.queues = [[] for _ in circuits]
        self.waited, self.waited_s = Counter(), 0

    def time_waited(self):
        return self.waited_s + sum(
            self.env.now - call[0] for queue in self.queues for call in queue
        )

    def has_room(self, cell):
        return len(self.active[cell]) < self.circuits[cell] - self.guard

    def call(self, cell, holding, next_cell=-1, next_holding=0, new=True):
        if not new or (self.has_room(cell) and not self.queues[cell]):
            yield from self.talk(cell, holding, next_cell, next_holding, new)
            return
        self.waited[cell] += 1
        if len(self.queues[cell]) == self.places:
            self.blocked[cell] += 1
            return
        self.queues[cell].append(waiting := (self.env.now, holding, next_cell, next_holding))
        yield self.env.timeout(self.longest_s)
        self.blocked[cell] += waiting in self.queues[cell]
        yield self.env.timeout(self.patience_s - self.longest_s)
        if waiting in self.queues[cell]:
            self.queues[cell].remove(waiting)
            self.waited_s += self.patience_s

    def talk(self, cell, holding, next_cell, next_holding, new):
        self.env.process(self.serve(cell, after_s=holding + 1e-9))
        yield from super().call(cell, holding, next_cell, next_holding, new)

    def serve(self, cell, after_s):
        yield self.env.timeout(after_s)
        while self.queues[cell] and self.has_room(cell):
            arrival, *call = self.queues[cell].pop(0)
            self.waited_s += self.env.now - arrival
            self.env.process(self.talk(cell, *call, new=True))
            yield self.env.timeout(0)

    def replan(self, time, circuits):
        yield from super().replan(time, circuits)
        for cell in range(len(circuits)):
            self.env.process(self.serve(cell, after_s=0))
