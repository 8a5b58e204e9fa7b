"""Renaming residues within a connected part leaves its cost as it is, but not its changes."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planners.base.arrays import Ints, Ragged, ints
from planners.codes.network import CodeGraph

_MOST_ENTRIES = 5_000_000


def parts_of(*graphs: Ragged) -> Ints:
    """Each cell's connected part, numbered from 0, under the links of all these graphs."""
    shape = (graphs[0].rows,) * 2
    links = [csr_array((np.ones(len(g.values), np.int8), g.values, g.start), shape) for g in graphs]
    return ints(connected_components(sum(links[1:], links[0]), directed=False)[1])


def nearest_to_current(network: CodeGraph, residue: Ints) -> Ints:
    """Rename each part's residues so that as many cells as possible keep their current one.
    `network` must come from `residues_only`."""
    part, modulus = parts_of(network.near), network.modulus
    count = int(part.max()) + 1
    if count * modulus**2 > _MOST_ENTRIES:
        return residue
    gain = (network.current[:, None] == np.arange(modulus)) - len(residue) * ~network.open
    gains = np.zeros((count, modulus, modulus))
    np.add.at(gains, (part, residue), gain)
    names = np.tile(np.arange(modulus), (count, 1))
    for i in np.flatnonzero(gains.max(axis=2).sum(axis=1) > gains.trace(axis1=1, axis2=2)):
        from scipy.optimize import linear_sum_assignment  # slow to load, and seldom needed

        names[i] = linear_sum_assignment(gains[i], maximize=True)[1]
    return ints(names[part, residue])
