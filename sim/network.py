"""The network that every planner meets: its layout, its radio and the rules that follow."""

from functools import cached_property

import numpy as np

from planners.arrays import Array, Bools, Ints
from planners.cells import Cells
from planners.channels.bounds import quick_bound
from planners.problem import Problem
from scenarios.inputs import Inputs
from sim.layout import build_layout
from sim.radio.areas import service_areas
from sim.radio.audit import Audit, new_audit
from sim.radio.digraph import sinr_digraph
from sim.radio.field import cell_setting, new_field
from sim.radio.pathloss import noise_dbm, range_warnings
from sim.radio.sampling import sample
from sim.radio.survey import Survey
from sim.streams import derived_seed, stream


class Network:
    """Each costly part is worked out when it is first needed."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.scenario = scenario = inputs.scenario
        self.layout = build_layout(inputs)
        self.cells = Cells.plain(self.layout.ids)
        self.on_air: Bools = np.ones(len(self.cells), np.bool_)
        self.field = new_field(self.layout, scenario.radio, derived_seed(scenario.seed, "shadow"))
        self.noise_dbm = noise_dbm(scenario.band.width_khz, scenario.radio.noise_figure_db)
        self.samples = scenario.radio.samples_per_cell or int(
            np.clip(200_000 // len(self.cells), 100, 400)
        )

    @cached_property
    def survey(self) -> Survey:
        return self._survey("design points", self.samples)

    @cached_property
    def problem(self) -> Problem:
        """The rules for sharing channels, with a demand of 1 in every cell."""
        rule, channels = self.scenario.interference, self.scenario.band.channels
        if rule.kind == "hops":
            pairs = self.layout.neighbours
            return Problem(self.cells, pairs, channels=channels, hop_separations=rule.separations)
        hearings = self.survey.hearings(self.samples, self.noise_dbm)
        arcs = sinr_digraph(self.cells, hearings, rule.threshold_db, rule.protect)
        return Problem(self.cells, interference=arcs, channels=channels)

    @cached_property
    def audit(self) -> Audit:
        points = self.samples // 2
        hearings = self._survey("audit points", points).hearings(points, self.noise_dbm)
        return new_audit(hearings, len(self.cells), points, self.scenario.interference.threshold_db)

    def lower_bound(self, demand: Ints) -> int:
        """No plan meets this demand in fewer channels."""
        return quick_bound(
            self.problem.with_cells(demand=demand), self.scenario.band.channels
        ).channels

    def service_areas(self) -> Array:
        return service_areas(self.layout, self.field, stream(self.scenario.seed, "map points"))

    def notes(self) -> list[str]:
        """What the user should know about how the inputs were taken."""
        radio, sites = self.scenario.radio, self.inputs.sites
        notes = list(sites.notes if sites else ())
        notes += range_warnings(radio, cell_setting(self.layout, "height_m", radio.height_m))
        if len(idle := np.flatnonzero(self.survey.area_m2(only_covered=True) == 0)):
            notes.append(
                f"{len(idle)} cells, such as {self.cells.ids[idle[0]]}, cover none of the sample "
                "points. They carry their traffic, but nothing protects or audits their signal."
            )
        return notes

    def _survey(self, purpose: str, per_cell: int) -> Survey:
        points = sample(self.layout, per_cell, stream(self.scenario.seed, purpose))
        floor_dbm = self.noise_dbm + self.scenario.interference.threshold_db
        return Survey(self.layout, self.field, points, self.on_air, floor_dbm)
