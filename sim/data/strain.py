"""How near each cell is to its targets, and how a plan is scored by that."""

import math
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats
from scenarios.schema.targets import Targets
from sim.data.analytic import Analytic, Solved

POWER = 16.0
LEAST_LOAD, MOST_LOAD = 1 / 64, 64.0


def strain_of(solved: Solved, targets: Targets) -> Floats:
    """A cell meets its targets for utilisation and edge throughput exactly when this is at most
    1."""
    at_edge = solved.load + targets.edge_mbps / solved.edge_rate_mbps
    return np.maximum(at_edge, solved.load / targets.utilisation)


class Score(NamedTuple):
    """Less is better."""

    misses_outage: bool
    cells_missing: int
    cost: float


def score_of(solved: Solved, targets: Targets) -> Score:
    strain, mbps = strain_of(solved, targets), solved.offered_mbps
    cost = np.minimum(strain, 1) ** POWER + POWER * np.log(np.maximum(strain, 1))
    misses_outage = solved.outage @ mbps > targets.outage * mbps.sum()
    return Score(bool(misses_outage), int(np.sum(strain > 1)), float(cost.sum()))


def greatest_load(analytic: Analytic, mbps: Floats, targets: Targets) -> float:
    """The factor on all traffic at which a target fails, to within 1 %; 0 if one always does."""

    def holds(factor: float) -> bool:
        score = score_of(analytic.solve(factor * mbps), targets)
        return not score.misses_outage and score.cells_missing <= targets.cells_missing * len(mbps)

    low, high = (1.0, MOST_LOAD) if holds(1) else (LEAST_LOAD, 1.0)
    while high > 1.01 * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low if low > LEAST_LOAD else 0.0
