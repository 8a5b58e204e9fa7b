"""The inputs of a PCI or BSIC plan: the current codes, the neighbour list and the overlap."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from planners.base.arrays import Array, Bools, Ints, ints
from planners.base.errors import located
from planners.base.numbers import counted
from planners.model.cells import Cells
from planners.model.pairs import Separations
from planners.runtime.conflicts import with_hops
from scenarios.inputs import Inputs
from scenarios.schema.codes import Codes
from scenarios.schema.layouts import SitesLayout
from sim.identities.overlap import Overlap, predicted_overlap
from sim.identities.ranges import locked_cells, permitted_codes
from sim.layout.geometry import area_around
from sim.layout.layout import Layout, sharing_a_site
from sim.network.coverage import flat_field, user_points
from sim.network.sharing import ends_of
from sim.radio.areas import service_areas
from sim.radio.candidates import Candidates
from sim.radio.field import Field
from sim.radio.rasters import Raster
from sim.radio.sweep import Sweep
from sim.streams import stream

NEIGHBOUR_SHARE = 0.02
"""A predicted neighbour overlaps at least so much of a cell."""
_POINTS = 600_000


class CodeNetwork:
    """A code of -1 is none."""

    def __init__(self, inputs: Inputs, layout: Layout, field: Field) -> None:
        assert inputs.identities is not None and inputs.scenario.identity is not None
        self.inputs, self.layout, self._field = inputs, layout, field
        self.given, self.identity = inputs.identities, inputs.scenario.identity
        self.spec, self.cells = inputs.scenario.codes or Codes(), Cells.plain(layout.ids)
        self.notes: list[str] = []
        self.today: Ints = np.full(len(layout), -1)
        with located(self.given.file):
            for name, code in self.given.today.items():
                self.today[self.cells.position(name)] = code
        self.permitted = permitted_codes(self.spec, self.identity, inputs, layout)
        self.locked = locked_cells(self.spec, self.identity, inputs, layout, self.today)
        carrier, names = pd.factorize(pd.Series(layout.carrier or [""] * len(layout)))
        self.carrier, self.carrier_names = ints(carrier), list(names)

    def _grounds(self) -> Iterator[tuple[Bools, Layout]]:
        """Each carrier's cells, and the layout with only the area around them."""
        layout, spec = self.layout, self.inputs.scenario.layout
        for carrier in range(len(self.carrier_names)):
            on_air = self.carrier == carrier
            if on_air.all() or not isinstance(spec, SitesLayout):
                yield on_air, layout
            else:
                antennas = layout.by_antenna
                used = np.isin(antennas.ids, np.array(layout.ids)[on_air])
                sites = antennas.site_xy[np.unique(antennas.site[used])]
                yield on_air, replace(layout, area=area_around(sites, spec.reach_m, spec.area))

    def rasters(self) -> Iterator[Raster]:
        """A sheet for each carrier."""
        radio, sheets = self.inputs.scenario.radio, len(self.carrier_names)
        for name, (on_air, ground) in zip(self.carrier_names, self._grounds(), strict=True):
            sheet = f"Carrier {name}" if sheets > 1 else ""
            sweep = Sweep(ground, self._field, on_air, on_air, None, sheet)
            yield from sweep.rasters({}, radio.pixel_m, sheets)

    def service_areas(self) -> Array:
        areas = np.full(len(self.layout), shapely.Polygon())
        rng = stream(self.inputs.scenario.seed, "map points")
        for on_air, ground in self._grounds():
            areas[on_air] = service_areas(ground, self._field, rng, on_air)[on_air]
        return areas

    @cached_property
    def predicted(self) -> Overlap:
        count, parts = len(self.layout), []
        usual = int(np.clip(_POINTS // count, 60, 400))
        per_cell = self.inputs.scenario.radio.samples_per_cell or usual
        for on_air, ground in self._grounds():
            points = user_points(self.inputs, ground, per_cell, "overlap points")
            candidates = Candidates(ground, on_air, self._field)
            parts.append(predicted_overlap(self._field, points, candidates, self.spec.margin_db))
        return Overlap.summed(parts, count)

    @cached_property
    def overlap(self) -> Overlap:
        """The overlap that plans are scored on: measured if available, and otherwise predicted."""
        if (table := self.given.overlap) is None or self.spec.overlap is None:
            return self.predicted
        rows = Overlap(*ends_of(table, self.spec.overlap.file, self.cells), table.weight)
        alike = self.carrier[rows.source] == self.carrier[rows.target]
        if not alike.all():
            self.notes.append(
                f"{self.spec.overlap.file.name}: Cells on different carriers do not interfere, so "
                f"chanplan left out {counted(int(np.count_nonzero(~alike)), 'row')} pairing such "
                "cells."
            )
        return Overlap.summed([rows.where(alike)], len(self.layout))

    @cached_property
    def costs(self) -> Overlap:
        """The overlap, and for new cells that nobody has measured, a prediction on its scale."""
        measured, count = self.overlap, len(self.layout)
        unmeasured = self.today < 0
        unmeasured[measured.source] = unmeasured[measured.target] = False
        if self.given.overlap is None or not unmeasured.any():
            return measured
        guess = self.predicted
        totals = [table.by_target(count) for table in (measured, guess)]
        usual = [float(np.median(own[own > 0])) if own.any() else 1.0 for own in totals]
        guess = guess.where(unmeasured[guess.source] | unmeasured[guess.target])
        self.notes.append(
            f"There is no measured overlap for {counted(int(unmeasured.sum()), 'new cell')}, so it "
            "was predicted."
        )
        scaled = guess._replace(weight=guess.weight * usual[0] / usual[1])
        return Overlap.summed([measured, scaled], count)

    @cached_property
    def predicted_neighbours(self) -> Separations:
        """Cells that overlap, that share a site, or whose patches of ground touch."""
        strong = self.predicted.where(self.predicted.weight >= NEIGHBOUR_SHARE)
        pairs = Separations.between(strong.source, strong.target)
        return pairs | sharing_a_site(self.layout.site) | self.layout.neighbours.co_channel()

    @cached_property
    def neighbours(self) -> Separations:
        if (table := self.given.neighbours) is None or self.spec.neighbours is None:
            return self.predicted_neighbours
        return Separations.between(*ends_of(table, self.spec.neighbours.file, self.cells))

    @property
    def has_neighbours(self) -> Bools:
        pairs = self.neighbours
        return np.isin(np.arange(len(self.layout)), [pairs.first, pairs.second])

    @cached_property
    def close(self) -> Separations:
        """The pairs that may not share a code on one carrier: within two hops, or on a site."""
        hops = with_hops(self.neighbours, len(self.layout), (1, 1))
        return hops | sharing_a_site(self.layout.site)

    @cached_property
    def perhaps_close(self) -> Separations:
        """The same, with predicted neighbours for the cells that the user's table leaves out."""
        absent = ~self.has_neighbours
        if self.spec.neighbours is None or not absent.any():
            return self.close
        self.notes.append(
            f"{self.spec.neighbours.file.name}: The neighbour list mentions "
            f"{np.count_nonzero(~absent):,} of the {len(absent):,} cells. Neighbours are predicted "
            f"for the rest, including {self.layout.ids[int(absent.argmax())]}. New codes avoid "
            "conflicts with predicted neighbours, but such conflicts do not force a change."
        )
        guess = self.predicted_neighbours
        kept = absent[guess.first] | absent[guess.second]
        joined = self.neighbours | Separations.between(guess.first[kept], guess.second[kept])
        return with_hops(joined, len(self.layout), (1, 1)) | self.close


def joined_tables(inputs: Inputs, layout: Layout) -> list[str]:
    """Join the current codes and the measured tables to the cells, and return the notes."""
    if inputs.identities is None or layout.far_site is not None:
        return []
    network = CodeNetwork(inputs, layout, flat_field(inputs, layout))
    _ = network.spec.neighbours and network.neighbours, network.spec.overlap and network.overlap
    return network.notes
