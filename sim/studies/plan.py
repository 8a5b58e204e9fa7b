"""One plan for the busy hour. The driver spends the time; the model's assigner does the search."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from planners.base.errors import InputError
from planners.base.interrupts import on_ctrl_c
from planners.base.numbers import counted
from planners.jit.compiled import clock
from planners.runtime.budget import Meter
from planners.runtime.threads import alongside
from scenarios.inputs import Inputs
from scenarios.notes import Note
from sim.engine.assigner import Assigner, Candidate, Changes, Request
from sim.registry import assigning_model
from sim.results.results import Results
from sim.studies.plan_result import Planned

_LEAST_SEARCH = 0.5
"""The share of the seconds that the search gets, however long the survey took."""
_FORCED_SHARE, _CURVE_SHARE, _GLANCE_SHARE, _HARD_LOOK_SHARE = 0.25, 0.3, 0.04, 0.4
_PROBE_SHARE = 0.12
_OUT_OF_REACH = (
    "No number of changes was found that meets every target, so this is the best plan found."
)


def plan(
    inputs: Inputs,
    request: Request,
    progress: Callable[[float], object],
    meanwhile: Callable[[], object] = lambda: None,
) -> Planned:
    """Ctrl-C ends the search, and the best plan so far is returned. `meanwhile` runs beside it."""
    began, scenario, whole_time = clock(), inputs.scenario, Meter(math.inf, math.inf)
    model, band = assigning_model(scenario, request.assign), scenario.band.channels
    with on_ctrl_c(whole_time.stop), alongside(True) as start:
        assigner = model.assigner(inputs, request)

        def prepare() -> None:
            assigner.prepare_tables()
            meanwhile()

        start(prepare)
        seconds = max(request.seconds - (clock() - began), _LEAST_SEARCH * request.seconds)
        meter = Meter(seconds, math.inf, whole_time)
        search = _Search(assigner, meter, lambda: progress(1 - meter.seconds_left / seconds))
        chosen, needed = (
            search.fewest_channels(band) if request.find else (search.in_band(request), None)
        )
    progress(1.0)
    curve = assigner.worth_showing(chosen, search.tried)
    base: Results
    base, before = assigner.evaluate(chosen, curve)
    if meter.stopped:
        search.notes.append(Note("Ctrl-C ended the search; this is the best plan so far.", True))
    if scenario.demand.surges or scenario.demand.drift or scenario.has_events:
        search.notes.append(
            "The plan is for a normal day. Surges, drift and events apply only in a simulation."
        )
    base = replace(base, notes=(*base.notes, *search.notes))
    if request.find:
        base = replace(base, measures=base.measures.assign(channels_needed=needed or math.nan))
        base = model.in_wider_band(base, needed or band)
    points = pd.DataFrame([candidate.measures for candidate in curve])
    return Planned(base, request, band, points, pd.DataFrame([before] if before else []))


@dataclass
class _Search:
    assigner: Assigner[Any]
    meter: Meter
    tick: Callable[[], object]
    tried: list[Candidate[Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def in_band(self, request: Request) -> Candidate[Any]:
        """With a current plan, some of the time goes to plans with fewer changes and with more."""
        assigner, meter = self.assigner, self.meter
        if not assigner.has_current_plan and (
            request.least_change or request.to_target or request.most_changes is not None
        ):
            raise InputError(f"changes are counted from {assigner.current_plan_from}; give one")
        assigner.start(meter)
        if not assigner.has_current_plan:
            assigner.improve(meter, None, self.tick)
            return assigner.candidate(is_final=True)
        changes = assigner.fewest_changes(meter.portion(_FORCED_SHARE))
        asked, room = self._asked(request, changes), changes.most - changes.fewest
        if request.to_target:
            return self._to_target(changes)
        caps = sorted({asked, *(changes.fewest + round(x * room) for x in assigner.curve)})
        shares = [
            1 - _CURVE_SHARE if cap == asked else _CURVE_SHARE / (len(caps) - 1) for cap in caps
        ]
        for number, cap in enumerate(caps):
            if cap > asked and meter.stopped:
                break
            assigner.improve(meter.portion(shares[number] / sum(shares[number:])), cap, self.tick)
            if cap == asked or not meter.stopped:
                self.tried.append(assigner.candidate(is_final=cap == asked))
            if cap == asked:
                chosen = self.tried[-1]
        return chosen

    def _to_target(self, changes: Changes) -> Candidate[Any]:
        """Allow more and more changes until the targets are met, and then bisect."""
        too_few, cap = changes.fewest - 1, changes.fewest
        while any(self.assigner.shortfall(best := self._within(cap, cap == changes.most))):
            if cap == changes.most or self.meter.stopped:
                self.notes.append(Note(_OUT_OF_REACH, urgent=True))
                return best
            too_few, cap = cap, min(changes.fewest + 3 * (cap - changes.fewest) + 1, changes.most)
        enough = min(cap, round(best.measures["changes"]))
        while enough - too_few > 1 and self.meter.running:
            self.assigner.start(self.meter)
            forced = self.assigner.fewest_changes(self.meter.portion(_PROBE_SHARE / 3)).fewest
            plan = self._within(max(cap := (enough + too_few) // 2, forced), False)
            if any(self.assigner.shortfall(plan)) or plan.measures["changes"] > cap:
                too_few = cap
            else:
                best, enough = plan, round(plan.measures["changes"])
        self.tried.sort(key=lambda each: each.measures["changes"])
        return best

    def _within(self, cap: int, is_last: bool) -> Candidate[Any]:
        self.assigner.improve(self.meter.portion(0.6 if is_last else _PROBE_SHARE), cap, self.tick)
        self.tried.append(self.assigner.candidate(is_final=True))
        return self.tried[-1]

    def _asked(self, request: Request, changes: Changes) -> int:
        limit, (fewest, proved, most, unavoidable) = request.most_changes, changes
        if limit is not None and limit <= unavoidable:
            return unavoidable
        text = f"{self.assigner.forced_by} force {counted(fewest, 'change')}"
        if proved < fewest:
            text = f"no valid plan was found with fewer than {counted(fewest, 'change')}"
            text += f", and at least {proved:,} are forced" if proved else ""
        if limit is not None and limit < fewest:
            otherwise = (
                ", or 0 to keep the current plan with its faults" if unavoidable >= 0 else ""
            )
            raise InputError(
                f"most changes is {limit:,}, but {text}; allow {fewest:,} or more{otherwise}"
            )
        if fewest:
            self.notes.append(Note(f"{text[0].upper()}{text[1:]}.", urgent=True))
        return fewest if request.least_change else min(most, most if limit is None else limit)

    def fewest_channels(self, today: int) -> tuple[Candidate[Any], int | None]:
        """The plan with the fewest channels that are enough; failing that, the plan for the current
        band, and None. Quick plans bracket the answer, and longer searches then lower it."""
        meter, total, (least, most) = (
            self.meter,
            self.meter.seconds_left,
            self.assigner.channel_range,
        )
        too_few, band = least - 1, today
        plans: dict[int, Candidate[Any]] = {}
        enough, last = None, (math.inf, math.inf)
        while enough is None or (enough - too_few > 1 and meter.running):
            plans[band] = self._plan_in(band, _GLANCE_SHARE * total)
            misses = self.assigner.shortfall(plans[band])
            too_few, enough = (band, enough) if any(misses) else (too_few, band)
            hopeless = misses[0] >= last[0] and misses[1] >= 0.97 * last[1]
            if enough is None and (hopeless or band >= most or meter.stopped):
                return plans[today], None
            last, band = misses, min(2 * band, most) if enough is None else (enough + too_few) // 2
        retried = False
        while enough > least and meter.seconds_left > _GLANCE_SHARE * total and meter.running:
            plan = self._plan_in(enough - 1, _HARD_LOOK_SHARE * meter.seconds_left * (1 + retried))
            if not any(self.assigner.shortfall(plan)):
                enough, retried = enough - 1, False
                plans[enough] = plan
            elif retried:
                break
            else:
                retried = True
        return plans[enough], enough

    def _plan_in(self, band: int, seconds: float) -> Candidate[Any]:
        self.assigner.start(self.meter, band)
        self.assigner.improve(Meter(seconds, math.inf, self.meter), None, self.tick)
        self.tried.append(self.assigner.candidate(is_final=True))
        return self.tried[-1]
