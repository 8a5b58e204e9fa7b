"""The network that every planner meets: its layout, its radio and the rules that follow."""

import re
from copy import copy
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array
from scipy.spatial import KDTree

from planners.base.arrays import Array, Bools, Floats, Ints, ints
from planners.base.errors import InputError
from planners.base.limits import within
from planners.channels.bounds import fault_in_fixed
from planners.channels.halves import Halves
from planners.model.cells import Cells
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of
from planners.verify import Violation, violations
from scenarios.inputs import Inputs
from scenarios.schema.interference import Interference, RulesKind
from sim.demand.erlang import Trunking
from sim.layout import build_layout
from sim.layout.mesh import strips
from sim.network.coverage import flat_field, over_terrain, user_points
from sim.network.events import spells_of
from sim.network.roles import locked_control
from sim.network.rules import (
    existing_control,
    existing_in_band,
    existing_numbers,
    restricted_cells,
    stated_separations,
)
from sim.network.sharing import by_hops, by_weights, measured_weights, unmeasured
from sim.network.spectrum import Spectrum
from sim.radio.areas import service_areas
from sim.radio.audit import Audit, new_audit
from sim.radio.beyond import beyond_rasters
from sim.radio.digraph import Weights, leakage, sinr_weights
from sim.radio.exposure import Exposure, new_exposure
from sim.radio.field import Field, cell_setting
from sim.radio.links import LinkSurvey
from sim.radio.pathloss import noise_floor_dbm, range_warnings
from sim.radio.survey import Survey
from sim.streams import stream

MOST_CELL_CHANNELS = _MOST_PLAN_ROWS = 30_000_000
_MOST_TO_KEEP_WEIGHTS = 50_000
"""Past so many cells, memory is dearer than working them out again for other rules."""


class Network:
    """Each costly part is worked out when it is first needed."""

    def __init__(self, inputs: Inputs, points: int = 200_000) -> None:
        """`points` is about how many samples the whole network gets."""
        self.inputs = inputs
        self.scenario = scenario = inputs.scenario
        self.layout = build_layout(inputs)
        count = len(self.layout)
        within(count * scenario.band.channels, MOST_CELL_CHANNELS, "cells times band.channels")
        plan_rows = count * scenario.time.epochs * len(scenario.run.planners)
        within(plan_rows, _MOST_PLAN_ROWS, "cells times epochs times planners")
        self.spectrum = Spectrum(scenario)
        self.cells = restricted_cells(inputs, self.layout)
        self.existing_numbers = existing_numbers(inputs, self.cells)
        self.existing = existing_in_band(inputs, self.existing_numbers)
        self.control_numbers = existing_control(inputs, self.cells, self.existing_numbers)
        self.existing_control = self._control_slots()
        self.locked_control = locked_control(
            self.cells.fixed, self.spectrum.pool, self.existing_control
        )
        self.least: Ints = self.cells.fixed.sizes + scenario.band.has_control * (
            self.locked_control == 0
        )
        """The channels that each cell always has: its locked ones, and its control carrier's."""
        self.trunking = Trunking.of(scenario)
        self.on_air: Bools = np.ones(len(self.cells), np.bool_)
        self._ground_notes = beyond_rasters(self.layout, inputs.ground)
        self._flat_field = flat_field(inputs, self.layout)
        self.noise_dbm = noise_floor_dbm(scenario)
        self._rules: dict[RulesKind, Problem] = {}
        self._variants: dict[bytes, Network] = {}
        self._whole = self
        self.memo: dict[object, Any] = {}
        """For work that several jobs would otherwise repeat."""
        self.spells = spells_of(inputs, self.layout)
        self.samples = scenario.radio.samples_per_cell or int(
            np.clip(points // len(self.cells), 100, 400)
        )

    def _control_slots(self) -> Ints | None:
        """Of each cell's control carrier today; 0 if it is unknown or outside the band."""
        if self.control_numbers is None:
            return None
        labels = self.scenario.band.labels
        slot = dict(
            zip(np.round(labels, 6).tolist(), self.spectrum.slots(labels).tolist(), strict=True)
        )
        return np.array([slot.get(number, 0) for number in self.control_numbers.tolist()])

    @cached_property
    def field(self) -> Field:
        if self._whole is not self:
            return self._whole.field
        return over_terrain(self._flat_field, self.inputs, self.layout)

    @cached_property
    def survey(self) -> Survey | LinkSurvey:
        return self._survey("design points", self.samples)

    @cached_property
    def weights(self) -> Weights:
        return self._weights_for(self.scenario.interference)

    def _weights_for(self, rule: Interference) -> Weights:
        hearings = self.survey.hearings(self.samples, self.noise_dbm)
        rule = (
            rule if self.scenario.weighs_shares else rule.model_copy(update={"weights": "quantile"})
        )
        return sinr_weights(Cells.plain(self.cells.ids), hearings, rule)

    @cached_property
    def exposure(self) -> Exposure:
        rule, hearings = (
            self.scenario.interference,
            self.survey.hearings(self.samples, self.noise_dbm),
        )
        return new_exposure(
            hearings, len(self.cells), self.samples, rule.threshold_db, leakage(rule) > 0
        )

    @property
    def problem(self) -> Problem:
        return self.rules(self.scenario.interference.kind)

    def rules(self, kind: RulesKind, channels: int | None = None) -> Problem:
        """All the rules for sharing channels, under one kind of interference, in the scenario's
        band or one of so many channels. Under `outage`, interference is a cost and no rule."""
        band = self.scenario.band.channels
        if kind not in self._rules:
            problem = self.spectrum.within(
                self._build_rules(kind, self.scenario.interference), band
            )
            if fault := fault_in_fixed(problem):
                raise InputError(f"locked: {fault}")
            self._rules[kind] = problem
            if len(self.cells) > _MOST_TO_KEEP_WEIGHTS:
                vars(self).pop("weights", None)
        return (
            self._rules[kind]
            if channels in (None, band)
            else self.spectrum.within(self._rules[kind], channels or 0)
        )

    def halves(self, problem: Problem) -> Halves:
        """For a problem on all the cells, or any with the same rules."""
        return problem.derived(self._halves)

    def _halves(self, problem: Problem) -> Halves:
        return Halves.of(problem, ints(KDTree(self.layout.xy, leafsize=4).indices))

    def control_rules(self, kind: RulesKind) -> Problem:
        """The rules, with no band, as they would be if every carrier were a control carrier."""
        rule = self.scenario.interference
        stricter = rule.model_copy(update={"threshold_db": self.control_threshold_db})
        return self._build_rules(kind, stricter)

    @property
    def control_threshold_db(self) -> float:
        rule = self.scenario.interference
        return rule.threshold_db if rule.control_threshold_db is None else rule.control_threshold_db

    def _build_rules(self, kind: RulesKind, rule: Interference) -> Problem:
        stated = stated_separations(self.scenario.separation, self.layout)
        if kind == "hops" or (kind == "outage" and rule.kind == "hops"):
            return by_hops(self.cells, stated, self.layout.neighbours, rule.separations)
        links = self.inputs.links
        measured = self._is_measured(kind) or (kind == "pairwise" and rule.matrix is not None)
        if links is not None and links.lon_lat is None and not measured:
            raise InputError(
                f"the links have no positions, which the interference kind {kind} needs; "
                "give layout.nodes_file, or set interference.kind to hops"
            )
        if kind == "outage":
            return Problem(self.cells, stated)
        stricter_db = rule.threshold_db - self.scenario.interference.threshold_db
        if measured:
            weights = measured_weights(self.cells, self.inputs, stricter_db)
        else:
            weights = self._weights_for(rule) if stricter_db else self.weights
        return by_weights(self.cells, stated, weights, rule, pairwise=kind == "pairwise")

    def _is_measured(self, kind: RulesKind) -> bool:
        return "matrix" in (kind, kind == "outage" and self.scenario.interference.kind)

    @cached_property
    def skeleton(self) -> Problem:
        """Adjacency and hops alone: the part of the rules that the structured methods know."""
        hops = self.scenario.interference.separations
        return Problem(self.cells, self.layout.neighbours, hop_separations=hops).without_lists()

    @cached_property
    def audit(self) -> Audit:
        points = self.samples // 2
        hearings = self._survey("audit points", points).hearings(points, self.noise_dbm)
        rule = self.scenario.interference
        audit = new_audit(hearings, len(self.cells), points, rule.threshold_db, leakage(rule))
        return audit._replace(control_threshold_db=float(self.control_threshold_db))

    @property
    def least_signal_dbm(self) -> float:
        """A point with no stronger signal is not covered."""
        above_noise = self.noise_dbm + self.scenario.interference.threshold_db
        return max(above_noise, self.scenario.radio.least_signal_dbm or above_noise)

    @property
    def uncovered(self) -> float:
        """The share of the area, of its people, or of a mesh's links, with no usable signal."""
        return max(1 - self.survey.users(only_covered=True).sum() / self.survey.users().sum(), 0)

    @property
    def fewest_channels(self) -> int:
        """No narrower band holds the locked channels and the control carriers' pool."""
        return max(self.spectrum.channels_for(self.cells.fixed.values), 1)

    def demand_for(self, erlangs: Floats) -> Ints:
        """The channels for these loads at the grade of service; at least those that are locked."""
        return np.maximum(self.trunking.channels_for(erlangs), self.least)

    def without(self, off: Bools) -> "Network":
        """The network while some cells are off the air. Only its survey and audit differ: the
        planners' rules stay those of the whole network."""
        if not off.any():
            return self
        if off.tobytes() not in self._variants:
            variant = self._variants[off.tobytes()] = copy(self)
            variant.on_air = ~off
            for name in ("survey", "audit"):
                vars(variant).pop(name, None)
        return self._variants[off.tobytes()]

    @cached_property
    def inherits(self) -> "csr_array[np.float64]":
        """The share of each cell's traffic (column) that each cell (row) is offered. What no
        other cell can cover stays with its own, and is blocked there."""
        before, after, count = self._whole.survey, self.survey, len(self.cells)
        if isinstance(before, LinkSurvey) or isinstance(after, LinkSurvey):
            return csr_array(eye_array(count))
        moves = ~self.on_air[before.server] & after.covered
        source, share = before.server[moves], before.points.users[moves]
        share = share / np.where(share > 0, before.users()[source], 1)
        staying = np.maximum(1 - np.bincount(source, share, count), 0)
        moved = csr_array((share, (after.server[moves], source)), (count, count))
        return csr_array(moved + diags_array(staying))

    def prepared(self) -> "Network":
        """With all that jobs share worked out, so that forked workers need not each do it."""
        for planner in self.scenario.run.planners:
            conflicts_of(self.rules(kind := self.scenario.kind_for(planner)))
            _ = kind == "outage" and self.exposure
        _ = self.audit, self.survey
        return self

    def service_areas(self) -> Array:
        if self.layout.far_site is not None:
            return strips(self.layout)
        return service_areas(self.layout, self.field, stream(self.scenario.seed, "map points"))

    def notes(self, kind: RulesKind) -> list[str]:
        """What the user should know about how the inputs were taken."""
        radio, notes = self.scenario.radio, self.inputs.notes + self._ground_notes
        if self.layout.far_site is not None:  # both ends of a link are on masts
            radio = radio.model_copy(update={"mobile_height_m": radio.height_m})
        heights_m = cell_setting(self.layout, "height_m", radio.height_m).clip(1)
        notes += range_warnings(radio, heights_m, self.survey.served_m())
        notes += unmeasured(self.cells, self.inputs)
        if self.existing is not None:
            problem = self.rules(kind).with_cells(demand=self.existing.sizes)
            if broken := list(islice(violations(problem, self.existing, "span"), 1000)):
                notes.append(
                    f"The existing plan breaks {len(broken)}{' or more' * (len(broken) == 1000)} "
                    "of the rules that the planners keep; for one, "
                    f"{self._in_numbers(broken[0])}. It is judged "
                    "as it is, and planners that start from it keep only what is valid."
                )
            if outside := sum(map(len, self.existing_numbers or [])) - len(self.existing.values):
                notes.append(
                    f"{outside:,} carriers of the existing plan are on channels outside the band, "
                    "which they must leave. In a simulation they are off the air."
                )
        if len(idle := np.flatnonzero(self.survey.area_m2(only_covered=True) == 0)):
            notes.append(
                f"{len(idle)} cells, such as {self.cells.ids[idle[0]]}, cover none of the sample "
                "points. They carry their traffic, but nothing protects or audits their signal."
            )
        return notes

    def _in_numbers(self, violation: Violation) -> str:
        """Its message, with the planners' channels in the user's numbers."""
        labels = self.scenario.band.labels
        number = dict(zip(self.spectrum.slots(labels).tolist(), labels, strict=True))
        return re.sub(
            r"(?<=channel )\d+|(?<=channels )\d+|(?<=\d and )\d+(?=, which)",
            lambda slot: f"{number.get(int(slot[0]), int(slot[0])):.10g}",
            violation.message,
        )

    def _survey(self, purpose: str, per_cell: int) -> Survey | LinkSurvey:
        floor_dbm = self.least_signal_dbm
        if self.layout.far_site is not None:
            seed = self._flat_field.shadowing.seed
            return LinkSurvey(self.layout, self.inputs, seed, self.on_air, floor_dbm)
        points = user_points(self.inputs, self.layout, per_cell, purpose)
        return Survey(self.layout, self.field, points, self.on_air, floor_dbm)
