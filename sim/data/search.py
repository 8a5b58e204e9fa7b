"""The search for the plan that carries the most traffic, on the analytic model."""

import math
from collections.abc import Callable, Sequence
from itertools import cycle, islice
from typing import cast

import numpy as np

from planners.base.arrays import Bools, Floats, ints, starts
from planners.runtime.budget import STEPS_PER_WORK, Meter
from planners.runtime.rng import new_rng
from sim.data import moves
from sim.data.analytic import STRONGEST, Analytic, Scratch
from sim.data.link import WORST, Places
from sim.data.network import DataNetwork
from sim.data.rules import CarrierRules, changes_between
from sim.data.strain import MOST_LOAD, POWER, Score, score_of, strain_of

STEPS_PER_MOVE = 50_000
"""What a move costs on a meter of work."""
_HOTTEST, _COLDEST = 0.6, 0.03
"""Temperatures, as shares of the mean cost of a cell."""
_TRIAL_SHARE = 0.06
"""Of the budget, for a quick descent from each plan that the search may start from."""
_ENOUGH_MOVES, _MOST_STARTS = 2500, 6
"""With more moves for each cell, it is better to start again, and hotter."""
_MOVES_PER_REFRESH = 4
_HOPELESS = 0.8
"""A cell with this strain while it has its band to itself does not set the network's capacity."""
_USUAL_INTERFERENCE = 0.03


class PlanSearch:
    """It raises the load until the first cell is at its limit, and there lowers the strains. A plan
    thus gets all the headroom that it can, and does not depend on the hour's level of traffic."""

    def __init__(
        self, network: DataNetwork, places: Places, rules: CarrierRules, mbps: Floats, seed: int
    ) -> None:
        self._network, self._places, self._rules, self._mbps = network, places, rules, mbps
        self._targets, self._rng = network.scenario.targets, new_rng(seed)
        self._choices = np.random.default_rng(seed)
        self._is_on = rules.limits.allowed.any(axis=1)
        self._scale = 1.0
        every = network.on_air(np.ones_like(rules.limits.allowed), merged=False)
        self._spectrum = moves.Spectrum(every.mhz, network.carriers.overlap.astype(np.float32))
        key = "coupling", id(places)  # the network keeps its places for as long as it lives
        if key not in network.memo:
            network.memo[key] = _coupling(
                places, float(every.noise_mhz.mean()), every.most_bps_per_hz
            )
        self._coupling = cast(moves.Coupling, network.memo[key])
        alone = network.on_air(rules.fitted(rules.limits.allowed))
        solved = Analytic(places, alone).given(mbps, np.zeros(len(mbps)))
        self._can_pass = strain_of(solved, self._targets) < _HOPELESS

    def score(self, holds: Bools) -> Score:
        """The misses count at the real load, and the cost at the raised one."""
        analytic = Analytic(self._places, self._network.on_air(holds))
        now = score_of(analytic.solve(self._mbps), self._targets)
        if self._scale == 1:
            return now
        raised = score_of(analytic.solve(self._scale * self._mbps), self._targets)
        return now._replace(cost=raised.cost)

    def improve(
        self,
        plans: Sequence[Bools],
        meter: Meter,
        current: Bools | None = None,
        change_price: float = 0.0,
        most_changes: int | None = None,
        tick: Callable[[], object] = lambda: None,
    ) -> Bools:
        """A plan that is no worse than any of `plans`, which must keep the rules. Changes count
        from `current`, and the first of the plans must be within their limit."""
        current = plans[0] if current is None else current
        limit = 2**60 if most_changes is None else most_changes
        goal = moves.Goal(
            self._mbps,
            self._targets.utilisation,
            self._targets.edge_mbps,
            current,
            change_price,
            limit,
            POWER,
        )

        def rank(holds: Bools) -> Score:
            score = self.score(holds)
            price = change_price * changes_between(current, holds).sum()
            return score._replace(cost=score.cost + price)

        plans = [holds for holds in plans if changes_between(current, holds).sum() <= limit]
        descents, enough = plans, _ENOUGH_MOVES * len(current) * STEPS_PER_MOVE / STEPS_PER_WORK
        if len(plans) > 1:
            descents = [
                self._anneal(holds, goal, meter.portion(_TRIAL_SHARE, enough / 10), _COLDEST, tick)[
                    0
                ]
                for holds in plans
            ]
            descents.sort(key=rank)
        found: list[Bools] = []
        for number, start in enumerate(islice(cycle(descents), _MOST_STARTS)):
            before = meter.seconds_left, meter.steps_left
            part, hottest = meter.portion(0.97, enough), _HOTTEST * 2**number
            found += self._anneal(start, goal, part, hottest, tick)
            if meter.seconds_left < before[0] / 4 or meter.steps_left < before[1] / 4:
                break
        return min([*plans, *(descents[:1] if len(plans) > 1 else []), *found], key=rank)

    def _anneal(
        self,
        holds: Bools,
        goal: moves.Goal,
        meter: Meter,
        hottest: float,
        tick: Callable[[], object],
    ) -> tuple[Bools, Bools]:
        """The last plan, and the one on the way that seemed to carry the most."""
        if not self._is_on.any():
            return holds, holds
        limits, count, places = self._rules.limits, len(holds), self._places
        plan, bench = self._network.on_air(holds, merged=False), self._bench()
        state = moves.State(
            holds.copy(),
            ints(holds.sum(axis=1)),
            np.ones(count, np.float32),
            np.zeros(count),
            np.zeros(count),
            np.zeros(count),
            np.zeros(count),
            np.zeros(count),
            np.ones(count, np.bool_),
            limits.exposure @ holds,
            ints([changes_between(goal.current, holds).sum()]),
        )
        seconds, steps, rounds = meter.seconds_left, meter.steps_left, 0
        best, most = holds, 0.0
        while meter.running:
            goal = goal._replace(mbps=self._scale * self._mbps)
            for _ in range(1 if rounds else 6):
                moves.refresh(places, plan, self._coupling, goal, state, bench)
            if (carried := self._follow_the_limit(state.strain)) > most:
                best, most = state.holds.copy(), carried
            weight = self._is_on * (state.price * state.size + np.mean(state.price * state.size))
            chosen = self._choices.choice(
                count, _MOVES_PER_REFRESH * count, p=weight / weight.sum()
            )
            for cells in np.array_split(chosen, math.ceil(len(chosen) / 1000)):
                left = min(
                    meter.steps_left / steps, meter.seconds_left / seconds if meter.timed else 1
                )
                tables = places, plan, self._spectrum, limits, self._coupling, goal
                degrees = np.minimum(state.cost, 1).mean() * _COLDEST * (hottest / _COLDEST) ** left
                moves.anneal(*tables, state, bench, cells, degrees, self._rng)
                meter.charge(len(cells) * STEPS_PER_MOVE)
                tick()
                if not meter.running:
                    break
            rounds += 1
        return state.holds, best

    def _follow_the_limit(self, strain: Floats) -> float:
        """Move the load towards that at which the first cell that may not miss is at its limit.
        Returns a cautious estimate of that load."""
        ranked, scale = np.sort(strain[self._can_pass])[::-1], self._scale
        if not len(ranked):
            return 0.0
        worst = float(ranked[min(int(self._targets.cells_missing * len(strain)), len(ranked) - 1)])
        self._scale = min(max(scale * min(max(worst, 0.25), 2) ** -0.3, 1), MOST_LOAD)
        return min(self._scale, scale / max(worst, 1))

    def _bench(self) -> moves.Bench:
        places, channels = self._places.noise.shape[1], len(self._network.carriers)
        victims = int(np.diff(self._coupling.start).max()) + 1
        return moves.Bench(
            Scratch.of(places),
            np.zeros((STRONGEST, places), np.int32),
            np.zeros((STRONGEST, places), np.float32),
            np.zeros(places, np.float32),
            np.zeros(places, np.float32),
            np.zeros(channels),
            np.zeros(channels, np.bool_),
            np.zeros(channels, np.bool_),
            np.zeros(victims),
            np.zeros(victims, np.int64),
            np.zeros(victims),
            np.zeros(victims),
        )


def _coupling(places: Places, noise_mhz: float, most_bps_per_hz: np.float32) -> moves.Coupling:
    """Slow places count for the time that they take, and the worst hit count most, as they are
    the edge."""

    def rate(unwanted: Floats) -> Floats:
        return np.asarray(
            np.minimum(0.6 * np.log2(1 + 1 / unwanted.clip(1e-9, WORST)), most_bps_per_hz)
        )

    suffered = np.zeros(places.near.shape)
    for part in np.array_split(np.arange(len(suffered)), len(suffered) // 200 + 1):
        usual = places.noise[part, None] * np.float32(noise_mhz) + np.float32(_USUAL_INTERFERENCE)
        loss, time = 1 - rate(usual + places.gain[part]) / rate(usual), 1 / rate(usual)
        mean, square = ((x * time).sum(axis=2) / time.sum(axis=2) for x in (loss, loss**2))
        suffered[part] = (mean + np.sqrt(square)) / 2
    victim, k = np.nonzero(suffered)
    source = places.near[victim, k]
    order = np.argsort(source, kind="stable")
    sizes = np.bincount(source, minlength=len(suffered))
    return moves.Coupling(suffered, starts(sizes), ints(victim[order]), suffered[victim, k][order])
