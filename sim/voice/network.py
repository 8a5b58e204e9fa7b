"""A voice network: its trunking, its control carriers, and the rules for sharing channels."""

import re
from functools import cached_property
from itertools import islice
from typing import Self

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from planners.base.arrays import Bools, Floats, Ints, ints
from planners.base.errors import InputError
from planners.base.numbers import counted
from planners.channels.bounds import fault_in_fixed
from planners.channels.partition import Partition
from planners.model.cells import Cells
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of
from planners.verify import Violation, violations
from scenarios.inputs import Inputs
from scenarios.schema.interference import Interference, RulesKind
from sim.network.coverage import Coverage, RadioNetwork
from sim.network.restrictions import existing_control, stated_separations
from sim.network.sharing import by_hops, by_weights, measured_weights, unmeasured
from sim.radio.audit import Audit, new_audit
from sim.radio.digraph import Weights, leakage, sinr_weights
from sim.radio.interferers import Exposure, new_exposure
from sim.radio.survey import Hearings
from sim.voice.erlang import Trunking
from sim.voice.roles import locked_control

_MOST_TO_KEEP_WEIGHTS = 20_000
"""Past so many cells, the weights are worked out again for other rules, to save memory."""


class VoiceNetwork(RadioNetwork):
    """Each costly part is worked out when it is first needed."""

    def __init__(self, inputs: Inputs, points: int = 200_000) -> None:
        super().__init__(inputs, points)
        scenario = inputs.scenario
        self.control_numbers = existing_control(inputs, self.cells, self.existing_numbers)
        self.existing_control = self._control_slots()
        self.locked_control = locked_control(
            self.cells.fixed, self.spectrum.pool, self.existing_control
        )
        self.least: Ints = self.cells.fixed.sizes + scenario.band.has_control * (
            self.locked_control == 0
        )
        """The channels that each cell always has: its locked ones, and its control carrier's."""
        for cell in np.flatnonzero(self.least > self.most_per_cell):
            raise InputError(
                f"locked: cell {self.cells.ids[cell]} needs {self.least[cell]} channels, but can "
                f"take only {self.most_per_cell[cell]}"
            )
        self.trunking = Trunking.of(scenario)
        self._rules: dict[RulesKind, Problem] = {}
        self._audits: dict[Coverage, Audit] = {}

    def _control_slots(self) -> Ints | None:
        """The channel of each cell's current control carrier; 0 if unknown or outside the band."""
        if self.control_numbers is None:
            return None
        labels = self.scenario.band.labels
        slot = dict(
            zip(np.round(labels, 6).tolist(), self.spectrum.slots(labels).tolist(), strict=True)
        )
        return np.array([slot.get(number, 0) for number in self.control_numbers.tolist()])

    def _hearings(self) -> Hearings:
        return self.coverage.survey.hearings(self.coverage.samples, self.coverage.noise_dbm)

    @cached_property
    def weights(self) -> Weights:
        return self._weights_for(self.scenario.interference)

    def _weights_for(self, rule: Interference) -> Weights:
        rule = (
            rule if self.scenario.weighs_shares else rule.model_copy(update={"weights": "quantile"})
        )
        return sinr_weights(Cells.plain(self.cells.ids), self._hearings(), rule)

    @cached_property
    def exposure(self) -> Exposure:
        rule, count, samples = self.scenario.interference, len(self.cells), self.coverage.samples
        return new_exposure(self._hearings(), count, samples, rule.threshold_db, leakage(rule) > 0)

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

    def partition(self, problem: Problem) -> Partition:
        """For a problem on all the cells, or any with the same rules."""
        return problem.derived(self._partition)

    def _partition(self, problem: Problem) -> Partition:
        return Partition.of(problem, ints(KDTree(self.layout.xy, leafsize=4).indices))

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

    @property
    def audit(self) -> Audit:
        return self.audit_without(np.zeros(len(self.cells), np.bool_))

    def audit_without(self, off: Bools) -> Audit:
        """While some cells are off the air. The planners' rules stay those of the whole network."""
        coverage, rule = self.coverage.without(off), self.scenario.interference
        if coverage not in self._audits:
            points = coverage.samples // 2
            heard = coverage.new_survey("audit points", points).hearings(points, coverage.noise_dbm)
            audit = new_audit(heard, len(self.cells), points, rule.threshold_db, leakage(rule))
            control_db = float(self.control_threshold_db)
            self._audits[coverage] = audit._replace(control_threshold_db=control_db)
        return self._audits[coverage]

    def demand_for(self, load: Floats) -> Ints:
        """The channels for these loads at the grade of service, as far as a cell can take them."""
        return self.possible(self.trunking.channels_for(load))

    def possible(self, channels: Ints) -> Ints:
        """At least those that are locked, and at most a cell's limit."""
        return np.clip(channels, self.least, self.most_per_cell)

    def prepared(self) -> Self:
        for planner in self.scenario.run.planners:
            conflicts_of(self.rules(kind := self.scenario.kind_for(planner)))
            _ = kind == "outage" and self.exposure
        _ = self.audit, self.coverage.survey
        return self

    def release(self) -> None:
        self._audits.clear()

    def table(self) -> pd.DataFrame:
        table, control = super().table(), self.control_numbers
        return table if control is None else table.assign(existing_control=control)

    def interference(self) -> pd.DataFrame:
        """Cells that may never share a channel under the kind `hops` have a weight of 1."""
        arcs = self.problem.arcs
        source, target, weight = arcs.source, arcs.target, arcs.weight
        if not len(source):
            near = conflicts_of(self.problem).neighbours
            source, target, weight = near.values, near.owners, np.ones(len(near.values))
        order = np.argsort(source * len(self.cells) + target)
        return self.matrix_table(source[order], target[order], weight[order])

    def notes(self, kind: RulesKind | None = None) -> list[str]:
        notes = super().notes() + unmeasured(self.cells, self.inputs)
        if self.existing is not None:
            problem = self.rules(kind or self.scenario.interference.kind)
            problem = problem.with_cells(demand=self.existing.sizes)
            if broken := list(islice(violations(problem, self.existing, "span"), 1000)):
                notes.append(
                    f"The existing plan breaks {len(broken)}{' or more' * (len(broken) == 1000)} "
                    "of the rules that the planners keep; for one, "
                    f"{self._in_numbers(broken[0])}. It is judged "
                    "as it is, and planners that start from it keep only what is valid."
                )
            if outside := sum(map(len, self.existing_numbers or [])) - len(self.existing.values):
                notes.append(
                    f"The existing plan has {counted(int(outside), 'carrier')} on channels outside "
                    "the band. Such carriers must move, and are off the air in a simulation."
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
