"""The median signal of a cell at a point, term by term, on the exact profile of the ground."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.base.errors import InputError
from scenarios.inputs import Inputs
from scenarios.readers.drive_cells import Transmitters
from scenarios.readers.roster import Roster
from scenarios.schema.scenario import Scenario
from scenarios.schema.sources import LOCAL
from sim.layout import Layout, build_layout
from sim.radio.corrections import corrected, refuse_mesh
from sim.radio.field import GROUND_M, Field, new_field
from sim.radio.paths import exact_paths, mast_heights_m
from sim.radio.residuals import residuals_db

_LOG_GROUND = np.log(GROUND_M)
_PER_DB = np.log(10) / 10


class Terms(NamedTuple):
    ground_m: Floats
    rise_m: Floats
    beam_db: Floats
    diffraction_db: Floats
    """Before its weight."""
    signal_dbm: Floats


@dataclass(frozen=True)
class Propagation:
    inputs: Inputs
    layout: Layout
    field: Field
    """Over flat ground; the terrain is added path by path."""

    @staticmethod
    def of(inputs: Inputs) -> "Propagation":
        if (technology := inputs.scenario.traits).keys and "radio" not in technology.keys:
            raise InputError(
                f"{technology.title} has no propagation model to calibrate or predict with"
            )
        layout = build_layout(inputs)
        refuse_mesh(layout)
        field = new_field(layout, inputs.scenario.radio, inputs.antennas, 0)
        return Propagation(inputs, layout, corrected(field, layout.by_antenna, inputs.calibration))

    @property
    def transmitters(self) -> Transmitters:
        sites, plan, ids = self.inputs.sites, self.inputs.existing, self.layout.ids
        technology = self.inputs.scenario.technology_rules
        if not sites or tuple(sites.roster.ids) != ids:
            return Transmitters(Roster(ids), technology=technology)
        cells = sites.cells
        if plan and plan.codes and technology and technology.identity:
            cells = cells.assign(**{technology.identity.name.lower(): cells["id"].map(plan.codes)})
        if plan and plan.control:
            cells = cells.assign(control_channel=cells["id"].map(plan.control))
        return Transmitters(sites.roster, cells, sites.local, technology)

    def to_xy(self, position: Floats) -> Floats:
        return self.layout.projection.to_xy(position) if self.layout.projection else position

    def terms(self, cells: Ints, xy: Floats) -> Terms:
        """Of each cell at its own point. The signals of a cell's antennas add up, and the other
        terms are those of the strongest."""
        cells, xy = np.array(cells, np.int64), np.array(xy, order="C")
        own, further = self._antenna_terms(cells, xy), self.field.next_antenna[cells]
        if not (several := further >= 0).any():
            return own
        table, more = np.array(own), np.array(self.terms(further[several], xy[several]))
        first = table[:, several]
        table[:, several] = np.where(more[-1] > first[-1], more, first)
        table[-1, several] = np.logaddexp(first[-1] * _PER_DB, more[-1] * _PER_DB) / _PER_DB
        return Terms(*table)

    def _antenna_terms(self, cells: Ints, xy: Floats) -> Terms:
        paths = exact_paths(self.inputs, self.layout.by_antenna, cells, xy)
        offset = self.offsets(cells, xy)
        ground_m, beam_db = np.hypot(*offset.T), self.beam_db(cells, offset, paths.rise_m)
        loss_db = self.loss_db(cells, ground_m) + beam_db + paths.clutter_db
        loss_db += self.inputs.scenario.radio.diffraction_share * paths.diffraction_db
        gain_db = self.field.eirp_dbm[cells] + residuals_db(self.field.residuals, cells, xy)
        return Terms(ground_m, paths.rise_m, beam_db, paths.diffraction_db, gain_db - loss_db)

    def offsets(self, cells: Ints, xy: Floats) -> Floats:
        """From the nearest image of each cell's site to its point."""
        images = (xy - self.layout.by_antenna.xy[cells])[:, None] - self.layout.shifts
        return np.asarray(images[np.arange(len(xy)), np.square(images).sum(axis=2).argmin(axis=1)])

    def loss_db(self, cells: Ints, ground_m: Floats) -> Floats:
        step = np.interp(np.log(np.maximum(ground_m, 1)), _LOG_GROUND, np.arange(len(GROUND_M)))
        whole = np.minimum(step.astype(int), len(GROUND_M) - 2)
        near, far = (self.field.loss_db[self.field.height[cells], whole + i] for i in (0, 1))
        return np.asarray(near + (step - whole) * (far - near))

    def beam_db(self, cells: Ints, offset: Floats, rise_m: Floats, turn_deg: float = 0) -> Floats:
        """The loss off the beam, were the antenna turned clockwise by so much."""
        radio = self.inputs.scenario.radio
        height_m = mast_heights_m(self.layout.by_antenna, radio)[cells]
        above_m = height_m - radio.mobile_height_m - rise_m
        down_deg = np.degrees(np.arctan2(above_m, np.maximum(np.hypot(*offset.T), 1)))
        return self.field.off_beam_db(cells, np.degrees(np.arctan2(*offset.T)) - turn_deg, down_deg)


def layout_crs(scenario: Scenario) -> str | None:
    """The system of the layout's positions; LOCAL if it is not on the map."""
    layout = scenario.layout
    if getattr(layout, "file", None) or getattr(layout, "line_file", None):
        return getattr(layout, "crs", None)
    return LOCAL if getattr(layout, "lat", None) is None else None
