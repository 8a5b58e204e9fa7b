"""The interference digraph: weights that sum below 1 where the SINR is above its threshold."""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Array, Floats, Ints, ints
from planners.model.cells import Cells
from planners.model.pairs import Digraph
from planners.model.problem import Problem
from planners.runtime.budget import Budget, Meter
from planners.runtime.task import Task
from planners.solve import carry_out
from scenarios.schema.scenario import Interference
from sim.radio.survey import Hearing

_PRUNED = 0.02
"""A cell's lightest arcs are dropped up to this total, and its budget shrinks by as much."""


class Weights(NamedTuple):
    """Arcs whose weights are not yet rounded or capped at 1."""

    source: Ints
    target: Ints
    weight: Floats
    leaked: Floats
    """The weight from an adjacent channel."""


def sinr_weights(cells: Cells, hearings: Iterable[Hearing], rule: Interference) -> Weights:
    """At each of its target's points, an arc weighs threshold * interference / (signal -
    threshold * noise). The rule says how these become one weight."""
    threshold, leak = 10 ** (rule.threshold_db / 10), leakage(rule)
    over_points = partial(_WEIGHTS[rule.weights], protect=rule.protect)
    sources: list[Ints] = [ints([])]
    weights: list[Floats] = [np.zeros((2, 0))]
    kept, pruned, distant = np.zeros(len(cells), int), np.zeros(len(cells)), {}
    for heard in hearings:
        per_unit = threshold / np.maximum(1 - threshold * heard.noise, np.float32(1e-6))
        table = heard.interference * per_unit
        weight = over_points(table)
        lightest_first = np.argsort(weight, kind="stable")
        is_heavy = np.cumsum(weight[lightest_first]) > _PRUNED
        heavy = lightest_first[is_heavy]
        leaked = over_points(table[heavy] * leak) if leak else np.zeros(len(heavy))
        sources.append(heard.interferers[heavy])
        weights.append(np.array([weight[heavy], leaked]))
        kept[heard.cell], pruned[heard.cell] = len(heavy), weight[lightest_first[~is_heavy]].sum()
        if heard.distant.any():
            distant[heard.cell] = heard.distant * per_unit

    source, (weight, leaked) = np.concatenate(sources), np.concatenate(weights, axis=1)
    target = np.repeat(np.arange(len(cells)), kept)
    if distant:
        # Only so many of the distant cells can be on any one channel.
        sharing = _sharing(cells, Digraph.computed(source, target, weight))
        pruned[list(distant)] += over_points(np.array(list(distant.values())) * sharing)
    budget = np.maximum(1 - pruned[target], 1e-3)
    return Weights(source, target, weight / budget, leaked / budget)


def leakage(rule: Interference) -> float:
    rejection_db = rule.adjacent_rejection_db
    return 0.0 if rejection_db is None else float(10 ** (-rejection_db / 10))


def spoilt_share(table: Array, protect: float) -> Floats:
    """For each row, about the share of the points that it spoils, as a part of the share that may
    be spoilt. A point counts in full at a weight of 1, and by the square below that: a light
    interferer spoils it only together with others."""
    spoilt = np.square(np.minimum(table, 1)).mean(axis=1, dtype=float)
    return np.asarray(spoilt / max(1 - protect, 1 / table.shape[1]))


def _quantile(table: Array, protect: float) -> Floats:
    """A few points near the noise floor can give every interferer a weight above 1."""
    rank = max(math.ceil(protect * table.shape[1] - 1e-9) - 1, 0)
    return np.asarray(np.partition(table, rank)[:, rank], float)


_WEIGHTS = {"share": spoilt_share, "quantile": _quantile}


def _sharing(cells: Cells, arcs: Digraph) -> float:
    """The share of all cells that a full channel holds."""
    task = Task(Problem(cells, interference=arcs, channels=1), "serve", Meter.start(Budget(work=1)))
    return (carry_out(task, "greedy").value or 0) / len(cells)
