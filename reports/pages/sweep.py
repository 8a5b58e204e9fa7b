"""The report of a sweep over scenario keys."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from planners.base.numbers import listing
from reports.figures import charts
from reports.figures.drawing import Picture
from reports.pages.differences import close_calls_text, differences_table, key_label
from reports.pages.page import Page
from reports.section import Section
from reports.text.tables import Table, basis, judged_metrics, missing
from reports.text.words import form_of, some_of, with_interval
from sim.studies.compare import base_load
from sim.studies.sweep import Sweep, named, value_text

_MOST_CHARTS = 8


class SweepPage(Page[Sweep]):
    def __init__(self, study: Sweep) -> None:
        super().__init__(study)
        self._keys = study.keys if study.loads == [1] else [*study.keys, "load"]
        """Those that are shown."""

    def conclusion(self) -> str:
        """Which planner to use at each point, at the load nearest to the current one."""
        by_planner: dict[str, list[pd.DataFrame]] = {}
        for _, rows in self.study.at_base_load.groupby(self.study.keys, sort=False):
            by_planner.setdefault("".join(rows["planner"][rows["recommended"]]), []).append(rows)
        failing, load = by_planner.pop("", []), base_load(self.study.loads)
        scope = "" if self.study.loads == [1] else f"At {load:g} times the load: "
        if not by_planner and not self.base.misses_busy_hour:
            return (
                f"{scope}No planner meets every target at any value of {listing(self.study.keys)} "
                f"that was tried. With {named(self.study.base_point)}, {self.planner} comes "
                f"closest: {self.details.misses(self.planner)}."
            )
        sentences = [
            f"With {self._points(points)}, {planner} meets every target."
            for planner, points in by_planner.items()
        ]
        if failing:
            sentences.append(f"With {self._points(failing)}, no planner is recommended.")
        return scope + " ".join(sentences)

    def _points(self, points: list[pd.DataFrame]) -> str:
        keys = self.study.keys
        labels = [{key: rows[key].iloc[0] for key in keys} for rows in points]
        if len(keys) > 1:
            return some_of(list(map(named, labels)), 3, "; ").replace("; and ", "; or ")
        values = [value_text(own[keys[0]]) for own in labels]
        return f"{keys[0]} = {' or '.join(some_of(values, 6).rsplit(' and ', 1))}"

    def doubt(self) -> str:
        rows = self.study.verdicts[self.study.verdicts["uncertain"] != ""].to_dict("records")
        close = [
            f"{row['planner']} with {named({key: row[key] for key in self._keys})} "
            f"({listing(row['uncertain'].split())})"
            for row in rows
        ]
        return close_calls_text(close, self.how_to_settle())

    def table(self) -> Table:
        study, shown = self.study, judged_metrics(self.base)
        ends, rows = dict(study.summary.iterrows()), []
        for row in study.verdicts.to_dict("records"):
            at = tuple(row[key] for key in (*study.keys, "load", "planner"))
            figures = [with_interval(ends.get((*at, m.name)), form_of(m)) for m in shown]
            values = [value_text(row[key]) for key in self._keys]
            rows.append([row["planner"], *values, *figures, missing(row["fails"].split())])
        counts = study.replications.groupby(study.keys)["replication"].nunique()
        caption = basis(int(counts.min()))
        if counts.nunique() > 1:
            caption = caption.replace(
                f"{counts.min()} rep", f"{counts.min()} to {counts.max()} rep"
            )
        labels = [*map(key_label, self._keys), *(metric.label for metric in shown)]
        return Table(["Planner", *labels, "Misses"], rows, caption)

    def findings(self) -> list[str]:
        shown = named(self.study.base_point)
        return [
            f"With {shown}: {self.details.targets_text()}",
            f"The map, the settings and the folder's epochs, cells and plans are for {shown}.",
        ]

    def sections(self) -> list[Section]:
        study, first = (
            self.study,
            {key: self.study.verdicts[key].iloc[0] for key in self.study.keys},
        )
        caption = (
            f"Each figure less the same planner's with {named(first)}, within each replication. "
            "The random traffic is the same wherever the cells, their loads and the seed are. "
            "effects.csv has further metrics."
        )
        effects = differences_table(self.base, study.effects, self._keys, caption)
        between = differences_table(self.base, study.differences, self._keys)
        curves = self._charts(study.summary.reset_index(), "curves")
        return [
            Section(f"Against {listing(study.keys)}", [*curves, self.table()]),
            Section("What each value changes", [*self._charts(study.effects, "effects"), effects]),
            Section("Planners compared", [between] if between.rows else []),
            self.network(f"The map is for {named(study.base_point)}."),
        ]

    def _charts(self, table: pd.DataFrame, name: str) -> Iterator[Picture | list[str]]:
        """Against the first key, in a chart for each value of the others."""
        key, *others = self._keys
        groups = list(table.groupby(others, sort=False)) if others else [((), table)]
        moving = {x for x in self.study.keys if x.startswith(("targets", "run.grade"))}
        for values, rows in groups[:_MOST_CHARTS] if len(table) else []:
            title = named(dict(zip(others, values, strict=True)))
            yield charts.against_key(self.base, rows, key, name, title, with_limits=not moving)
        if len(groups) > _MOST_CHARTS:
            yield [f"These are the first {_MOST_CHARTS} of {len(groups)} charts."]

    def files(self) -> dict[str, pd.DataFrame]:
        names = "replications", "differences", "effects", "verdicts"
        own = {name: getattr(self.study, name) for name in names}
        return super().files() | own | {"curves": self.study.summary.reset_index()}

    def summary(self) -> dict[str, Any]:
        rows = self.study.verdicts
        lists = {name: rows[name].str.split() for name in ("fails", "uncertain")}
        return super().summary() | {
            "at": self.study.base_point,
            "verdicts": rows.assign(**lists).to_dict("records"),
        }
