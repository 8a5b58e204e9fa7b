"""A data network as a colouring problem: which cells conflict, and how many channels each needs.

Two cells conflict if one holds over 5 % of the other's places below a threshold. The best threshold
depends on the network, so it is searched for. A cell's demand is its strain on one channel, rounded
up. That strain depends on who else gets the channel, so it is first estimated, with the cells that
conflict with it silent and all others a little busy, and then corrected on the plan itself.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, cast

import numpy as np

from planners.base.arrays import Bools, Floats, Ints, Ragged, ints
from planners.model.pairs import Separations
from planners.model.problem import Problem
from planners.model.solution import Plan
from planners.runtime.budget import Budget, Meter
from planners.runtime.task import Task
from planners.solve import carry_out
from scenarios.schema.targets import Targets
from sim.data.analytic import EDGE, Analytic, Solved
from sim.data.link import Places
from sim.data.network import DataNetwork
from sim.data.strain import Score, score_of, strain_of
from sim.streams import derived_seed

_THRESHOLDS_DB, _FIRST_TRIED = (-9.0, -7.0, -5.0, -3.0, -1.0, 1.0, 3.0, 5.0), 3
_ACTIVITY = 0.08
_AIM = 0.8
"""A cell with more strain asks for a further channel."""
_MOST_ROUNDS = 7
_WORK_PER_CELL, _LEAST_WORK = 0.02, 10.0


@dataclass(frozen=True)
class Colouring:
    threshold_db: float
    problem: Problem
    """The band and the conflicts, whatever the load."""
    on_one_channel: Solved
    targets: Targets
    most: Ints

    def demand_for(self, mbps: Floats) -> Ints:
        return self.within(strain_of(replace(self.on_one_channel, offered_mbps=mbps), self.targets))

    def within(self, demand: Floats | Ints) -> Ints:
        least = np.maximum(self.problem.cells.fixed.sizes, 1)
        return ints(np.minimum(np.maximum(np.ceil(demand - 1e-9), least), self.most))


class Attempt(NamedTuple):
    score: Score
    plan: Ragged
    demand: Ints


def corrected(
    network: DataNetwork,
    places: Places,
    colouring: Colouring,
    mbps: Floats,
    demand: Ints,
    colour: Callable[[Ints, Ragged | None], Ragged],
    rounds: int = _MOST_ROUNDS,
) -> Attempt:
    """The best of a few plans, in each of which the strained cells ask for one channel more than
    they last got. `colour` is given the demand, and the last of these plans."""
    attempts: list[Attempt] = []
    for _ in range(rounds):
        plan = colour(demand, attempts[-1].plan if attempts else None)
        holds = network.holds(plan)
        solved = Analytic(places, network.on_air(holds)).solve(mbps)
        attempts.append(Attempt(score_of(solved, colouring.targets), plan, demand))
        strain, held = strain_of(solved, colouring.targets) * (mbps > 0), holds.sum(axis=1)
        is_strained = strain > max(_AIM, 0.7 * min(strain.max(), 1.5))
        last, demand = demand, colouring.within(held + is_strained)
        if not is_strained.any() or np.array_equal(demand, last):
            break
    return min(attempts, key=lambda attempt: attempt.score)


def best_colouring(network: DataNetwork, mbps: Floats) -> tuple[Colouring, Bools]:
    """For this load, with its plan. The search steps to the next threshold while that helps."""
    key = "colouring", len(network.carriers), mbps.tobytes()
    if key not in network.memo:
        rule = network.scenario.interference
        is_stated = "threshold_db" in rule.model_fields_set
        thresholds = (rule.threshold_db,) if is_stated else _THRESHOLDS_DB

        @cache
        def tried(at: int) -> tuple[Attempt, Colouring]:
            colouring = _colouring(network, thresholds[at])
            return _coloured(network, colouring, mbps), colouring

        at, last = 0 if is_stated else _FIRST_TRIED, -1
        while at != last:
            last, around = at, [n for n in (at - 1, at + 1) if 0 <= n < len(thresholds)]
            at = next((n for n in around if tried(n)[0].score < tried(at)[0].score), at)
        attempt, colouring = tried(at)
        network.memo[key] = colouring, network.holds(attempt.plan)
    return cast(tuple[Colouring, Bools], network.memo[key])


def _colouring(network: DataNetwork, threshold_db: float) -> Colouring:
    places, count, level = network.places, len(network.cells), 10 ** (-threshold_db / 10)
    below = [(part > level).mean(axis=2) for part in np.array_split(places.gain, 50)]
    target, k = np.nonzero(np.concatenate(below) > EDGE)
    pairs = Separations.between(places.near[target, k], target)
    own, usable = np.arange(count)[:, None], network.usable()
    keys = np.minimum(own, places.near) * count + np.maximum(own, places.near)
    is_heard = ~np.isin(keys, pairs.first * count + pairs.second)
    one_each = network.on_air(np.arange(usable.shape[1]) == network.first_in_band[:, None])
    analytic = Analytic(places._replace(gain=places.gain * is_heard[:, :, None]), one_each)
    return Colouring(
        threshold_db,
        Problem(network.cells, pairs, channels=len(network.carriers)),
        analytic.given(np.zeros(count), np.full(count, _ACTIVITY)),
        network.scenario.targets,
        np.minimum(network.most_per_cell, usable.sum(axis=1)),
    )


def _coloured(network: DataNetwork, colouring: Colouring, mbps: Floats) -> Attempt:
    """In a large network luck averages out, so fewer rounds tell the thresholds apart."""
    seed, count = derived_seed(network.scenario.seed, "colouring"), len(mbps)

    def colour(demand: Ints, start: Ragged | None) -> Ragged:
        problem = colouring.problem.with_cells(demand=demand)
        meter = Meter.start(Budget(work=max(_WORK_PER_CELL * count, _LEAST_WORK)))
        solution = carry_out(Task(problem, "serve", meter, seed, start))
        return Plan.of(problem.cells, solution.plan or {}).channels

    rounds, demand = int(np.clip(1000 // count, 2, _MOST_ROUNDS)), colouring.demand_for(mbps)
    return corrected(network, network.places, colouring, mbps, demand, colour, rounds)
