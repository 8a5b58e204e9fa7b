"""What one simulation writes down as it goes."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints, Ragged, ints
from planners.channels.bounds import quick_bound
from planners.model.problem import Problem
from sim.calls.tally import Tally
from sim.network.network import Network
from sim.policies.epoch import Decision, Epoch
from sim.radio.audit import BINS, SINR_DB, Audit, examine
from sim.records.remarks import Remarks


@dataclass(frozen=True)
class Trial:
    """The tables of one planner in one replication."""

    epochs: pd.DataFrame
    cells: pd.DataFrame
    plans: pd.DataFrame
    slots: pd.DataFrame
    sinr: pd.DataFrame
    remarks: pd.DataFrame


@dataclass(frozen=True)
class EpochOutcome:
    decision: Decision
    """With the plan as it was on the air."""
    tally: Tally
    erlangs: Floats
    hours: float
    audit: Audit


def retunes(before: Ragged, after: Ragged) -> Ints:
    """For each cell, the lesser of the channels lost and the channels gained."""
    kept = after.where(after.found_in(before)).sizes
    return np.minimum(before.sizes, after.sizes) - kept


class Logbook:
    def __init__(self, network: Network, keep_plans: bool) -> None:
        self._network, self._keep_plans = network, keep_plans
        self._rows: list[dict[str, float]] = []
        self._sums: dict[str, Floats] = defaultdict(lambda: np.zeros(len(network.cells)))
        self._last = network.existing or Ragged.empty(len(network.cells))
        self._plans: list[str] = []
        self._slots: list[int] = []
        self._histogram = np.zeros(BINS)
        self.remarks = Remarks()

    def record(self, epoch: Epoch, outcome: EpochOutcome) -> None:
        decision = outcome.decision
        tally = outcome.tally
        erlangs = outcome.erlangs
        hours = outcome.hours
        plan, demand = decision.plan, epoch.problem.cells.demand
        before, self._last = self._last, plan
        if epoch.index < 0:
            return
        found = examine(outcome.audit, plan, erlangs * hours)
        circuit_s = plan.sizes * epoch.scenario.band.calls_per_channel * hours * 3600
        occupancy = np.clip(tally.carried_s / np.maximum(circuit_s, 1), 0, 1)
        loaded = examine(outcome.audit, plan, 0 * erlangs, occupancy)  # no histogram is needed
        counts = {
            "calls_offered": tally.offered,
            "calls_blocked": tally.blocked,
            "calls_dropped": tally.dropped,
            "retunes": retunes(before, plan),
        }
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
                "channels_used": plan.top,
                "channels_wanted": max(decision.wanted, plan.top),
                "lower_bound": int(max(decision.bound, _lower_bound(epoch.problem))),
                **{name: int(count.sum()) for name, count in counts.items()},
                "audited_erlangs": found.weight.sum() / hours,
                "outage": share((found.outage * found.weight).sum(), found.weight.sum()),
                "outage_loaded": share((loaded.outage * found.weight).sum(), found.weight.sum()),
                "taken_over": int(bool(epoch.method.setbacks)),
                **decision.measures,
            }
        )
        amounts = {
            "hours": np.full(len(demand), hours),
            "erlang_hours": erlangs * hours,
            "channel_hours": plan.sizes * hours,
            "audited": found.weight,
            "in_outage": found.outage * found.weight,
        }
        for name, amount in (counts | amounts).items():
            self._sums[name] += amount
        self._histogram += found.histogram
        if self._keep_plans:
            self._plans += plan.texts()
            self._slots += [] if decision.slots is None else decision.slots.tolist()

    def close(self) -> Trial:
        epoch, cell = np.divmod(np.arange(len(self._plans)), len(self._network.cells))
        rows = pd.DataFrame({"epoch": epoch, "cell": cell})
        return Trial(
            pd.DataFrame(self._rows),
            pd.DataFrame(self._sums),
            rows.assign(channels=pd.array(self._plans, "str")),
            rows.iloc[: len(self._slots)].assign(slot=ints(self._slots)),
            pd.DataFrame({"sinr_db": SINR_DB, "traffic": self._histogram}),
            self.remarks.table(),
        )


def _lower_bound(problem: Problem) -> int:
    """No plan meets the demand in fewer channels."""
    return quick_bound(problem, problem.channels or 0).channels


def share(part: float, whole: float) -> float:
    return float(part / whole) if whole else 0.0
