"""The report of a comparison under load."""

from typing import Any

import pandas as pd

from planners.base.numbers import listing
from reports.figures import charts
from reports.pages.differences import close_calls_text, differences_table
from reports.pages.page import Page, nested, plain
from reports.section import Section
from reports.text.tables import Table, basis, judged_metrics, missing
from reports.text.words import form_of, lower, with_interval
from sim.results.metrics import Use
from sim.studies.compare import Comparison, base_load


class ComparisonPage(Page[Comparison]):
    def conclusion(self) -> str:
        """The verdict at the load nearest to the current one, and the best planner's highest
        load."""
        study, planner, load = self.study, self.planner, base_load(self.study.loads)
        if study.verdict.fails[planner]:
            text = (
                f"No planner meets every target at {load:g} times the load. Under {planner}, which "
                f"comes closest, {self.details.misses(planner)}."
            )
            furthest = max(study.reach, key=study.reach.__getitem__)
            if reach := study.reach[furthest]:
                text += f" {furthest} meets them all up to {reach:g} times the load."
            return text
        if (reach := study.reach[planner]) < load:
            return (
                f"{planner} meets every target at {load:g} times the load, but not at all lower "
                "loads."
            )
        if reach == study.loads[-1]:
            return (
                f"{planner} meets every target at every load tried, up to {reach:g} times the load."
            )
        further = study.loads[study.loads.index(reach) + 1]
        lost = [
            t.title for t in self.base.targets if t.name in study.verdicts[further].fails[planner]
        ]
        return (
            f"{planner} meets every target up to {reach:g} times the load. At {further:g} it "
            f"misses {listing(lost)}."
        )

    def doubt(self) -> str:
        close = [
            f"{planner} at {load:g} times the load ({listing(targets)})"
            for load, own in self.study.uncertain_by_load.items()
            for planner, targets in own.items()
            if targets
        ]
        return close_calls_text(close, self.how_to_settle())

    def table(self) -> Table:
        study, rows = self.study, dict(self.study.summary.iterrows())
        shown = judged_metrics(self.base)
        return Table(
            ["Planner", "Load", *(metric.label for metric in shown), "Misses"],
            [
                [
                    planner,
                    f"{load:g}",
                    *(with_interval(rows.get((load, planner, m.name)), form_of(m)) for m in shown),
                    missing(study.verdicts[load].fails[planner]),
                ]
                for load in study.loads
                for planner in self.base.planners
            ],
            basis(self.base.replication_count),
        )

    def findings(self) -> list[str]:
        return [
            self.details.targets_text(),
            *map(self._at_load, self.study.loads),
            "The tables of epochs, cells and plans in the folder are for "
            f"{base_load(self.study.loads):g} times the load.",
        ]

    def sections(self) -> list[Section]:
        curves = charts.against_key(self.base, self.study.summary.reset_index(), "load")
        return [
            Section("Against load", [curves, self.table()]),
            self.network(f"The map is at {base_load(self.study.loads):g} times the load."),
            Section(
                "Paired differences",
                [differences_table(self.base, self.study.differences, ["load"])],
            ),
        ]

    def files(self) -> dict[str, pd.DataFrame]:
        study = self.study
        own = {"replications": study.replications, "differences": study.differences}
        return super().files() | own | {"curves": study.summary.reset_index()}

    def summary(self) -> dict[str, Any]:
        by_load = self.study.summary.groupby("load")
        return super().summary() | {
            "loads": {f"{load:g}": nested(rows.droplevel("load")) for load, rows in by_load},
            "verdict_by_load": {f"{x:g}": plain(own) for x, own in self.study.verdicts.items()},
            "uncertain_by_load": {f"{x:g}": own for x, own in self.study.uncertain_by_load.items()},
        }

    def _at_load(self, load: float) -> str:
        """Who passes, and who does best by the first paired metric that the first target shows."""
        study, target = self.study, self.base.targets[0]
        passing = [name for name, fails in study.verdicts[load].fails.items() if not fails]
        text = (
            f"At {load:g} times the load, every target is met by "
            f"{listing(passing) or 'no planner'}."
        )
        paired = self.base.model.named_for(Use.PAIRED)
        metric = next((name for name in (target.name, target.shown) if name in paired), None)
        if metric is None or len(self.base.planners) == 1:
            return text
        rows = study.replications[study.replications["load"] == load]
        means = rows.groupby("planner", sort=False)[metric].mean()
        best = str(means.idxmax() if target.at_least else means.idxmin())
        label, value = (
            lower(self.details.metric[metric].label),
            self.details.said(metric, means[best]),
        )
        text += f" Over the run, {best} does best on {label}, at {value}"
        pairs = study.differences.query("load == @load and metric == @metric and not distinct")
        alike = [
            *pairs["other"][pairs["planner"] == best],
            *pairs["planner"][pairs["other"] == best],
        ]
        if not alike:
            return f"{text}."
        if self.base.replication_count == 1:
            return f"{text}; with one replication, the difference is not tested."
        return f"{text}; that cannot be told apart from {listing(alike)}."
