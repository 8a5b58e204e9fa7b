"""The real SINR under a plan, at points drawn apart from those that built the digraph."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.base.arrays import Bools, Floats, Ints, Ragged
from planners.base.compiled import kernel
from sim.radio.survey import INTERFERERS, Hearing

_DB_PER_E = 10 / math.log(10)
LOWEST_DB, BINS_PER_DB, BINS = -20, 2, 200
SINR_DB = LOWEST_DB + np.arange(1, BINS + 1) / BINS_PER_DB
"""The upper edges of the histogram's bins. The first and last take whatever lies beyond."""


class Audit(NamedTuple):
    """The fields of `Hearing`, stacked by cell."""

    covers: Bools
    interferers: Ints
    """Padded with -1."""
    interference: NDArray[np.float32]
    distant: NDArray[np.float32]
    noise: NDArray[np.float32]
    threshold_db: float
    leakage: float
    """The share of a channel's power that is heard on each adjacent one."""
    control_threshold_db: float


class Findings(NamedTuple):
    outage: Floats
    """The share of each cell's points and channels below the threshold."""
    weight: Floats
    """Each cell's traffic, or 0 if it has no channel or covers no ground."""
    histogram: Floats
    """Traffic by SINR."""


def new_audit(
    hearings: Iterable[Hearing], cells: int, points: int, threshold_db: float, leakage: float
) -> Audit:
    most = min(cells - 1, INTERFERERS)
    audit = Audit(
        np.zeros(cells, np.bool_),
        np.full((cells, most), -1),
        np.zeros((cells, most, points), np.float32),
        np.zeros((cells, points), np.float32),
        np.zeros((cells, points), np.float32),
        threshold_db,
        leakage,
        threshold_db,
    )
    for heard in hearings:
        v, count = heard.cell, len(heard.interferers)
        audit.covers[v], audit.distant[v], audit.noise[v] = True, heard.distant, heard.noise
        audit.interferers[v, :count] = heard.interferers
        audit.interference[v, :count] = heard.interference
    return audit


def examine(
    audit: Audit,
    plan: Ragged,
    erlangs: Floats,
    occupancy: Floats | None = None,
    control: Ints | None = None,
) -> Findings:
    """With every assigned channel on air, or each cell's on air for its share of the time. A
    cell's `control` channel is always on air, and has its own threshold."""
    is_control = plan.values == (0 if control is None else control[plan.owners])
    tolerable = 10 ** (-np.where(is_control, audit.control_threshold_db, audit.threshold_db) / 10)
    on_air = np.zeros((plan.top + 2, plan.rows), np.float32)
    on_air[plan.values, plan.owners] = (
        1 if occupancy is None else np.maximum(occupancy[plan.owners], is_control)
    )
    power = on_air.copy()
    if audit.leakage:
        power[1:-1] += audit.leakage * (on_air[:-2] + on_air[2:])
    own_leak = (power - on_air)[plan.values, plan.owners]
    weight = erlangs * (audit.covers & (plan.sizes > 0))
    outage, histogram = _examine(
        audit, plan, power, power.mean(axis=1), own_leak, tolerable, weight
    )
    return Findings(outage, weight, histogram)


@kernel
def _examine(
    audit: Audit,
    plan: Ragged,
    power: NDArray[np.float32],
    mean_power: NDArray[np.float32],
    own_leak: NDArray[np.float32],
    tolerable: Floats,
    weight: Floats,
) -> tuple[Floats, Floats]:
    """`power[c, u]` is how much of its power u puts on channel c."""
    points = audit.noise.shape[1]
    outage, histogram = np.zeros(len(weight)), np.zeros(BINS)
    unwanted = np.empty(points, np.float32)
    for v in np.flatnonzero(audit.covers):
        channels = plan.values[plan.start[v] : plan.start[v + 1]]
        for k, c in enumerate(channels):
            far, leak = mean_power[c], own_leak[plan.start[v] + k]
            for p in range(points):
                unwanted[p] = audit.noise[v, p] + far * audit.distant[v, p] + leak
            for i, u in enumerate(audit.interferers[v]):
                share = power[c, u]
                if u >= 0 and share > 0:
                    for p in range(points):
                        unwanted[p] += share * audit.interference[v, i, p]
            each = 1 / (points * len(channels))
            failing, most = 0, tolerable[plan.start[v] + k]
            for p in range(points):
                failing += unwanted[p] > most
            outage[v] += each * failing
            for p in range(points if weight[v] else 0):
                sinr_db = -_DB_PER_E * math.log(unwanted[p] + np.float32(1e-30))
                step = min(max((sinr_db - LOWEST_DB) * BINS_PER_DB, 0), BINS - 1)
                histogram[int(step)] += each * weight[v]
    return outage, histogram
