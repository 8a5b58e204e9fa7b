"""The pool of free channels. Each operation on one channel takes constant time."""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.jit.compiled import inner, int64


class Palette(NamedTuple):
    """`free[:state[0]]` holds the channels up to `state[1]` that nothing blocks.

    A channel can be blocked for several reasons at once, so the reasons are counted.
    """

    blocks: Ints
    free: Ints
    place: Ints
    state: Ints


def new_palette(most: int) -> Palette:
    blocks, free, place = (np.zeros(most + 2, np.int64) for _ in range(3))
    return Palette(blocks, free, place, np.zeros(2, np.int64))


@inner
def take(palette: Palette, plan: Ragged, v: int, self_gap: int) -> None:
    """Fill v's row of the plan, and block its channels once each. A new channel is opened only
    when all those so far are blocked."""
    for i in range(plan.start[v], plan.start[v + 1]):
        while palette.state[0] == 0:
            palette.state[1] += 1
            if palette.blocks[palette.state[1]] == 0:
                _release(palette, palette.state[1])
        plan.values[i] = palette.free[palette.state[0] - 1]
        _block_around(palette, plan.values[i], self_gap, int64(1))
    if self_gap > 1:
        block(palette, plan, v, int64(1), int64(1))
        block(palette, plan, v, self_gap, int64(-1))


@inner
def block(palette: Palette, plan: Ragged, v: int, gap: int, change: int) -> None:
    """Block (+1) or unblock (-1) every channel less than `gap` from one of v's."""
    for i in range(plan.start[v], plan.start[v + 1]):
        _block_around(palette, plan.values[i], gap, change)


@inner
def _block_around(palette: Palette, channel: int, gap: int, change: int) -> None:
    for c in range(max(channel - gap + 1, 1), min(channel + gap, len(palette.blocks))):
        palette.blocks[c] += change
        if c > palette.state[1]:
            continue
        if palette.blocks[c] == 0:
            _release(palette, c)
        elif palette.blocks[c] == 1 and change > 0:
            palette.state[0] -= 1
            last = palette.free[palette.state[0]]
            palette.free[palette.place[c]], palette.place[last] = last, palette.place[c]


@inner
def _release(palette: Palette, channel: int) -> None:
    palette.free[palette.state[0]], palette.place[channel] = channel, palette.state[0]
    palette.state[0] += 1
