"""The records of one simulation."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints, Ragged, ints
from planners.channels.bounds import quick_bound
from planners.model.problem import Problem
from scenarios.schema.run import Planner
from scenarios.schema.scenario import Scenario
from sim.clock import SECOND, Timetable
from sim.demand.busy import BusyHours
from sim.demand.traffic import Stretch
from sim.engine.traffic_model import Trial
from sim.policies.epoch import Decision
from sim.radio.audit import BINS, SINR_DB, Audit, examine
from sim.voice.calls.tally import Tally
from sim.voice.network import VoiceNetwork
from sim.voice.policies import PER_CALL
from sim.voice.policies.epoch import VoiceEpoch
from sim.voice.roles import Carried

_OF_BUSY_HOURS = ("load", "start_h", "offered", "lost", "worst_blocking", "worst_start_h")
_NEARLY_AS_BUSY = 1.001
"""Hours that differ only by traffic growth are pooled, because counts need many calls."""


@dataclass(frozen=True)
class EpochOutcome:
    decision: Decision
    """With the plan as it was on the air."""
    tally: Tally
    erlangs: Floats
    hours: float
    audit: Audit


def erlang_is_exact(scenario: Scenario, planner: Planner) -> bool:
    """Whether each cell is a group of circuits of its own, with calls that arrive at random.
    With a queue, their lengths must be exponential too."""
    demand = scenario.demand
    is_markov = demand.holding == "exponential" and not demand.handover.guard_circuits
    is_plain = not demand.handover.share and (is_markov or not demand.queue)
    return is_plain and planner.policy not in PER_CALL


def retunes(before: Ragged, after: Ragged) -> Ints:
    """For each cell, the lesser of the channels lost and the channels gained."""
    kept = after.where(after.found_in(before)).sizes
    return np.minimum(before.sizes, after.sizes) - kept


class CallLog:
    def __init__(self, network: VoiceNetwork, planner: Planner, keep_plans: bool) -> None:
        self._network, self._keep_plans = network, keep_plans
        self._by_erlang = erlang_is_exact(network.scenario, planner)
        shape = len(network.cells) + 1, Timetable.of(network.scenario.time).end
        self._busy = BusyHours(*shape) if self._by_erlang else BusyHours(*shape, _NEARLY_AS_BUSY)
        self._rows: list[dict[str, float]] = []
        self._sums: dict[str, Floats] = defaultdict(lambda: np.zeros(len(network.cells)))
        self._last = network.existing
        self._plans: list[str] = []
        self._slots: list[int] = []
        self._controls: list[int] = []
        self._by_epoch = [np.zeros((0, 3), np.float32)]
        self._histogram = np.zeros(BINS)

    def count(self, stretch: Stretch, offered: Ints, blocked: Ints, channels: Ints) -> None:
        """Take note of a stretch's calls: those that theory expects, where it is exact."""
        start, end, erlangs = stretch
        calls = np.array([erlangs, offered, blocked])
        if self._by_erlang:
            calls[1] = erlangs * (end - start) / SECOND / self._network.scenario.demand.holding_s
            calls[2] = calls[1] * self._network.trunking.blocking(erlangs, channels)
        self._busy.add(end, *np.column_stack([calls, calls.sum(axis=1)]))

    def record(self, epoch: VoiceEpoch, outcome: EpochOutcome) -> None:
        decision = outcome.decision
        tally = outcome.tally
        erlangs = outcome.erlangs
        hours = outcome.hours
        plan, demand = decision.plan, epoch.problem.cells.demand
        if epoch.index < 0:  # moves away from an existing plan count, however early they come
            self._last = self._network.existing or plan
            return
        before, self._last = self._last or plan, plan
        circuit_s = self._network.trunking.circuits(plan.sizes) * hours * 3600
        occupancy = np.clip(tally.carried_s / np.maximum(circuit_s, 1), 0, 1)
        found = examine(outcome.audit, plan, erlangs * hours, occupancy, decision.control)
        spectrum, highest = self._network.spectrum, decision.wanted * decision.is_per_call
        used = spectrum.channels_for(np.append(plan.values, highest))
        # A cell that takes channels call by call has none whenever it is idle.
        silent = (plan.sizes == 0) & (not decision.is_per_call)
        audited = np.where(silent, erlangs * hours, found.weight)
        in_outage, in_loaded = np.where(silent, 1, [found.outage, found.outage_loaded]) * audited
        counts = {
            "calls_offered": tally.offered,
            "calls_blocked": tally.blocked,
            "calls_dropped": tally.dropped,
            "retunes": retunes(before, plan),
            "changes": plan.without(before).sizes,
        }
        if epoch.scenario.demand.queue:
            counts["calls_waiting"] = tally.waited
        waits = {"waited_s": tally.waited_s.sum()} if epoch.scenario.demand.queue else {}
        self._rows.append(
            {
                "epoch": epoch.index,
                "time_h": epoch.time_h,
                "duration_h": hours,
                "offered_erlangs": erlangs.sum(),
                "forecast_erlangs": epoch.erlangs.sum(),
                "carried_erlangs": tally.carried_s.sum() / 3600 / hours,
                "demand": int(demand.sum()),
                "granted": len(plan.values),
                "channels_used": used,
                "channels_wanted": max(spectrum.channels_for(ints([decision.wanted])), used),
                "lower_bound": spectrum.channels_for(
                    ints([max(decision.bound, _lower_bound(epoch.problem))])
                ),
                **{name: int(count.sum()) for name, count in counts.items()},
                "audited_erlangs": audited.sum() / hours,
                "outage": share(in_outage.sum(), audited.sum()),
                "outage_loaded": share(in_loaded.sum(), audited.sum()),
                "taken_over": int(bool(epoch.method.setbacks)),
                **waits,
                **decision.measures,
            }
        )
        amounts = {
            "hours": np.full(len(demand), hours),
            "erlang_hours": erlangs * hours,
            "channel_hours": plan.sizes * hours,
            "audited": audited,
            "in_outage": in_outage,
            "silent_hours": (silent & (demand > epoch.problem.cells.fixed.sizes)) * hours,
        }
        for name, amount in (counts | amounts).items():
            self._sums[name] += amount
        self._histogram += found.histogram
        if self._keep_plans:
            self._plans += spectrum.positions(plan).texts()
            control = Carried.of(plan, decision.control).control
            self._controls += spectrum.positions(Ragged.singles(control)).values.tolist()
            blocking = tally.blocked / np.maximum(tally.offered, 1)
            if self._by_erlang:
                blocking = self._network.trunking.blocking(erlangs, plan.sizes) * (erlangs > 0)
            figures = [erlangs, blocking, np.where(silent, 1, found.outage)]
            self._by_epoch.append(np.column_stack(figures).round(4).astype(np.float32))
            self._slots += [] if decision.slots is None else decision.slots.tolist()

    @property
    def last_row(self) -> dict[str, float]:
        return self._rows[-1]

    def close(self, remarks: pd.DataFrame) -> Trial:
        epoch, cell = np.divmod(np.arange(len(self._plans)), len(self._network.cells))
        rows = pd.DataFrame({"epoch": epoch, "cell": cell})
        control = (
            {"control": ints(self._controls)} if self._network.scenario.band.has_control else {}
        )
        return Trial(
            pd.DataFrame(self._rows),
            pd.DataFrame(self._sums),
            rows.assign(channels=pd.array(self._plans, "str"), **control),
            pd.DataFrame(np.concatenate(self._by_epoch), columns=["erlangs", "blocking", "outage"]),
            remarks,
            {
                "slots": rows.iloc[: len(self._slots)].assign(slot=ints(self._slots)),
                "sinr": pd.DataFrame({"sinr_db": SINR_DB, "traffic": self._histogram}),
                # A row for each cell, and a last one for the network.
                "busy_hours": pd.DataFrame({n: getattr(self._busy, n) for n in _OF_BUSY_HOURS}),
            },
        )


def _lower_bound(problem: Problem) -> int:
    """No plan meets the demand in fewer channels."""
    return quick_bound(problem, problem.channels or 0).channels


def share(part: float, whole: float) -> float:
    return float(part / whole) if whole else 0.0
