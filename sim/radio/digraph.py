"""The interference digraph: weights that sum below 1 where the SINR is above its threshold."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints, ints
from planners.model.cells import Cells
from planners.model.pairs import Digraph
from planners.model.problem import Problem
from planners.runtime.budget import Budget, Meter
from planners.runtime.task import Task
from planners.solve import carry_out
from sim.radio.survey import Hearing

_PRUNED = 0.02
"""A cell's lightest arcs are dropped up to this total, and its budget shrinks by as much."""


class Weights(NamedTuple):
    """Arcs whose weights are not yet rounded or capped at 1."""

    source: Ints
    target: Ints
    weight: Floats


def sinr_weights(
    cells: Cells, hearings: Iterable[Hearing], threshold_db: float, protect: float
) -> Weights:
    """Each arc takes the `protect` quantile, over its target's points, of
    threshold * interference / (signal - threshold * noise)."""
    threshold = 10 ** (threshold_db / 10)
    sources: list[Ints] = [ints([])]
    weights: list[Floats] = [np.zeros(0)]
    kept, pruned, distant = np.zeros(len(cells), int), np.zeros(len(cells)), np.zeros(len(cells))
    for heard in hearings:
        per_unit = threshold / np.maximum(1 - threshold * heard.noise, np.float32(1e-6))
        table = np.vstack([heard.interference, heard.distant]) * per_unit
        rank = math.ceil(protect * table.shape[1] - 1e-9) - 1
        quantile = np.partition(table, max(rank, 0))[:, max(rank, 0)].astype(float)
        lightest_first = np.argsort(quantile[:-1], kind="stable")
        heavy = np.cumsum(quantile[lightest_first]) > _PRUNED
        sources.append(heard.interferers[lightest_first[heavy]])
        weights.append(quantile[lightest_first[heavy]])
        kept[heard.cell], distant[heard.cell] = heavy.sum(), quantile[-1]
        pruned[heard.cell] = quantile[lightest_first[~heavy]].sum()

    source, weight = np.concatenate(sources), np.concatenate(weights)
    target = np.repeat(np.arange(len(cells)), kept)
    if distant.any():
        # Only so many of the distant cells can be on any one channel.
        pruned += distant * _sharing(cells, Digraph.computed(source, target, weight))
    return Weights(source, target, weight / np.maximum(1 - pruned[target], 1e-3))


def _sharing(cells: Cells, arcs: Digraph) -> float:
    """The share of all cells that a full channel holds."""
    task = Task(Problem(cells, interference=arcs, channels=1), "serve", Meter.start(Budget(work=1)))
    return (carry_out(task, "greedy").value or 0) / len(cells)
