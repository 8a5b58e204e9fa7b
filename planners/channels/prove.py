"""Raise the lower bound on the span, using the methods that suit the problem's size."""

from collections.abc import Iterator

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.channels import columns, exact
from planners.channels.bounds import named
from planners.channels.columns import Columns
from planners.channels.descend import descend
from planners.channels.sequences import sequence_bound
from planners.channels.tours import edge_of_band_bound, gap_table, separation_bound, tour_bounds
from planners.model.problem import Problem
from planners.runtime import sat
from planners.runtime.budget import Meter
from planners.runtime.conflicts import co_channel_only, conflicts_of, spelt_out
from planners.runtime.race import Race
from planners.sharing.cliques import heavy_cliques

_TINY_MODEL, _WORTHWHILE_MODEL = 3000, 150_000
_LEAST_STEPS_FOR_COLUMNS = 3e8
_REGION_SIZES = (35, 55, 80, 120, 200)
_SEARCH_EVERY = 3


def prove(problem: Problem, race: Race, meter: Meter, seed: int) -> None:
    """Try each bound in turn. Return with budget to spare once none is likely to succeed."""
    if not co_channel_only(problem):
        _by_tours(problem, race, meter.portion(0.3))
    tiny = meter.running and exact.terms(problem, race.target) <= _TINY_MODEL
    if tiny:
        _by_search(problem, race, meter.portion(0.05, 300), seed)
    if meter.running and meter.steps_left >= _LEAST_STEPS_FOR_COLUMNS:
        _by_columns(problem, race, meter.portion(0.8 if co_channel_only(problem) else 0.05), seed)
    _by_search(problem, race, meter.portion(1 if tiny else 0.12), seed)


def _by_tours(problem: Problem, race: Race, meter: Meter) -> None:
    tours, demand = tour_bounds(problem, meter), problem.cells.demand
    if meter.running:
        tours.append((edge_of_band_bound(problem), np.zeros(0, np.int64)))
    for bound, _ in tours:
        race.prove(bound.channels, bound.reason)
    for _, clique in tours[:2]:
        if (
            meter.running
            and meter.steps_left > _LEAST_STEPS_FOR_COLUMNS
            and demand[clique].sum() > 2 * len(clique)
        ):
            span = sequence_bound(gap_table(problem, clique), demand[clique], race.target, meter)
            race.prove(span, separation_bound(problem, clique, span).reason)


def _by_search(problem: Problem, race: Race, meter: Meter, seed: int) -> None:
    affordable = min(_WORTHWHILE_MODEL, meter.steps_left / sat.STEPS_PER_TERM / 3)
    if meter.running and exact.terms(problem, race.target) <= affordable:
        exact.least_span(problem, race, meter, seed)


def _by_columns(problem: Problem, race: Race, meter: Meter, seed: int) -> None:
    cells, pricing = problem.cells, meter.portion(0.4)
    for region in regions(problem):
        part = problem if len(region) == len(cells) else spelt_out(problem).among(region)
        program = Columns(part, seed)
        if race.plan is not None:
            program.learn(race.plan.take(region))
        if prices := program.generate(pricing, useless=race.bound):
            needed = prices.channels_for(part.cells.demand)
            priced = named(part, np.flatnonzero(prices.price))
            race.prove(needed, f"cells {priced} need {needed} channels, however they share them")
        if not pricing.running:
            break
    interchangeable = cells.unrestricted and co_channel_only(problem)
    # With one channel per cell the relaxation is too weak, and local search does better.
    if not interchangeable or cells.demand.mean() < 1.5 or len(cells) > columns.MOST_CELLS:
        return
    if part is not problem:
        program = Columns(problem, seed)
        program.learn(race.plan or Ragged.empty(len(cells)))
    if conflicts_of(problem).cumulative:
        by_openings(problem, program, race, meter, seed)
        return
    relaxed = program.value
    while meter.running and relaxed <= race.target + 1e-6:
        if plan := program.dive(cells.demand, race.target, meter):
            race.offer(plan, plan.top)


def by_openings(problem: Problem, program: Columns, race: Race, meter: Meter, seed: int) -> None:
    """The program packs the first channels more tightly than local search can, but rounds the last
    ones badly. So from halfway on, local search tries to finish each of its openings."""
    demand = problem.cells.demand
    while meter.running:
        program.refine(demand, meter.portion(0.3))
        if program.value > (top := race.target) + 1e-6:
            return
        for opening in program.openings(demand, top, meter):
            if opening.top < top / 2 or (top - opening.top) % _SEARCH_EVERY:
                continue
            rest = Race(meter.portion(1, demand.sum()), top - opening.top, top - opening.top)
            descend(problem.with_cells(demand=demand - opening.sizes), rest, rest.meter, seed)
            if rest.plan is not None:
                owners = np.concatenate([opening.owners, rest.plan.owners])
                channels = np.concatenate([opening.values, rest.plan.values + opening.top])
                plan = Ragged.from_pairs(owners, channels, len(demand))
                race.offer(plan, plan.top)
                break


def regions(problem: Problem) -> Iterator[Ints]:
    """Growing regions for column generation. With cumulative interference, pricing is hard to solve
    exactly for many cells, but one dense region usually gives the bound."""
    count = len(problem.cells)
    if conflicts_of(problem).cumulative or count > columns.MOST_CELLS:
        yield from (_densest(problem, size) for size in _REGION_SIZES if size < 0.8 * count)
    if count <= columns.MOST_CELLS:
        yield np.arange(count)


def _densest(problem: Problem, size: int) -> Ints:
    """Grow a region from the heaviest clique, adding the most strongly connected cells first."""
    rules, demand = conflicts_of(problem), problem.cells.demand
    inside = np.zeros(len(demand), np.bool_)
    inside[heavy_cliques(rules.neighbours, demand)[0].row(0)[:size]] = True
    owners, arcs = rules.neighbours.owners, rules.digraph()
    while (lacking := size - inside.sum()) > 0:
        ties = np.bincount(owners, inside[rules.near], len(demand))
        ties = ties + np.bincount(arcs.target, inside[arcs.source] * arcs.weight, len(demand))
        ties = np.where(inside, -1, ties * np.sqrt(demand))
        inside[np.argsort(-ties, kind="stable")[: min(lacking, 1 + inside.sum() // 8)]] = True
    return np.flatnonzero(inside)
