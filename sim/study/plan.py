"""One plan for the busy hour, with no day of calls."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints, Ragged
from planners.base.compiled import clock
from planners.base.errors import InputError, InvalidPlanError
from planners.base.interrupts import on_ctrl_c
from planners.runtime.budget import Meter
from planners.verify import violations
from scenarios.inputs import Inputs
from sim.codes.bsic import plan_bsics
from sim.codes.network import CodeNetwork
from sim.codes.pci import plan_pcis
from sim.codes.records import tables_of
from sim.codes.rules import Rules
from sim.demand.sizing import aim, with_handovers
from sim.demand.traffic import Traffic
from sim.layout import build_layout
from sim.network.coverage import flat_field, over_terrain
from sim.network.network import Network
from sim.network.roles import Carried, by_role
from sim.network.sharing import measured_weights
from sim.radio.digraph import spoilt_share
from sim.radio.field import cell_setting
from sim.records.assessment import assess
from sim.records.line import along_line, track
from sim.records.results import Results, network_table
from sim.study.capacity import NO_SEARCH_FOR_CHANNELS
from sim.study.planned import NAME, Planned, Request
from sim.study.planning import Planning
from sim.wifi.network import WifiNetwork
from sim.wifi.plan import plan_blocks

_STOPPED = "Ctrl-C ended the search; this is the best plan so far."
_POINTS = 400_000
"""One plan can afford more than a simulation, and so fits their luck less."""
_LEAST_SEARCH = 0.5
"""The share of the seconds that the search gets, however long the survey took."""


def plan(inputs: Inputs, request: Request, progress: Callable[[float], object]) -> Planned:
    """Ctrl-C ends the search, and the best plan so far is returned."""
    began, scenario = clock(), inputs.scenario
    if scenario.wifi:
        return _plan_wifi(inputs, request, progress)
    if scenario.codes_only:
        return _plan_pcis(inputs, request, progress)
    if inputs.existing is None and (request.least_change or request.most_changes is not None):
        raise InputError(
            "changes are counted from existing_plan, or the site list's channels; give one"
        )
    whole_time = Meter(np.inf, np.inf)
    with on_ctrl_c(whole_time.stop):
        network = Network(inputs, _POINTS)
        erlangs, demand, notes = _busy_hour(network)
        codes = None
        if inputs.identities and network.layout.far_site is None:
            codes = CodeNetwork(inputs, network.layout, network.field)
        _ = network.rules("outage"), network.audit, network.exposure, codes and codes.perhaps_close
        meter = _search_meter(request, began, whole_time)
        seconds = meter.seconds_left
        planning = Planning(
            network, erlangs, demand, meter, lambda: progress(1 - meter.seconds_left / seconds)
        )
        if request.find:
            found, needed = planning.fewest_channels()
        else:
            found, needed = planning.in_band(request.least_change, request.most_changes), None
    progress(1.0)
    notes += [*planning.notes, *[_STOPPED] * meter.stopped]
    _verify(network, found, needed)
    extra = {"channels_needed": np.nan if needed is None else needed} if request.find else {}
    base = _results(network, found, erlangs, demand, extra, notes)
    if codes is not None:
        base = _with_bsics(base, codes, found.control)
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


def _plan_pcis(inputs: Inputs, request: Request, progress: Callable[[float], object]) -> Planned:
    if request.find:
        raise InputError("the carriers of LTE and NR are given, so there are no channels to find")
    whole_time, layout, began = Meter(np.inf, np.inf), build_layout(inputs), clock()
    with on_ctrl_c(whole_time.stop):
        field = over_terrain(flat_field(inputs, layout), inputs, layout)
        network = CodeNetwork(inputs, layout, field)
        rules = Rules(network, network.carrier, network.costs, network.spec.modulus)
        _ = network.perhaps_close, network.predicted
        meter = _search_meter(request, began, whole_time)
        seconds = meter.seconds_left
        found = plan_pcis(
            rules,
            meter,
            request.least_change,
            request.most_changes,
            lambda: progress(1 - meter.seconds_left / seconds),
        )
    base, curve, before, steps, faults = tables_of(rules, found, NAME, [_STOPPED] * meter.stopped)
    progress(1.0)
    return Planned(base, request, 0, curve, before, pd.DataFrame(), steps, faults)


def _search_meter(request: Request, began: float, whole_time: Meter) -> Meter:
    seconds = max(request.seconds - (clock() - began), _LEAST_SEARCH * request.seconds)
    return Meter(seconds, np.inf, whole_time)


def _with_bsics(base: Results, codes: CodeNetwork, control: Ints) -> Results:
    code, measures = plan_bsics(codes, control)
    today = {"existing_code": np.where(codes.today < 0, np.nan, codes.today)}
    return replace(
        base,
        notes=(*base.notes, *codes.notes),
        network=base.network.assign(**today) if codes.given.today else base.network,
        plans=base.plans.assign(code=np.where(code < 0, np.nan, code)),
        measures=base.measures.assign(**measures),
    )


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
