"""What the pages say of data traffic."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from planners.base.numbers import counted, listing
from reports.details.data import sharing
from reports.details.general import Details
from reports.figures import charts
from reports.figures.drawing import COLOURS, Picture, legend, panels, picture
from reports.map.data import MapChannels, Measure
from reports.section import Section
from reports.text.tables import Table
from reports.text.words import count, percent, tenths
from sim.data.metrics import BASELINE
from sim.engine.assigner import NAME
from sim.results.targets import Target, stated
from sim.studies.plan_result import Planned

_SOONEST = 10
_BUSY = " in the busy hour"


class DataDetails(Details):
    @property
    def curve_metric(self) -> str:
        return "worst_cell_edge_mbps" if self.scenario.targets.edge_mbps else super().curve_metric

    def recommendation(self, planner: str) -> str:
        policies = {own.name: own.policy for own in self.scenario.run.planners}
        planned = set(policies.values()) - {BASELINE, "existing"}
        if policies.get(planner) != BASELINE or not planned:
            return ""
        if self.results.verdict.fails[planner]:
            return "No channel plan does better than every channel in every cell."
        return "No channel plan is needed."

    def baselines(self) -> dict[str, "pd.Series[float]"]:
        return {BASELINE: self.results.table("baseline").iloc[0]}

    def plan_headline(self, planned: Planned) -> str:
        plain, limit = self.baselines()[BASELINE], self.results.means_of(NAME)["load_limit"]
        if planned.verdict.fails[NAME]:
            return super().plan_headline(planned)
        carries = f"It carries {_times(limit)} the busy hour's load"
        if plain["load_limit"] >= 1 and limit < 1.05 * plain["load_limit"]:
            return (
                "No channel plan is needed: every channel in every cell (reuse-1) meets every "
                f"target, up to {_times(plain['load_limit'])} the busy hour's load."
            )
        if plain["load_limit"]:
            carries += f", and reuse-1 {_times(plain['load_limit'])}"
        return f"{super().plan_headline(planned)} {carries}."

    def plan_sections(self, planned: Planned) -> list[Section]:
        return sharing.sections(self.results)

    def files(self) -> dict[str, pd.DataFrame]:
        tables = {
            "operators": sharing.operators(self.results),
            "moved": self.results.table("moved"),
        }
        return {name: table for name, table in tables.items() if len(table)}

    def targets_text(self) -> str:
        limits = self.scenario.targets
        cells = (
            f"all but {stated(limits.cells_missing)} of the cells"
            if limits.cells_missing
            else "every cell"
        )
        return (
            f"In its own busy hour, {cells} must stay within {stated(limits.utilisation)} "
            f"utilisation and give at least {limits.edge_mbps:g} Mbit/s at its edge. At most "
            f"{stated(limits.outage)} of the traffic may be in outage, and "
            f"{stated(limits.uncovered)} of the area uncovered."
        )

    def outcome(self, planner: str) -> str:
        if self.results.verdict.fails[planner]:
            return ""
        means = self.results.means_of(planner)
        return (
            f" with at most {percent(means['worst_cell_utilisation'])} utilisation and at least "
            f"{tenths(means['worst_cell_edge_mbps'])} Mbit/s at the cell edge"
        )

    def miss(self, planner: str, target: Target, value: float) -> str:
        if not target.charted:
            return super().miss(planner, target, value)
        cells, failing = (
            self.results.cells_of(planner),
            self.cell_misses(planner)[target.name].sum(),
        )
        return (
            f"{count(max(failing, 1))} of {counted(len(cells), 'cell')} "
            f"{'miss' if failing > 1 else 'misses'} {target.title}, worst "
            f"{self.worst(cells, target, 1)}"
        )

    def cell_measures(self) -> list[Measure]:
        utilisation, edge, outage, _ = self.results.targets

        def measure(
            key: str, label: str, target: Target | None = None, column: str = ""
        ) -> Measure:
            metric = replace(self.metric[f"busy_hour_{key}"], label=label)
            return Measure(key, metric, column or key, target, _BUSY)

        return [
            measure("utilisation", "Utilisation", utilisation),
            measure("edge_mbps", "Edge Mbit/s", edge),
            measure("mean_mbps", "Mean Mbit/s"),
            measure("mbps", "Offered Mbit/s", column="offered_mbps"),
            Measure("outage", self.metric["outage"], "outage", outage),
        ]

    def map_channels(self) -> MapChannels:
        channels, mhz = super().map_channels(), self.results.table("carriers")["frequency_mhz"]
        names = [f"{label:.10g}" for label in self.scenario.band.labels]
        if mhz.nunique() == len(names) > 1:
            names = [f"{name} ({at:g} MHz)" for name, at in zip(names, mhz, strict=True)]
        return replace(channels, names=names)

    def sheet_of_cells(self) -> pd.Categorical:
        """Each operator's cells in each band are a layer, since their areas overlap."""
        return pd.Categorical(self.results.network["layer"])

    def map_extras(self) -> dict[str, object]:
        areas = "Each area is where a cell is the best server in its layer."
        words = {"words": {"areas": areas}} if len(self.sheets.names) > 1 else {}
        return super().map_extras() | words

    def run_findings(self, planner: str) -> list[str]:
        means, cells = self.results.means_of(planner), self.results.cells_of(planner)
        utilisation, edge, *_ = self.results.targets
        when = "Over the run" if self.results.times_h else "In the busy hour"
        lost = (
            f" {percent(means['unserved'])} of the traffic is lost."
            if means["unserved"] > 5e-5
            else ""
        )
        return [
            f"{when}, the cells are {percent(means['utilisation'])} utilised. Users get "
            f"{tenths(means['mean_mbps'])} Mbit/s on average, and {tenths(means['edge_mbps'])} "
            f"Mbit/s at the edge.{lost}",
            f"Busy-hour utilisation is highest in {self.worst(cells, utilisation)}. Edge "
            f"throughput is lowest in {self.worst(cells, edge)}.",
            *self._growth(cells),
            *sharing.findings(self.results, planner),
            self._trust(),
        ]

    def _trust(self) -> str:
        if "fitted_gain" in self.results.network:
            return (
                "The counters test the utilisation. The throughputs follow from it, and are not "
                "measured."
            )
        return (
            "No counters were given, so the throughputs serve only to compare plans. To predict a "
            "real network's, give its volume and PRB utilisation as demand.trace."
        )

    def _growth(self, cells: pd.DataFrame) -> Iterator[str]:
        """When the first cell reaches the target for utilisation."""
        if "load_factor" not in cells or cells["load_factor"].isna().all():
            return
        first, limit = (
            cells.nsmallest(1, "load_factor").iloc[0],
            stated(self.scenario.targets.utilisation),
        )
        if first["load_factor"] < 1:
            return
        if "years_left" not in cells:
            yield (
                f"The first cell, {first['cell']}, reaches {limit} utilisation at "
                f"{first['load_factor']:.2f} times the traffic by the model, or "
                f"{cells['linear_load_factor'].min():.2f} times by a straight line. Set "
                "demand.growth_per_year to get years."
            )
            return
        yield (
            f"At {stated(self.scenario.demand.growth_per_year)} growth a year, the first cell, "
            f"{first['cell']}, reaches {limit} utilisation in {first['years_left']:.1f} years by "
            f"the model, or {max(cells['linear_years_left'].min(), 0):.1f} years by a straight "
            "line. The model is sooner where interference grows with the traffic."
        )

    def run_sections(self, planner: str) -> list[Section]:
        over_time = charts.over_time(
            self.results, ["utilisation", "mean_mbps", "edge_mbps", "offered_mbps"]
        )
        return [
            Section("Through the day", [over_time]),
            *sharing.sections(self.results),
            Section("The cells that fill first", [self._soonest(planner)]),
            Section("Predicted against measured", self._against_counters()),
        ]

    def _soonest(self, planner: str) -> Table:
        cells = self.results.cells_of(planner)
        unit, name = (
            ("Years", "years_left") if "years_left" in cells else ("Load factor", "load_factor")
        )

        def ahead(value: float) -> str:
            if math.isnan(value):
                return "-"
            return (
                "reached"
                if name == "years_left" and value <= 0
                else f"{value:.{1 if name == 'years_left' else 2}f}"
            )

        rows = cells.sort_values(["misses_target", "load_factor"], ascending=[False, True])
        return Table(
            [
                "Cell",
                "Busy-hour Mbit/s",
                "Utilisation",
                "Edge Mbit/s",
                f"{unit}, by the model",
                f"{unit}, by a straight line",
            ],
            [
                [
                    row["cell"],
                    tenths(row["busy_hour_mbps"]),
                    percent(row["busy_hour_utilisation"]),
                    tenths(row["busy_hour_edge_mbps"]),
                    ahead(row[name]),
                    ahead(row[f"linear_{name}"]),
                ]
                for _, row in rows.head(_SOONEST).iterrows()
            ],
            f"Until each reaches {stated(self.scenario.targets.utilisation)} utilisation under "
            f"{planner}, with all traffic growing alike. Cells that miss a target come first; "
            "cells.csv has them all.",
        )

    def _against_counters(self) -> list[Picture]:
        network = self.results.network
        if "measured_utilisation" not in network or network["measured_utilisation"].isna().all():
            return []
        figure, (axes,) = panels(1, 1, 4.2)
        axes.plot([0, 1], [0, 1], label="equal", **charts.LIMIT)
        pairs = network["measured_utilisation"], network["predicted_utilisation"]
        axes.scatter(*pairs, s=22 if len(network) < 200 else 6, color=COLOURS[0], label="a cell")
        axes.set(xlabel="Measured utilisation", ylabel="Predicted utilisation", aspect="equal")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(charts.PER_CENT)
        legend(figure, [axes])
        return [
            picture(
                figure,
                "counters",
                "Each cell's mean over its busy hours, on the days that the fit did not use.",
            )
        ]

    def assumptions(self, is_simulated: bool) -> list[str]:
        scenario, radio, carriers = (
            self.scenario,
            self.scenario.radio,
            self.results.table("carriers"),
        )
        kinds = carriers.groupby(["band_mhz", "width_mhz", "downlink_share"]).size()
        described = [
            f"{counted(number, 'carrier')} of {width:g} MHz around {mhz:g} MHz, "
            + ("in FDD" if share == 1 else f"with {stated(share)} of the time for the downlink")
            for mhz, width, share, number in kinds.reset_index().to_numpy(object)
        ]
        ground = f"the terrain of {radio.terrain.name}" if radio.terrain else "flat ground"
        return [
            f"The {count(len(self.results.network))} cells use {listing(described)}.",
            f"Signals follow the {radio.model} propagation model over {ground}, with "
            f"{radio.shadowing_db:g} dB of shadowing. It has "
            f"{'' if radio.calibration else 'not '}been "
            f"calibrated here. Where the site list does not say otherwise, antennas stand "
            f"{radio.height_m:g} m high and send {radio.power_dbm:g} dBm on each carrier.",
            "A cell shares its time equally among its users' files, and interferes only while it "
            "sends. Rates are 0.6 of Shannon's bound, up to a highest spectral efficiency.",
            scenario.traits.not_modelled,
        ]


def _times(factor: float) -> str:
    return "over 60 times" if factor > 60 else f"{math.floor(100 * factor) / 100:.2f} times"
