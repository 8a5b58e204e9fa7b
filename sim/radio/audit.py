"""The SINR under a plan, at sample points independent of those of the interference matrix."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.base.arrays import Bools, Floats, Ints, Ragged, Singles
from planners.jit.compiled import inlined, inner
from planners.runtime.threads import batches, in_threads
from sim.radio.fast_math import quick_log
from sim.radio.survey import INTERFERERS, Hearing, Hearings

_DB_PER_E = 10 / math.log(10)
LOWEST_DB, BINS_PER_DB, BINS = -20, 2, 200
SINR_DB = LOWEST_DB + np.arange(1, BINS + 1) / BINS_PER_DB
"""The upper edges of the histogram's bins. The first and last take whatever lies beyond."""
_MOST_UNPACKED = 100_000_000
_DROPPED_BITS = 19
"""Of a packed power's 32, which leaves its exponent and four more."""


class Audit(NamedTuple):
    """The fields of `Hearing`, stacked by cell."""

    covers: Bools
    interferers: NDArray[np.int32]
    """Padded with -1."""
    interference: NDArray[np.float32]
    """By cell, interferer and point. It has no cells if it is `packed`."""
    packed: NDArray[np.uint8]
    """The same for a large network, as steps of about 0.2 dB above `lowest`."""
    lowest: NDArray[np.int16]
    """By cell and interferer: the leading bits of the power that is 48 dB below its greatest."""
    distant: NDArray[np.float32]
    noise: NDArray[np.float32]
    threshold_db: float
    leakage: float
    """The share of a channel's power that is heard on each adjacent one."""
    control_threshold_db: float


class Findings(NamedTuple):
    outage: Floats
    """The share of each cell's points and channels below the threshold."""
    outage_loaded: Floats
    weight: Floats
    """Each cell's traffic, or 0 if it has no channel or covers no ground."""
    histogram: Floats
    """Traffic by SINR."""


def new_audit(
    hearings: Hearings, cells: int, points: int, threshold_db: float, leakage: float
) -> Audit:
    most = min(cells - 1, INTERFERERS)
    packed = cells * (cells * most * points > _MOST_UNPACKED)
    audit = Audit(
        np.zeros(cells, np.bool_),
        np.full((cells, most), -1, np.int32),
        np.zeros((cells - packed, most, points), np.float32),
        np.zeros((packed, most, points), np.uint8),
        np.zeros((packed, most), np.int16),
        np.zeros((cells, points), np.float32),
        np.zeros((cells, points), np.float32),
        threshold_db,
        leakage,
        threshold_db,
    )

    def note(heard: Hearing) -> None:
        v, count = heard.cells, heard.interferers.shape[1]
        audit.covers[v], audit.distant[v], audit.noise[v] = True, heard.distant, heard.noise
        audit.interferers[v, :count] = heard.interferers
        if packed:
            audit.packed[v, :count], audit.lowest[v, :count] = _packed(heard.interference)
        else:
            audit.interference[v, :count] = heard.interference

    in_threads(lambda hear: note(hear()), hearings)
    return audit


def _packed(power: Singles) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    leading = (power.view(np.int32) + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS
    lowest = np.maximum(leading.max(axis=2) - 255, 0)
    return np.maximum(leading - lowest[:, :, None], 0), lowest


class _Air(NamedTuple):
    """How much of its power each cell puts on each channel: with all on air, and under load."""

    power: Singles
    """By channel, cell and those two. A last cell is silent, and stands for none."""
    is_on: Bools
    """By channel and cell. It is read far more often than the power, and fits in the cache."""
    mean_power: Singles
    own_leak: Singles
    """For each carrier, from its own cell's others."""
    tolerable: Singles


def examine(
    audit: Audit,
    plan: Ragged,
    erlangs: Floats,
    occupancy: Floats | None = None,
    control: Ints | None = None,
) -> Findings:
    """With every assigned channel on air, and with each cell's on air for its `occupancy`. A
    cell's `control` channel is always on air, and has its own threshold."""
    owners = plan.owners
    is_control = plan.values == (0 if control is None else control[owners])
    tolerable = 10 ** (-np.where(is_control, audit.control_threshold_db, audit.threshold_db) / 10)
    on_air = np.ones((len(owners), 2), np.float32)
    on_air[:, 1] = 1 if occupancy is None else np.maximum(occupancy[owners], is_control)
    power = np.zeros((plan.top + 2, plan.rows + 1, 2), np.float32)
    total = np.zeros((plan.top + 2, 2))
    for step, share in ((-1, audit.leakage), (0, 1), (1, audit.leakage)):
        if share:
            power[plan.values + step, owners] += share * on_air
            np.add.at(total, plan.values + step, share * on_air)
    own_leak, mean_power = power[plan.values, owners] - on_air, total / plan.rows
    air = _Air(
        power,
        power[:, :, 0] > 0,
        mean_power.astype(np.float32),
        own_leak,
        tolerable.astype(np.float32),
    )
    weight, failing = erlangs * (audit.covers & (plan.sizes > 0)), np.zeros((plan.rows, 2))
    heard, points = np.flatnonzero(audit.covers), audit.noise.shape[1]

    def histogram_of(part: slice) -> Floats:
        histogram, unwanted = np.zeros(BINS), np.zeros((2, points), np.float32)
        _examine(audit, plan, air, heard[part], weight, unwanted, failing, histogram)
        return histogram

    histogram = sum(in_threads(histogram_of, batches(len(heard), 1, 2000)), np.zeros(BINS))
    outage, loaded = failing.T / (points * np.maximum(plan.sizes, 1))
    return Findings(outage, loaded, weight, histogram)


@inner
def _examine(
    audit: Audit,
    plan: Ragged,
    air: _Air,
    cells: Ints,
    weight: Floats,
    unwanted: Singles,
    failing: Floats,
    histogram: Floats,
) -> None:
    """Count each cell's failing points and channels, and add its traffic to the histogram."""
    full, loaded, points = unwanted[0], unwanted[1], unwanted.shape[1]
    for v in cells:
        for carrier in range(plan.start[v], plan.start[v + 1]):
            c, noise, distant = plan.values[carrier], audit.noise[v], audit.distant[v]
            for case in range(2):
                far, leak = air.mean_power[c, case], air.own_leak[carrier, case]
                for p in range(points):
                    unwanted[case, p] = noise[p] + far * distant[p] + leak
            power, is_on = air.power[c], air.is_on[c]
            for i in range(audit.interferers.shape[1]):
                u = audit.interferers[v, i]
                if is_on[u]:
                    _add(audit, v, i, power[u, 0], power[u, 1], full, loaded)
            for case in range(2):
                count, most = 0, air.tolerable[carrier]
                for p in range(points):
                    count += unwanted[case, p] > most
                failing[v, case] += count
            for p in range(points):  # `full` becomes each point's bin
                sinr_db = np.float32(-_DB_PER_E) * quick_log(full[p] + np.float32(1e-30))
                step = (sinr_db - np.float32(LOWEST_DB)) * np.float32(BINS_PER_DB)
                full[p] = min(max(step, np.float32(0)), np.float32(BINS - 1))
            each = weight[v] / (points * (plan.start[v + 1] - plan.start[v]))
            for p in range(points):
                histogram[int(full[p])] += each


@inlined
def _add(
    audit: Audit, v: int, i: int, share: float, under_load: float, full: Singles, loaded: Singles
) -> None:
    """Add these shares of one interferer's power at each of a cell's points."""
    if len(audit.packed):
        steps, lowest = audit.packed[v, i], audit.lowest[v, i]
        for p in range(len(full)):
            heard = np.int32((steps[p] + lowest) << _DROPPED_BITS).view(np.float32)
            full[p] += share * heard
            loaded[p] += under_load * heard
    else:
        powers = audit.interference[v, i]
        for p in range(len(full)):
            full[p] += share * powers[p]
            loaded[p] += under_load * powers[p]
