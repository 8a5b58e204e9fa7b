"""How `plan` spends its time: on one band, on a number of changes, or on the fewest channels."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.base.errors import InputError
from planners.runtime.budget import Meter
from scenarios.schema.fields import MOST_CHANNELS
from sim.network.network import MOST_CELL_CHANNELS, Network
from sim.network.roles import Carried
from sim.policies.outage import OutagePlanner
from sim.records.assessment import assess
from sim.streams import derived_seed

_CURVE = (0.0, 0.05, 0.15, 0.4, 1.0)
"""Where outage is taken against changes, between the forced ones and all the carriers."""
_CURVE_SHARE, _GLANCE_SHARE, _HARD_LOOK_SHARE = 0.3, 0.04, 0.4
_GRATUITOUS = 1e-5
"""The price of a change where there is no limit: enough to undo those that gain nothing."""


@dataclass
class Planning:
    network: Network
    erlangs: Floats
    demand: Ints
    meter: Meter
    on_stage: Callable[[], object]
    curve: list[dict[str, float]] = field(default_factory=list)
    """The measures of each plan made on the way."""
    notes: list[str] = field(default_factory=list)

    def in_band(self, least_change: bool, most_changes: int | None) -> Carried:
        band, today = self.network.scenario.band.channels, self.network.existing
        before = today and Carried.of(today, self.network.existing_control)
        planner = self._planner(band, before)
        if before is None:
            planner.improve(self.meter, on_stage=self.on_stage)
            return planner.plan()
        proved, fewest = planner.change_least(self.meter.portion(0.25)), planner.changes
        text = f"{fewest:,} changes are forced by the rules, the band and the demand"
        if proved < fewest:
            text = f"the fewest changes found are {fewest:,}, and at least {proved:,} are forced"
        if most_changes is not None and most_changes < fewest:
            raise InputError(
                f"most changes is {most_changes:,}, but {text}; allow {fewest:,} or more"
            )
        self.notes.append(f"{text[0].upper()}{text[1:]}.")
        carriers = len(planner.plan().plan.values)
        asked = (
            fewest
            if least_change
            else min(carriers, carriers if most_changes is None else most_changes)
        )
        caps = sorted({asked, *(fewest + round(x * (carriers - fewest)) for x in _CURVE)})
        shares = [
            1 - _CURVE_SHARE if cap == asked else _CURVE_SHARE / (len(caps) - 1) for cap in caps
        ]
        plan = planner.plan()
        for number, cap in enumerate(caps):
            if cap > asked and self.meter.stopped:
                break
            meter = self.meter.portion(shares[number] / sum(shares[number:]))
            price = _GRATUITOUS * planner.cost
            planner.improve(meter, cap, price, on_stage=self.on_stage)
            if cap == asked or not self.meter.stopped:
                self._measured(planner.plan(), band, changes=planner.changes)
            plan = planner.plan() if cap <= asked else plan
        return plan

    def fewest_channels(self) -> tuple[Carried, int | None]:
        """The plan for the fewest channels that meet the demand and the target for outage; or
        None, and the plan for today's band. Quick plans bracket the answer, and longer ones then
        lower it."""
        today, total = self.network.scenario.band.channels, self.meter.seconds_left
        most = min(MOST_CHANNELS, MOST_CELL_CHANNELS // len(self.demand))
        too_few, band = self.network.fewest_channels - 1, today
        plans: dict[int, Carried] = {}
        enough, last = None, (math.inf, math.inf)
        while enough is None or (enough - too_few > 1 and self.meter.running):
            plans[band], misses = self._tried(band, _GLANCE_SHARE * total)
            too_few, enough = (band, enough) if any(misses) else (too_few, band)
            hopeless = misses[0] >= last[0] and misses[1] >= 0.97 * last[1]
            if enough is None and (hopeless or band >= most or self.meter.stopped):
                return plans[today], None
            last, band = misses, min(2 * band, most) if enough is None else (enough + too_few) // 2
        least, retried = self.network.fewest_channels, False
        while (
            enough > least
            and self.meter.seconds_left > _GLANCE_SHARE * total
            and self.meter.running
        ):
            band = enough - 1
            plan, misses = self._tried(
                band, _HARD_LOOK_SHARE * self.meter.seconds_left * (1 + retried)
            )
            if not any(misses):
                plans[band], enough, retried = plan, band, False
            elif retried:
                break
            else:
                retried = True
        return plans[enough], enough

    def _tried(self, band: int, seconds: float) -> tuple[Carried, tuple[float, float]]:
        """A plan, the carriers that it lacks, and its outage if that misses the target."""
        planner = self._planner(band, None)
        planner.improve(Meter(seconds, math.inf, self.meter), on_stage=self.on_stage)
        measures = self._measured(plan := planner.plan(), band)
        outage = measures["outage"] * (measures["outage"] > self.network.scenario.targets.outage)
        return plan, (measures["carriers_missing"], outage)

    def _planner(self, band: int, before: Carried | None) -> OutagePlanner:
        problem = self.network.rules("outage", band).with_cells(demand=self.demand)
        seed = derived_seed(self.network.scenario.seed, "plan", len(self.curve))
        return OutagePlanner(self.network, problem, self.erlangs, before, self.meter, seed)

    def _measured(self, plan: Carried, band: int, changes: float = np.nan) -> dict[str, float]:
        measures = assess(self.network, plan, self.erlangs, self.demand).measures
        shown = ("outage", "worst_cell_outage", "carriers_missing", "interference")
        self.curve.append(
            {"channels": band, "changes": changes}
            | {k: measures[k] for k in shown if k in measures}
        )
        return measures
