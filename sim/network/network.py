"""The network that every model starts from: its cells, their band, and what happens to them."""

from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, diags_array
from scipy.spatial import KDTree

from planners.base.arrays import Bools, Floats, Ints, ints
from planners.base.limits import within
from planners.model.problem import Problem
from scenarios.inputs import Inputs
from scenarios.schema.fields import MOST_CHANNELS
from sim.layout import Layout, build_layout
from sim.network.events import events_of
from sim.network.restrictions import existing_in_band, existing_numbers, restricted_cells
from sim.network.spectrum import Spectrum
from sim.radio.field import cell_setting

MOST_CELL_CHANNELS = _MOST_PLAN_ROWS = 30_000_000


class Network:
    """All jobs share one. A model extends it with whatever its traffic and its planners need."""

    def __init__(self, inputs: Inputs, layout: Layout | None = None) -> None:
        self.inputs = inputs
        self.scenario = scenario = inputs.scenario
        self.layout = build_layout(inputs) if layout is None else layout
        count = len(self.layout)
        within(count * scenario.band.channels, MOST_CELL_CHANNELS, "cells times band.channels")
        plan_rows = count * scenario.time.epochs * len(scenario.run.planners)
        within(plan_rows, _MOST_PLAN_ROWS, "cells times epochs times planners")
        self.spectrum = Spectrum(scenario)
        self.cells = restricted_cells(inputs, self.layout)
        self.existing_numbers = existing_numbers(inputs, self.cells)
        self.existing = existing_in_band(inputs, self.existing_numbers)
        self.events = events_of(inputs, self.layout)
        self.memo: dict[object, Any] = {}
        """For work that several jobs would otherwise repeat."""
        self.costly_plans: dict[object, Any] = {}
        """The same, for answers so small and slow that local workers pass them on."""

    @property
    def has_current_plan(self) -> bool:
        return self.existing is not None

    @property
    def listed_load(self) -> Floats:
        """Each cell's load in its busy hour, or NaN where the site list gives none."""
        return cell_setting(self.layout, self.scenario.traits.load.column, np.nan)

    @property
    def channel_range(self) -> tuple[int, int]:
        """The narrowest band that holds the locked channels, and the widest that may be tried."""
        fewest = max(self.spectrum.channels_for(self.cells.fixed.values), 1)
        return fewest, min(MOST_CHANNELS, MOST_CELL_CHANNELS // len(self.cells))

    @cached_property
    def most_per_cell(self) -> Ints:
        """The most carriers that each cell can take."""
        usual = self.scenario.band.most_per_cell or MOST_CHANNELS
        return ints(cell_setting(self.layout, "most_carriers", usual))

    @cached_property
    def skeleton(self) -> Problem:
        """Adjacency and hops alone: the part of the rules that the structured methods know."""
        hops = self.scenario.interference.separations
        return Problem(self.cells, self.layout.neighbours, hop_separations=hops).without_lists()

    def demand_for(self, load: Floats) -> Ints:
        """The channels that each cell needs for this load."""
        return np.maximum(self.cells.fixed.sizes, 1)

    def users(self) -> Floats:
        """In proportion to each cell's area, or to the people in it."""
        return np.ones(len(self.cells))

    def takeover(self, off: Bools) -> "csr_array[np.float64]":
        """While some cells are off the air: the share of each one's traffic (column) that each
        cell (row) is offered. By default it all goes to the nearest cell that is on the air."""
        on, xy = np.flatnonzero(~off), self.layout.centres
        nearest = on[ints(KDTree(xy[on]).query(xy[off])[1])]
        return self._moving(np.flatnonzero(off), nearest, np.ones(len(nearest)))

    def _moving(self, source: Ints, target: Ints, share: Floats) -> "csr_array[np.float64]":
        """Traffic that does not move stays with its own cell, and is lost there."""
        count = len(self.cells)
        staying = np.maximum(1 - np.bincount(source, share, count), 0.0)
        return csr_array(
            csr_array((share, (target, source)), (count, count)) + diags_array(staying)
        )

    def prepared(self) -> Self:
        """Compute everything that jobs share, so that forked workers need not repeat it."""
        return self

    def release(self) -> None:
        """Free the largest tables that only jobs need. They are built again on demand."""

    def notes(self) -> list[str]:
        """What the user should know about how the inputs were taken."""
        return self.inputs.notes

    def table(self) -> pd.DataFrame:
        """A row for each cell: where it is, what it serves, and its current channels."""
        table = places_of(self.layout).assign(**self._coverage_columns())
        if self.existing is None or self.existing_numbers is None:
            return table
        return table.assign(
            existing_channels=self.spectrum.positions(self.existing).texts(),
            existing_numbers=[" ".join(f"{n:.10g}" for n in own) for own in self.existing_numbers],
        )

    def _coverage_columns(self) -> dict[str, Any]:
        return {"service_area": self.layout.patches[self.layout.site]}

    def interference(self) -> pd.DataFrame:
        """The interference matrix. By default adjacent cells interfere, with a weight of 1."""
        pairs = self.layout.neighbours
        source, target = np.append(pairs.first, pairs.second), np.append(pairs.second, pairs.first)
        return self.matrix_table(source, target, np.ones(len(source)))

    def matrix_table(self, source: Ints, target: Ints, weight: Floats) -> pd.DataFrame:
        ids = np.array(self.cells.ids, object)
        return pd.DataFrame({"source": ids[source], "target": ids[target], "weight": weight})


def places_of(layout: Layout) -> pd.DataFrame:
    on_earth = layout.projection.to_lon_lat(layout.xy) if layout.projection else layout.xy * np.nan
    north_deg = layout.projection.north_deg(layout.xy) if layout.projection else 0
    return pd.DataFrame(
        {
            "cell": layout.ids,
            "site": layout.site,
            "x_m": layout.xy[:, 0],
            "y_m": layout.xy[:, 1],
            "lat": on_earth[:, 1].round(6),
            "lon": on_earth[:, 0].round(6),
            "azimuth_deg": (layout.azimuth_deg - north_deg).round(2) % 360,
        }
    )
