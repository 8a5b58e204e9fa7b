"""Idealised carrier sensing in SimPy: a sender waits at random, and sends if it hears no other."""

import random

import simpy


def served(airtime, hears, frames=4000, backoff=0.05, seed=1):
    """The share of each one's offered airtime that it gets. A frame lasts one unit of time."""
    env, rng = simpy.Environment(), random.Random(seed)
    sending, sent, silence = set(), [0] * len(airtime), [env.event()]

    def sender(v):
        while True:
            yield env.timeout(max(sent[v] / airtime[v] - env.now, 0) + rng.expovariate(1 / backoff))
            if sending & hears[v]:
                yield silence[0]
                continue
            sending.add(v)
            yield env.timeout(1)
            sending.remove(v)
            sent[v] += 1
            silence.pop().succeed()
            silence.append(env.event())

    for v in range(len(airtime)):
        env.process(sender(v))
    env.run(frames)
    return [count / (wanted * frames) for count, wanted in zip(sent, airtime, strict=True)]
