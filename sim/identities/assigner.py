"""PCIs for an LTE or NR network."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from planners.base.arrays import Bools, Ints
from planners.base.errors import InputError
from planners.codes.instance import Instance
from planners.codes.search import assign
from planners.runtime.budget import Meter
from scenarios.inputs import Inputs
from sim.engine.assigner import Assigner, Candidate, Changes, Evaluated
from sim.identities.audit import verify
from sim.identities.kpis import measures_of, results_of
from sim.identities.network import CodeNetwork
from sim.identities.rules import CodeRules
from sim.identities.spread import spread
from sim.layout import build_layout
from sim.network.coverage import flat_field, over_terrain
from sim.results.scorecard import Scorecard
from sim.streams import derived_seed

_REPAIRING = 0.3
"""The largest share of the time that is spent on finding a first valid plan."""


class PciAssigner(Assigner[Ints]):
    """A new cell's PCI counts among the changes, but is always given. If a limit leaves no other
    changes, the current PCIs all stay, with whatever faults they have."""

    current_plan_from = "the list's column pci, or existing_plan"
    curve = (0, 0.01, 0.03, 0.1, 0.25, 1)

    def __init__(self, model: Scorecard, inputs: Inputs, most_changes: int | None) -> None:
        layout = build_layout(inputs)
        field = over_terrain(flat_field(inputs, layout), inputs, layout)
        self._model, self._network = model, (network := CodeNetwork(inputs, layout, field))
        self._rules = CodeRules(network, network.carrier, network.costs, network.spec.modulus)
        _ = network.perhaps_close, network.predicted
        self._seed, self._coded = derived_seed(inputs.scenario.seed, "codes"), network.today >= 0
        self.has_current_plan, self._new = bool(self._coded.any()), int(np.sum(~self._coded))
        self._keeps_faults = most_changes is not None and most_changes <= self._new
        self._frozen: Ints | None = None
        self._forced, self._cap = 0, math.inf

    def start(self, meter: Meter, channels: int | None = None) -> None:
        rules, today, seed = self._rules, self._network.today, self._seed
        if self._keeps_faults:
            kept = rules.least_change(self._coded, meter.portion(_REPAIRING), seed)
            self._frozen = self._finished(*kept, self._coded)
        try:
            self._instance, self._code = rules.least_change(
                self._network.locked, meter.portion(_REPAIRING), seed
            )
        except InputError:
            if self._frozen is None:
                raise
            self._coded = np.zeros_like(self._coded)  # so that no further change is tried
        else:
            self._forced = int(np.count_nonzero(self._coded & (self._code != today)))

    def fewest_changes(self, meter: Meter) -> Changes:
        new = self._new
        return Changes(new + self._forced, new, new + int(self._coded.sum()), unavoidable=new)

    def improve(self, meter: Meter, most_changes: int | None, tick: Callable[[], object]) -> None:
        self._cap = len(self._coded) if most_changes is None else most_changes
        if not self._is_frozen:
            better = assign(
                self._instance, meter, self._seed, int(self._cap) - self._new, self._code
            )
            self._code = self._code if better is None else better
        tick()

    def candidate(self, is_final: bool) -> Candidate[Ints]:
        if self._frozen is not None and self._is_frozen:
            code = self._frozen
        else:
            code = self._finished(self._instance, self._code, self._network.locked, is_final)
        return Candidate(code, measures_of(self._rules, code))

    def worth_showing(
        self, chosen: Candidate[Ints], tried: list[Candidate[Ints]]
    ) -> list[Candidate[Ints]]:
        """Reject a plan that makes more changes without being better."""
        by_changes = {each.measures["changes"]: each for each in [*tried, chosen] if tried}
        shown, best = [], math.inf
        for _, candidate in sorted(by_changes.items()):
            measures = candidate.measures
            if candidate is chosen or measures["overlap"] < best:
                shown.append(candidate)
            if not measures["collisions"] + measures["confusions"]:
                best = min(best, measures["overlap"])
        return shown

    def evaluate(self, chosen: Candidate[Ints], curve: Sequence[Candidate[Ints]]) -> Evaluated:
        steps = {str(each.measures["changes"]): each.plan for each in curve}
        measures = chosen.measures | {"forced": self._forced}
        before = measures_of(self._rules, self._network.today) if self.has_current_plan else None
        results = results_of(self._model, self._rules, chosen.plan, measures, steps)
        return Evaluated(replace(results, rasters=tuple(self._network.rasters())), before)

    @property
    def _is_frozen(self) -> bool:
        return self._keeps_faults and self._cap <= self._new

    def _finished(
        self, instance: Instance, code: Ints, locked: Bools, is_final: bool = True
    ) -> Ints:
        rules = self._rules
        code = spread(instance, code, rules.network.layout, rules.carrier, 3 if is_final else 1)
        verify(rules, code, locked)
        return code
