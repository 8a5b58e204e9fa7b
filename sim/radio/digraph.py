"""The interference digraph: weights that sum below 1 where the SINR is above its threshold."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from planners.base.arrays import Array, Floats, Ints, ints
from planners.model.cells import Cells
from planners.model.pairs import Digraph
from planners.model.problem import Problem
from planners.runtime.budget import Budget, Meter
from planners.runtime.task import Task
from planners.runtime.threads import in_threads
from planners.solve import carry_out
from scenarios.schema.interference import Interference
from sim.radio.survey import Hearing, Hearings

_PRUNED = 0.02
"""A cell's weakest interferers, up to this total weight, are summed as background interference."""
_MOST_DISTANT = {"share": 0.1, "quantile": math.inf}
"""The largest share of a cell's interference budget that distant cells may take. Forbidding reuse
by every neighbour would not save the users they affect, and a few such cells would set the size of
the whole band."""


class Weights(NamedTuple):
    """Entries of the interference matrix whose weights are not yet rounded or capped at 1."""

    source: Ints
    target: Ints
    weight: Floats
    leaked: Floats
    """The weight from an adjacent channel."""


class _Arcs(NamedTuple):
    """Into a batch of cells."""

    weights: Weights
    cells: Ints
    pruned: Floats
    distant: Array
    """By cell and point, in units of weight."""


def sinr_weights(cells: Cells, hearings: Hearings, rule: Interference) -> Weights:
    """At each point of the victim cell, an interferer weighs threshold * interference / (signal -
    threshold * noise). The rule says how these values are combined into one weight."""
    parts = in_threads(lambda hear: _arcs_into(hear(), rule), hearings)
    none = Weights(ints([]), ints([]), np.zeros(0), np.zeros(0))
    source, target, weight, leaked = map(
        np.concatenate, zip(none, *(part.weights for part in parts), strict=True)
    )
    parts = [part._replace(weights=none) for part in parts]  # one copy is enough
    pruned, sharing = np.zeros(len(cells)), 0.0
    if any(part.distant.any() for part in parts):
        # Only so many of the distant cells can be on any one channel.
        arcs = Digraph.computed(source, target, weight)
        sharing = (_usually_sharing if rule.weights == "share" else _most_sharing)(cells, arcs)
    for part in parts:
        charged = _WEIGHTS[rule.weights](part.distant * sharing, rule.protect)
        pruned[part.cells] = part.pruned + np.minimum(charged, _MOST_DISTANT[rule.weights])
    budget = np.maximum(1 - pruned, 1e-3)[target]
    weight /= budget
    leaked /= budget
    return Weights(source, target, weight, leaked)


def _arcs_into(heard: Hearing, rule: Interference) -> _Arcs:
    threshold, leak = 10 ** (rule.threshold_db / 10), leakage(rule)
    over_points = partial(_WEIGHTS[rule.weights], protect=rule.protect)
    per_unit = threshold / np.maximum(1 - threshold * heard.noise, np.float32(1e-6))
    per_unit *= threshold * heard.noise < 1  # no plan can help where noise alone is too much
    table = heard.interference * per_unit[:, None]
    weight = over_points(table)
    lightest_first = np.argsort(weight, kind="stable")
    rising = np.take_along_axis(weight, lightest_first, axis=1)
    is_heavy = np.cumsum(rising, axis=1) > _PRUNED
    heavy = np.nonzero(is_heavy)[0], lightest_first[is_heavy]
    leaked = over_points(table[heavy] * leak) if leak else np.broadcast_to(0.0, len(heavy[0]))
    ends: Any = np.array([heard.interferers[heavy], heard.cells[heavy[0]]], np.int32)
    arcs = Weights(ends[0], ends[1], weight[heavy], leaked)
    return _Arcs(arcs, heard.cells, (rising * ~is_heavy).sum(axis=1), heard.distant * per_unit)


def leakage(rule: Interference) -> float:
    rejection_db = rule.adjacent_rejection_db
    return 0.0 if rejection_db is None else float(10 ** (-rejection_db / 10))


def spoilt_share(table: Array, protect: float) -> Floats:
    """For each row, the share of points that this interferer alone puts in outage, divided by the
    share allowed. A weak interferer causes outage only together with others, so it weighs at least
    its mean: if their sum were exponential, it would exceed 1 at no more than that share."""
    points = table.shape[-1]
    tolerated = max(1 - protect, 1 / points)
    alone = np.count_nonzero(table >= 1, axis=-1) / points / tolerated
    together = (
        np.minimum(table, 1).sum(axis=-1).astype(float) / points * max(-math.log(tolerated), 1)
    )
    return np.asarray(np.maximum(alone, together))


def _quantile(table: Array, protect: float) -> Floats:
    """A few points near the noise floor can give every interferer a weight above 1."""
    rank = max(math.ceil(protect * table.shape[-1] - 1e-9) - 1, 0)
    return np.asarray(np.partition(table, rank)[..., rank], float)


_WEIGHTS = {"share": spoilt_share, "quantile": _quantile}


def _usually_sharing(cells: Cells, arcs: Digraph) -> float:
    """The share of all cells that the mean channel holds, in a quick plan."""
    task = Task(Problem(cells, interference=arcs), "span", Meter.start(Budget(work=1)))
    return 1 / (carry_out(task, "greedy").value or 1)


def _most_sharing(cells: Cells, arcs: Digraph) -> float:
    """The share of all cells that a full channel holds."""
    task = Task(Problem(cells, interference=arcs, channels=1), "serve", Meter.start(Budget(work=1)))
    return (carry_out(task, "greedy").value or 0) / len(cells)
