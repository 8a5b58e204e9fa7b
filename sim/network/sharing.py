"""Which cells may share a channel, under each kind of interference."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from planners.base.arrays import Ints, ints
from planners.base.errors import InputError
from planners.base.numbers import counted
from planners.model.cells import Cells
from planners.model.pairs import NO_ARCS, Digraph, Separations
from planners.model.problem import Problem
from planners.runtime.conflicts import with_hops
from scenarios.inputs import Inputs
from scenarios.readers.matrix import Matrix
from scenarios.schema.interference import Interference
from sim.radio.digraph import Weights, leakage


def by_weights(
    cells: Cells, stated: Separations, weights: Weights, rule: Interference, pairwise: bool
) -> Problem:
    source, target, weight, leaked = weights
    leaky = leaked >= rule.adjacent_weight
    pairs, arcs = stated | Separations.between(source[leaky], target[leaky], 2), NO_ARCS
    if pairwise:
        heavy = weight >= rule.pairwise_weight
        pairs |= Separations.between(source[heavy], target[heavy])
    else:
        arcs = Digraph.computed(source, target, weight)
    if 10 ** (rule.threshold_db / 10) * leakage(rule) >= rule.adjacent_weight:
        cells = cells.but(self_separation=np.maximum(cells.self_separation, 2))
    return Problem(cells, pairs, arcs)


def by_hops(cells: Cells, stated: Separations, adjacent: Separations, hops: list[int]) -> Problem:
    adjacent = replace(adjacent, gap=np.zeros_like(adjacent.gap))
    if len(pairs := adjacent | stated) == len(adjacent):
        return Problem(cells, pairs, hop_separations=hops)
    # Further pairs would count as hops, so the hops are spelt out first.
    return Problem(cells, with_hops(adjacent, len(cells), tuple(hops)) | stated)


def measured_weights(cells: Cells, inputs: Inputs, stricter_db: float = 0.0) -> Weights:
    matrix, spec = inputs.matrix, inputs.scenario.interference.matrix
    assert matrix is not None and spec is not None
    source, target = ends_of(matrix, spec.file, cells)
    weight = matrix.weight * 10 ** (stricter_db / 10)
    return Weights(source, target, weight, weight * leakage(inputs.scenario.interference))


def ends_of(matrix: Matrix, file: Path, cells: Cells) -> tuple[Ints, Ints]:
    ends = []
    for u, v, place in zip(matrix.source, matrix.target, matrix.places, strict=True):
        try:
            ends.append((cells.position(u), cells.position(v)))
        except InputError as error:
            raise InputError(f"{file}: {place}: {error}") from None
    source, target = ints(ends).reshape(-1, 2).T
    return source, target


def unmeasured(cells: Cells, inputs: Inputs) -> list[str]:
    """A note on the cells that the matrix never mentions, if there are any."""
    matrix, spec = inputs.matrix, inputs.scenario.interference.matrix
    if matrix is None or spec is None:
        return []
    mentioned = {*matrix.source, *matrix.target}
    if not (absent := [name for name in cells.ids if name not in mentioned]):
        return []
    return [
        f"{spec.file.name}: The interference matrix mentions {len(cells) - len(absent):,} of the "
        f"{len(cells):,} cells. It is assumed that there is no interference to or from the "
        f"remaining {counted(len(absent), 'cell')}, including {absent[0]}."
    ]
