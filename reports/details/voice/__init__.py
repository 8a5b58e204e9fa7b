"""What the pages say of voice calls."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from planners.base.numbers import counted, listing
from reports.details.general import Details
from reports.details.voice import findings, plan
from reports.details.voice.assumptions import assumptions
from reports.details.voice.charts import sinr, spectrum
from reports.details.voice.line import strip_chart, track_data
from reports.details.voice.schedules import frames
from reports.figures import charts
from reports.figures.drawing import Picture
from reports.map.data import Measure
from reports.section import Section
from reports.text.tables import Table
from reports.text.words import count, megahertz, percent
from sim.engine.assigner import NAME
from sim.results.targets import Target, stated
from sim.studies.plan_result import Planned


class VoiceDetails(Details):
    of_changes = ("changes", "code_changes")
    plan_caption = (
        "Outage is measured at sample points that were not used for planning. Blocking is for "
        "each cell's busy hour."
    )

    @property
    def curve_metric(self) -> str:
        is_measured = "interference" in self.results.measures
        return (
            "interference"
            if is_measured and "channels_needed" not in self.results.measures
            else "outage"
        )

    def targets_text(self) -> str:
        limits = self.scenario.targets
        where = {
            "cell": f"in the busy hour of all but {stated(limits.cells_missing)} of the cells"
            if limits.cells_missing
            else "in each cell's own busy hour",
            "busy-hour": "in the network's busy hour",
            "day": "over the whole run",
        }[limits.blocking_over]
        dropping = (
            f"{stated(limits.dropping)} dropping, "
            if "dropping" in self.results.replications
            else ""
        )
        return (
            f"The targets are at most {stated(self.scenario.run.grade_of_service)} blocking "
            f"{where}, "
            f"{dropping}{stated(limits.outage)} outage and {stated(limits.uncovered)} uncovered."
        )

    def outcome(self, planner: str) -> str:
        peak = int(self.results.replications["peak_channels"][planner].max())
        band = self.scenario.band.channels
        return f" with {peak} of the {band} channels ({megahertz(peak, self.scenario)})"

    def miss(self, planner: str, target: Target, value: float) -> str:
        cells, network = self.results.cells_of(planner), self.results.network
        worst = self.worst(cells, target, 1)
        if target.metric == "cells_missing":
            failing, silent = (
                cells["misses_grade"].sum(),
                (cells["hours_without_channel"] > 0).sum(),
            )
            verb = "misses" if failing == 1 else "miss"
            text = f"{count(failing)} of {count(len(cells))} cells {verb} {target.title}"
            if silent:
                text += f", {count(silent)} of them left with no channel at times"
            is_blocked = cells["busy_hour_blocking"].max() > target.smooth.limit
            return f"{text}, worst {worst} in its busy hour" if is_blocked else text
        if target.name == "blocking":
            when = "the run" if target.metric == "blocking" else "its busy hour"
            return (
                f"the network blocks {percent(value)} over {when}, missing {target.title}, worst "
                f"{worst}"
            )
        if target.name != "coverage":
            return super().miss(planner, target, value)
        bare = ((1 - network["covered"]) * network["area_km2"]).to_numpy()
        return (
            f"coverage misses {percent(value)} of the {findings.covered_thing(self.scenario)}, "
            f"against a limit of {stated(target.limit)}, mostly around "
            f"{network['cell'].iloc[int(np.argmax(bare))]}"
        )

    def cell_misses(self, planner: str) -> pd.DataFrame:
        misses = super().cell_misses(planner)[["blocking", "outage"]]
        if self.scenario.targets.blocking_over == "day":
            return misses
        return misses.assign(blocking=self.results.cells_of(planner)["misses_grade"])

    def cell_measures(self) -> list[Measure]:
        blocking, _, outage, _ = self.results.targets
        when = "" if blocking.cell_metric == "blocking" else " in the busy hour"
        load = (
            "busy_hour_erlangs" if "busy_hour_erlangs" in self.results.cells else "offered_erlangs"
        )
        return [
            Measure(
                "blocking",
                replace(self.metric[blocking.cell_metric], label="Blocking"),
                "blocking",
                blocking.smooth,
                when,
            ),
            Measure("outage", self.metric["outage"], "outage", outage),
            Measure("load", replace(self.metric[load], label="Erlangs"), "erlangs", None, when),
        ]

    def map_extras(self) -> dict[str, object]:
        return super().map_extras() | {"track": track_data(self.results)}

    def run_findings(self, planner: str) -> list[str]:
        return findings.of_run(self, planner)

    def run_sections(self, planner: str) -> list[Section]:
        results = self.results
        return [
            Section("Spectrum", [spectrum(results)]),
            Section(
                "Blocking", [charts.over_time(results, ["blocking"]), self.worst_cells(planner)]
            ),
            frames(results),
            Section("Signal", [sinr(results)]),
        ]

    def limit_findings(self, cells: pd.DataFrame, target: Target) -> list[str]:
        if target.name == "outage":
            return super().limit_findings(cells, target)
        cluster = cells[cells["cluster_demand"] > 0]
        names = [
            *cluster["cell"][:12],
            *([f"{len(cluster) - 12} more"] if len(cluster) > 12 else []),
        ]
        return [
            *super().limit_findings(cells, self.results.targets[0]),
            f"The bottleneck is the cluster of {listing(names)}. No two of these cells can share a "
            "channel, and at their busiest they need "
            f"{counted(int(cluster['cluster_demand'].sum()), 'channel')} in total.",
        ]

    def limit_maps(self, cells: pd.DataFrame) -> list[Picture]:
        measure = self.cell_measures()[0]
        title = f"Blocking under {cells['planner'].iloc[0]}"
        layer = title, cells[measure.metric.name], measure.metric, measure.target
        caption = (
            "The network just above its capacity limit. Orange cells miss the grade of service, "
            "and the bottleneck cluster is outlined."
        )
        outlined = cells["cluster_demand"].to_numpy() > 0
        return [self.static_maps.side_by_side([layer], caption, outlined)]

    def still_maps(self, planner: str) -> list[Picture]:
        strip = [strip_chart(self.results).still()] if len(self.results.table("line")) else []
        return super().still_maps(planner) + strip

    def plan_headline(self, planned: Planned) -> str:
        mine = self.results.means_of(NAME)
        needed = mine.get("channels_needed", math.nan)
        channels = planned.band_channels if math.isnan(needed) else int(needed)
        using = f"{counted(int(channels), 'channel')} ({megahertz(channels, self.scenario)})"
        using = f"the whole band of {using}" if math.isnan(needed) else using
        using += f" and {counted(round(mine['changes']), 'change')}" if len(planned.before) else ""
        if planned.verdict.fails[NAME]:
            return f"With {using}, the best plan found misses a target: {self.misses(NAME)}."
        return f"The plan meets every target with {using}, at {percent(mine['outage'])} outage."

    def plan_findings(self, planned: Planned) -> list[str]:
        return [self.targets_text(), *plan.findings(self, planned)]

    def plan_sections(self, planned: Planned) -> list[Section]:
        return [Section("Signal", [sinr(self.results)])]

    def changes_table(self, planned: Planned) -> Table:
        return plan.with_bsics(super().changes_table(planned), planned)

    def assumptions(self, is_simulated: bool) -> list[str]:
        return assumptions(self.results, is_simulated)

    def export_notes(self, planner: str) -> list[str]:
        lacks_codes = self.scenario.identity and "code" not in self.results.plans
        if lacks_codes and not self.scenario.assumed:
            return ["The column code is empty. Run `chanplan plan` to assign BSICs."]
        return []
