"""What the carriers' options cost.

Each cell has some points. A carrier's load at a point is the cell's floor there, plus the gain of
each arc whose source has a carrier on a coupled option. The carrier costs the mean of a curve of
those loads. With one point and a straight curve, that is a sum over pairs.
"""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged, Singles, ints, starts
from planners.jit.compiled import inner, summing


class Curve(NamedTuple):
    """A ramp from 0 at `low` to 1 at `high`, plus `slope` times the load up to `most`."""

    low: float = 1e30
    high: float = 2e30
    slope: float = 1.0
    most: float = 1e30
    tolerated: float = 1e30
    """Above this cost, a carrier adds `severity` times the excess squared, whatever its weight."""
    severity: float = 0.0
    saturates: bool = False
    """In place of the ramp, the share of the load that lies above 1. A cell has one point."""


class Costs(NamedTuple):
    incoming: Ragged
    """Each cell's sources. Arcs are numbered by their place here."""
    outgoing: Ragged
    """Each cell's arcs."""
    target: Ints
    gain: Singles
    """By arc and point."""
    floor: Singles
    """By cell and point."""
    coupling: Singles
    """The share of a carrier on the row's option that is received on the column's. 0 is unused."""
    coupled: Ragged
    """For each option, those that it reaches or that reach it."""
    weight: Floats
    """The weight of each cell, shared among its carriers."""
    curve: Curve
    own: Singles
    """By cell and option, a load that the option itself brings; or no rows."""

    @staticmethod
    def of(
        incoming: Ragged,
        gain: Singles,
        floor: Singles,
        coupling: Singles,
        weight: Floats,
        curve: Curve,
        own: Singles | None = None,
    ) -> "Costs":
        own = np.zeros((0, 0), np.float32) if own is None else own
        order = np.argsort(incoming.values, kind="stable")
        outgoing = Ragged(
            starts(np.bincount(incoming.values, minlength=incoming.rows)), ints(order)
        )
        coupled = Ragged.from_mask(coupling + coupling.T)
        return Costs(
            incoming, outgoing, incoming.owners, gain, floor, coupling, coupled, weight, curve, own
        )


def adjacent_coupling(top: int, leakage: float) -> Singles:
    """Channels 1..top, each heard in full on itself and by this share on those either side."""
    coupling = np.eye(top + 1, dtype=np.float32)
    below = np.arange(1, top)
    coupling[below, below + 1] = coupling[below + 1, below] = leakage
    return coupling


@summing
def add_and_price(load: Singles, gain: Singles, share: float, strict: float, curve: Curve) -> float:
    """Add a share of the gain to a carrier's loads, and return their mean on the curve."""
    part, scale = np.float32(share), np.float32(strict)
    if curve.saturates:
        load[0] += part * gain[0]
        return 1 - 1 / max(float(load[0]), 1.0) + curve.slope * float(load[0])
    low, rise = np.float32(curve.low), np.float32(1 / (curve.high - curve.low))
    slope, most = np.float32(curve.slope), np.float32(curve.most)
    total, zero, one = np.float32(0), np.float32(0), np.float32(1)
    for p in range(len(load)):
        load[p] += part * gain[p]
        x = load[p] * scale
        total += min(max((x - low) * rise, zero), one) + slope * min(x, most)
    return float(total) / len(load)


@summing
def add_to(load: Singles, gain: Singles, share: float) -> None:
    part = np.float32(share)
    for p in range(len(load)):
        load[p] += part * gain[p]


@inner
def copy_to(load: Singles, other: Singles) -> None:
    for p in range(len(load)):
        load[p] = other[p]
