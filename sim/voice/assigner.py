"""A frequency plan for the busy hour, which uses the whole band to minimise outage."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints, Ragged
from planners.base.errors import InvalidPlanError
from planners.base.numbers import counted
from planners.model.problem import Problem
from planners.runtime.budget import Meter
from planners.verify import violations
from scenarios.inputs import Inputs
from sim.demand.traffic import Traffic
from sim.engine.assigner import NAME, Assigner, Candidate, Changes, Evaluated, reasons_table
from sim.identities.bsic import plan_bsics
from sim.identities.network import CodeNetwork
from sim.network.sharing import measured_weights
from sim.radio.digraph import spoilt_share
from sim.radio.field import cell_setting
from sim.results.results import Snapshot
from sim.results.scorecard import Scorecard
from sim.streams import derived_seed
from sim.voice.line import along_line, track
from sim.voice.network import VoiceNetwork
from sim.voice.policies.outage import OutagePlanner
from sim.voice.rasters import rasters
from sim.voice.roles import Carried, by_role
from sim.voice.sizing import aim, with_handovers
from sim.voice.static_kpis import assess, assess_current

POINTS = 400_000
"""More sample points than in a simulation, to avoid overfitting."""
_GRATUITOUS = 1e-5
"""The price of a change where there is no limit: enough to undo those that gain nothing."""
_ON_THE_CURVE = ("outage", "worst_cell_outage", "carriers_missing", "interference")


@dataclass(frozen=True)
class FrequencyPlan:
    carried: Carried
    channels: int
    """Of the band that it was made for."""


class FrequencyAssigner(Assigner[FrequencyPlan]):
    curve = (0.0, 0.05, 0.15, 0.4, 1.0)

    def __init__(self, model: Scorecard, inputs: Inputs) -> None:
        self._model, self._network = model, VoiceNetwork(inputs, POINTS)
        network, self._starts = self._network, 0
        self.has_current_plan, self.channel_range = network.has_current_plan, network.channel_range
        self._erlangs, self._demand, self._notes = busy_hour(network)
        self._codes = None
        if inputs.identities and network.layout.far_site is None:
            self._codes = CodeNetwork(inputs, network.layout, network.coverage.field)
        _ = network.rules("outage"), network.audit, network.exposure

    def prepare_tables(self) -> None:
        _ = self._tables, self._codes and self._codes.perhaps_close

    @cached_property
    def _tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return self._network.table(), strongest_arcs(self._network)

    def start(self, meter: Meter, channels: int | None = None) -> None:
        network = self._network
        self._band, self._before = channels or network.scenario.band.channels, None
        if channels is None and network.existing is not None:
            self._before = Carried.of(network.existing, network.existing_control)
        problem = network.rules("outage", self._band).with_cells(demand=self._demand)
        seed = derived_seed(network.scenario.seed, "plan", self._starts)
        self._planner = OutagePlanner(network, problem, self._erlangs, self._before, meter, seed)
        self._starts += 1

    def fewest_changes(self, meter: Meter) -> Changes:
        proved = self._planner.change_least(meter)
        return Changes(self._planner.changes, proved, len(self._planner.plan().plan.values))

    def improve(self, meter: Meter, most_changes: int | None, tick: Callable[[], object]) -> None:
        price = 0.0 if self._before is None else _GRATUITOUS * self._planner.cost
        self._planner.improve(meter, most_changes, price, on_stage=tick)

    def candidate(self, is_final: bool) -> Candidate[FrequencyPlan]:
        carried = self._planner.plan()
        measures = assess(self._network, carried, self._erlangs, self._demand).measures
        changes = np.nan if self._before is None else self._planner.changes
        return Candidate(
            FrequencyPlan(carried, self._band),
            {"channels": self._band, "changes": changes}
            | {name: measures[name] for name in _ON_THE_CURVE if name in measures},
        )

    def shortfall(self, candidate: Candidate[FrequencyPlan]) -> tuple[float, float]:
        outage, limit = candidate.measures["outage"], self._network.scenario.targets.outage
        return candidate.measures["carriers_missing"], outage if outage > limit else 0

    def evaluate(
        self, chosen: Candidate[FrequencyPlan], curve: Sequence[Candidate[FrequencyPlan]]
    ) -> Evaluated:
        network, found = self._network, chosen.plan.carried
        verify(network, found, network.rules("outage", chosen.plan.channels))
        results = self._results(found)
        results = replace(results, rasters=tuple(rasters(network, results.key_plans())))
        if self._codes is not None:
            results = _with_bsics(results, self._codes, found.control)
        if network.existing is None:
            return Evaluated(results, None)
        before = assess_current(network, self._erlangs, self._demand)
        usable = network.rules("outage").cells.usable(network.existing.top)
        allowed = network.existing.where(usable[network.existing.owners, network.existing.values])
        had = before.cells["channels"].to_numpy()
        gain = self._erlangs * (_spoilt(before.cells) - _spoilt(results.cells))
        reasons = reasons_table(
            network.cells.ids, allowed.sizes < had, found.plan.sizes > had, gain, "gain_erlangs"
        )
        return Evaluated(replace(results, own={**results.own, "reasons": reasons}), before.measures)

    def _results(self, found: Carried) -> Snapshot:
        network, plan = self._network, found.plan
        assessed = assess(network, found, self._erlangs, self._demand)
        new = plan.without(network.existing or plan).sizes
        had = list(map(len, network.existing_numbers or [])) or plan.sizes
        counts = {"changes": new.sum(), "retunes": np.minimum(new, had - (plan.sizes - new)).sum()}
        cells = assessed.cells.assign(changes=new)
        plans = pd.DataFrame({"planner": NAME, "epoch": 0, "cell": network.cells.ids})
        plans = plans.join(plan_columns(network, found))
        return Snapshot(
            self._model,
            network.scenario,
            (*network.notes("outage"), *self._notes),
            network.layout.projection,
            network.inputs.digest,
            *self._tables,
            cells.assign(planner=NAME)[["planner", *cells]],
            plans,
            pd.DataFrame([{"planner": NAME, "replication": 0} | assessed.measures | counts]),
            own={
                "sinr": assessed.sinr.assign(planner=NAME),
                "track": track(network),
                "line": along_line(network, found),
            },
        )


def plan_columns(network: VoiceNetwork, found: Carried) -> pd.DataFrame:
    table = pd.DataFrame({"channels": network.spectrum.positions(found.plan).texts()})
    if network.scenario.band.has_control:
        table["control"] = network.spectrum.positions(Ragged.singles(found.control)).values
    return table


def _with_bsics(base: Snapshot, codes: CodeNetwork, control: Ints) -> Snapshot:
    code, measures = plan_bsics(codes, control)
    today = {"existing_code": np.where(codes.today < 0, np.nan, codes.today)}
    return replace(
        base,
        notes=(*base.notes, *codes.notes),
        network=base.network.assign(**today) if codes.given.today else base.network,
        plans=base.plans.assign(code=np.where(code < 0, np.nan, code)),
        measures=base.measures.assign(**measures),
    )


def verify(network: VoiceNetwork, found: Carried, standing: Problem) -> None:
    rules, rows = standing.with_cells(demand=found.plan.sizes), found.plan
    if network.scenario.band.has_control:
        rules, rows = by_role(rules, network.spectrum.pool, network.locked_control), found.by_role()
    if fault := next(violations(rules, rows, "span"), None):
        raise InvalidPlanError(f"the plan is not valid: {fault}")


def busy_hour(network: VoiceNetwork) -> tuple[Floats, Ints, list[str]]:
    """Each cell's load and number of carriers, with notes on where they came from."""
    scenario, traffic, trunking = network.scenario, Traffic(network), aim(network)
    erlangs, notes = with_handovers(network, traffic.busy_hour_of_all), list(traffic.notes)
    listed = cell_setting(network.layout, "carriers", np.nan)
    demand = np.where(np.isnan(listed), trunking.channels_for(erlangs), listed).astype(np.int64)
    if given := np.count_nonzero(~np.isnan(listed)):
        notes.append(
            f"The site list sets the number of carriers for {counted(int(given), 'cell')}."
        )
    is_assumed = (
        scenario.demand.trace is None and "erlangs_per_cell" not in scenario.demand.model_fields_set
    )
    unknown = ~np.isnan(listed) & np.isnan(network.listed_load) & is_assumed
    if unknown.any():
        erlangs = np.where(unknown, trunking.erlangs_for(demand), erlangs)
        notes.append(
            f"No traffic is given for {unknown.sum():,} of them, so the most traffic that meets "
            "the grade of service is assumed."
        )
    return (
        erlangs,
        np.maximum(demand, np.where(listed == 0, network.cells.fixed.sizes, network.least)).clip(
            max=network.most_per_cell
        ),
        notes,
    )


def _spoilt(cells: pd.DataFrame) -> Floats:
    """The share of each cell's traffic that is blocked or in outage."""
    return (1 - (1 - cells["blocking"]) * (1 - cells["outage"])).to_numpy()


def strongest_arcs(network: VoiceNetwork) -> pd.DataFrame:
    rule = network.scenario.interference
    if rule.kind == "matrix":
        source, target, weight, _ = measured_weights(network.cells, network.inputs)
    else:
        sources, threshold = network.exposure.sources, np.float32(10 ** (rule.threshold_db / 10))
        source, target = sources.values, sources.owners
        parts = np.array_split(network.exposure.interference, len(source) // 50_000 + 1)
        weight = np.concatenate([spoilt_share(part * threshold, rule.protect) for part in parts])
    kept = (source != target) & (weight >= 0.001)
    weight = np.minimum(weight, 1 if rule.kind != "matrix" else np.inf).round(6)
    return network.matrix_table(source[kept], target[kept], weight[kept])
