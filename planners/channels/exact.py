"""CP-SAT models for the span and for the demand served."""

from typing import Any

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.model.problem import Problem
from planners.runtime import sat
from planners.runtime.budget import Meter
from planners.runtime.conflicts import co_channel_only, conflicts_of
from planners.runtime.race import Race
from planners.runtime.sums import Sum
from planners.sharing.cliques import covering_cliques, heavy_cliques

_EXHAUSTED = "an exhaustive search finds no better plan"
NO_PLAN = "no plan gives every cell its channels within the rules, as an exhaustive search shows"


def terms(problem: Problem, top: int) -> int:
    """Estimate the number of terms in the model."""
    rules = conflicts_of(problem)
    if _suits_integers(problem):
        return 5 * len(rules.gap) + len(problem.cells)
    own = np.minimum(problem.cells.self_separation, top).sum()
    return int(top * (rules.gap.sum() // 2 + len(rules.in_cell) + 2 * own))


def least_span(problem: Problem, race: Race, meter: Meter, seed: int, cores: int = 1) -> None:
    """Look for a plan below the race's best, or prove that there is none."""
    top = race.target
    meter.charge(sat.STEPS_PER_TERM * terms(problem, top))
    if top < race.bound:
        return
    model = sat.new_model()
    span = model.new_int_var(int(race.bound), top, "")
    build = _with_integers if _suits_integers(problem) else _with_booleans
    read = build(model, problem, top, span, meter)

    def found(values: Ints) -> None:
        plan = read(values)
        race.offer(plan, plan.top)

    verdict = sat.minimise(
        model, Sum([1], [span]), top, meter, seed, cores=cores, found=found, linearization_level=0
    )
    none_at_all = race.plan is None and verdict.bound > top
    race.prove(verdict.bound, NO_PLAN if none_at_all else _EXHAUSTED)


def least_unmet(
    problem: Problem, top: int, race: Race, meter: Meter, seed: int, cores: int = 1
) -> None:
    """Look for a plan in channels 1..top with less unmet demand, or prove that there is none."""
    meter.charge(sat.STEPS_PER_TERM * terms(problem, top))
    model, demand = sat.new_model(), problem.cells.demand.tolist()
    table = Table(model, problem, top, meter)
    for row, most in zip(table.rows, demand, strict=True):
        model.add(sum(row.values()) <= most)
    most_unmet = race.target
    unmet = model.new_int_var(min(int(race.bound), most_unmet), most_unmet, "")
    model.add(unmet == sum(demand) - sum(x for row in table.rows for x in row.values()))

    def found(values: Ints) -> None:
        race.offer(table.plan(values), int(values[unmet.index]))

    verdict = sat.minimise(
        model, Sum([1], [unmet]), most_unmet, meter, seed, cores=cores, found=found
    )
    race.prove(verdict.bound, _EXHAUSTED)


class Table:
    """A Boolean for each cell and channel that it may use, under all rules but the demand.

    If the meter runs out the model is left incomplete, and `sat.minimise` does not run it.
    """

    def __init__(self, model: Any, problem: Problem, top: int, meter: Meter) -> None:
        cells, self._model = problem.cells, model
        self._usable = Ragged.from_mask(cells.usable(top) & (cells.demand > 0)[:, None])
        self.rows = [{c: model.new_bool_var("") for c in row} for row in self._usable.lists()]
        self._index = sat.indices(x for row in self.rows for x in row.values())
        for v, c in zip(cells.fixed.owners.tolist(), cells.fixed.values.tolist(), strict=True):
            model.add_bool_or(self._between(v, c, c + 1))
        rules = conflicts_of(problem)
        cliques, own = covering_cliques(rules.neighbours), cells.self_separation.tolist()
        spaced = np.flatnonzero((cells.self_separation > 1) & (cells.demand > 1)).tolist()
        wide = [
            row
            for row in np.column_stack([rules.neighbours.owners, rules.near, rules.gap]).tolist()
            if row[2] > 1 and row[0] < row[1]
        ]
        incoming = Ragged(rules.in_start, rules.in_cell).lists()
        weights = Ragged(rules.in_start, rules.in_weight).lists()
        for c in range(1, top + 1):
            if not meter.running:
                return
            for clique in cliques:
                model.add_at_most_one([self.rows[v][c] for v in clique if c in self.rows[v]])
            for v in spaced:
                model.add_at_most_one(self._between(v, c, min(c + own[v], top + 1)))
            for u, v, gap in wide:
                if c in self.rows[u]:
                    clashes = self._between(v, max(c - gap + 1, 1), min(c + gap, top + 1))
                    model.add_bool_and([~x for x in clashes]).only_enforce_if(self.rows[u][c])
            for v, (sources, units) in enumerate(zip(incoming, weights, strict=True)):
                if sources and c in self.rows[v]:
                    on = [i for i, u in enumerate(sources) if c in self.rows[u]]
                    heard = Sum([units[i] for i in on], [self.rows[sources[i]][c] for i in on])
                    model.limit(heard, rules.limit - 1, self.rows[v][c], family=v)

    def plan(self, values: Ints) -> Ragged:
        return self._usable.where(values[self._index] > 0)

    def _between(self, v: int, low: int, high: int) -> list[Any]:
        return [self.rows[v][c] for c in range(low, high) if c in self.rows[v]]


def _with_booleans(model: Any, problem: Problem, top: int, span: Any, meter: Meter) -> Any:
    table, demand = Table(model, problem, top, meter), problem.cells.demand
    reached = [model.new_bool_var("") for _ in range(top + 1)]
    for c, literal in enumerate(reached):
        model.add(span >= c).only_enforce_if(literal)
    for row, wanted in zip(table.rows, demand.tolist(), strict=True):
        model.add(sum(row.values()) == wanted)
        for c, x in row.items():
            model.add_implication(x, reached[c])
    if problem.cells.unrestricted and co_channel_only(problem) and demand.any():
        # Channels are interchangeable, so a clique may as well have the first ones.
        clique = heavy_cliques(conflicts_of(problem).neighbours, demand)[0].row(0)
        for c, v in enumerate(np.repeat(clique, demand[clique]).tolist()[:top], 1):
            model.add(table.rows[v][c] == 1)
    return table.plan


def _suits_integers(problem: Problem) -> bool:
    """Whether each cell has one channel and some separation is above 1. A model that orders each
    pair of cells then finds proofs much faster."""
    rules, cells = conflicts_of(problem), problem.cells
    plain = cells.unrestricted and not rules.cumulative
    return plain and rules.widest > 1 and bool((cells.demand == 1).all())


def _with_integers(model: Any, problem: Problem, top: int, span: Any, meter: Meter) -> Any:
    pairs = conflicts_of(problem).separations()
    channel = [model.new_int_var(1, max(top, 1), "") for _ in problem.cells.ids]
    model.add_max_equality(span, channel)
    for number, i in enumerate(np.argsort(-pairs.gap, kind="stable").tolist()):
        u, v, gap = channel[pairs.first[i]], channel[pairs.second[i]], int(pairs.gap[i])
        above = model.new_bool_var("")
        model.add(u >= v + gap).only_enforce_if(above)
        model.add(v >= u + gap).only_enforce_if(~above)
        if number == 0:  # breaks symmetry: a plan mirrored in the band is also valid
            model.add(above == 1)
    index = sat.indices(channel)
    return lambda values: Ragged.singles(values[index])
