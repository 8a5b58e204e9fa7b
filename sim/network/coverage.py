"""A scenario's signal, and the ground that each cell covers."""

from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from planners.base.arrays import Array, Bools, Floats
from planners.base.errors import InputError
from planners.base.numbers import counted
from scenarios.inputs import Inputs
from sim.layout import Layout
from sim.layout.mesh import strips
from sim.network.network import Network
from sim.radio.areas import service_areas
from sim.radio.corrections import corrected
from sim.radio.field import Field, cell_setting, new_field
from sim.radio.links import LinkSurvey
from sim.radio.pathloss import noise_floor_dbm, range_warnings
from sim.radio.radials import new_terrain
from sim.radio.raster_extent import beyond_rasters
from sim.radio.sampling import Points, sample, sample_people
from sim.radio.surface import new_surface
from sim.radio.survey import Survey
from sim.streams import derived_seed, stream


class Coverage:
    """Which cell serves each place. Each costly part is worked out when it is first needed."""

    def __init__(self, inputs: Inputs, layout: Layout, points: int = 200_000) -> None:
        """`points` is about how many samples the whole network gets."""
        self._inputs, self._layout, scenario = inputs, layout, inputs.scenario
        self._raster_notes = beyond_rasters(layout, inputs.ground)
        self._flat_field = flat_field(inputs, layout)
        self.on_air: Bools = np.ones(len(layout), np.bool_)
        self.noise_dbm = noise_floor_dbm(scenario)
        above_noise = self.noise_dbm + scenario.interference.threshold_db
        self.least_signal_dbm = max(above_noise, scenario.radio.least_signal_dbm or above_noise)
        """A point is covered only if its signal is above this level."""
        usual = int(np.clip(points // len(layout), 100, 400))
        self.samples = scenario.radio.samples_per_cell or usual
        self._variants: dict[bytes, Coverage] = {}

    @cached_property
    def field(self) -> Field:
        return over_terrain(self._flat_field, self._inputs, self._layout)

    @cached_property
    def survey(self) -> Survey | LinkSurvey:
        return self.new_survey("design points", self.samples)

    def new_survey(self, purpose: str, per_cell: int) -> Survey | LinkSurvey:
        layout, floor_dbm = self._layout, self.least_signal_dbm
        if layout.far_site is not None:
            seed = self._flat_field.shadowing.seed
            return LinkSurvey(layout, self._inputs, seed, self.on_air, floor_dbm)
        points = user_points(self._inputs, layout, per_cell, purpose)
        return Survey(layout, self.field, points, self.on_air, floor_dbm)

    @property
    def uncovered(self) -> float:
        """The share of the area, of its people, or of a mesh's links, with no usable signal."""
        return max(1 - self.survey.users(only_covered=True).sum() / self.survey.users().sum(), 0)

    def without(self, off: Bools) -> "Coverage":
        """The coverage while some cells are off the air."""
        if not off.any():
            return self
        if off.tobytes() not in self._variants:
            _ = self.survey  # the variant shares the field that this works out
            variant = self._variants[off.tobytes()] = copy(self)
            variant.on_air = ~off
            del variant.survey
        return self._variants[off.tobytes()]

    def service_areas(self) -> Array:
        if self._layout.far_site is not None:
            return strips(self._layout)
        rng = stream(self._inputs.scenario.seed, "map points")
        return service_areas(self._layout, self.field, rng)

    def notes(self) -> list[str]:
        radio, layout = self._inputs.scenario.radio, self._layout
        if layout.far_site is not None:  # both ends of a link are on masts
            radio = radio.model_copy(update={"mobile_height_m": radio.height_m})
        heights_m = cell_setting(layout, "height_m", radio.height_m).clip(1)
        notes = [*self._raster_notes, *range_warnings(radio, heights_m, self.survey.served_m())]
        if len(idle := np.flatnonzero(self.survey.area_m2(only_covered=True) == 0)):
            notes.append(
                f"No sample point is covered by {counted(len(idle), 'cell')}, including "
                f"{layout.ids[idle[0]]}. Such cells carry their traffic, but their signal is "
                "neither protected from interference nor checked. Check their positions and "
                "powers."
            )
        return notes


class RadioNetwork(Network):
    """A network whose service areas follow from the propagation model."""

    def __init__(self, inputs: Inputs, points: int = 200_000) -> None:
        super().__init__(inputs)
        self.coverage = Coverage(inputs, self.layout, points)

    def users(self) -> Floats:
        return self.coverage.survey.users()

    def takeover(self, off: Bools) -> "csr_array[np.float64]":
        """Each place goes to its next best server, if that covers it."""
        if (key := ("takeover", off.tobytes())) not in self.memo:
            before, after = self.coverage.survey, self.coverage.without(off).survey
            if isinstance(before, LinkSurvey) or isinstance(after, LinkSurvey):
                nobody = np.zeros(0, np.int64)
                return self._moving(nobody, nobody, np.zeros(0))
            moves = off[before.server] & after.covered
            source, share = before.server[moves], before.points.users[moves]
            share = share / np.where(share > 0, before.users()[source], 1)
            self.memo[key] = self._moving(source, after.server[moves], share)
        return csr_array(self.memo[key])

    def notes(self) -> list[str]:
        return super().notes() + self.coverage.notes()

    def _coverage_columns(self) -> dict[str, Any]:
        survey = self.coverage.survey
        return {
            "area_km2": survey.area_m2() / 1e6,
            "covered": (pd.Series(survey.users(only_covered=True)) / survey.users()).fillna(0.0),
            "service_area": self.coverage.service_areas(),
        }


def flat_field(inputs: Inputs, layout: Layout) -> Field:
    """Without the terrain, which takes long to add."""
    scenario = inputs.scenario
    field = new_field(
        layout, scenario.radio, inputs.antennas, derived_seed(scenario.seed, "shadow")
    )
    field = corrected(field, layout.by_antenna, inputs.calibration)
    return field if scenario.shadowing_is_known else field.unmapped()


def over_terrain(field: Field, inputs: Inputs, layout: Layout) -> Field:
    return field._replace(
        terrain=new_terrain(layout.by_antenna, inputs.scenario.radio, inputs.ground)
    )


def user_points(inputs: Inputs, layout: Layout, per_cell: int, purpose: str) -> Points:
    rng, nearest_m = stream(inputs.scenario.seed, purpose), inputs.scenario.radio.nearest_m
    if not (people := inputs.ground.people):
        return sample(layout, per_cell, rng, nearest_m)
    points = sample_people(layout, per_cell, rng, nearest_m, new_surface(people, layout))
    if not points.users.any():
        raise InputError(f"{people.path}: the population map has no people in the network's area")
    return points
