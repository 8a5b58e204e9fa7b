"""The still figures of a Wi-Fi network: one for each of the floors and bands that matter most."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from planners.base.arrays import Array, Ints
from reports.figures.drawing import Picture
from reports.figures.layers import classes_by_layer
from reports.figures.sheet import SheetFigure, View
from reports.map.coverage import shown_epoch
from reports.text.words import some_of

if TYPE_CHECKING:
    from reports.details.wifi import WifiDetails

_MOST_SHEETS, _MOST_VIEWS = 6, 4
_BUSY_EDGES = [0.25, 0.5, 0.75, 0.9]
_BUSY_COLOURS = ["#e4eef6", "#b9d5ea", "#8ab8da", "#fdd9a0", "#f2a14a"]
_BUSY_LABELS = [*(f"≤ {100 * x:g} %" for x in _BUSY_EDGES), f"> {100 * _BUSY_EDGES[-1]:g} %"]


class Stills:
    def __init__(self, details: "WifiDetails", planner: str) -> None:
        self._details, self._results, self._planner = details, details.results, planner
        self._cells, self._held = self._results.cells_of(planner), details.channels.at(planner)
        self._classes = classes_by_layer(self._results.rasters)
        self._overlap, self._backdrops = details.channels.overlap(), details.backdrops()
        arcs = self._results.interference.sort_values("weight", ascending=False, kind="stable")
        index = pd.Index(self._results.network["cell"])
        ends = [index.get_indexer(pd.Index(arcs[end])) for end in ("source", "target")]
        self._pairs = pd.DataFrame(np.sort(np.column_stack(ends))).drop_duplicates().to_numpy()

    def pictures(self) -> list[Picture]:
        names, ranked = self._details.sheets.names, self._ranked()
        pictures = [self._picture(sheet) for sheet in sorted(ranked[:_MOST_SHEETS])]
        if left_out := [names[sheet] for sheet in sorted(ranked[_MOST_SHEETS:])]:
            caption = (
                f"{pictures[-1].caption} These are the {_MOST_SHEETS} of {len(ranked)} floors and "
                "bands with the most unserved traffic, missing coverage or changes. Only the "
                f"interactive map has {some_of(left_out, 12, '; ')}."
            )
            pictures[-1] = replace(pictures[-1], caption=caption)
        return [picture.still() for picture in pictures]

    def _ranked(self) -> list[int]:
        cells, sheets = self._cells, self._details.sheets
        lost = cells["unserved"] * cells["offered_mbps"]
        uncovered = self._details.coverage.by_radio()
        figures = cells[["changes", "busy"]].assign(lost=lost.round(1), uncovered=uncovered)
        table = figures.groupby(sheets.of).agg(
            {"lost": "sum", "uncovered": "max", "changes": "sum", "busy": "max"}
        )
        table["uncovered"] *= table["uncovered"] > self._results.scenario.targets.uncovered
        return list(table.sort_values(table.columns.tolist(), ascending=False, kind="stable").index)

    def _picture(self, sheet: int) -> Picture:
        details, results, places = self._details, self._results, self._details.places
        here, name = np.flatnonzero(details.sheets.of == sheet), details.sheets.names[sheet]
        current, title = details.channels.current, "Channels" if results.times_h else "New plan"
        views = [] if current is None else [self._channels("Current plan", current, here)]
        views += [self._channels(title, self._held, here), self._utilisation(here)]
        views += [
            View.of_raster(raster, self._classes[raster.layer], raster.layer.label)
            for raster in results.rasters
            if raster.layer.name in ("signal_dbm", "co_channel")
            and raster.sheet == name
            and raster.planner in ("", self._planner)
        ]
        caption = "In the busy hour."
        if results.times_h:
            caption = (
                f"Under {self._planner}: utilisation over the run, and the channels in "
                f"{shown_epoch(results)}."
            )
        caption += " Labels show channel/width in MHz. A line joins two radios that share airtime"
        caption += " on this floor." if places.is_placed else "; distances mean nothing."
        names = results.network["ap"].iloc[here].tolist()
        figure = SheetFigure(places.xy[here], places.areas[here], names, self._backdrops[sheet])
        caption = f"{name}. {caption}" if name else caption
        return figure.picture(name, views[:_MOST_VIEWS], caption, places.is_placed)

    def _channels(self, title: str, held: Ints, here: Ints) -> View:
        names, colours = self._details.channels.names, self._details.channels.colours
        return View(
            title,
            [(colours[n], names[n]) for n in np.unique(held[here])],
            [colours[n] for n in held[here]],
            labels=[names[n] for n in held[here]],
            links=self._sharing(held, here),
        )

    def _sharing(self, held: Ints, here: Ints) -> Array:
        pairs = self._pairs[np.isin(self._pairs, here).all(axis=1)]
        sharing = pairs[self._overlap[held[pairs[:, 0]], held[pairs[:, 1]]]]
        return np.asarray(np.searchsorted(here, sharing))

    def _utilisation(self, here: Ints) -> View:
        busy = self._cells["busy"].fillna(0).to_numpy()[here]
        return View(
            "Channel utilisation" + ("" if self._results.times_h else " in the new plan"),
            list(zip(_BUSY_COLOURS, _BUSY_LABELS, strict=True)),
            [_BUSY_COLOURS[n] for n in np.searchsorted(_BUSY_EDGES, busy)],
            labels=[f"{100 * x:.0f} %" for x in busy],
        )
