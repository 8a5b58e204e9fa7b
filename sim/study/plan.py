"""One plan for the busy hour, with no day of calls."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints, Ragged
from planners.base.compiled import clock
from planners.base.errors import InputError, InvalidPlanError, choices
from planners.base.interrupts import on_ctrl_c
from planners.base.numbers import whole
from planners.runtime.budget import Budget, Meter
from planners.verify import violations
from scenarios.inputs import Inputs
from sim.demand.sizing import aim, with_handovers
from sim.demand.traffic import Traffic
from sim.network.network import Network
from sim.network.roles import Carried, by_role
from sim.network.sharing import measured_weights
from sim.radio.digraph import spoilt_share
from sim.radio.field import cell_setting
from sim.records.assessment import assess
from sim.records.blocks import block_table, changed_blocks
from sim.records.carriers import Tuning, carrier_table, changed, existing_tunings, on_air, tunings
from sim.records.line import along_line, track
from sim.records.results import Results, network_table
from sim.records.verdict import Verdict
from sim.study.capacity import NO_SEARCH_FOR_CHANNELS
from sim.study.planning import Planning
from sim.wifi.network import WifiNetwork
from sim.wifi.plan import plan_blocks

NAME = "plan"
_POINTS = 400_000
"""One plan can afford more than a simulation, and so fits their luck less."""
_LEAST_SEARCH = 0.5
"""The share of the seconds that the search gets, however long the survey took."""


@dataclass(frozen=True)
class Request:
    seconds: float = 30.0
    find: str | None = None
    least_change: bool = False
    most_changes: int | None = None

    def __post_init__(self) -> None:
        Budget(seconds=self.seconds)
        if self.find not in (None, "channels"):
            raise InputError(f"find is {self.find!r}; {choices(str(self.find), ['channels'])}")
        if self.most_changes is not None:
            whole(self.most_changes, 0, 10**9, "most changes")
        if bool(self.find) + self.least_change + (self.most_changes is not None) > 1:
            raise InputError("ask for one of --find, --least-change and --most-changes at a time")

    @property
    def question(self) -> str:
        return f"plan {self.find} {self.least_change} {self.most_changes}"


@dataclass(frozen=True, eq=False, repr=False)
class Planned:
    base: Results
    """With one planner, `plan`, and no epochs."""
    request: Request
    band_channels: int
    """In the scenario's band, which a search for channels may have gone beyond."""
    curve: pd.DataFrame
    """The outage of each plan made on the way, with its channels and changes."""
    before: pd.DataFrame
    """One row with the metrics of the existing plan, if there is one."""
    line: pd.DataFrame
    """For a corridor, the signal and the C/I along it."""

    @cached_property
    def moves(self) -> pd.DataFrame:
        """Each carrier beside the one that it replaces, and those that are removed."""
        scenario, network = self.base.scenario, self.base.network
        if scenario.wifi:
            return block_table(self.base, NAME, 0)
        before = existing_tunings(scenario, network) or [Tuning([])] * len(network)
        return carrier_table(
            scenario, network["cell"].tolist(), tunings(scenario, self.base.plans), before
        )

    @property
    def carriers(self) -> pd.DataFrame:
        """A row for each carrier."""
        return on_air(self.moves)

    @property
    def changes(self) -> pd.DataFrame:
        """Each carrier to add, retune or remove."""
        return (changed_blocks if self.base.scenario.wifi else changed)(self.moves)

    @property
    def summary(self) -> pd.DataFrame:
        return self.base.summary

    @property
    def verdict(self) -> Verdict:
        return self.base.verdict


def plan(inputs: Inputs, request: Request, progress: Callable[[float], object]) -> Planned:
    """Ctrl-C ends the search, and the best plan so far is returned."""
    began, scenario = clock(), inputs.scenario
    if scenario.wifi:
        return _plan_wifi(inputs, request, progress)
    if inputs.existing is None and (request.least_change or request.most_changes is not None):
        raise InputError(
            "changes are counted from existing_plan, or the site list's channels; give one"
        )
    whole_time = Meter(np.inf, np.inf)
    with on_ctrl_c(whole_time.stop):
        network = Network(inputs, _POINTS)
        erlangs, demand, notes = _busy_hour(network)
        _ = network.rules("outage"), network.audit, network.exposure
        seconds = max(request.seconds - (clock() - began), _LEAST_SEARCH * request.seconds)
        meter = Meter(seconds, np.inf, whole_time)
        planning = Planning(
            network, erlangs, demand, meter, lambda: progress(1 - meter.seconds_left / seconds)
        )
        if request.find:
            found, needed = planning.fewest_channels()
        else:
            found, needed = planning.in_band(request.least_change, request.most_changes), None
    progress(1.0)
    notes += [
        *planning.notes,
        *["Ctrl-C ended the search; this is the best plan so far."] * meter.stopped,
    ]
    _verify(network, found, needed)
    extra = {"channels_needed": np.nan if needed is None else needed} if request.find else {}
    base = _results(network, found, erlangs, demand, extra, notes)
    if needed is not None and needed > scenario.band.channels:
        base = base.in_wider_band(needed)
    before = [] if network.existing_numbers is None else [_today(network, erlangs, demand)]
    curve, line = pd.DataFrame(planning.curve), along_line(network, found)
    return Planned(base, request, scenario.band.channels, curve, pd.DataFrame(before), line)


def _plan_wifi(inputs: Inputs, request: Request, progress: Callable[[float], object]) -> Planned:
    if request.find:
        raise InputError(NO_SEARCH_FOR_CHANNELS)
    network, meter = WifiNetwork(inputs), Meter(request.seconds, np.inf)
    with on_ctrl_c(meter.stop):
        base, curve, before = plan_blocks(
            network,
            NAME,
            meter,
            request.least_change,
            request.most_changes,
            lambda: progress(1 - meter.seconds_left / request.seconds),
        )
    progress(1.0)
    return Planned(base, request, inputs.scenario.band.channels, curve, before, pd.DataFrame())


def _verify(network: Network, found: Carried, channels: int | None) -> None:
    rules, rows = network.rules("outage", channels).with_cells(demand=found.plan.sizes), found.plan
    if network.scenario.band.has_control:
        rules, rows = by_role(rules, network.spectrum.pool, network.locked_control), found.by_role()
    if fault := next(violations(rules, rows, "span"), None):
        raise InvalidPlanError(f"the plan is not valid: {fault}")


def _busy_hour(network: Network) -> tuple[Floats, Ints, list[str]]:
    """Each cell's load and its number of carriers, and how they were come by."""
    scenario, traffic, trunking = network.scenario, Traffic(network), aim(network)
    erlangs, notes = with_handovers(network, traffic.busy_hour_of_all), list(traffic.notes)
    listed = cell_setting(network.layout, "carriers", np.nan)
    demand = np.where(np.isnan(listed), trunking.channels_for(erlangs), listed).astype(np.int64)
    if given := np.count_nonzero(~np.isnan(listed)):
        notes.append(f"{given:,} cells get the number of carriers in the site list.")
    is_assumed = (
        scenario.demand.trace is None and "erlangs_per_cell" not in scenario.demand.model_fields_set
    )
    unknown = (
        ~np.isnan(listed) & np.isnan(cell_setting(network.layout, "erlangs", np.nan)) & is_assumed
    )
    if unknown.any():
        erlangs = np.where(unknown, trunking.erlangs_for(demand), erlangs)
        notes.append(
            f"No traffic is given for {unknown.sum():,} of them, so they are taken to be just "
            "within the grade of service."
        )
    if scenario.demand.surges or scenario.demand.drift or network.spells:
        notes.append(
            "The plan is for a regular day: only a simulation has surges, drift and events."
        )
    return (
        erlangs,
        np.maximum(demand, np.where(listed == 0, network.cells.fixed.sizes, network.least)),
        notes,
    )


def _results(
    network: Network,
    found: Carried,
    erlangs: Floats,
    demand: Ints,
    extra: dict[str, float],
    notes: list[str],
) -> Results:
    assessed, plan, spectrum = assess(network, found, erlangs, demand), found.plan, network.spectrum
    new = plan.without(network.existing or plan).sizes
    had = (
        plan.sizes if network.existing_numbers is None else list(map(len, network.existing_numbers))
    )
    counts = {"changes": new.sum(), "retunes": np.minimum(new, had - (plan.sizes - new)).sum()}
    cells = assessed.cells.assign(changes=new)
    plans = pd.DataFrame({"planner": NAME, "epoch": 0, "cell": network.cells.ids})
    plans["channels"] = spectrum.positions(plan).texts()
    if network.scenario.band.has_control:
        plans["control"] = spectrum.positions(Ragged.singles(found.control)).values
    return Results(
        network.scenario,
        (*network.notes("outage"), *notes),
        network.layout.projection,
        network.inputs.digest,
        network_table(network),
        _strongest_arcs(network),
        pd.DataFrame(),
        cells.assign(planner=NAME)[["planner", *cells]],
        plans,
        pd.DataFrame(),
        assessed.sinr.assign(planner=NAME),
        pd.DataFrame([{"planner": NAME, "replication": 0} | assessed.measures | counts | extra]),
        pd.DataFrame(),
        track(network),
    )


def _today(network: Network, erlangs: Floats, demand: Ints) -> dict[str, float]:
    """The existing plan as it is, with the channels that it must leave."""
    rows, controls = network.existing_numbers or [], network.control_numbers
    slot = network.scenario.band.slots([number for own in rows for number in own], widest=2)
    today = Ragged.from_rows(sorted(slot[number] for number in own) for own in rows)
    control = None if controls is None else np.array([slot.get(n, 0) for n in controls.tolist()])
    measures = assess(network, Carried.of(today, control), erlangs, demand).measures
    return measures | dict.fromkeys(("peak_channels", "channels_used"), len(slot))


def _strongest_arcs(network: Network) -> pd.DataFrame:
    rule, ids = network.scenario.interference, np.array(network.cells.ids, object)
    if rule.kind == "matrix":
        source, target, weight, _ = measured_weights(network.cells, network.inputs)
    else:
        sources, threshold = network.exposure.sources, np.float32(10 ** (rule.threshold_db / 10))
        source, target = sources.values, sources.owners
        parts = np.array_split(network.exposure.interference, len(source) // 50_000 + 1)
        weight = np.concatenate([spoilt_share(part * threshold, rule.protect) for part in parts])
    kept = (source != target) & (weight >= 0.001)
    weight = np.minimum(weight, 1 if rule.kind != "matrix" else np.inf).round(6)
    return pd.DataFrame(
        {"source": ids[source[kept]], "target": ids[target[kept]], "weight": weight[kept]}
    )
