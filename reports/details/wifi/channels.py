"""The channels and widths of a network's plans, as the maps name and colour them."""

import colorsys
from collections import Counter

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from planners.base.arrays import Array, Ints, ints
from reports.map.data import MapChannels, Tunings
from scenarios.technologies.wifi import WifiChannel
from sim.results.results import Results
from sim.wifi.plan_table import channels_in

_OFF = "#eef0f3"
_FIRST_COLOURS = [
    *("#80b1d3", "#fdb462", "#b3de69", "#bc80bd", "#ffed6f", "#fb8072", "#8dd3c7"),
    *("#fccde5", "#c9a27e", "#bebada", "#5fb87a", "#bdbdbd"),
]
Tuned = tuple[WifiChannel, float]
"""A block and its primary channel."""


class Channels:
    """Each channel and width that occurs has a number, from 1. A radio that is off has 0."""

    def __init__(self, results: Results) -> None:
        self._results = results
        current = results.network.rename(columns=lambda name: name.removeprefix("existing_"))
        held, before = (_tuned(results, table) for table in (results.plans, current))
        self._tuned = sorted(filter(None, {*held, *before}), key=lambda own: (own[0].band_ghz, own))
        number = {own: n for n, own in enumerate([None, *self._tuned])}
        self.held = ints([number[own] for own in held])
        """Beside each row of the plans."""
        self.current = ints([number[own] for own in before]) if any(before) else None
        self.blocks = [None, *(block for block, _ in self._tuned)]
        self.names = ["off", *(f"{n:g}/{block.width_mhz}" for block, n in self._tuned)]
        self.colours = [_OFF, *self._colours()]

    def at(self, planner: str) -> Ints:
        """By radio, in the epoch that is exported."""
        results, plans = self._results, self._results.plans
        epoch = results.model.key_epoch(results, planner) if results.times_h else 0
        return self.held[((plans["planner"] == planner) & (plans["epoch"] == epoch)).to_numpy()]

    def overlap(self) -> Array:
        """By two numbers."""
        return np.array(
            [[bool(a and b and a.overlaps(b)) for b in self.blocks] for a in self.blocks]
        )

    def for_map(self) -> MapChannels:
        """Each radio holds its channels of 20 MHz."""
        singles = sorted({(own.band_ghz, n) for own, _ in self._tuned for n in own.channels})
        position = {single: i for i, single in enumerate(singles, 1)}
        several = len({band for band, _ in singles}) > 1
        rows = [[position[own.band_ghz, n] for n in own.channels] for own, _ in self._tuned]
        texts = np.array(["", *(" ".join(map(str, row)) for row in rows)], object)
        primary = ints([0, *(position.get((own.band_ghz, int(n)), 0) for own, n in self._tuned)])
        mhz = [WifiChannel((n,), band).centre_mhz for band, n in singles]
        return MapChannels(
            [f"{n} ({band:g} GHz)" if several else str(n) for band, n in singles],
            texts[self.held],
            None if self.current is None else texts[self.current].tolist(),
            primary[self.held],
            {"control": "primary", "mhz": mhz, "width": 20},
            Tunings(self.names, self.colours, self.held, self.current),
        )

    def _colours(self) -> list[str]:
        """Within a band, the blocks that start at one channel share a colour. They all overlap."""
        starts = [(block.band_ghz, block.channels[0]) for block, _ in self._tuned]
        colours, used = {}, Counter[float]()
        for band, first in dict.fromkeys(starts):
            colours[band, first] = _colour(used[band])
            used[band] += 1
        return [colours[start] for start in starts]


def _tuned(results: Results, plan: pd.DataFrame) -> list[Tuned | None]:
    rows = zip(channels_in(results, plan), plan["channel"].tolist(), strict=True)
    return [(block, primary) if block else None for block, primary in rows]


def _colour(rank: int) -> str:
    if rank < len(_FIRST_COLOURS):
        return _FIRST_COLOURS[rank]
    return to_hex(colorsys.hls_to_rgb(rank * 0.382 % 1, (0.55, 0.68, 0.84)[rank % 3], 0.7))
