"""The SINR under a plan, at sample points independent of those of the interference matrix."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.base.arrays import Bools, Floats, Ints, Ragged, Singles
from planners.jit.compiled import inlined, inner, int64
from planners.runtime.threads import batches, in_threads
from sim.radio.fast_math import quick_log
from sim.radio.survey import INTERFERERS, Hearing, Hearings

_DB_PER_E = 10 / math.log(10)
LOWEST_DB, BINS_PER_DB, BINS = -20, 2, 200
SINR_DB = LOWEST_DB + np.arange(1, BINS + 1) / BINS_PER_DB
"""The upper edges of the histogram's bins. The first and last take whatever lies beyond."""
_AT_ONCE = 4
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


class _Room(NamedTuple):
    """One thread's working arrays."""

    unwanted: Singles
    """By point: with all on air, and under load."""
    heard: Singles
    """The current cell's interference, by interferer and point."""
    sending: Ints
    shares: Singles
    """The interferers that are on the current channel, and their powers as in `_Air`."""

    @staticmethod
    def of(audit: Audit) -> "_Room":
        rows, points = audit.interferers.shape[1] + _AT_ONCE, audit.noise.shape[1]
        unwanted, heard = np.zeros((2, points), np.float32), np.zeros((rows, points), np.float32)
        return _Room(unwanted, heard, np.zeros(rows, np.int64), np.zeros((2, rows), np.float32))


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
            for case in range(2):
                total[:, case] += np.bincount(
                    plan.values + step, share * on_air[:, case], len(total)
                )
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
        histogram = np.zeros(BINS)
        _examine(audit, plan, air, heard[part], weight, _Room.of(audit), failing, histogram)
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
    room: _Room,
    failing: Floats,
    histogram: Floats,
) -> None:
    """Count each cell's failing points and channels, and add its traffic to the histogram."""
    unwanted, full, points = room.unwanted, room.unwanted[0], room.unwanted.shape[1]
    for v in cells:
        _fetch(audit, v, room.heard)
        for carrier in range(plan.start[v], plan.start[v + 1]):
            c, noise, distant = plan.values[carrier], audit.noise[v], audit.distant[v]
            for case in range(2):
                far, leak = air.mean_power[c, case], air.own_leak[carrier, case]
                for p in range(points):
                    unwanted[case, p] = noise[p] + far * distant[p] + leak
            _add(audit.interferers[v], air.power[c], air.is_on[c], room)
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
def _fetch(audit: Audit, v: int, heard: Singles) -> None:
    """Reading all of a cell's rows in order is quicker than picking some for each carrier."""
    for i in range(audit.interferers.shape[1]):
        row = heard[i]
        if len(audit.packed):
            steps, lowest = audit.packed[v, i], audit.lowest[v, i]
            for p in range(len(row)):
                row[p] = np.int32((steps[p] + lowest) << _DROPPED_BITS).view(np.float32)
        else:
            powers = audit.interference[v, i]
            for p in range(len(row)):
                row[p] = powers[p]


@inlined
def _add(interferers: NDArray[np.int32], power: Singles, is_on: Bools, room: _Room) -> None:
    """Add the interferers that are on one channel, four in each pass over the points."""
    sending, shares, count = room.sending, room.shares, np.uint64(0)
    for i in range(len(interferers)):
        sending[count] = i
        count += np.uint64(is_on[interferers[i]])
    for i in range(int64(count) + _AT_ONCE):
        u = interferers[sending[i]] if i < int64(count) else -1
        shares[0, i], shares[1, i] = power[u, 0], power[u, 1]
    for i in range(0, int64(count), _AT_ONCE):
        a, b = room.heard[sending[i]], room.heard[sending[i + 1]]
        c, d = room.heard[sending[i + 2]], room.heard[sending[i + 3]]
        for case in range(2):
            total, of = room.unwanted[case], shares[case, i:]
            of_a, of_b, of_c, of_d = of[0], of[1], of[2], of[3]
            for p in range(len(total)):
                total[p] += (of_a * a[p] + of_b * b[p]) + (of_c * c[p] + of_d * d[p])
