"""The network that every planner meets: its layout, its radio and the rules that follow."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from planners.arrays import Array, Bools, Floats, Ints
from planners.cells import Cells
from planners.channels.bounds import fault_in_fixed, quick_bound
from planners.conflicts import with_hops
from planners.errors import InputError
from planners.pairs import Separations
from planners.problem import Problem
from scenarios.inputs import Inputs
from sim.erlang import channels_needed
from sim.layout import build_layout
from sim.radio.areas import service_areas
from sim.radio.audit import Audit, new_audit
from sim.radio.digraph import sinr_digraph
from sim.radio.field import cell_setting, new_field
from sim.radio.pathloss import noise_dbm, range_warnings
from sim.radio.sampling import sample
from sim.radio.survey import Survey
from sim.rules import restricted_cells, stated_separations
from sim.streams import derived_seed, stream


class Network:
    """Each costly part is worked out when it is first needed."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.scenario = scenario = inputs.scenario
        self.layout = build_layout(inputs)
        self.cells = restricted_cells(inputs, self.layout)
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
        """All the rules for sharing channels."""
        rule, top = self.scenario.interference, self.scenario.band.channels
        stated = stated_separations(self.scenario.separation, self.layout)
        if rule.kind == "hops":
            problem = self._by_hops(stated).with_channels(top)
        else:
            hearings = self.survey.hearings(self.samples, self.noise_dbm)
            arcs = sinr_digraph(
                Cells.plain(self.cells.ids), hearings, rule.threshold_db, rule.protect
            )
            problem = Problem(self.cells, stated, arcs, channels=top)
        if fault := fault_in_fixed(problem):
            raise InputError(f"locked: {fault}")
        return problem

    @cached_property
    def skeleton(self) -> Problem:
        """Adjacency and hops alone: the part of the rules that the structured methods know."""
        hops = self.scenario.interference.separations
        return Problem(self.cells, self.layout.neighbours, hop_separations=hops).without_lists()

    @cached_property
    def audit(self) -> Audit:
        points = self.samples // 2
        hearings = self._survey("audit points", points).hearings(points, self.noise_dbm)
        return new_audit(hearings, len(self.cells), points, self.scenario.interference.threshold_db)

    def demand_for(self, erlangs: Floats) -> Ints:
        """The channels for these loads at the grade of service; at least those that are locked."""
        return np.maximum(channels_needed(erlangs, self.scenario), self.cells.fixed.sizes)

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

    def _by_hops(self, stated: Separations) -> Problem:
        hops, adjacent = self.scenario.interference.separations, self.layout.neighbours
        adjacent = replace(adjacent, gap=np.zeros_like(adjacent.gap))
        if len(pairs := adjacent | stated) == len(adjacent):
            return Problem(self.cells, pairs, hop_separations=hops)
        # Further pairs would count as hops, so the hops are spelt out first.
        return Problem(self.cells, with_hops(adjacent, len(self.cells), tuple(hops)) | stated)

    def _survey(self, purpose: str, per_cell: int) -> Survey:
        points = sample(self.layout, per_cell, stream(self.scenario.seed, purpose))
        floor_dbm = self.noise_dbm + self.scenario.interference.threshold_db
        return Survey(self.layout, self.field, points, self.on_air, floor_dbm)
